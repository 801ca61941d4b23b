"""Which public class a record gets."""

from .._engine.fitted_tree import FittedTree
from .comparison import Comparison
from .experiment import Experiment
from .script import Script
from .tree import SegmentTree

_CLASSES = {"change": Comparison, "effect": Experiment}


def tree_of(fitted: FittedTree, script: Script) -> SegmentTree:
    """A record, in the class that its family of questions has."""
    return _CLASSES.get(fitted.question.family, SegmentTree)(fitted, script)


def newly_fitted(fitted: FittedTree, script: Script) -> SegmentTree:
    """The same for a new build, on the rows that a script has."""
    return tree_of(fitted, script.building(fitted.definition, fitted.question.call))
