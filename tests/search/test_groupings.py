"""Intervals and tests where rows share places, days or both, and where one side is small."""

import ibis
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import sest_widget as sest
from sest_widget._stats.design_effects import serial_effect_of

from ..helpers import noted

START = pd.Timestamp("2025-03-03")


def stores_by_days(rng):
    store, day = np.divmod(np.arange(30 * 60), 60)
    table = pd.DataFrame({"store": [f"S{at}" for at in store]})
    table["date"] = START + pd.to_timedelta(day, "D")
    table["parking"] = rng.choice(["yes", "no"], 30)[store]
    table["weather"] = rng.choice(["sun", "rain"], 60)[day]
    return table.assign(y=rng.normal(rng.normal(0, 8, 30)[store] + rng.normal(0, 8, 60)[day], 5))


def test_stores_crossed_with_days_blame_no_idle_trait(rng):
    trees = [sest.build(stores_by_days(rng), "y") for _ in range(6)]
    assert all(noted(tree, "'store'", "'date'", "or the same") for tree in trees)
    named = [
        name
        for tree in trees
        for each in tree.insights()
        if each.reliable
        for name in each.rule.columns
    ]
    assert sum(name in ("parking", "weather") for name in named) <= 1


def test_two_groupings_widen_every_interval_wherever_the_rows_are(rng, tmp_path):
    table = stores_by_days(rng)
    tree = sest.build(table, "y", max_depth=0)
    # Ours also allows for the days' order, which by chance adds a little.
    groups = np.column_stack([pd.factorize(table[name])[0] for name in ("store", "date")])
    fit = sm.OLS(table.y, np.ones(len(table))).fit(cov_type="cluster", cov_kwds={"groups": groups})
    assert np.ptp(tree.root.interval) / 2 == pytest.approx(2.03 * fit.bse.item(), rel=0.15)
    tree.save(tmp_path / "t.sest")
    sunny = tree.root.where("weather = 'sun'").interval
    lazy = sest.build(ibis.memtable(table), "y", max_depth=0)
    for own in (tree, lazy, sest.load(tmp_path / "t.sest", data=table)):
        assert own.root.interval == pytest.approx(tree.root.interval)
        assert tuple(own.root.by("weather").loc["sun", ["low", "high"]]) == pytest.approx(sunny)


def test_the_serial_effect_is_that_of_an_autoregression(rng):
    series = sm.tsa.arma_generate_sample([1, -0.5, -0.2], [1], 50_000, distrvs=rng.standard_normal)
    long_run = 1 / (1 - 0.5 - 0.2) ** 2
    assert serial_effect_of(series - series.mean()) == pytest.approx(long_run / series.var(), 0.06)


@pytest.mark.parametrize("measure", ["mean", "total"])
@pytest.mark.parametrize("rows_a_day", [1, 30])
def test_a_weekly_pattern_is_no_noise(rng, measure, rows_a_day):
    day = np.repeat(np.arange(56), rows_a_day)
    level = 40 + np.where(day % 7 > 4, 30, 0) + np.where(day < 28, 0, 3) + rng.normal(size=56)[day]
    table = pd.DataFrame({"date": START + pd.to_timedelta(day, "D"), "y": level})
    weeks = (None, "2025-03-30"), ("2025-03-31", None)
    root = sest.compare(*weeks, "y", data=table, by="date", measure=measure).root
    scale = 28 * rows_a_day if measure == "total" else 1
    assert 2 * np.sqrt(2 / 28) * 0.7 < np.ptp(root.interval) / 2 / scale < 1.2
    assert "within chance" not in root.summary


