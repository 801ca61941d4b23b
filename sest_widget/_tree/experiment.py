"""A tree that explains an experiment."""

from typing import Any, Unpack

from .._model.options import KpiKeywords
from .._questions.experiment.arms import Arms
from .callers import as_typed
from .segment import EffectSegment
from .tree import SegmentTree


class Experiment(SegmentTree):
    """The effect of an arm, and the segments in which it differs. Made by `experiment`.

    It is a `SegmentTree` whose segments also have ``control``, ``treated``, ``size_control``,
    ``size_treated``, ``difference`` and ``lift``.
    """

    _segment = EffectSegment
    _frame_columns = ("size_control", "size_treated", "control", "treated", "difference", "lift")

    def refresh(
        self, table: Any, *, kpi: Any = None, **options: Unpack[KpiKeywords]
    ) -> "Experiment":
        """Follow the same segments through new rows of the same arms, or by another KPI.

        Those rows did not choose the segments, so no effect is shrunk.

        Parameters
        ----------
        table, kpi, **options
            As for `SegmentTree.refresh`.
        """
        asked = self._definition.options
        source, _ = Arms(table, str(asked.arm)).opened(asked)
        typed, built = as_typed(table, "table", 0), self._refreshed(source, kpi, options)
        return self._following(built.named(typed.name), typed.code, kpi, options)
