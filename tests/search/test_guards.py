"""Each guard against a false finding, on a table where it alone decides."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sest_widget as sest
from sest_widget._questions.change.target import Signed
from sest_widget._search import estimator as observations
from sest_widget._search.binning import Bins
from sest_widget._search.criterion import Criterion, LeastSizes
from sest_widget._search.cuts import Description
from sest_widget._search.evidence import Difference, Evidence
from sest_widget._search.sample import Sample
from sest_widget._stats.sums import Sums
from sest_widget._stats.winsorising import winsorised

from ..helpers import noted
from .test_evidence import customers


def sample_of(values, weight):
    target = weight * (values - np.average(values, weights=weight))
    return Sample(Bins({}, weight), np.arange(len(values)), target, weight, weight)


def test_a_sample_is_no_surer_for_the_rows_that_it_stands_for(rng):
    inside, factor = np.arange(400) < 200, np.full(400, 50.0)
    values = rng.normal(0.2 * inside)
    found = Evidence(np.ones(400), factor).p_value(
        Difference(sample_of(values, factor), inside, [])
    )
    assert found == pytest.approx(stats.ttest_ind(values[inside], values[~inside]).pvalue, rel=0.05)


def test_trials_are_never_surer_than_the_binomial():
    """Each group's rows have exactly the same rate, so they show no spread at all."""
    inside, trials = np.arange(300) < 30, np.full(300, 50.0)
    rates = np.where(inside, 0.14, 0.10)
    evidence = Evidence(np.ones(300), np.ones(300), trials=True)
    found = evidence.p_value(Difference(sample_of(rates, trials), inside, [], rate=0.104))
    counts = [[210, 1290], [1350, 12150]]
    expected = stats.chi2_contingency(counts, correction=False, lambda_="log-likelihood").pvalue
    assert expected <= found * (1 + 1e-9) < 0.001


@pytest.mark.parametrize(("members", "is_found"), [(4, False), (12, True)])
def test_a_trait_of_a_few_customers_is_no_finding(rng, members, is_found):
    table = customers(rng, people=100, each=30)[["customer", "y"]]
    table["club"] = table.index < 30 * members
    table["y"] += 60 * table.club
    tree = sest.build(table, "y", unit="customer", ignore=["customer"])
    assert (len(tree.nodes) > 1) == is_found


def test_a_gain_counts_beyond_the_luckiest_of_its_tries():
    """20 of 100 rows are 1.6 above the rest, which gains 20 × 80 / 100 × 1.6² = 40.96."""
    criterion = Criterion(100, 100, 204.8, noise=np.array([2.0]), least=LeastSizes(5, 5))
    group = Sums.of(np.array([25.6]), np.array([20.0]), np.array([20.0]))
    description = Description(column=0, log_multiplicity=3.0, values_named=1, one_level=False)
    assert criterion(group, description) == pytest.approx(40.96 - 2 * 3 * 2 * (1 - 0.2))


def test_tails_are_pulled_in_to_three_mean_distances():
    values = np.repeat([-100.0, -1, 0, 1, 100], [10, 90, 1, 90, 10])
    pulled = winsorised(values + 7, np.ones(201), np.ones(201))
    assert pulled.without_outliers == pytest.approx(values)  # ten of a kind are no outliers
    assert pulled.without_tails == pytest.approx(values.clip(-32.7, 32.7))  # 3 × 2,180 / 200


def test_a_rare_outcome_that_is_sampled_apart_keeps_its_true_share(rng, monkeypatch):
    monkeypatch.setattr(observations, "POOL_ROWS", 2000)
    pools, draw = [], observations.draw_pool
    monkeypatch.setattr(observations, "draw_pool", lambda t: pools.append(draw(t)) or pools[-1])
    table = pd.DataFrame({"g": rng.choice(["a", "b"], 30_000), "y": rng.random(30_000) < 0.01})
    sest.build(table, "y")
    rows, factor = pools[0]
    assert table.y[rows].sum() == table.y.sum()
    assert np.average(table.y[rows], weights=factor) == pytest.approx(table.y.mean())
    assert factor.sum() == pytest.approx(30_000)


def test_a_number_with_a_smooth_effect_is_no_unit(rng):
    table = pd.DataFrame({"depth": rng.integers(0, 600, 9000)})
    table["y"] = rng.normal(3 * np.sin(table.depth / 6))
    assert not noted(sest.build(table, "y"), "resemble each other")


def test_a_longer_month_is_not_a_cause(rng):
    """Every day has the same orders. April has five Mondays and Tuesdays, and February four."""
    days = pd.date_range("2024-02-01", "2024-04-30").repeat(400)
    orders = pd.DataFrame({"day": days, "y": rng.normal(50, 1, len(days))})
    change = sest.compare(
        "2024-02", "2024-04", "y", data=orders, by="day", measure="total", unit=False
    )
    assert change.insights() == []
    assert {node.stance for node in change.nodes} == {"neutral"}


def test_a_few_rows_on_one_side_are_no_move(rng):
    """Six rows that are all after the change could be so by the toss of six coins."""
    inside, ones = np.arange(400) < 6, np.ones(400)
    sample = sample_of(np.where(inside, 50.0, rng.normal(size=400)), ones)
    evidence = Evidence(ones, ones)
    assert evidence.p_value(Difference(sample, inside, [])) < 1e-9
    expected = 2 * stats.norm.sf(np.sqrt(6))
    assert Signed(sample).p_value(evidence, inside, [], 0) == pytest.approx(expected, rel=0.15)
