"""An experiment: its effect, for whom, and whether the test itself is sound."""

import json

import ibis
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats
from statsmodels.stats.proportion import confint_proportions_2indep

import sest_widget as sest
from sest_widget._stats.shrinkage import shrinkage

from ..helpers import noted


def people(rng, size=3_000, effect=lambda table: 0, arms="AB"):
    table = pd.DataFrame(
        {
            "device": rng.choice(["phone", "desktop", "tablet"], size),
            "past": rng.gamma(4, 10, size),
            "arm": rng.choice(list(arms), size),
        }
    )
    return table.assign(
        y=rng.normal(50 + table.past + np.where(table.arm == "B", effect(table), 0), 10)
    )


def run(table, kpi="y", **options):
    return sest.experiment(table, kpi, arm="arm", control="A", **options)


def on_tablets(table):
    return np.where(table.device == "tablet", 12, 2)


def test_with_nothing_to_adjust_for_it_is_welchs_test_and_fiellers_interval(rng):
    table = people(rng, effect=lambda table: 5)[["arm", "y"]]
    control, treated = (table.y[table.arm == arm] for arm in "AB")
    root = run(table).root
    assert (root.control, root.treated) == pytest.approx((control.mean(), treated.mean()))
    assert (root.size_control, root.size_treated) == (len(control), len(treated))
    assert root.lift == pytest.approx(treated.mean() / control.mean() - 1)
    expected = stats.ttest_ind(treated, control, equal_var=False).confidence_interval()
    assert root.interval == pytest.approx(tuple(expected), abs=0.02)

    def z(lift):
        return stats.ttest_ind(treated, control * (1 + lift), equal_var=False).statistic

    low, high = (optimize.brentq(lambda x, end=end: z(x) - end, -1, 1) for end in (1.96, -1.96))
    assert f"(+{low:.1%} to +{high:.1%})" in root.summary
    assert "It is clear" in root.summary
    assert str(run(table)).count("at random") == 1


def test_other_columns_narrow_the_interval_as_a_regression_does(rng):
    table = people(rng, effect=lambda table: 1)
    fit = smf.ols("y ~ arm + past", table).fit()
    for options in ({"adjust": True}, {"adjust": "past"}, {"adjust": ["past"], "ignore": ["past"]}):
        root = run(table, **options).root
        assert root.interval == pytest.approx(tuple(fit.conf_int().loc["arm[T.B]"]), abs=0.1)
    assert root.drivers.index.tolist() == ["device"]
    assert root.where("past > 0").interval == pytest.approx(root.interval)
    plain = run(table)
    gain = 1 - np.ptp(root.interval) / np.ptp(plain.root.interval)
    assert noted(plain, f"for 'past' by {gain:.0%}", "before the test", "adjust=['past']")


def test_no_outcome_is_adjusted_for_unasked(rng):
    table = people(rng, effect=lambda table: 1).assign(
        past=lambda table: table.y + rng.normal(size=3_000)
    )
    means = table.groupby("arm").y.mean()
    assert run(table).root.difference == pytest.approx(means.B - means.A)
    tabs = sest.explore(table, ["y", "past > 90"], arm="arm", control="A", adjust=True)
    assert tabs.tree.root.difference == pytest.approx(means.B - means.A)


def test_one_line_says_what_was_checked(rng):
    table = people(rng, 4_000).assign(arm=["A"] * 2_300 + ["B"] * 1_700)
    line = "A has 2,300 rows, and B 1,700. Failed: an even split. Passed: balance in 2 columns, no "
    assert line in run(table).root.summary
    assert "1,700. Passed: a split of 42%, balance" in run(table, split=0.42).root.summary


def panel(rng, users=100):
    table = pd.DataFrame({"user_id": 1_000 + np.arange(users), "arm": rng.choice([*"AB"], users)})
    table = table.merge(
        pd.DataFrame({"date": pd.date_range("2025-03-03", periods=14)}), how="cross"
    )
    return table.assign(y=rng.gamma(4, 3, len(table)))


