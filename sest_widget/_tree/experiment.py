"""A tree that explains an experiment."""

from typing import Any, Unpack

from .._engine.fitted_tree import FittedTree
from .._model.options import KpiKeywords
from .._questions.experiment.arms import Arms
from .._questions.experiment.estimates import EffectFigures
from .callers import as_typed
from .segment import Owner, Segment
from .tree import SegmentTree


class EffectSegment(Segment):
    """A segment of an experiment.

    Attributes
    ----------
    control, treated : float
        The KPI in each arm, plainly counted. NaN where that arm has no rows.
    value : float
        The same as `treated`.
    size_control, size_treated : int
    difference : float
        The estimated effect inside it, in the KPI's units, of which `interval` is the interval. It
        allows for ``adjust=`` and, if a search chose the segment, is shrunk for that.
    lift : float
        `difference` over `control`.
    """

    def __init__(self, tree: Owner, fitted: FittedTree, at: int) -> None:
        super().__init__(tree, fitted, at)
        figures = self._figures
        assert isinstance(figures, EffectFigures)
        self.control, self.treated = map(float, figures.means[at])
        self.size_control, self.size_treated = map(int, figures.sizes[at])
        self.difference, self.lift = float(figures.value[at]), float(figures.lift[at])
        self.value = self.treated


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
        typed, fitted = as_typed(table, "table", 0), self._refreshed(source, kpi, options)
        return self._following(fitted.named(typed.name), typed.code, kpi, options)
