"""A tree that explains a change."""

from typing import Any, Unpack

from .._aggregate.opening import open_two
from .._columns.metric_spec import compared_kpi
from .._engine.fitted_tree import FittedTree
from .._model.options import KpiKeywords
from .._questions.change.estimates import ChangeFigures
from .._utils.errors import SestError
from .callers import as_typed
from .segment import Owner, Segment
from .tree import SegmentTree


class ChangeSegment(Segment):
    """A segment of a comparison.

    Attributes
    ----------
    before, after : float
        The mean or the total on each side. NaN where that side has no rows.
    value : float
        The same as `after`.
    size_before, size_after : int
    rate : float
        The part of the change that is due to its own mean moving.
    mix : float
        The part that is due to its share moving, given how it differs from the overall mean.
    volume : float
        The part that is due to there being more or fewer rows. Zero for a mean.
    contribution : float
        The sum of the three.
    """

    def __init__(self, tree: Owner, fitted: FittedTree, at: int) -> None:
        super().__init__(tree, fitted, at)
        figures = self._figures
        assert isinstance(figures, ChangeFigures)
        self.before, self.after = map(float, figures.values[at])
        self.value = self.after
        self.size_before, self.size_after = map(int, figures.sizes[at])
        self.rate, self.mix = float(figures.rate[at]), float(figures.mix[at])
        self.volume, self.contribution = float(figures.volume[at]), self.impact


class Comparison(SegmentTree):
    """The segments that explain why a KPI moved. Made by `compare`.

    It is a `SegmentTree` whose segments also have ``before``, ``after``, ``size_before``,
    ``size_after``, ``mix``, ``rate``, ``volume`` and ``contribution``.
    """

    _segment = ChangeSegment
    _frame_columns = (
        *("size_before", "size_after", "before", "after"),
        *("rate", "mix", "volume", "contribution"),
    )

    def refresh(
        self,
        table: Any,
        after: Any = None,
        *,
        kpi: Any = None,
        **options: Unpack[KpiKeywords],
    ) -> "Comparison":
        """Follow the same segments through another change.

        Parameters
        ----------
        table, after : DataFrame, path or Ibis table
            The new rows before and after.
        kpi, **options
            As for `SegmentTree.refresh`.
        """
        if after is None:
            raise SestError("A comparison needs both sides: refresh(before, after).")
        definition, as_given = self._definition, kpi
        typed = as_typed(table, "table", 0), as_typed(after, "after", 1)
        text, text_before = definition.kpi.spec.text, definition.kpi_before
        if kpi is not None:
            text, label, text_before = compared_kpi(kpi)
            kpi = {label: text} if label else text
        fitted = self._refreshed(open_two(table, after, text_before, text), kpi, options)
        fitted = fitted.defined(kpi_before=text_before).named(*(own.name for own in typed))
        return self._following(fitted, ", ".join(own.code for own in typed), as_given, options)
