"""Evidence is counted rightly when a row is not one independent observation."""

import ibis
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import sest_widget as sest
from sest_widget._search import estimator as observations

from ..helpers import margin_of, noted, shape


def customers(rng, people=200, each=12):
    """Each has a level of their own, which none of their traits predicts."""
    who = np.repeat(np.arange(people), each)
    traits = {
        "customer": np.array([f"K{at:04}" for at in range(people)]),
        "age": rng.integers(20, 70, people),
        "plan": rng.choice(["free", "pro"], people),
        "town": rng.choice(list("abcdef"), people),
    }
    table = pd.DataFrame({name: values[who] for name, values in traits.items()})
    table["via"] = rng.choice(["web", "shop"], len(who))
    return table.assign(y=50 + rng.normal(0, 8, people)[who] + rng.normal(0, 8, len(who)))


def cube(rng, rates, visits=6000):
    cells = pd.MultiIndex.from_product(
        [list("ABCD"), ["ios", "web", "tv"]], names=["land", "device"]
    )
    table = cells.to_frame(index=False).assign(visits=visits)
    return table.assign(orders=rng.binomial(visits, rates(table)))


NAMED = {
    "by an identifier": (lambda t: t, {}),
    "by an ignored one": (lambda t: t, {"ignore": ["customer"]}),
    "by a number": (lambda t: t.assign(customer=t.customer.str[1:].astype(int) * 7 % 200), {}),
    "by their traits alone": (lambda t: t.drop(columns="customer"), {}),
    "with a yes/no KPI": (lambda t: t.assign(y=t.y > 60), {}),
}


@pytest.mark.parametrize("way", NAMED)
def test_noise_among_customers_is_no_finding(rng, way):
    change, options = NAMED[way]
    trees = [sest.build(change(customers(rng)), "y", **options) for _ in range(15)]
    assert sum(bool(tree.findings()) for tree in trees) <= 2
    assert sum(noted(tree, "resemble each other", "unit=False") for tree in trees) >= 13


def test_the_headline_gives_both_counts_and_the_unit_can_be_overruled(rng):
    table = customers(rng)
    assert "2,400 rows from 200 customers" in str(sest.build(table, "y"))
    naive = sest.build(table, "y", unit=False)
    assert naive.findings()
    assert " from " not in str(naive).splitlines()[0]
    with pytest.raises(ValueError, match="Did you mean 'customer'"):
        sest.build(table, "y", unit="custmer")


def test_what_varies_within_customers_keeps_its_power(rng):
    table = customers(rng)
    tree = sest.build(table.assign(y=table.y + 2.5 * (table.via == "web")), "y")
    assert tree.findings()[0].rule.columns == ("via",)


def test_an_interval_is_that_of_the_customers_means(rng, tmp_path):
    table = customers(rng)
    means = table.groupby("customer").y.mean()
    tree = sest.build(table, "y", unit="customer")
    tree.save(tmp_path / "t.sest")
    for own in (tree, sest.load(tmp_path / "t.sest", data=table), tree.refresh(table)):
        assert own.root.interval == pytest.approx(
            stats.t.interval(0.95, 199, means.mean(), stats.sem(means)), abs=0.01
        )
    assert noted(tree.refresh(table.drop(columns="customer")), "independent")


def test_a_change_among_the_same_customers_is_judged_in_pairs(rng):
    before = customers(rng, each=1)
    after = before.assign(y=before.y + rng.normal(1, 1, 200))
    low, high = sest.compare(before, after, "y", unit="customer", max_depth=0).root.interval
    assert (high - low) / 2 == pytest.approx(1.96 * stats.sem(after.y - before.y), rel=0.01)


def test_a_region_is_no_unit_and_one_odd_store_is_a_finding(rng):
    table = pd.DataFrame({"store": rng.choice([f"S{at}" for at in range(40)], 6000)})
    table["region"] = table.store.str[-1].astype(int).mod(4).map(dict(enumerate("NESW")))
    table["y"] = rng.normal(size=6000) + (table.region == "N") - 2 * (table.store == "S7")
    for unit in (None, "store"):
        tree = sest.build(table, "y", unit=unit)
        assert {"region: N", "store: S7"} <= {segment.title for segment in tree.findings()}
    assert not noted(sest.build(table.drop(columns="store"), "y"), "resemble")


@settings(max_examples=10)
@given(st.integers(0, 999), st.booleans())
def test_counts_give_the_result_of_repeated_rows(seed, binary):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"g": rng.choice(list("abcd"), 60), "x": rng.integers(0, 6, 60)})
    table["y"] = (3 * (table.g == "a") + (table.x > 2) + rng.normal(size=60)).round()
    table["y"], table["n"] = table.y > 1 if binary else table.y, rng.integers(0, 40, 60)
    repeated = table.loc[table.index.repeat(table.n)].drop(columns="n")
    options = {"unit": False, "method": "rules", "max_depth": 2, "keep": ["g", "x"]}
    tree, whole = sest.build(table, "y", count="n", **options), sest.build(repeated, "y", **options)
    assert shape(tree) == shape(whole)
    for a, b in zip(tree.nodes, whole.nodes, strict=True):
        assert (*a.interval, a.total, *a.effects) == pytest.approx(
            (*b.interval, b.total, *b.effects)
        )