@pytest.mark.parametrize("seed", range(3))
def test_every_user_on_every_day_is_a_sound_test_whose_effect_may_fade(seed):
    table = panel(np.random.default_rng(seed))
    assert "Failed" not in run(table).root.summary
    table["y"] += 12 * ((table.arm == "B") & (table.date < "2025-03-06"))
    assert run(table).insights()[0].title == "date before 2025-03-06"


@pytest.mark.parametrize(
    "ids",
    [
        lambda n: [f"{at * 7919:08x}" for at in range(n)],
        np.arange,
        lambda n: 10**8 + np.arange(n) ** 2 % 10007 * 9973 + np.arange(n),
    ],
    ids=["text", "serial", "long"],
)
@pytest.mark.parametrize("rows_each", [1, 6])
def test_people_in_both_arms_are_found_whatever_their_column_is_called(rng, ids, rows_each):
    table = people(rng, 1_000).assign(visitante=ids(1_000))
    table = table.loc[table.index.repeat(rows_each)]
    table["y"] += rng.normal(size=len(table))
    again = table.drop_duplicates("visitante")[:90].replace({"arm": {"A": "B", "B": "A"}})
    assert noted(run(pd.concat([table, again])), "90 of 1,000 values of 'visitante'", "both arms")
    assert not noted(run(table), "both arms")


@pytest.mark.parametrize(("highest", "twice"), [(999_999, 500), (20_000, 200)])
def test_numbers_that_repeat_unlike_amounts_are_people(rng, highest, twice):
    table = people(rng, 10_000).assign(uid=rng.choice(highest, 10_000, replace=False))
    again = table[:twice].replace({"arm": {"A": "B", "B": "A"}})
    tree = run(pd.concat([table, again.assign(y=again.y + 1)]), max_depth=0)
    assert noted(tree, f"{twice} of 10,000 values of 'uid'", "both arms")


