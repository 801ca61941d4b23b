"""Medians and percentiles: their search, their values on every route, and their intervals."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sest_widget as sest
from sest_widget._aggregate.warehouse import sampling
from sest_widget._stats.moments import POWERS, ROWS, TOTAL, WEIGHT, WEIGHT_SQUARED
from sest_widget._stats.quantiles import Ranked

from ..helpers import noted, remote


@pytest.fixture(scope="module")
def calls():
    """One call in ten in zone c is slow, and its others are quick enough to hide that."""
    rng, n = np.random.default_rng(0), 6000
    table = pd.DataFrame({"zone": rng.choice(list("abcde"), n), "route": rng.choice(list("pq"), n)})
    tail = np.where(rng.random(n) < 0.15, 340, -60)
    return table.assign(ms=rng.normal(200, 20, n) + (table.zone == "c") * tail)


def quantiles(values, level, bins, units=None, counts=None):
    """Of each bin's values: the quantile and its interval."""
    counts = np.ones(len(values)) if counts is None else counts
    sums = np.zeros((len(POWERS), len(values)))
    sums[[ROWS, WEIGHT, WEIGHT_SQUARED]], sums[TOTAL] = counts, counts * values
    zeros = np.zeros(len(values), int)
    ranked = Ranked(sums, 0, zeros, zeros if bins is None else bins, units)
    return ranked.quantiles(level, np.array([True]), bins.max() + 1)


@given(
    st.lists(st.tuples(st.integers(-9, 9), st.integers(1, 4), st.integers(0, 2)), min_size=1),
    st.floats(0.01, 0.99),
)
def test_quantiles_are_numpys_of_the_repeated_rows(rows, level):
    values, counts, bins = np.array(rows).T
    found = quantiles(values / 1, level, bins, counts=counts / 1)[:, 0]
    for bin in set(bins):
        repeated = np.repeat(values[bins == bin], counts[bins == bin])
        assert found[bin] == pytest.approx(np.quantile(repeated, level))


@pytest.mark.parametrize(("level", "truth"), [(0.5, 0.0), (0.9, 1.2815516)])
@pytest.mark.parametrize("shared", [0, 0.5], ids=["independent", "units"])
def test_intervals_hold_the_true_quantile(rng, level, truth, shared):
    tables, units, each = 400, 100, 8
    unit = np.repeat(np.arange(tables * units), each)
    values = shared**0.5 * rng.normal(size=tables * units)[unit]
    values += (1 - shared) ** 0.5 * rng.normal(size=len(unit))
    _, low, high, *_ = quantiles(np.exp(values), level, unit // units, unit if shared else None).T
    assert 0.925 < np.mean((low < np.exp(truth)) & (np.exp(truth) < high)) < 0.98


def test_a_slow_tail_is_found_and_the_mean_is_said_to_miss_it(calls):
    tree = sest.build(calls, "quantile(ms, 0.95)")
    first, slow = tree.insights()[0], calls.ms[calls.zone == "c"]
    assert (first.title, first.value) == ("zone: c", pytest.approx(slow.quantile(0.95)))
    assert (first.mean, first.stance) == (pytest.approx(slow.mean()), "amplifying")
    assert str(tree).startswith("95th percentile of ms ")
    assert "Percentiles do not add up" in str(tree)
    assert "Their mean does not show it" in str(tree)
    with pytest.raises(ValueError, match="do not add up"):
        tree.root.chart("breakdown")


def test_each_segment_is_searched_about_its_own_median(rng):
    staff = pd.DataFrame(
        {"senior": rng.choice(list("ny"), 900), "desk": rng.choice(list("ab"), 900)}
    )
    is_senior = staff.senior == "y"
    staff["pay"] = rng.normal(50, 2, 900) + 40 * is_senior + 8 * is_senior * (staff.desk == "a")
    titles = [leaf.title for leaf in sest.build(staff, "median(pay)").leaves]
    assert "senior: y, desk: a" in titles


@pytest.mark.parametrize("rows", [3000, 3001])
@pytest.mark.parametrize("way", [1, -1])
def test_neither_side_of_a_median_is_the_rare_one(rng, rows, way):
    table = pd.DataFrame({"x": rng.integers(0, 100, rows)})
    table["y"] = rng.normal(size=rows) + 2 * way * (table.x >= 70)
    [first, *_] = sest.build(table, "median(y)").insights()
    assert first.size == (table.x >= 70).sum()


def test_rows_beyond_a_median_that_stays_are_no_insight(rng):
    table = pd.DataFrame({"g": rng.choice(list("ab"), 2000)})
    table["stars"] = 4 + (rng.random(2000) < np.where(table.g == "a", 0.4, 0.1))
    assert sest.build(table, "median(stars)").insights() == []


@pytest.mark.parametrize(("shift", "pool"), [(0, 100_000), (-200, 1500), (1e6, 1500)])
def test_a_database_is_within_one_percent(calls, shift, pool, monkeypatch):
    monkeypatch.setattr(sampling, "POOL_ROWS", pool)
    table = calls.assign(ms=calls.ms + shift, host=calls.index % 50)
    tree = sest.build(remote(table), "quantile(ms, 0.9)", unit="host")
    expected = table.groupby(["zone", "route"]).ms.quantile(0.9)
    found = tree.root.by("zone", "route")
    assert (found.value - shift).tolist() == pytest.approx((expected - shift).tolist(), rel=0.01)
    assert found.value.tolist() == pytest.approx(expected.tolist(), rel=0.01)
    part, exact = tree.root.where("zone = 'c'"), table.ms[table.zone == "c"].quantile(0.9)
    assert part.value == pytest.approx(exact, rel=0.01)
    assert part.interval[0] < exact < part.interval[1]
    assert noted(tree, "within 0.5%")


def test_a_saved_tree_answers_and_is_pruned_without_its_table(calls, tmp_path):
    table = pd.concat([calls, pd.DataFrame({"zone": "z", "route": "p", "ms": [1.0, 2, 3]})])
    sest.build(table, "quantile(ms, 0.95)").save(tmp_path / "t.sest")
    root = sest.load(tmp_path / "t.sest").prune("0").root
    assert root.value == pytest.approx(table.ms.quantile(0.95))
    by_zone = root.by("zone")
    assert by_zone.value.tolist() == pytest.approx(table.groupby("zone").ms.quantile(0.95).tolist())
    assert by_zone.high["z"] == np.inf  # three rows set no limit to it
