"""Numbers and dates as text: beside blanks, with a unit, and among phrases."""

import pandas as pd
import pytest

import sest_widget as sest

from ..helpers import noted


def as_kpi(cells):
    return sest.build(pd.DataFrame({"y": cells}), "y", max_depth=0)


@pytest.mark.parametrize("bounds", [4, 60])
def test_dashes_do_not_count_against_bounds(bounds):
    tree = as_kpi(["--"] * 300 + ["< 10%"] * bounds + [f"{at}%" for at in range(20, 56)])
    assert tree.root.size == bounds + 36
    assert tree.root.total == pytest.approx((10 * bounds + sum(range(20, 56))) / 100)
    assert noted(tree, "bound", "< 10%")


def test_dashes_do_not_excuse_numbers_that_cannot_be_read():
    with pytest.raises(ValueError, match="not numbers in one unit"):
        as_kpi(["--"] * 900 + ["1.5k", "2k"] * 15 + [str(at) for at in range(40)])
