"""No column may fill the screen: what is the KPI by construction, and what the KPI follows."""

import ast

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sest_widget as sest
from sest_widget._columns.target_proxies import agreement, ranks

from ..helpers import noted, used

ROWS = 2000


@pytest.fixture
def deals(rng):
    """`kind` is the one real driver of `y`."""
    kind = rng.choice(["new", "renewal"], ROWS, p=[0.7, 0.3])
    table = pd.DataFrame({"kind": kind, "x": rng.normal(size=ROWS).round(2)})
    return table.assign(y=rng.random(ROWS) < np.where(kind == "renewal", 0.4, 0.1))


def cautioned(tree):
    """The cautions of the first screen, as one text."""
    return " ".join(tree._definition.warnings)


def assert_left_out(tree, *names):
    assert not used(tree).intersection(names)
    assert f"Left out {', '.join(map(repr, names))}:" in cautioned(tree)
    assert tree.insights()[0].title == "kind: renewal"


@pytest.mark.parametrize("blank", [None, "n/a"])
def test_a_reason_that_is_filled_for_one_outcome_is_left_out(deals, rng, blank):
    has_reason = ~deals.y & (rng.random(ROWS) < 0.4)
    deals["why"] = np.where(has_reason, rng.choice(["price", "timing"], ROWS), blank)
    assert_left_out(sest.build(deals, "y"), "why")
    assert "why" in used(sest.build(deals, "y", keep=["why"]))


def test_blanks_that_only_bear_on_the_outcome_stay(deals, rng):
    deals["note"] = np.where(rng.random(ROWS) < np.where(deals.y, 0.1, 0.4), "seen", None)
    tree = sest.build(deals, "y")
    assert "note" in used(tree)
    assert not cautioned(tree)


def test_flags_whose_union_is_the_kpi_are_left_out_and_no_other(deals, rng):
    how = rng.integers(0, 3, ROWS)
    flags = {name: (deals.y & (how == at)).astype(int) for at, name in enumerate("abc")}
    tree = sest.build(deals.assign(**flags, d=(rng.random(ROWS) < 0.02).astype(int)), "y")
    assert_left_out(tree, "a", "b", "c")


