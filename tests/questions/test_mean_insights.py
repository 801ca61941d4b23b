"""Insights: short exact rules that each add something, on tables whose stories are planted."""

import json

import ibis
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import sest_widget as sest
from sest_widget._search import estimator as observations
from sest_widget._search.subgroups.tests import SubgroupTests
from sest_widget._stats.intraclass import skewness_z
from sest_widget._stats.moments import POWERS, Moments
from sest_widget._stats.shrinkage import shrunken_offsets

from ..helpers import noted
from ..search.test_evidence import customers


def shop(rng, rows=3000):
    return pd.DataFrame(
        {
            "hour": rng.integers(0, 24, rows),
            "plan": rng.choice(["free", "plus", "pro"], rows),
            "town": rng.choice(list("abcdefgh"), rows),
            "x": rng.uniform(0, 10, rows).round(2),
            "app": rng.choice(["no", "yes"], rows, p=[0.7, 0.3]),
            "y": rng.normal(size=rows),
        }
    )


def titles(table, **options):
    return [insight.title for insight in sest.build(table, "y", **options).insights()]


def test_separate_stories_are_told_apart_and_none_drags_another(rng):
    table = shop(rng)
    table["y"] += 4 * (table.plan == "pro") + 3 * table.town.isin(["b", "g"])
    table["y"] -= 2 * ((table.hour >= 22) | (table.hour <= 4))
    assert titles(table) == ["plan: pro", "town: b or g", "hour 22 to 4"]


def test_a_second_condition_needs_an_interaction_and_follows_the_plain_line(rng):
    table = shop(rng)
    app, high = table.app == "yes", table.x > 6
    tree = sest.build(table.assign(y=table.y + app * (4 + 7 * high)), "y")
    assert [each.title for each in tree.insights()] == ["app: yes", "app: yes and x above 6"]
    others = (table.y + 4)[app & ~high].mean()
    assert f"Other rows with app: yes have {others:.3f}." in str(tree)
    for apart in (20 + 4 * app + 7 * high, 5 * 3**app * 2**high):  # they add up, or multiply
        assert titles(table.assign(y=table.y + apart)) == ["app: yes", "x above 6"]


def test_another_run_of_hours_may_matter_on_some_days(rng):
    table = shop(rng, 6000)
    table["y"] += 9 - 6 * (table.hour < 6) + 8 * (table.hour.between(7, 8) & (table.app == "no"))
    assert titles(table)[:2] == ["hour up to 5", "hour 7 to 8 and app: no"]


def test_labels_take_three_lines_before_measures_that_say_more(rng):
    table = shop(rng).assign(**{name: rng.normal(size=3000) for name in "pqrs"})
    table["y"] += table[list("pqrs")].sum(axis=1) + (table.plan == "pro") + (table.town == "c")
    table["y"] += 0.8 * (table.app == "yes")
    columns = [each.rule.columns for each in sest.build(table, "y").insights()]
    assert {*columns[:3]} == {("plan",), ("town",), ("app",)}
    assert len(columns) == 5


def test_one_that_is_far_out_is_named_alone_with_the_next_and_the_other_end(rng):
    table = shop(rng)
    table["y"] += 9 + table.town.map({"a": 6, "b": 2, "h": -1}).fillna(0)
    means, size = table.groupby("town").y.mean(), (table.town == "a").sum()
    assert (
        f"1. town: a — mean y {means.a:.3f} in {size} rows, against {table.y.mean():.3f} overall. "
        f"Next: b ({means.b:.3f}). Other end: h ({means.h:.3f})."
    ) in str(sest.build(table, "y"))


def test_a_finer_column_or_a_code_that_only_repeats_a_line_gives_way(rng):
    table = shop(rng)
    table["street"] = table.town + rng.choice([" high", " low", " mill"], 3000)
    table["zone"] = np.where(table.town == "a", "Z1", rng.choice(["Z2", "Z3"], 3000))
    table["y"] += 3 * (table.town == "a") - (table.town == "b") + (table.app == "yes")
    assert titles(table.drop(columns="hour")) == ["town: a", "app: yes", "town: b"]


