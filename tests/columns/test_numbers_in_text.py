"""Numbers and dates as text: beside blanks, with a unit, and among phrases."""

import numpy as np
import pandas as pd
import pytest

import sest_widget as sest
from sest_widget._columns.reading import read_column

from ..helpers import noted


def read(cells):
    notes = []
    return read_column(pd.Series(cells, name="c"), notes), " ".join(notes)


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


PHRASES = ["Im Preis enthalten"] * 50 + [f"Siehe LS-{at} (Nr.:{at + 7})" for at in range(30)]


@pytest.mark.parametrize(("form", "scale"), [("{}.5", 1), ("{}.5%", 0.01)])
def test_phrases_among_numbers_are_missing_and_are_named(form, scale):
    cells = [*map(form.format, range(60)), *PHRASES, "oops"]
    column, notes = read(cells)
    np.testing.assert_allclose(column.values, [*(np.arange(60) + 0.5) * scale, *[np.nan] * 81])
    assert "'Im Preis enthalten' (50), 'Siehe LS-… (Nr.:…)' (30) and 1 other." in notes
    table = pd.DataFrame({"c": cells, "y": np.arange(141) % 7})
    for kpi, is_caution in (("c", True), ("sum(2 * c)", True), ("y", False)):
        tree = sest.build(table, kpi, max_depth=0)
        assert noted(tree, "Im Preis")
        assert ("Im Preis" in " ".join(tree._definition.warnings)) == is_caution


def test_phrases_among_dates_are_missing_and_are_named():
    column, notes = read([*pd.date_range("1970-01-01", periods=40).strftime("%d/%m/%Y"), *PHRASES])
    np.testing.assert_array_equal(column.values, [*range(40), *[np.nan] * 80])
    assert "'Im Preis enthalten' (50)" in notes


def test_a_formula_may_still_match_a_phrase():
    table = pd.DataFrame({"c": [*map(str, range(60)), *PHRASES], "y": range(140)})
    assert sest.build(table, "y", where="c = 'Im Preis enthalten'").root.size == 50
    assert sest.build(table, "c = 'Im Preis enthalten'").root.total == pytest.approx(50)


@pytest.mark.parametrize(
    ("numbers", "others"),
    [
        ([3, 4, 5] * 20, ["Not given"] * 30),
        (range(28, 58), ["S", "M", "XL"] * 5),
        (range(100, 400), ["A242"]),
        (range(30), ["about 40", "Store 12"] * 5),
        (range(30), ["Retail", "Online"] * 200),
        (range(30), [f"{letter}ology" for letter in "abcdefghij"] * 3),
    ],
)
def test_scales_codes_and_categories_keep_their_words(numbers, others):
    column, _ = read([*map(str, numbers), *others])
    assert set(others) < set(column.levels)


def test_a_scale_as_the_kpi_may_have_one_phrase_but_not_named_ends():
    tree = as_kpi(["3", "4", "5", "5", "Not given", "Not given"] * 10)
    assert tree.root.mean == 4.25
    assert "'Not given' (20)" in " ".join(tree._definition.warnings)
    with pytest.raises(ValueError, match="positive="):
        as_kpi(["Poor", "2", "3", "4", "Superb"] * 10)
