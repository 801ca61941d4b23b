"""Trees that read as an analyst would write them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sest_widget as sest

from ..helpers import noted
from .test_guided import background, grown


def steps(tree):
    return [child.label for child in tree.root.children]


def test_a_slope_is_cut_into_bands_of_one_column(rng):
    table = background(rng)
    tree = grown(table, table.a + table.b + table.c, rng)
    assert len(tree.nodes) > 7
    for node in tree.nodes[1:]:
        assert node.rule.exact
        assert " and " not in node.label
        assert node.label.split()[0] not in {child.label.split()[0] for child in node.children}


def test_a_staircase_is_one_split(rng):
    table = background(rng)
    assert steps(grown(table, 3 * (table.hour // 6), rng)) == [
        *("hour up to 5", "hour 6 to 11", "hour 12 to 17", "hour 18 or more")
    ]


def test_a_coarse_column_beats_a_long_list_that_does_a_little_better(rng):
    town = rng.integers(0, 60, 6000)
    table = pd.DataFrame(
        {"town": [f"t{at}" for at in town], "region": np.where(town < 30, "N", "S")}
    )
    assert steps(grown(table, 2 * (town < 28), rng)) == ["region: N", "region: S"]


def test_a_long_list_is_named_for_what_it_is(rng):
    zipcode = rng.integers(100, 170, 6000)
    table = pd.DataFrame(
        {"zipcode": zipcode, "price": 5 * (zipcode % 3 == 0) + rng.normal(size=6000)}
    )
    dear = sest.build(table, "price").findings(1)[0]
    assert dear.label == "23 high-price zipcodes"
    assert all(str(code) in str(dear.rule) for code in range(102, 170, 3))


def test_a_difference_that_would_change_nobodys_mind_is_not_drawn(rng):
    table = background(rng, 40_000)
    tree = grown(table, 20 * (table.kind == "p") + 0.2 * (table.a > 0), rng)
    assert [leaf.depth for leaf in tree.leaves] == [1, 1]
    assert "next to nothing" in tree["0.1"].stop_reason


def test_one_value_may_stand_out_from_a_run(rng):
    months = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
    table = pd.DataFrame({"month": rng.choice(months, 3000)})
    tree = grown(table, table.month == "Oct", rng)
    assert steps(tree) == ["month: Jan to Sep", "month: Oct", "month: Nov or Dec"]


def test_bands_split_into_runs_and_an_unknown_goes_where_it_fits(rng):
    bands = ["18-24", "25-34", "35-44", "45-54", "55+", "Unknown"]
    table = pd.DataFrame({"age": rng.choice(bands, 3000)})
    tree = grown(table, 3 * table.age.isin(["45-54", "55+", "Unknown"]), rng)
    assert steps(tree) == ["age: 18-24 through 35-44", "age: 45-54, 55+ or Unknown"]
    assert [node.rule.mask(table).sum() for node in tree.nodes] == [node.size for node in tree]


def test_a_name_is_preferred_to_its_code(rng):
    code = rng.integers(0, 4, 2000)
    table = pd.DataFrame({"dept": code + 1, "name": np.array(["Ops", "HR", "IT", "Law"])[code]})
    tree = grown(table, 3 * (code < 2), rng)
    assert sorted(steps(tree)) == ["name: HR or Ops", "name: IT or Law"]
    assert noted(tree, "'dept'", "code of 'name'")


@settings(max_examples=6)
@given(st.integers(0, 999), st.sampled_from([300, 3000]))
def test_the_order_of_rows_and_columns_changes_nothing(seed, rows):
    rng = np.random.default_rng(seed)
    table = background(rng, rows).round(1)
    table["twin"], table["serial"] = table.a, np.arange(rows) + np.arange(rows) // 4
    table["y"] = 3 * (table.a + table.b - table.c > 1) + table.hour // 8 + rng.normal(size=rows)
    other = table.sample(frac=1, random_state=seed).iloc[:, ::-1]
    first, second = (
        [(node.id, node.label, set(own.index[node.indices])) for node in sest.build(own, "y")]
        for own in (table, other)
    )
    assert first == second


def test_a_sample_does_not_depend_on_the_order_either(rng, monkeypatch):
    monkeypatch.setattr("sest_widget._search.estimator.POOL_ROWS", 2000)
    table = background(rng, 9000).assign(y=lambda t: t.a + t.b + rng.normal(size=9000))
    first, second = (sest.build(own, "y").to_frame() for own in (table, table[::-1]))
    assert first.rule.equals(second.rule)
    assert first["mean"].to_numpy() == pytest.approx(second["mean"])