def test_a_bad_week_is_a_window_and_a_weekday_must_recur(rng):
    days = pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(0, 91, 6000), "D")
    table = pd.DataFrame({"day": days, "name": days.day_name(), "y": rng.normal(9, 1, 6000)})
    spike = (days >= "2024-02-06") & (days <= "2024-02-07")
    assert titles(table.assign(y=table.y + 9 * spike)) == ["day 2024-02-06 to 2024-02-07"]
    [weekly] = sest.build(table.assign(y=table.y + (days.day_of_week == 1)), "y").insights()
    assert set(weekly.rows().name) == {"Tuesday"}


def test_a_large_difference_that_a_guessed_unit_doubts_is_told_and_marked(rng, tmp_path):
    who = rng.integers(0, 60, 3000)
    table = pd.DataFrame({"customer": [f"c{at}" for at in who], "tier": who < 3})
    table["y"] = rng.normal(np.where(who < 3, 14, np.linspace(-6, 6, 60)[who]), 1)
    tree = sest.build(table, "y")
    [line] = (each for each in tree.insights() if each.rule.columns == ("tier",))
    assert (line.reliable, line.stance, tree.root.reliable) == (False, "neutral", True)
    assert "Not reliable: it rests on 3 customers." in str(tree)
    tree.save(tmp_path / "t.sest")
    assert not sest.load(tmp_path / "t.sest")[line.id].reliable
    given = sest.build(table, "y", unit="customer").insights()
    assert all(each.reliable and each.rule.columns != ("tier",) for each in given)


def test_a_value_of_a_column_that_surely_matters_is_named_though_amounts_are_skewed():
    rng = np.random.default_rng(1)
    team = np.repeat(np.arange(30), 28)
    level = np.append(rng.normal(0, 0.3, 29), 1.1)[team]
    table = pd.DataFrame({"team": [f"Team {at}" for at in team], "y": rng.lognormal(level, 1)})
    assert "Team 29" in titles(table)[0]


def test_a_slope_is_said_once_whatever_column_holds_it(rng):
    table = shop(rng)
    table["twin"] = (table.x + rng.normal(0, 0.7, len(table))).round(2)
    table["y"] += 0.4 * table.x + (table.app == "yes")
    label, slope = sest.build(table, "y").insights()
    assert slope.rule.columns in [("x",), ("twin",)]
    assert label.title == "app: yes"


def test_two_peaks_of_one_column_are_two_insights(rng):
    table = shop(rng)
    table["y"] += 3 * (table.hour == 8) + 4 * table.hour.between(17, 19)
    assert titles(table) == ["hour 17 to 19", "hour = 8"]


@pytest.mark.parametrize(("better", "side"), [("higher", "odd = 0"), ("lower", "odd = 1")])
def test_the_side_to_act_on_is_told(rng, better, side):
    table = shop(rng, 1000).assign(odd=np.arange(1000) % 2)
    assert titles(table.assign(y=table.y + 2 * table.odd), better=better) == [side]


def test_a_rate_is_told_by_where_its_rarer_outcome_gathers(rng):
    table = shop(rng).assign(odd=np.arange(3000) % 2)
    risk = rng.random(3000) < 0.02 + 0.2 * table.odd
    assert titles(table.assign(y=risk)) == titles(table.assign(y=~risk)) == ["odd = 1"]
    [tree] = json.loads(sest.explore(table.assign(y=risk), "y")._payload)["trees"]
    listed = dict(zip(tree["shares"], tree["selections"][0]["shares"], strict=True))
    share = risk[table.odd == 1].sum() / risk.sum()
    assert listed == {"Rows": "1,500", "Of rows": "50%", "Of all cases": f"{share:.0%}"}