def test_sides_of_whole_places_get_welchs_interval_of_the_places(rng):
    place = np.repeat(np.arange(10), 100)
    table = pd.DataFrame({"city": [f"town {at}" for at in place], "arm": place % 2})
    table["y"] = rng.normal(rng.normal(0, 3, 10)[place], 5)
    means = table.groupby(["arm", "city"]).y.mean()
    expected = stats.ttest_ind(means[1], means[0], equal_var=False).confidence_interval()
    root = sest.compare(0, 1, "y", data=table, by="arm").root
    assert root.interval == pytest.approx(tuple(expected), abs=0.02 * np.ptp(expected))


def test_a_few_large_units_count_as_few(rng):
    shop = np.repeat(np.arange(32), [1_000] * 2 + [4] * 30)
    table = pd.DataFrame({"shop": shop, "y": rng.normal(np.where(shop == 0, 1, 0), 0.1)})
    low, high = sest.build(table, "y", unit="shop").root.interval
    assert low < 0 < 1 < high


def test_a_small_side_that_lacks_the_tail_is_not_called_worse(rng):
    large = np.where(rng.random(4_000) < 0.1, rng.lognormal(3, 1.3, 4_000), 0)
    draws = rng.choice(large, (20_000, 200))
    typical = draws[np.argsort(draws.mean(axis=1))[1_200]]  # 6% of such sides are lower still
    change = sest.compare(pd.DataFrame({"y": large}), pd.DataFrame({"y": typical}), "y")
    assert stats.ttest_ind(typical, large, equal_var=False).pvalue < 0.05
    assert change.root.interval[1] > 0


def sales_by_vendor(rng, weights):
    vendor = rng.choice(len(weights), 6000, p=weights / weights.sum())
    level = rng.normal(0, 5, len(weights))[vendor]
    return pd.DataFrame({"vendor": [f"V{at}" for at in vendor], "y": rng.normal(level, 5)})


def test_a_dimension_with_dominant_members_is_no_unit(rng):
    even, dominated = (sales_by_vendor(rng, np.arange(1, 121.0) ** -power) for power in (0, 1.2))
    assert "from 120 vendors" in str(sest.build(even, "y", max_depth=0))
    assert not noted(sest.build(dominated, "y", max_depth=0), "resemble")


def test_a_few_names_and_surnames_are_no_unit(rng):
    table = sales_by_vendor(rng, np.ones(38)).assign(vendor=lambda t: "Model " + t.vendor)
    assert not noted(sest.build(table, "y", max_depth=0), "resemble")
    people = sales_by_vendor(rng, np.ones(200)).rename(columns={"vendor": "last_name"})
    assert not noted(sest.build(people, "y", max_depth=0), "resemble")
    assert "from 200 last names" in str(sest.build(people, "y", unit="last_name", max_depth=0))


def test_a_change_that_only_a_guessed_unit_doubts_is_not_just_called_chance(rng):
    place = np.repeat(np.arange(6), 300)
    table = pd.DataFrame({"town": [f"town {at}" for at in place], "side": place % 2})
    table["y"] = rng.normal(np.array([0, 9, 6, 3, 1, 2.0])[place], 2)
    guessed, given = (
        sest.compare(0, 1, "y", data=table, by="side", unit=unit).root.summary
        for unit in (None, "town")
    )
    assert "clear in these rows, but within chance for towns" in guessed
    assert "clear in these rows" not in given


def order_lines(rng, first):
    """An order's lines share its town, so a town's rows come in bursts."""
    order = np.repeat(np.arange(1200), rng.geometric(0.35, 1200))
    towns = rng.choice([f"town {at}" for at in range(150)], 1200)
    amounts = rng.lognormal(3, 0.6, 1200)[order] * rng.lognormal(0, 0.5, len(order))
    names = [f"O-{first + at}" for at in order]
    return pd.DataFrame({"order": names, "town": towns[order], "y": amounts})


def test_towns_are_tested_by_the_orders_within_them(rng):
    for _ in range(8):
        change = sest.compare(order_lines(rng, 0), order_lines(rng, 5000), "sum(y)")
        assert "from 2,400 orders" in str(change).splitlines()[0]