def test_counts_are_saved_and_checked(rng, tmp_path):
    table = pd.DataFrame({"g": list("aabb"), "won": [True, False] * 2, "n": [10, 90, 60, 40]})
    sest.build(table, "won", count="n").save(tmp_path / "t.sest")
    best = sest.load(tmp_path / "t.sest", data=table).findings()[0]
    assert (best.label, best.size, best.mean, len(best.rows())) == ("g: b", 100, 0.6, 2)
    for counts, message in (([1.5, 1, 1, 1], "whole numbers"), ([-1, 9, 9, 9], "negative")):
        with pytest.raises(ValueError, match=message):
            sest.build(table.assign(n=counts), "won", count="n")
    assert noted(sest.build(table, "won"), "count='n'", "35%")


def test_a_dozen_cells_of_trials(rng):
    table = cube(rng, lambda t: np.where((t.land == "B") & (t.device == "ios"), 0.025, 0.05))
    tree = sest.build(table, "orders", per="visits")
    weak = tree.findings()[0]
    assert list(weak.indices) == [3]
    wilson = stats.binomtest(table.orders[3], 6000).proportion_ci(method="wilson")
    assert weak.interval == pytest.approx(tuple(wilson), rel=0.05)
    assert "12 rows holding 72,000 visits" in str(tree)


def test_two_effects_in_a_dozen_cells_do_not_hide_each_other(rng):
    table = cube(rng, lambda t: 0.05 + 0.02 * t.land.isin(["A", "B"]) + 0.02 * (t.device == "tv"))
    tree = sest.build(table, "orders", per="visits")
    assert {name for leaf in tree.leaves for name in leaf.rule.columns} == {"land", "device"}


def test_rows_with_rates_of_their_own_are_not_so_many_trials(rng):
    def adverts():
        table = pd.DataFrame({"kind": rng.choice(list("pqr"), 300), "bid": rng.random(300)})
        return table.assign(views=5000, clicks=rng.binomial(5000, rng.beta(4, 96, 300)))

    assert sum(len(sest.build(adverts(), "clicks", per="views").nodes) > 1 for _ in range(20)) <= 2


def test_a_kpi_that_is_a_ratio_gets_its_pooled_figure(rng):
    table = pd.DataFrame({"shown": rng.integers(10, 400, 300), "g": rng.choice(["a", "b"], 300)})
    table["clicks"] = rng.binomial(table.shown, table.shown / 1000)
    tree = sest.build(table.assign(ctr=(table.clicks / table.shown).round(4)), "ctr")
    assert noted(tree, "per='shown'", f"{table.clicks.sum() / table.shown.sum():.3f}"[:4])


@pytest.fixture
def small_pool(monkeypatch):
    monkeypatch.setattr(observations, "POOL_ROWS", 2000)


def test_all_rows_find_what_a_sample_cannot(rng, small_pool):
    table = pd.DataFrame({"arm": rng.choice(["A", "B"], 150_000), "x": rng.normal(size=150_000)})
    table["y"] = 1 + 0.05 * (table.arm == "B") + 0.08 * (table.x > 1) + rng.normal(size=len(table))
    tree = sest.build(table, "y")
    assert {name for leaf in tree.leaves for name in leaf.rule.columns} == {"arm", "x"}
    change = sest.compare(table.assign(y=rng.normal(size=len(table))), table[["arm", "y"]], "y")
    assert [child.label for child in change.root.children] == ["arm: A", "arm: B"]


def test_all_rows_overrule_a_misleading_sample(rng, monkeypatch):
    table = pd.DataFrame({"arm": np.tile(["A", "B"], 20_000), "y": rng.normal(size=40_000)})
    table["y"] += np.where(table.index < 2000, 1.9, -0.1) * (table.arm == "A")
    table["y"] -= table.groupby("arm").y.transform("mean")
    assert len(sest.build(table[:2000], "y").nodes) == 3
    first_rows = observations.Pool(np.arange(2000), np.full(2000, 20.0))
    monkeypatch.setattr(observations, "draw_pool", lambda _: first_rows)
    tree = sest.build(table, "y")
    assert noted(tree, "sample of 2,000 rows")
    assert len(tree.nodes) == 1


def test_all_rows_count_units_too(rng, monkeypatch):
    """A sample shows nothing. On all rows plans differ, but only as far as customers do."""
    monkeypatch.setattr(observations, "POOL_ROWS", 600)
    table = customers(rng, people=60, each=1500).drop(columns=["age", "town"])
    by_customer = table.groupby("customer").y.transform("mean")
    table["y"] += 0.2 * rng.normal(0, 8, 60).repeat(1500) - by_customer
    plans = [rows.y for _, rows in table.groupby("plan")]
    table["y"] += (table.plan == "pro") * (0.7 - (plans[1].mean() - plans[0].mean()))
    assert len(sest.build(table, "y", unit=False, ignore=["customer"]).nodes) == 3
    assert len(sest.build(table, "y", unit="customer", ignore=["customer"]).nodes) == 1