@pytest.mark.parametrize("make", [lambda rng: shop(rng, 600), customers])
def test_noise_seldom_gives_any(make):
    trees = (sest.build(make(np.random.default_rng(seed)), "y", max_depth=1) for seed in range(20))
    assert sum(bool(tree.insights()) for tree in trees) <= 2


@settings(max_examples=10)
@given(seed=st.integers(0, 10**6), effects=st.lists(st.floats(-3, 3), min_size=4, max_size=4))
def test_each_is_a_short_exact_rule_with_true_figures(seed, effects):
    table = shop(np.random.default_rng(seed), 800)
    table["x"] = table.x.mask(table.hour == 3)
    causes = [table.plan == "pro", table.x > 4, table.x.isna(), table.town < "c"]
    table["y"] += np.dot(effects, causes) * np.where(table.app == "yes", 2, 1)
    tree = sest.build(table, "y", method="rules")
    for insight in tree.insights():
        rows = table[insight.rule.mask(table)]
        assert (insight.size, insight.mean) == (len(rows), pytest.approx(rows.y.mean()))
        assert insight.rows().equals(rows)
        assert len(insight.rule.columns) <= 3
        assert "except" not in insight.title.lower()
        assert tree[insight.id] is insight
    assert titles(table[::-1].iloc[:, ::-1], method="rules") == [s.title for s in tree.insights()]


def test_counts_give_what_the_repeated_rows_give(rng):
    table = shop(rng, 4000)[["plan", "town", "app"]]
    table["y"] = rng.random(4000) < 0.1 + 0.2 * (table.plan == "pro") + 0.2 * (table.town == "c")
    counted = table.value_counts().rename("n").reset_index()
    assert titles(counted, count="n") == titles(table) == ["plan: pro", "town: c"]


def test_what_only_a_sample_shows_is_dropped(rng, monkeypatch):
    table, draw = shop(rng, 20_000), observations.draw_pool
    sampled = np.arange(2000)
    inside, sign = table.town == "a", np.where(table.index < 2000, 1, -1 / 9)
    table["y"] += 3 * (table.app == "yes") + 1.5 * inside * sign

    def first_rows(prepared):
        return draw(prepared)._replace(rows=sampled, factor=np.full(2000, 10.0))

    monkeypatch.setattr(observations, "draw_pool", first_rows)
    monkeypatch.setattr("sest_widget._engine.building.POOL_ROWS", 2000)
    assert titles(table) == ["app: yes"]


def test_they_outlast_edits_saving_and_a_refresh(tree, orders, tmp_path):
    told = [(each.id, each.title, each.size) for each in tree.insights()]
    assert told[0][:2] == ("#1", "discount above 20%")
    assert len(told) == 5
    tree.save(tmp_path / "t.sest")
    loaded = sest.load(tmp_path / "t.sest")
    for other in (tree.prune("0"), tree.split("0", "region"), loaded, tree.refresh(orders)):
        assert [(each.id, each.title, each.size) for each in other.insights()] == told
    pd.testing.assert_frame_equal(loaded["#2"].by("region"), tree["#2"].by("region"))
    pd.testing.assert_frame_equal(loaded["#2"].drivers, tree["#2"].drivers)
    shuffled = orders.assign(profit=orders.profit.to_numpy()[::-1])
    assert "within chance of" in str(tree.refresh(shuffled)).splitlines()[2]


def test_a_refresh_goes_without_one_whose_column_is_gone(rng):
    table = shop(rng)
    table["y"] += 5 * (table.app == "yes") + (table.town == "c")
    fresh = sest.build(table, "y", max_depth=1).refresh(table.drop(columns="town"))
    assert [each.title for each in fresh.insights()] == ["app: yes"]
    assert noted(fresh, "insight 2", "'town'")


