"""A tree that explains a change."""

from collections.abc import Hashable
from typing import Any, Unpack

from .._engine.built import Built
from .._errors import SestError
from .._model.options import KpiKeywords
from .._summarise.opening import open_two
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
        kpi: Hashable | None = None,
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
        return Comparison(self._refreshed(open_two(table, after), kpi, options))


_CLASSES = {"level": SegmentTree, "change": Comparison}


def tree_of(built: Built) -> SegmentTree:
    """A record, in the class that its family of questions has."""
    return _CLASSES[built.question.family](built)