@pytest.mark.parametrize("size", [100, 1_000, 10_000])
def test_even_skewed_and_rounded_amounts_are_no_people(rng, size):
    amounts = {f"even{at}": rng.integers(0, at * size, size) for at in (2, 5, 20, 100, 10_000)}
    amounts["skewed"] = rng.lognormal(10, 1, size).astype(int)
    exact, is_heaped = rng.integers(0, 1_000 * size, size), rng.random(size) < 0.2
    amounts["rounded"] = np.where(is_heaped, exact // 10_000 * 10_000, exact)
    amounts["often_none"] = np.where(is_heaped, 0, exact)
    assert not noted(run(people(rng, size).assign(**amounts), max_depth=0), "both arms")


def test_amounts_that_happen_to_repeat_are_no_people(rng):
    amounts = {"points": rng.integers(0, 9_000, 3_000), "income": rng.integers(10**5, 10**6, 3_000)}
    assert not noted(run(people(rng).assign(**amounts)), "both arms")


@pytest.mark.parametrize("rows", [1, 14])
def test_one_account_that_makes_the_lift_is_said(rng, rows, tmp_path):
    table = panel(rng, 300) if rows > 1 else people(rng)
    is_whale = table.index.isin(table.index[table.arm == "B"][:rows])
    means = table[~is_whale].groupby("arm").y.mean()
    assert not noted(run(table), "far from all others")
    tree = run(table.assign(y=table.y.mask(is_whale, 50_000 / rows)))
    without = f"{means.B - means.A:+.3g}".replace("-", "−")
    assert noted(
        tree, f"One {'user' if rows > 1 else 'row'}, far from all others", f"is {without},"
    )
    assert "Without it" not in sest.explore(tree)._payload


def test_a_column_of_the_same_outcome_is_not_called_a_copy(rng):
    table = people(rng).assign(y=rng.gamma(1, 50, 3_000) * (rng.random(3_000) < 0.2))
    table["bought"] = table.y > 0
    assert noted(run(table), "'bought'", "whether the KPI is zero")
    assert noted(run(table, "bought"), "'y'", "can be read off it")


def test_many_columns_on_few_rows_do_not_fit_the_noise(rng):
    """Fitted on their own rows, they would take in some of it, and narrow the interval falsely."""
    columns = pd.DataFrame(rng.normal(size=(300, 6))).add_prefix("x")
    signal, noise = columns.sum(axis=1), rng.normal(size=300)
    tree = run(columns.assign(arm=["A", "B"] * 150, y=signal + noise), adjust=True)
    predicted = tree._fitted.reading.table.details.adjustment.predicted
    assert np.corrcoef(predicted, signal)[0, 1] > 0.9
    assert np.corrcoef(predicted - signal, noise)[0, 1] < 0.1


def test_an_unclear_effect_says_what_could_have_been_missed(rng):
    table = pd.DataFrame({"arm": list("AB") * 800, "y": np.repeat(rng.normal(100, 20, 800), 2)})
    missed = (1.96 + 0.84) * table.y.std() * np.sqrt(2 / 800)
    assert f"not clear, and the test could have missed an effect of up to {missed:.1f}" in str(
        run(table)
    )


def test_every_segment_has_its_own_effect(rng):
    table = people(rng, effect=on_tablets)
    tree = run(table, ignore=["past"])
    means = table.groupby(["device", "arm"]).y.mean().unstack()
    by_device = tree.root.by("device")
    assert list(by_device.difference) == pytest.approx(list(means.B - means.A), abs=0.05)
    tablets = tree.root.where("device = 'tablet'")
    assert tablets.interval == pytest.approx(tuple(by_device.loc["tablet", ["low", "high"]]))
    assert [insight.title for insight in run(table).insights()] == ["device: tablet"]
    assert run(table).insights()[0].difference == pytest.approx(12, abs=1.5)


@settings(max_examples=8)
@given(st.integers(0, 999), st.sampled_from([{}, {"per": "n"}, {"weight": "n"}, {"count": "n"}]))
def test_swapping_the_arms_negates_the_effect(seed, options):
    rng = np.random.default_rng(seed)
    table = people(rng, 300, on_tablets).assign(n=rng.integers(1, 5, 300))
    one, other = (
        sest.experiment(table, "y", arm="arm", control=arm, max_depth=0, **options).root
        for arm in "AB"
    )
    assert (one.control, one.size_treated) == (other.treated, other.size_control)
    assert one.interval[0] < one.difference < one.interval[1]
    assert one.difference == pytest.approx(-other.difference, abs=0.1 * np.ptp(one.interval))


def test_harm_is_said(rng):
    table = people(rng, effect=lambda table: np.where(table.device == "tablet", -4, 6))
    assert "device: tablet — effect −" in str(tree := run(table, better="higher"))
    assert "This segment is harmed." in str(tree)
    assert "The other rows are harmed." in str(run(table, better="lower"))


def test_the_same_lift_on_a_larger_base_is_said_to_be(rng):
    table = people(rng)[["device", "arm"]]
    base = np.where(table.device == "tablet", 100, 20)
    scaled = table.assign(y=rng.normal(base * np.where(table.arm == "B", 1.1, 1), 5))
    assert "the same lift" in str(run(scaled))
    alone = table.assign(y=rng.normal(np.where((table.arm == "B") & (base > 20), 130, base), 5))
    assert "the same lift" not in str(run(alone))


def test_a_searched_effect_is_shrunk_until_new_rows_measure_it(rng):
    table = people(rng, 1_500, lambda table: np.where(table.device == "tablet", 3, 0))
    tree = run(table)
    [found], plain = tree.insights(), tree.root.where("device = 'tablet'").difference
    assert tree.root.difference < found.difference < plain
    assert tree.refresh(table)["#1"].difference == pytest.approx(plain)


def test_shrinking_removes_most_of_the_winners_curse(rng):
    z = rng.normal(3.5, 1, 20_000)
    z = z[z > stats.norm.isf(0.05 / 4 / 50)]
    assert z.mean() > 4.2
    assert (z * shrinkage(z, np.full(len(z), np.log(50)))).mean() == pytest.approx(3.5, abs=0.2)


@pytest.mark.parametrize(("name", "units"), [("user_id", 300), ("store", 12)])
def test_units_that_were_drawn_whole_are_the_observations(rng, name, units):
    unit = np.arange(3_000) % units
    table = pd.DataFrame({name: [f"U{at}" for at in unit], "arm": np.where(unit % 2, "B", "A")})
    table["via"], table["y"] = (
        rng.choice(["p", "q"], 3_000),
        rng.normal(rng.normal(0, 3, units)[unit]),
    )
    tree = run(table)
    for segment, rows in (
        (tree.root, table),
        (tree.root.where("via = 'p'"), table[table.via == "p"]),
    ):
        means = rows.groupby(["arm", name]).y.mean()
        expected = stats.ttest_ind(means["B"], means["A"], equal_var=False).confidence_interval()
        assert np.ptp(segment.interval) == pytest.approx(np.ptp(expected), rel=0.12)
    assert tuple(tree.root.by("via").loc["p", ["low", "high"]]) == pytest.approx(segment.interval)
    assert "Caution" not in str(tree)


def test_a_ratio_has_the_variance_of_a_bootstrap(rng):
    table = pd.DataFrame(
        {"arm": rng.choice(list("AB"), 2_000), "views": rng.geometric(0.05, 2_000)}
    )
    table["y"] = rng.binomial(table.views, rng.beta(2, 8, 2_000))

    def draw(arm):
        rows = table[table.arm == arm][["y", "views"]].to_numpy()
        sums = rows[rng.integers(0, len(rows), (1_000, len(rows)))].sum(axis=1)
        return sums[:, 0] / sums[:, 1]

    width = np.ptp(run(table, "sum(y) / sum(views)").root.interval)
    assert width == pytest.approx(3.92 * np.std(draw("B") - draw("A")), rel=0.1)


def test_arms_that_are_not_in_their_split_are_said_first(rng):
    table = people(rng, 6_000)
    lossy = table[(table.arm == "A") | (rng.random(6_000) < 0.85)]
    assert str(run(lossy, split=0.5)).splitlines()[1].startswith("Caution: 'B' has 4")
    assert noted(run(lossy), "an even split", "split=")
    assert not any(
        "Caution" in str(tree) for tree in (run(lossy, split=0.46), run(table, split=0.5))
    )
    assert noted(run(table, split=0.5).refresh(lossy), "intended 50.0%")


def test_a_column_that_the_arm_moved_is_not_adjusted_for(rng):
    table = people(rng)
    table["minutes"] = rng.normal(np.where(table.arm == "B", 12, 10), 4)
    table["y"] += 3 * table.minutes
    tree = run(table, adjust=True)
    assert noted(tree, "'minutes' differs between the arms", "not split on")
    assert tree.root.interval[0] < 6 < tree.root.interval[1]
    assert abs(run(table, keep=["minutes"], adjust=True).root.difference) < 2
    assert noted(run(table, adjust=["minutes"]), "'minutes' differs", "out of the effect")


def test_a_unit_in_both_arms_is_counted(rng):
    table = people(rng).assign(user_id=[f"U{at}" for at in range(3_000)])
    twice = table[:40].assign(arm=np.where(table.arm[:40] == "A", "B", "A"))
    assert noted(run(pd.concat([table, twice])), "40 of 3,000 users", "both arms")


def test_an_allocation_that_changed_is_said_and_allowed_for(rng):
    day = rng.integers(0, 14, 3_000)
    table = people(rng).assign(date=pd.Timestamp("2025-03-03") + pd.to_timedelta(day, "D"))
    table["arm"] = np.where(rng.random(3_000) < np.where(day < 7, 0.1, 0.5), "B", "A")
    table["y"] += 2 * day
    explorer = sest.explore(run(table, adjust=["past"], split=0.3))
    [caution] = json.loads(explorer._payload)["trees"][0]["warnings"]
    assert "allocation changed over time ('date')" in caution["text"]
    explorer._reply("tree", "y", change=caution["remedy"]["change"])
    tree, fit = explorer.tree, smf.ols("y ~ arm + past + C(date)", table).fit()
    assert tree.root.where("past > 0").interval == pytest.approx(tree.root.interval)
    assert tree.root.treated - tree.root.control > 5
    assert tree.root.interval == pytest.approx(tuple(fit.conf_int().loc["arm[T.B]"]), abs=0.1)


def test_more_arms_and_kpis_get_tabs_that_allow_for_their_number(rng):
    table = people(rng, arms="ABC")
    table["z"] = table.y + rng.normal(0, 9, len(table))
    with pytest.raises(ValueError, match="treated=: 'B', 'C'"):
        run(table)
    explorer = sest.explore(table, ["y", "z"], arm="arm", control="A", split=1 / 3)
    tabs = [tree["kpi"] for tree in json.loads(explorer._payload)["trees"]]
    assert tabs == ["y: B", "z: B", "y: C", "z: C"]
    alone = run(table, treated="B", ignore=["z"])
    assert noted(alone, "rows of 'C'")
    assert not noted(explorer.tree, "too far from")
    widening = np.ptp(explorer.tree.root.interval) / np.ptp(alone.root.interval)
    assert widening == pytest.approx(stats.norm.isf(0.025 / 4) / 1.96, rel=1e-3)
    namespace = {"table": table}
    exec(explorer._reply("code", "y: B"), namespace)
    assert str(namespace["tree"]) == str(explorer.tree)


@pytest.mark.parametrize(
    ("kpi", "options", "message"),
    [
        ("y", {"control": "a"}, "Did you mean 'A'"),
        ("y", {"arm": "army"}, "Did you mean 'arm'"),
        ("y", {"treated": "A"}, "other than 'A'"),
        ("y", {"split": 50}, "between 0 and 1"),
        ("y", {"adjust": ["pest"]}, "Did you mean 'past'"),
        ("y * 2", {"adjust": ["y"]}, "part of the KPI"),
        ("sum(y)", {}, "a mean, a rate or a ratio"),
        ("y", {"arm": "past"}, "over 100 values"),
    ],
)
def test_what_cannot_be_asked(rng, kpi, options, message):
    with pytest.raises(ValueError, match=message):
        sest.experiment(people(rng, 300), kpi, **{"arm": "arm", "control": "A"} | options)


@pytest.mark.parametrize("arms", [(0, 1), (False, True), (1.0, 2.0)])
def test_arms_need_not_be_text(rng, arms):
    table = people(rng, 400)
    coded = table.assign(arm=np.where(table.arm == "A", *arms))
    for data in (coded, ibis.memtable(coded)):
        root = sest.experiment(data, "y", arm="arm", control=arms[0], max_depth=0).root
        assert root.control == pytest.approx(table.y[table.arm == "A"].mean())


@pytest.mark.parametrize("opened", [lambda table: table, ibis.memtable], ids=["pandas", "ibis"])
def test_it_is_saved_shown_and_asked_again_wherever_the_rows_are(rng, opened, tmp_path):
    table = people(rng, effect=on_tablets)
    tree, data = run(opened(table), adjust=True), opened(table)
    assert tree.root.interval == pytest.approx(run(table, adjust=True).root.interval, abs=0.05)
    tree.save(tmp_path / "e.sest")
    tree.to_html(tmp_path / "e.html")
    bare, joined = sest.load(tmp_path / "e.sest"), sest.load(tmp_path / "e.sest", data=data)
    assert isinstance(bare, sest.Experiment)
    assert str(bare) == str(tree)
    pd.testing.assert_frame_equal(bare.root.by("device"), tree.root.by("device"))
    for own in (joined, tree.split("0", "past", at=[40])):
        assert own.root.where("past > 40").interval == pytest.approx(
            tree.root.where("past > 40").interval
        )
    assert (
        tree.root.chart(by="device").to_dict()["title"]["subtitle"].startswith("Effect on mean y")
    )


def results(**columns):
    return pd.DataFrame({"arm": ["A", "B"] * (len(columns["won"]) // 2), **columns})


def test_a_line_of_results_for_each_arm_gets_the_binomial_interval():
    expected = confint_proportions_2indep(600, 5_000, 500, 5_000, method="wald")
    two = results(won=[500, 600], seen=5_000)
    four = results(device=list("mmdd"), won=[100, 150, 400, 450], seen=2_500)
    for table in (two, four):
        assert run(table, "won", per="seen").root.interval == pytest.approx(expected, abs=2e-4)
    assert noted(run(two.assign(seen=[5_000, 5_600]), "won", per="seen", split=0.5), "52.8%")


def test_results_by_cell_are_searched_as_their_trials():
    table = results(device=list("mmddtt"), won=[500, 505, 700, 690, 300, 520], seen=5_000)
    tree = run(table, "won", per="seen")
    assert tree.insights()[0].title == "device: t"
    assert tree.refresh(table)["#1"].difference == pytest.approx(220 / 5_000, abs=1e-4)


@pytest.mark.parametrize("when", ["date", "week"])
def test_counted_rows_give_the_effect_of_their_copies_when_the_allocation_changes(when):
    times = {"date": pd.date_range("2025-03-03", periods=3), "week": np.arange(3)}[when]
    seen = results(
        won=[400, 110, 900, 470, 900, 930], seen=[8_000, 2_000, 6_000, 3_000, 3_000, 3_000]
    )
    seen[when] = times.repeat(2)
    counted = pd.concat([seen.assign(y=1, n=seen.won), seen.assign(y=0, n=seen.seen - seen.won)])
    counted = counted[["arm", when, "y", "n"]].reset_index(drop=True)
    fit = smf.ols(f"y ~ arm + C({when})", counted.loc[counted.index.repeat(counted.n)]).fit()
    for tree in (run(counted, count="n", adjust=True), run(seen, "won", per="seen", adjust=when)):
        assert tree.root.difference == pytest.approx(fit.params["arm[T.B]"], abs=0.001)


def test_counts_of_a_mean_are_doubted():
    tree = run(results(won=[0.10, 0.12], n=5_000), "won", count="n")
    assert "Caution: All 'n' observations" in str(tree)
    assert "It is clear" not in str(tree)


def test_numbered_stores_are_units_and_two_are_too_few(rng):
    store = np.arange(1_600) % 16
    table = results(store=store + 100, won=rng.normal(rng.normal(0, 1, 16)[store]))
    assert "from 16 stores" in str(run(table, "won"))
    assert noted(run(table[table.store < 102], "won"), "just 2 whole stores")


def test_a_kpi_that_one_arm_lacks_more_often_is_said(rng):
    table = people(rng)
    tree = run(table.assign(y=table.y.mask((table.arm == "B") & (table.y < 60))))
    assert noted(tree, "0.0% of 'A'", "no usable KPI")


def test_where_every_row_has_the_outcome_there_is_no_effect(rng):
    table = people(rng)
    assert run(table.assign(y=table.y > 90)).root.where("y").difference == 0


def visits(rng, users=300, blank=0.0):
    """Several rows for each user, whose `past` and arm are the same throughout."""
    user = rng.integers(0, users, 6 * users)
    past, arm = rng.gamma(4, 10, users).round(1)[user], rng.choice(["A", "B"], users)[user]
    names = pd.Series([f"u{number:04}" for number in user]).mask(rng.random(len(user)) < blank)
    spend = past + rng.normal(0, 8, users)[user] + rng.normal(0, 5, len(user))
    return pd.DataFrame({"user": names, "arm": arm, "past": past, "spend": spend})


def adjusted_by_user(table):
    options = {"adjust": ["past"], "unit": "user", "max_depth": 0}
    return sest.experiment(table, "spend", arm="arm", control="A", **options)


def test_a_units_rows_are_predicted_by_one_fit(rng):
    """With one `past`, they could differ only by their folds."""
    table = visits(rng)
    predicted = adjusted_by_user(table)._fitted.reading.table.details.adjustment.predicted
    assert pd.Series(predicted).groupby(table.user).nunique().max() == 1


def test_the_order_of_rows_changes_no_fold_where_units_are_blank(rng):
    table = visits(rng, blank=0.3)
    first, second = (
        adjusted_by_user(own).root for own in (table, table.sample(frac=1, random_state=1))
    )
    assert first.difference == pytest.approx(second.difference, rel=1e-9)


def test_a_usual_large_order_in_a_small_arm_is_not_far_from_all_others():
    """It makes the whole effect, but the control has ten of the same size."""
    table = pd.DataFrame(
        {"arm": np.repeat(["A", "B"], [1900, 100]), "y": np.tile([0.0, 1.0], 1000)}
    )
    table.loc[[*range(10), 1999], "y"] = 500
    tree = sest.experiment(table, "y", arm="arm", control="A", split=0.05)
    assert not noted(tree, "far from all others")