def with_guests(rng):
    """A third of the rows have no customer, and each row stands for one to three."""
    table = customers(rng, people=150, each=6).assign(n=rng.integers(1, 4, 900))
    table["y"] = (table.y + 9 * (table.via == "web")).round(-1)
    table["w"], table["year"] = rng.integers(1, 4, 900), rng.integers(0, 2, 900)
    return table.assign(customer=table.customer.mask(rng.random(900) < 0.3))


def test_each_observation_without_a_unit_is_a_unit_alone(rng):
    table = with_guests(rng)
    repeated = table.loc[table.index.repeat(table.n)].reset_index(drop=True)
    units = pd.factorize(repeated.customer.fillna(repeated.index.to_series().astype(str)))[0]
    fit = sm.WLS(repeated.y, np.ones(len(repeated)), repeated.w).fit(
        cov_type="cluster", cov_kwds={"groups": units, "use_correction": False}
    )
    tree = sest.build(table, "y", unit="customer", count="n", weight="w")
    guests = repeated.customer.isna().sum()
    assert f"from {table.customer.nunique()} customers ({guests} rows have none)" in str(tree)
    margin = margin_of(fit.bse.item(), np.bincount(units, repeated.w))
    assert np.ptp(tree.root.interval) / 2 == pytest.approx(margin, rel=1e-3)


@pytest.mark.parametrize("measure", [None, "mean", "total"])
def test_intervals_are_the_same_on_every_route(rng, measure):
    def intervals(data, **options):
        options |= {"unit": "customer", "weight": "w", "first": ["via", "plan"], "max_depth": 2}
        if measure is None:
            tree = sest.build(data, "y", **options)
            by_town = tree["0.1"].by("town")[["low", "high"]].to_numpy()
            return np.vstack([[node.interval for node in tree], by_town])
        change = sest.compare(0, 1, "y", data=data, by="year", measure=measure, **options)
        return np.array([node.interval for node in change])

    table = with_guests(rng)
    repeated = table.loc[table.index.repeat(table.n)].drop(columns="n")
    own_ids = repeated.assign(
        customer=np.where(repeated.customer.isna(), np.arange(len(repeated)), repeated.customer)
    )
    expected = pytest.approx(intervals(own_ids.astype({"customer": str})))
    assert intervals(repeated) == expected
    assert intervals(table, count="n") == expected
    assert intervals(ibis.memtable(table), count="n") == expected


def test_counted_rows_reveal_the_unit_that_repeated_ones_do(rng):
    table = pd.DataFrame({"customer_id": [f"C{at}" for at in rng.integers(0, 400, 700)]})
    table = table.assign(g=rng.choice(["a", "b"], 700), n=3, y=rng.normal(size=700))
    repeated = table.loc[table.index.repeat(table.n)].drop(columns="n")
    assert "customers" in str(sest.build(repeated, "y"))
    assert str(sest.build(table, "y", count="n")) == str(sest.build(repeated, "y"))


def test_a_column_that_varies_only_where_the_denominator_is_zero(rng):
    spend = np.where(rng.random(3000) < 0.23, rng.gamma(0.5, 20, 3000), 0).round(2)
    ads = pd.DataFrame({"spend": spend, "purchases": rng.poisson(spend / 90)})
    ads["result"] = np.where(ads.purchases > 0, "purchase", rng.choice(["visit", "none"], 3000))
    root = sest.build(ads, "spend", per="purchases", keep=["result"]).root
    assert root.mean == pytest.approx(spend.sum() / ads.purchases.sum())
    assert root.drivers.importance["result"] == 0


def test_one_value_among_thousands_can_be_a_segment(rng):
    table = pd.DataFrame(
        {"shop": rng.integers(0, 2000, 90_000).astype(str), "y": rng.normal(100, 15, 90_000)}
    )
    table.loc[table.shop == "77", "y"] *= 0.1
    assert sest.build(table, "y", categorical=["shop"]).findings()[0].title == "shop: 77"


def test_every_split_that_is_drawn_is_believed(tree):
    for node in tree.nodes:
        assert not node.children or any(child.stance != "neutral" for child in node.children)


def test_when_nothing_holds_it_says_what_would_have_shown(rng):
    def table(difference=0.0):
        own = pd.DataFrame(rng.integers(0, 2, (900, 8)), columns=list("abcdefgh"))
        return own.assign(y=rng.normal(size=900) + difference * own.a)

    summary = sest.build(table(), "y").root.summary
    visible = float(summary.partition("difference of about ")[2].split()[0])
    assert "Try" not in summary
    assert (
        0.65 <= np.mean([len(sest.build(table(visible), "y").nodes) > 1 for _ in range(40)]) <= 0.98
    )
