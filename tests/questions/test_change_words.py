"""A comparison's sentences can be said in a meeting."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import sest_widget as sest
from sest_widget._questions.change.terms import relative

OF_TIME = re.compile(r"\b(rose|fell|went|moved|shifted|new|lost|gone|[Pp]ushed|[Cc]hanged?)\b")


def side(**groups):
    """For each value of g: its rows, and their mean."""
    parts = (
        pd.DataFrame({"g": name, "y": mean + np.resize([-1.0, 1.0], size)})
        for name, (size, mean) in groups.items()
    )
    return pd.concat(parts, ignore_index=True)


def compared(first, second, kpi="y", names=("North", "South"), by="region", **options):
    table = pd.concat([first.assign(**{by: names[0]}), second.assign(**{by: names[1]})])
    return sest.compare(*names, kpi, data=table, by=by, **options)


@pytest.mark.parametrize(
    ("before", "after", "said"),
    [
        (100, 120, "+20%"),
        (100, 0, "−100%"),
        (1, 21, "+2,000%"),
        (-100, -150, "−50%"),
        (10_000, 10_002, "+0.02%"),
        (0, 5, ""),
        (-5, 5, ""),
        (5, 5, ""),
        (np.nan, 5, ""),
    ],
)
def test_a_percentage_of_change(before, after, said):
    assert relative(before, after) == said


def test_a_change_has_its_percentage_and_a_rate_its_points():
    before, after = side(a=(300, 10), b=(100, 10)), side(a=(300, 10), b=(100, 18))
    change = sest.compare(before, after, "y")
    assert str(change).startswith("Mean y 10.00 → 12.00 (+2.00, +20%)")
    assert "rose from 10.00 to 12.00 (+2.00, +20%)" in change.root.summary
    assert "g: b — mean y went from 10.00 to 18.00 (+80%)" in str(change)
    assert "the largest contributor is “b” (+2.00)" in change.root.summary
    assert "50.0% → 62.5% (+12.5 points)" in str(sest.compare(before, after, "y > 10"))


@pytest.mark.parametrize("kpi", ["y", "sum(y)", "count(*)", "y > 10.5"])
def test_groups_neither_rise_nor_fall(kpi):
    north = side(a=(800, 10), b=(200, 30), c=(100, 20))
    south = side(a=(200, 11), b=(800, 31), d=(300, 50))
    gap = compared(north, south, kpi)
    assert "is higher for South than for North" in gap.root.summary.splitlines()[0]
    assert not OF_TIME.findall(" ".join([str(gap), *(node.summary for node in gap.nodes)]))
    [page] = json.loads(sest.explore(gap)._payload)["trees"]
    assert not OF_TIME.findall(page["account"] + page["noInsights"])


def test_a_paradox_of_groups():
    gap = compared(side(a=(800, 10), b=(200, 30)), side(a=(200, 9), b=(800, 29)))
    assert "is lower for South in both values of g. Overall it is higher" in gap.root.summary
    assert not OF_TIME.findall(gap.root.summary)


@pytest.mark.parametrize(
    ("by", "names", "said"),
    [
        ("year", (1, 2), "rose"),
        ("wave", ("FY23", "FY24"), "rose"),
        ("sheet", ("March", "April"), "rose"),
        ("phase", ("pre", "post"), "rose"),
        ("store", (2001, 2002), "higher for store = 2002 than for store = 2001"),
        ("smoker", ("no", "yes"), "higher for smoker = yes than for smoker = no"),
        ("plan", ("basic", "new deal"), "higher for new deal than for basic"),
    ],
)
def test_periods_are_told_from_groups(by, names, said, tmp_path):
    first, second = side(a=(50, 10), b=(50, 20)), side(a=(50, 15), b=(50, 25))
    compared(first, second, names=names, by=by).save(tmp_path / "sides.sest")
    assert said in sest.load(tmp_path / "sides.sest").root.summary


def test_ranges_are_named_with_their_column():
    table = side(a=(100, 10), b=(100, 20)).assign(age=np.arange(200) // 2)
    gap = sest.compare((None, 49), (50, None), "y", data=table, by="age")
    assert "higher for age from 50 than for age up to 49" in gap.root.summary


def test_volume_comes_first_and_belongs_to_no_column():
    before, after = side(a=(100, 10), b=(100, 30)), side(a=(200, 10), b=(200, 30))
    assert sest.compare(before, after, "sum(y)").root.summary.splitlines() == [
        "The number of rows went from 200 to 400 (+100%). "
        "Total y rose from 4,000 to 8,000 (+4,000, +100%).",
        "Volume accounts for all of the change: the average per row is 20.00 on both sides.",
    ]


def test_what_is_within_chance_is_not_judged():
    before = side(a=(50, 10), b=(50, 30))
    slight, clear = (
        sest.compare(
            before, before.assign(y=before.y - fall), "y", better="higher", unit=False
        ).root.summary
        for fall in (0.1, 9)
    )
    assert slight.endswith("−0.5%), which is within chance.")
    assert clear.endswith("(−9.00, −45%), which is bad.")


@pytest.mark.parametrize(("rest", "is_said"), [(15, True), (90, False), (-15, False)])
def test_a_segment_is_not_expected_to_follow_any_rest(rest, is_said):
    before = side(a=(400, 10), b=(400, 10), c=(400, 10), d=(200, 10))
    after = side(a=(400, rest), b=(400, rest), c=(400, rest), d=(200, 10))
    change = sest.compare(before, after, "y")
    told = change._fitted.explanation.told
    sentences = [told(at) for at in range(1, len(change._fitted.explanation.segments))]
    assert any("Had it moved like the rest" in each for each in sentences) == is_said
