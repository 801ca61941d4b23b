import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from sest_widget._columns.reading import read_column
from sest_widget._model.conditions import Condition, Filter

COLUMNS = {
    "x": read_column(pd.Series([0, 1, 2, 3, None] * 5, name="x"), []),
    "g": read_column(pd.Series(np.repeat(["a", "b", "c", "d", None], 5), name="g"), []),
}
RANGES = [(None, 1.0), (1.0, None), (None, 2.0), (0.0, None), (0.0, 2.0), (None, None)]
CONDITIONS = st.builds(
    lambda condition, flip: ~condition if flip else condition,
    st.builds(lambda r, m: Condition("x", *r, missing=m), st.sampled_from(RANGES), st.booleans())
    | st.builds(
        lambda levels, m: Condition("g", levels=tuple(levels), missing=m),
        st.lists(st.sampled_from("abc"), unique=True),
        st.booleans(),
    ),
    st.booleans(),
)
BOXES = st.lists(CONDITIONS, min_size=1, max_size=3).map(tuple)
FILTERS = st.builds(Filter, BOXES, st.lists(BOXES, max_size=2).map(tuple))


@settings(max_examples=400)
@given(FILTERS, FILTERS)
def test_simplifying_a_rule_never_changes_its_rows(a, b):
    assert list((a & b).mask(COLUMNS, 25)) == list(a.mask(COLUMNS, 25) & b.mask(COLUMNS, 25))
