"""A tree that explains a change."""

from typing import Any, Unpack

from .._aggregate.opening import open_two
from .._columns.metric_spec import compared_kpi
from .._engine.built import Built
from .._model.options import KpiKeywords
from .._utils.errors import SestError
from .callers import as_typed
from .experiment import Experiment
from .script import Script
from .segment import ChangeSegment
from .tree import SegmentTree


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
        text, text_before = definition.kpi.asked.text, definition.kpi_before
        if kpi is not None:
            text, label, text_before = compared_kpi(kpi)
            kpi = {label: text} if label else text
        built = self._refreshed(open_two(table, after, text_before, text), kpi, options)
        built = built.defined(kpi_before=text_before).named(*(own.name for own in typed))
        return self._following(built, ", ".join(own.code for own in typed), as_given, options)


_CLASSES = {"change": Comparison, "effect": Experiment}


def tree_of(built: Built, script: Script) -> SegmentTree:
    """A record, in the class that its family of questions has."""
    return _CLASSES.get(built.question.family, SegmentTree)(built, script)


def newly_built(built: Built, script: Script) -> SegmentTree:
    """The same for a new build, on the rows that a script has."""
    return tree_of(built, script.building(built.definition, built.question.call))
