"""A tree as others may see it. Pages, outlines and a widget's state are made from nothing else."""

from collections import defaultdict
from collections.abc import Set

from .._engine.fitted_tree import FittedTree
from .._engine.viewing import viewed
from .._explain.breakdown import ByValue, Crossed, Viewed
from .._model.views import View


class GatedTree:
    """Every figure in it has passed the gate, and it gives no way back to the rows.

    Attributes
    ----------
    explanation
    drawing
        Its charts.
    columns
        The names that a kernel could break it down by.
    """

    def __init__(self, fitted: FittedTree, gives_advice: bool = True) -> None:
        self._fitted = fitted
        gate = fitted.question.explanation.readers_gate(fitted.definition, gives_advice)
        self.explanation = fitted.question.explanation(fitted.record, gate)
        self.drawing = fitted.question.drawing(self.explanation)
        self.columns, self.can_break_down = fitted.columns, fitted.can_break_down
        self.has_table = fitted.has_table
        self.can_split = fitted.has_table and fitted.definition.options.method != "paper"

    def without_advice(self) -> "GatedTree":
        """For a page, whose reader has no Python to type in."""
        return GatedTree(self._fitted, gives_advice=False)

    def drivers(self, at: int) -> list[str]:
        """The columns that matter inside a node, the most important first."""
        return list(self._fitted.drivers(at))

    def by(self, wanted: Set[tuple[str, int]]) -> dict[tuple[str, int], ByValue]:
        """For pairs of one of the tree's own features and a segment, its figures by that one."""
        by_name, features = defaultdict(list), self.explanation.definition.features
        found: dict[tuple[str, int], ByValue] = {}
        for name, at in sorted(wanted):
            by_name[name].append(at)
        for name, breakdown in self._fitted.breakdowns(by_name, pooled=True).items():
            lines = zip(
                by_name[name], self.explanation.by_value(features[name], breakdown), strict=True
            )
            found |= {(name, at): by_value for at, by_value in lines}
        return found

    def viewed(self, at: int, view: View) -> Viewed | Crossed:
        """A segment's figures for any chart. They name a column's values, whatever it is."""
        return viewed(self._fitted, self.explanation, at, view)