def test_a_database_gives_the_same(rng, tmp_path):
    table = shop(rng).assign(who=rng.integers(0, 80, 3000))
    table["y"] += 2 * table.town.isin(["b", "g"]) - 2 * ((table.hour >= 22) | (table.hour <= 4))
    table.to_parquet(tmp_path / "t.parquet")
    remote = ibis.duckdb.connect().read_parquet(tmp_path / "t.parquet")
    here, there = (sest.build(data, "y", unit="who").insights() for data in (table, remote))
    assert [each.title for each in there] == [each.title for each in here]
    for ours, theirs in zip(here, there, strict=True):
        assert theirs.interval == pytest.approx(ours.interval)
        assert theirs.rows().count().execute() == ours.size
        pd.testing.assert_frame_equal(theirs.by("plan"), ours.by("plan"))


def test_a_pinned_insight_is_found_again_by_its_rule(rng, tmp_path):
    table, notes = shop(rng), tmp_path / "notes.json"
    app, pro = table.app == "yes", table.plan == "pro"
    explorer = sest.explore(table.assign(y=table.y + 3 * app + pro), "y", autosave=notes)
    explorer.path = explorer.tree.insights()[1].path
    explorer.pin("pro pays")
    again = sest.explore(table.assign(y=table.y + app + 3 * pro), "y", autosave=notes)
    assert again.pins == [{"kpi": "y", "path": ("#1",), "note": "pro pays"}]


# Members


def test_members_that_differ_are_ranked_though_they_are_the_unit(rng):
    carrier = np.append(rng.integers(0, 25, 3000), [25] * 6)
    table = pd.DataFrame({"carrier": [f"air {chr(97 + n)}" for n in carrier]})
    level = np.append(np.linspace(-0.4, 0.4, 25), 0)[carrier]
    table["y"] = level + (carrier == 24) / 2 - (carrier == 0) / 2 + rng.normal(size=3006)
    table.loc[carrier == 25, "y"] = 1.2  # the highest mean, on six rows
    tree, means = sest.build(table, "y", unit="carrier"), table.groupby("carrier").y.mean()
    first = str(tree).partition("1. ")[2].splitlines()[0]
    assert "air y" in first
    assert f"air a ({means['air a']:.4f})".replace("-", "−") in first
    assert "air z" not in str(tree)


def test_shrinking_agrees_with_a_random_effects_meta_analysis(rng):
    from statsmodels.stats.meta_analysis import combine_effects

    groups = [rng.normal(level, 2, size) for level, size in [(0, 9), (1, 40), (3, 5), (-1, 25)]]
    sums = [[*((rows**a).sum() for a, _ in POWERS), (rows**2).sum()] for rows in groups]
    means, sizes = np.array([(rows.mean(), len(rows)) for rows in groups]).T
    variances = sum(rows.var() * len(rows) for rows in groups) / sizes.sum() / sizes
    between = combine_effects(means, variances, method_re="chi2").tau2
    expected = (means - np.average(means, weights=sizes)) * between / (between + variances)
    assert shrunken_offsets(Moments(np.array(sums), 0.0)) == pytest.approx(expected)
    values = rng.gamma(2, size=60)
    assert skewness_z(values) == pytest.approx(stats.skew(values) / np.sqrt(6 / 60))


@pytest.fixture(scope="module")
def invoices():
    rng = np.random.default_rng(0)
    who = rng.integers(0, 80, 1600)
    table = pd.DataFrame({"customer_id": [f"SECRET{n:03}" for n in who]})
    table["paper"] = rng.choice(["yes", "no"], 1600, p=[0.3, 0.7])
    return table.assign(y=rng.normal(12 * (who % 10 == 3) + 2 * (table.paper == "yes"), 3).round(1))


