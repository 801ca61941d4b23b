"""A segment's figures by one column or two, on either side of the gate."""

import numpy as np
import pandas as pd

from .._aggregate.breakdown import bins_in
from .._aggregate.cells import passes
from .._aggregate.request import Groups
from .._columns.bins import PERIODS
from .._explain.breakdown import Axis, ByValue, Crossed, Viewed
from .._explain.explanation import Explanation
from .._model.sums import Histogram
from .._model.views import View
from .._utils.errors import SestError
from .._utils.types import Array
from .fitted_tree import FittedTree


def viewed(fitted: FittedTree, explanation: Explanation, at: int, view: View) -> Viewed | Crossed:
    """As a chart needs them: by one column, they come with those of all rows."""
    if view.then is not None:
        return _crossed(fitted, explanation, at, view)
    in_all_rows, *here = _by(fitted, explanation, sorted({0, at}), view)
    return Viewed(here[0], in_all_rows) if here else Viewed(in_all_rows, None)


def frame_by(fitted: FittedTree, at: int, view: View) -> pd.DataFrame:
    """See `Segment.by`."""
    if view.then is not None:
        return _crossed(fitted, fitted.explanation, at, view).frame()
    return _by(fitted, fitted.explanation, [at], view)[0].frame()


def _check_period(fitted: FittedTree, view: View) -> None:
    if view.period not in (None, *PERIODS):
        raise SestError(f"period={view.period!r} is not allowed. Use one of {PERIODS}.")
    names = [name for name in (view.by, view.then) if name is not None]
    if view.period and all(fitted.feature(name).kind != "date" for name in names):
        raise SestError(f"period= needs a column of dates, which {names[-1]!r} is not.")


def _by(
    fitted: FittedTree, explanation: Explanation, wanted: list[int], view: View
) -> list[ByValue]:
    _check_period(fitted, view)
    breakdown = fitted.breakdowns({view.by: wanted}, period=view.period)[view.by]
    return explanation.by_value(fitted.feature(view.by), breakdown)


def _crossed(fitted: FittedTree, explanation: Explanation, at: int, view: View) -> Crossed:
    """Each pair of values that occurs is one bin of a breakdown."""
    if view.then in (view.by, None):
        raise SestError(f"then= is a second column, and {view.by!r} is already the first.")
    _check_period(fitted, view)
    column, then = fitted.column(view.by), fitted.column(str(view.then))
    [(cells, wanted)] = passes(
        fitted.definition.nodes, fitted.deepest, [fitted.definition.segments[at]]
    )
    [tabulated] = fitted.tabulate(cells, [column], then)
    first, second = histograms = [tabulated.histogram(key, view.period) for key in ("by", "then")]
    shape = first.bins, second.bins

    def pairs_in(groups: Groups) -> Array:
        bins = bins_in(groups, first), bins_in(groups, second, "then")
        return np.asarray(np.ravel_multi_index(bins, shape))

    occurring = np.sort(pd.unique(pairs_in(tabulated.groups)))
    breakdown = tabulated.breakdown(
        wanted,
        Histogram(("",) * len(occurring)),
        lambda own: np.searchsorted(occurring, pairs_in(own)),
    )
    [by_pair] = explanation.by_value(column.feature, breakdown)
    places = np.unravel_index(occurring[by_pair.bins], shape)
    return Crossed(by_pair, *map(Axis, (column.feature, then.feature), histograms, places))
