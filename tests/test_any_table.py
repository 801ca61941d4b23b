"""Any small table and mix of options gives a tree that agrees with pandas, or our own error."""

import json

import ibis
import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import sest_widget as sest
from sest_widget._aggregate.warehouse import sampling
from sest_widget._search import estimator as observations
from sest_widget._utils.errors import SestError

KPIS = {
    "amount": lambda rng, signal: signal + rng.normal(size=len(signal)),
    "huge": lambda rng, signal: 1e9 + 1234.56789 * (signal + rng.normal(size=len(signal))),
    "tiny": lambda rng, signal: 1e-7 * (signal + rng.lognormal(size=len(signal))),
    "rate": lambda rng, signal: (rng.random(len(signal)) < 0.05 + signal / 9).astype(float),
    "mostly zero": lambda rng, signal: (
        rng.exponential(9, len(signal)) * (rng.random(len(signal)) < signal / 30)
    ),
    "few values": lambda _, signal: signal.astype(float),
}
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "weight": st.just("w"),
        "per": st.sampled_from(["p", "sparse"]),
        "count": st.just("n"),
        "unit": st.sampled_from([False, "who", "g"]),
        "dimensions": st.just(["x", "g"]),
        "first": st.sampled_from([["g"], ["x"], ["day"]]),
        "categorical": st.just(["k"]),
        "method": st.just("rules"),
        "min_size": st.integers(1, 40),
        "max_branches": st.integers(2, 4),
    },
)
CASES = st.tuples(
    st.integers(0, 9999),
    st.sampled_from([3, 6, 15, 60, 400, 900]),
    st.sampled_from(list(KPIS)),
    st.sampled_from([0, 0.1, 0.7]),
    st.sampled_from(["y", "y", "sum(y)", "quantile(y, 0.8)", "mean", "total"]),
    OPTIONS,
)


def make(seed, rows, kpi, missing):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(
        {
            "x": rng.normal(size=rows),
            "g": rng.choice(list("abc"), rows, p=[0.6, 0.38, 0.02]),
            "k": rng.integers(0, 4, rows),
            "day": pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(0, 90, rows), "D"),
            "who": [f"c{at}" for at in rng.integers(0, rows // 3, rows)],
        }
    )
    signal = (3 * (table.x > 0.3) + 2 * (table.g == "a") + (table.k == 1)).to_numpy()
    table = table.assign(y=KPIS[kpi](rng, signal))
    table = table.mask(rng.random(table.shape) < missing * rng.integers(0, 2, table.shape[1]))
    return table.assign(
        w=rng.uniform(0, 3, rows).round(1),
        p=rng.integers(0, 9, rows),
        sparse=rng.poisson(0.4 * (table.g == "b")),
        n=rng.integers(0, 4, rows),
        side=np.arange(rows) % 2,
    )


def call(data, measure, options):
    if measure not in ("mean", "total"):
        return sest.build(data, measure, **options)
    return sest.compare(0, 1, "y", data=data, by="side", measure=measure, **options)


def check(table, data, measure, options):
    try:
        tree = call(data, measure, options)
    except SestError as error:
        assert "query failed" not in str(error)  # noqa: PT017
        return None
    weight, per, count = (table.get(options.get(role), 1) for role in ("weight", "per", "count"))
    sums = pd.DataFrame({"total": table.y * weight * count, "side": table.side})
    sums = sums.assign(weight=weight * per * count, size=count, used=weight * count)
    sums = sums[table.y.notna() & (sums.used > 0)]
    leaf_of_row = tree.assign(table)[sums.index]
    for node in tree:
        rows = sums[(leaf_of_row + ".").str.startswith(node.id + ".")]
        assert node.size == rows["size"].sum()
        assert node.total == pytest.approx(rows.total.sum(), abs=1e-9 * sums.total.abs().sum())
        if rows.weight.sum():
            assert node.mean == pytest.approx(rows.total.sum() / rows.weight.sum(), 1e-9, 1e-13)
        if measure.startswith("quantile") and "weight" not in options:
            values = table.y[rows.index].repeat(rows["size"])
            assert node.value == pytest.approx(values.quantile(0.8), 0.01, nan_ok=True)
        assert not node.rule.exact or set(rows.index) <= set(table.index[node.rule.mask(table)])
    by_g = sums.groupby(table.g.fillna("(missing)")).total.sum()
    found = tree.root.by("g")
    if measure not in ("mean", "total"):
        assert found.total.to_dict() == pytest.approx(by_g.to_dict(), abs=1e-9 * by_g.abs().sum())
    else:
        sides = sums.groupby("side").sum()
        values = sides.total if measure == "total" else sides.total / sides.weight
        change = pytest.approx(values[1] - values[0], abs=1e-9 * values.abs().sum())
        assert sum(leaf.contribution for leaf in tree.leaves) == change
        assert found.contribution.sum() == change
    assert len(json.loads(sest.explore(tree)._payload)["trees"][0]["nodes"]) == len(tree.nodes)
    return tree


@settings(max_examples=70)
@example((9270, 400, "rate", 0.1, "y", {"weight": "w", "unit": "who"}), False)
@example((1094, 900, "mostly zero", 0.7, "y", {"first": ["x"], "max_branches": 2}), False)
@example((2, 400, "amount", 0, "y", {"per": "sparse", "first": ["g"]}), False)
@given(CASES, st.booleans())
def test_in_memory(case, sampled):
    *shape, measure, options = case
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(observations, "POOL_ROWS", 200 if sampled else 100_000)
        table = make(*shape)
        check(table, table, measure, options)


@settings(max_examples=10)
@example((415, 15, "tiny", 0, "y", {}))
@given(CASES)
def test_in_duckdb_on_a_sample(case):
    *shape, measure, options = case
    with pytest.MonkeyPatch.context() as patch:
        table = make(*shape)
        patch.setattr(sampling, "POOL_ROWS", max(len(table) // 2, 10))
        check(table, ibis.memtable(table), measure, options)