@pytest.mark.parametrize("cut", [lambda d: np.maximum(d - 30, 0), lambda d: d // 10])
def test_the_column_that_the_kpi_is_cut_from_is_left_out(deals, rng, cut):
    days = rng.integers(5, 45, ROWS) + 15 * (deals.kind == "renewal")
    assert_left_out(sest.build(deals.assign(days=days, y=cut(days)), "y"), "days")


def test_a_numerators_rounded_parts_are_left_out_beside_columns_that_add_up_too(deals, rng):
    flights = rng.lognormal(4, 1.2, ROWS).round() + 10
    late = rng.binomial(flights.astype(int), np.where(deals.kind == "renewal", 0.3, 0.2))
    parts = (rng.dirichlet([4, 3, 2, 0.1], ROWS) * late[:, None]).round(2)
    minutes = (parts * rng.lognormal(4, 0.3, parts.shape)).round()
    table = deals.assign(y=late, flights=flights, minutes=minutes.sum(axis=1))
    table.loc[:2, "y"] += 1  # as a few real rows do not add up
    table[list("abcd")], table[["am", "bm", "cm", "dm"]] = parts, minutes
    tree = sest.build(table, "y", per="flights")
    assert_left_out(tree, *"abcd")
    assert noted(tree, "at most one insight", "'minutes'", "'dm'")


def test_an_earlier_step_has_a_caution_whose_code_runs_and_one_line(deals, rng):
    deals["quoted"] = deals.y | (rng.random(ROWS) < 0.2)
    deals["met"] = np.where(deals.quoted | (rng.random(ROWS) < 0.4), "Yes", "No")
    tree = sest.build(deals, "y")
    assert [each.title for each in tree.insights()] == ["kind: renewal", "quoted: True"]
    assert "'met'" in cautioned(tree)
    where = ast.literal_eval(cautioned(tree).partition("where=")[2].removesuffix("."))
    assert sest.build(deals, "y", where=where).root.rows().equals(deals[deals.quoted])


def test_a_close_column_and_its_relative_share_the_last_line_and_not_the_root(deals, rng):
    ability = rng.normal(size=ROWS) + (deals.kind == "renewal")
    marks = {n: ability + rng.normal(0, spread, ROWS) for n, spread in [("a", 0.5), ("b", 0.2)]}
    tree = sest.build(deals.assign(**marks, y=ability + rng.normal(0, 0.2, ROWS)), "y")
    assert [each.rule.columns for each in tree.insights()] == [("kind",), ("b",)]
    assert "The KPI moves closely with it, and a says the same." in str(tree)
    assert tree.root.children[0].rule.columns == ("kind",)
    alone = sest.build(tree.root.rows().drop(columns="kind"), "y")  # measures are then the story
    assert alone.insights()[0].rule.columns == ("b",)
    assert "b" in alone.root.children[0].rule.columns


def test_a_date_that_is_recorded_at_the_outcome_has_a_caution_and_no_line(deals, rng):
    ago = np.where(deals.y, rng.integers(50, 900, ROWS), rng.integers(0, 60, ROWS))
    tree = sest.build(
        deals.assign(seen=pd.Timestamp("2025-03-01") - pd.to_timedelta(ago, "D")), "y"
    )
    assert "'seen' all but gives the KPI away" in cautioned(tree)
    assert [each.title for each in tree.insights()] == ["kind: renewal"]


def test_a_size_has_the_last_line_and_offers_the_ratio(deals, rng):
    sales = rng.lognormal(4, 1.3, ROWS).round(2)
    margin = np.where(deals.kind == "renewal", -0.3, 0.3) * rng.lognormal(0, 0.5, ROWS)
    tree = sest.build(deals.assign(sales=sales, y=sales * margin), "y")
    assert [each.rule.columns for each in tree.insights()] == [("kind",), ("sales",)]
    assert "per='sales'" in str(tree)


def test_an_ignored_outcome_is_not_the_unit(deals, rng):
    amounts = np.where(rng.random(ROWS) < 0.3, 500, rng.integers(100, 9000, ROWS))
    deals["paid"] = np.where(deals.y | (rng.random(ROWS) < 0.005), amounts, 0)
    assert not noted(sest.build(deals, "y", ignore=["paid"]), "same 'paid'")


def test_agreement_is_spearmans_over_the_most_that_ties_allow(rng):
    x = rng.normal(size=200)
    y = x + rng.normal(size=200)
    assert agreement(ranks(x), ranks(y)) == pytest.approx(stats.spearmanr(x, y).statistic)
    # Against two values, it is the rank-biserial correlation: 2·AUC − 1.
    auc = stats.mannwhitneyu(x[y > 0], x[y <= 0]).statistic / (y > 0).sum() / (y <= 0).sum()
    assert agreement(ranks(x), ranks(np.sign(y))) == pytest.approx(2 * auc - 1)


SCORES = {
    "numbers": lambda score: score,
    "named ends": lambda score: score.astype(str).replace({"0": "0 - Never", "10": "10 - Surely"}),
    "a phrase": lambda score: score.astype(str).mask(score.index % 9 == 0, "Not given"),
    "mistyped": lambda score: score.mask(score.index < 3, 8),
}


@pytest.mark.parametrize("form", SCORES)
def test_the_scale_that_the_kpi_is_bins_of_is_left_out(deals, rng, form):
    score = pd.Series(rng.binomial(10, np.where(deals.kind == "renewal", 0.85, 0.6)))
    nps = np.select([score >= 9, score <= 6], [100, -100], 0)
    assert_left_out(sest.build(deals.assign(score=SCORES[form](score), y=nps), "y"), "score")


@pytest.mark.parametrize("flagged", [[9, 10], [7, 8]])
def test_the_scale_that_a_flag_is_a_bin_of_is_left_out(deals, rng, flagged):
    score = rng.binomial(10, np.where(deals.kind == "renewal", 0.75, 0.55))
    assert_left_out(sest.build(deals.assign(score=score, y=np.isin(score, flagged)), "y"), "score")


def test_a_scale_that_only_drives_the_kpi_stays(deals, rng):
    score = rng.integers(0, 11, ROWS)
    stars = np.clip((score / 4 + rng.normal(0, 0.2, ROWS)).round(), 0, 2)
    assert "score" in used(sest.build(deals.assign(score=score, y=stars), "y"))


@pytest.fixture
def loans(deals, rng):
    """With ratios that have nothing to do with a loss, and columns that form an identity."""
    table = deals.assign(exposure=rng.lognormal(10, 0.8, ROWS).round(2))
    table["rate"] = rng.uniform(0.1, 0.6, ROWS).round(3)
    table["income"] = rng.lognormal(11, 0.4, ROWS).round()
    table["assets"] = rng.lognormal(12, 0.6, ROWS).round(2)
    table["cover"] = table.assets / table.income
    return table.assign(**{name: rng.random(ROWS).round(3) for name in ("used", "ltv", "dti")})


def test_a_kpi_of_mostly_zeros_has_only_its_own_parts(loans, rng):
    loss = (loans.exposure * loans.rate).where(rng.random(ROWS) < 0.03, 0).round(2)
    tree = sest.build(loans.assign(y=loss), "y", max_depth=0)
    assert {*loans} - used(tree) == {"y", "exposure", "rate"}


def test_a_kpi_of_mostly_ones_is_no_product_of_columns_that_cancel(loans, rng):
    table = loans.assign(y=rng.choice([1, 2, 3], ROWS, p=[0.97, 0.02, 0.01]))
    table["metres"] = loans.exposure * rng.lognormal(0, 2, ROWS)
    table["feet"] = table.metres * 3.28
    assert {*table} - used(sest.build(table, "y", max_depth=0)) == {"y"}


def test_further_ratios_do_not_take_their_other_columns_with_them(loans, rng):
    table = loans.assign(y=loans.exposure * loans.rate, chance=rng.uniform(0.7, 0.95, ROWS))
    table = table.assign(severity=table.rate / table.chance, worth=table.exposure / table.cover)
    table["y_to_income"] = table.y / table.income
    tree = sest.build(table, "y", max_depth=0)
    assert {*table} - used(tree) == {"y", "exposure", "rate", "y_to_income"}


@pytest.mark.parametrize(
    ("rates", "scale"),
    [
        (lambda rng: rng.beta(0.7, 9, ROWS), 1),
        (lambda rng: rng.integers(5, 90, ROWS), 100),
        (lambda rng: rng.uniform(1.1, 1.6, ROWS), 1),
    ],
    ids=["fraction", "whole percentage", "factor"],
)
def test_nothing_is_pooled_over_a_rate(loans, rng, rates, scale):
    table = pd.DataFrame({"loss": loans.exposure, "rate": rates(rng)})
    table["provision"] = table.loss * table.rate / scale
    assert not noted(sest.build(table, "loss", max_depth=0), "Pooled")


def test_a_rate_is_pooled_over_an_amount(loans):
    table = loans[["exposure", "rate"]].assign(loss=loans.exposure * loans.rate)
    pooled = table.loss.sum() / table.exposure.sum()
    said = cautioned(sest.build(table, "rate", max_depth=0))
    assert "per='exposure'" in said
    assert float(said.split("it is ")[1].split(". ")[0]) == pytest.approx(pooled, abs=0.005)


def test_a_rare_top_mark_is_a_bin_of_the_kpi_like_any_other(deals, rng):
    stars = 1 + rng.binomial(4, np.where(deals.kind == "renewal", 0.7, 0.4))
    assert_left_out(sest.build(deals.assign(top=stars == 5, y=stars), "y"), "top")


def test_a_code_that_echoes_the_outcome_comes_last_and_hides_no_driver(deals, rng):
    is_noted = deals.y ^ (rng.random(ROWS) < 0.02)
    tree = sest.build(
        deals.assign(status=np.where(is_noted, 2, rng.choice([0, 1, 3, 4], ROWS))), "y"
    )
    assert [line.title for line in tree.insights()] == ["kind: renewal", "status: 2"]
    assert tree.root.children[0].rule.columns == ("kind",)


def test_what_is_filled_in_only_within_a_step_shares_its_line(deals, rng):
    has_cart = deals.y | (rng.random(ROWS) < 0.2)
    coupon = pd.Series(rng.choice(["spring", "loyal"], ROWS))
    table = deals.assign(cart=has_cart, coupon=coupon.where(has_cart & (rng.random(ROWS) < 0.5)))
    tree = sest.build(table, "y")
    assert "one insight" in tree.columns.reason["coupon"]
    assert [line.rule.columns for line in tree.insights()] == [("kind",), ("cart",)]
