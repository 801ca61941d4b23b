"""Which public class a record gets."""

from .._engine.fitted_tree import Built
from .comparison import Comparison
from .experiment import Experiment
from .script import Script
from .tree import SegmentTree

_CLASSES = {"change": Comparison, "effect": Experiment}


def tree_of(built: Built, script: Script) -> SegmentTree:
    """A record, in the class that its family of questions has."""
    return _CLASSES.get(built.question.family, SegmentTree)(built, script)


def newly_built(built: Built, script: Script) -> SegmentTree:
    """The same for a new build, on the rows that a script has."""
    return tree_of(built, script.building(built.definition, built.question.call))