def test_an_identifiers_members_are_counted_and_need_the_table(invoices, tmp_path):
    explorer = sest.explore(invoices, "y")
    late, paper = explorer.tree.insights()
    expected = invoices.customer_id.str.endswith("3")
    assert (late.title, paper.title) == ("8 of 80 customers", "paper: yes")
    assert late.rule.mask(invoices).equals(expected.astype(bool).rename(None))
    assert '"offered":["customer_id"' in explorer._payload
    explorer.path = late.where("paper = 'yes'").path
    explorer.pin()
    explorer.save(tmp_path / "e.sest")
    explorer.to_html(tmp_path / "e.html")
    kept = [(tmp_path / name).read_text(encoding="utf-8") for name in ("e.sest", "e.html")]
    kept += [str(explorer.get_state()), str(explorer._repr_mimebundle_()), str(explorer._anchors())]
    assert not any("SECRET" in text for text in kept)

    alone = sest.load(tmp_path / "e.sest").tree
    assert (alone["#1"].title, alone["#1"].size) == (late.title, expected.sum())
    with pytest.raises(ValueError, match="never saved"):
        alone["#1"].rule.to_sql()
    assert noted(alone.refresh(invoices), "insight 1", "not saved")
    joined = sest.load(tmp_path / "e.sest", data=invoices)
    assert joined.rows().equals(invoices[expected & (invoices.paper == "yes")])
    assert joined.tree["#1"].rule.to_sql() == late.rule.to_sql()


def test_the_same_members_are_followed_on_new_rows(invoices, tmp_path):
    later = invoices[invoices.customer_id > "SECRET020"]
    sest.build(invoices, "y").refresh(later).save(tmp_path / "t.sest")
    loaded = sest.load(tmp_path / "t.sest", data=later)
    assert loaded["#1"].rows().equals(later[later.customer_id.str.endswith("3")])
    assert loaded["#1"].title == "6 of 59 customers"
    assert loaded["#1"].rule.to_sql().count("'") == 2 * 6
    assert noted(loaded, "lost 2 members")


def test_an_ignored_identifier_is_not_counted_and_a_kept_one_is_named(invoices):
    assert titles(invoices, ignore=["customer_id"]) == ["paper: yes"]
    assert "SECRET" in titles(invoices, keep=["customer_id"])[0]


@pytest.mark.parametrize(("adjusted", "passes"), [(0.011, True), (0.014, False)])
def test_an_amount_has_half_of_alpha_for_each_of_its_versions(adjusted, passes):
    """With its tails or without them, at 2.5% / 2. Here both are the same, and of one spread."""
    inside = np.arange(400) < 200
    y = np.tile([0.0, 1.0], 200) + 0.2 * inside
    table = pd.DataFrame({"g": np.where(inside, "a", "b"), "y": y})
    target = sest.build(table, "y", max_depth=0, keep=["g"])._fitted.observed.target
    is_a = target.bins.columns["g"].values == 0
    multiplicity = adjusted / stats.ttest_ind(y[inside], y[~inside]).pvalue
    assert SubgroupTests(target).differs(is_a, [0], np.log(multiplicity)) == passes


def by_shop(rng, means, sizes):
    shops = np.repeat(list(means), sizes)
    table = pd.DataFrame({"shop": shops, "y": rng.normal([means[own] for own in shops], 0.01)})
    return sest.build(table, "y")


def test_a_named_value_wins_a_close_contest_with_unknown(rng):
    tree = by_shop(rng, {"Unknown": 100, "Ash": 50, "Elm": 50, "Oak": 0}, [200] * 4)
    assert tree.insights()[0].title == "shop: Oak"


def test_no_rank_is_claimed_where_a_rare_value_lies_beyond(rng):
    means = {"Ash": 90, "Box": 70, "Elm": 50, "Fir": 40, "Oak": 10}
    text = str(by_shop(rng, means, [200, 8, 400, 400, 8]))
    assert "Next common one: Elm (50.00). Among the lowest: Fir (40.00)." in text


def test_a_threshold_does_not_stand_in_for_having_a_value(rng):
    days = pd.Series(rng.exponential(30, 3000).round(1)).where(rng.random(3000) < 0.3)
    table = pd.DataFrame({"days": days, "y": rng.normal(np.where(days.notna(), 20, 10))})
    assert sest.build(table, "y").insights()[0].title == "days filled in"
