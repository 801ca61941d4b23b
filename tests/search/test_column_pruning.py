"""All rows are searched in just the columns that the sample cannot rule out."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sest_widget as sest
from sest_widget._columns.shuffle import _sorted_positions
from sest_widget._search import estimator as observations
from sest_widget._search.full_sums import AllRows

ROWS = 200_000


@pytest.fixture
def searched(monkeypatch):
    """The columns of each full pass."""
    monkeypatch.setattr(observations, "POOL_ROWS", 8000)
    asked, sums = [], AllRows.sums

    def watched(all_rows, nodes, bins, columns, *others):
        asked.append({bins.names[at] for at in columns})
        return sums(all_rows, nodes, bins, columns, *others)

    monkeypatch.setattr(AllRows, "sums", watched)
    return asked


def used(tree):
    return {name for leaf in tree.leaves for name in leaf.rule.columns}


def table_with(rng, strong, faint):
    table = pd.DataFrame({name: rng.integers(0, 10, ROWS) for name in ("a", "b", "idle")})
    table["kind"] = rng.choice(["p", "q"], ROWS)
    return table.assign(y=strong * (table.a > 4) + faint * (table.b > 4) + rng.normal(size=ROWS))


def test_numbers_are_spared_once_a_tree_explains_much(searched, rng):
    assert used(sest.build(table_with(rng, strong=3, faint=0), "y")) == {"a"}
    assert searched == [{"kind"}]


def test_a_number_is_searched_while_a_faint_split_would_matter(searched, rng):
    # The faint split adds (0.05 / 0.3)² / 2 = 1.4% in each leaf, where the sample's z is 1.6.
    assert used(sest.build(table_with(rng, strong=0.3, faint=0.05), "y")) == {"a", "b"}
    assert "b" in searched[0]


def test_every_column_is_searched_if_a_segment_could_lie_outside_the_sample(searched, rng):
    sest.build(table_with(rng, strong=3, faint=0), "y", min_size=50)
    assert searched[0] == {"a", "b", "idle", "kind"}


@settings(derandomize=True, max_examples=50)
@given(st.lists(st.integers(0, 20) | st.integers(0, 2**64 - 1), max_size=40))
def test_the_quick_sort_is_a_stable_argsort(keys):
    keys = np.array(keys, np.uint64)
    assert _sorted_positions(keys).tolist() == np.argsort(keys, kind="stable").tolist()
