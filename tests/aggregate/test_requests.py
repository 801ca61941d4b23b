"""Both backends answer any request as pandas would."""

from operator import methodcaller

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sest_widget as sest
from sest_widget._aggregate.measures import denominator, numerator
from sest_widget._aggregate.memory import aggregation
from sest_widget._aggregate.request import Bin, Code, Request, ValueOf
from sest_widget._aggregate.warehouse.engines import Database
from sest_widget._model.sums import Histogram

from ..helpers import remote


def lines(seed):
    """`town` has more values than a query spells out."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"town": rng.choice([f"t {chr(97 + n % 26)}{n}" for n in range(70)], 600)})
    table["x"] = np.where(rng.random(600) < 0.2, np.nan, rng.normal(size=600))
    return table.assign(y=rng.normal(size=600), w=rng.uniform(1, 3, 600), n=rng.integers(1, 4, 600))


def reader(data):
    """The table as it was read, and what answers requests on it."""
    options = {"weight": "w", "count": "n", "keep": ["town"], "unit": False, "max_depth": 0}
    fitted = sest.build(data, "y", **options)._fitted
    table, options = fitted.reading.table, fitted.definition.options
    return table, lambda *requests: fitted.source.aggregate(table, options, requests)


IS_POSITIVE = Code(lambda rows: rows.where(rows.numerator > 0, 1, 0), 2)


@pytest.mark.parametrize("place", [lambda table: table, remote], ids=["memory", "duckdb"])
@settings(max_examples=3)
@given(seed=st.integers(0, 999), piece=st.integers(50, 700))
def test_sums_by_keys(place, seed, piece):
    rows = lines(seed)
    table, answer = reader(place(rows))
    town, x = table.columns["town"], table.columns["x"]
    measures = {
        "rows": (),
        "total": (numerator,),
        "wx": (denominator, methodcaller("number", x, 1)),
    }
    terms = pd.DataFrame({"rows": 1, "total": rows.y * rows.w, "wx": rows.w * (rows.x - 1)})
    keys = {
        "town": (Bin(town, Histogram(town.levels)), rows.town.rank(method="dense") - 1),
        "x": (Bin(x, Histogram(("low", "high"), (0.0,))), np.where(rows.x.isna(), 3, rows.x > 0)),
        "side": (Code(lambda rows: rows.side, 1), np.zeros(len(rows))),
    }
    requests = [Request({"sign": IS_POSITIVE, "by": key}, measures) for key, _ in keys.values()]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(aggregation, "_PIECE", piece)
        answers = answer(*requests)
    for groups, (_, by) in zip(answers, keys.values(), strict=True):
        found = pd.DataFrame(groups.sums).groupby([groups.keys["sign"], groups.keys["by"]]).sum()
        expected = terms.mul(rows.n, axis=0).groupby([rows.y > 0, by]).sum()
        assert found.to_numpy() == pytest.approx(expected.to_numpy())


def test_a_database_answers_requests_that_differ_in_their_last_key_at_once(monkeypatch):
    rows, queries, fetch = lines(0), [], Database.fetch
    table, answer = reader(remote(rows))
    monkeypatch.setattr(Database, "fetch", lambda *own: queries.append(own) or fetch(*own))
    keys, total = {"sign": IS_POSITIVE}, {"total": (numerator,)}
    whole, by_town, _ = answer(
        Request(keys, {"squares": (numerator, numerator)}),
        *(Request(keys | {"by": ValueOf(table.columns[name])}, total) for name in ("town", "x")),
    )
    assert len(queries) == 1
    assert whole.sums["squares"].sum() == pytest.approx(rows.n @ (rows.y * rows.w) ** 2)
    assert set(by_town.keys["by"].column.levels) == set(rows.town)
