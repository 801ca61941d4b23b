"""Each segment's own effect, and which segments' effects differ from the rest."""

import math

import numpy as np

from ..._explain.figures import Figures, sibling_counts, stances
from ..._explain.findings import can_be_told, different_stories, values_in_titles
from ..._explain.shape import Shape
from ..._model.record import Definition, Record
from ..._model.selections import Selection
from ..._stats.intervals import Z95
from ..._stats.moments import Moments, ratio
from ..._stats.shrinkage import shrinkage
from ..._utils.types import Array
from .effects import Estimates

_MOSTLY = 0.75  # of the rows: the effect in so many is the overall one, and no finding


class EffectFigures(Figures):
    """A segment's value is its effect, and its impact that times its share.

    Attributes
    ----------
    sizes, weights, means : arrays of shape (segments, arms)
    seen
        Its effect before it was shrunk for the search.
    error, narrowing
        As `Estimates` has them.
    lift, lift_interval
    rest, rest_lift, rest_control, rest_interval
        The effect in all other rows, their lift, their control's mean and the effect's interval.
    has_own_lift
        Whether its lift differs from theirs by more than chance.
    """

    def __init__(self, record: Record, shape: Shape, sides: Moments) -> None:
        super().__init__(record, shape, sides)
        definition, tests = record.definition, record.definition.options.tests
        own = Estimates(sides, record.sums.clustered, definition)
        # A rest's units are not added up, so they are taken to widen it as they do the segment.
        widening = np.nan_to_num(ratio(own.error, Estimates(sides, None, definition).error), nan=1)
        siblings, rest = (
            Estimates(whole - sides, None, definition) for whole in (sides[shape.parent], sides[0])
        )
        gap = own.difference - siblings.difference
        z = np.nan_to_num(ratio(gap, np.hypot(own.error, widening * siblings.error)))

        self.sizes, self.weights, self.means = sides.rows.astype(int), sides.weight, own.means
        self.seen, self.error, self.narrowing = own.difference, own.error, own.narrowing
        self.value = _shrunk(own.difference, z, definition, shape)
        self.interval = self.value[:, None] + own.margins
        self.lift = ratio(self.value, own.means[:, 0])
        self.lift_interval = own.lift_interval(self.lift)
        self.impact = np.nan_to_num(self.share * self.value)
        self.explained = np.nan_to_num(self.weight * (self.value - self.value[0]) ** 2)

        self.rest, self.rest_lift, self.rest_control = rest.difference, rest.lift, rest.means[:, 0]
        self.rest_interval = rest.difference[:, None] + rest.margins * widening[:, None]
        lift_error = np.hypot(own.lift_error, widening * rest.lift_error)
        self.has_own_lift = np.abs(own.lift - rest.lift) > Z95 * lift_error

        differs = self.is_significant(z, sibling_counts(shape) * tests, definition, shape)
        if not definition.refreshed:  # the search's test stands for the highest and lowest branches
            differs |= [node.rank in ("high", "low") for node in definition.segments]
        self.stance = stances(np.nan_to_num(gap), differs, definition)


def _shrunk(effects: Array, z: Array, definition: Definition, shape: Shape) -> Array:
    """Each searched segment's effect, drawn towards its parent's. It follows that one's shift."""
    segments = definition.segments
    searched, log_multiplicity, strengths = [], [], []
    for at, segment in enumerate(segments):
        parent, is_selection = shape.parent[at], isinstance(segment, Selection)
        multiplicity = (segment if is_selection else segments[parent]).log_multiplicity
        if at and multiplicity is not None and not definition.refreshed:
            searched.append(at)
            log_multiplicity.append(multiplicity + math.log(definition.options.tests))
            strengths.append(np.abs(z[[at] if is_selection else shape.children[parent]]).max())
    factors = np.ones(len(segments))
    if searched:
        factors[searched] = shrinkage(np.array(strengths), np.array(log_multiplicity))
    shrunk = effects.copy()
    for at, parent in enumerate(shape.parent[1:], 1):  # parents come first
        shrunk[at] = shrunk[parent] + factors[at] * (effects[at] - effects[parent])
    for at in filter(lambda at: not shape.is_node[at], searched):  # which may also be a node
        twins = (own for own in searched if math.isclose(effects[own], effects[at], rel_tol=1e-12))
        shrunk[at] = shrunk[next(twins, at)]
    return shrunk


def effect_findings(figures: EffectFigures, definition: Definition, shape: Shape) -> list[int]:
    """The nodes whose effect differs, none inside another, by how much of it they hold."""
    segments = definition.segments
    values, gaps = (
        values_in_titles(segments, shape),
        np.nan_to_num(figures.value - figures.value[0]),
    )
    has_traits = np.array([bool(node.traits.all_of) for node in segments])
    is_claim = (figures.stance * gaps > 0) & shape.is_node & has_traits & (figures.share < _MOSTLY)
    importance = np.abs(gaps) * np.sqrt(np.nan_to_num(figures.share) / values)
    is_candidate = can_be_told(is_claim, values, figures, definition)
    return different_stories(is_candidate, importance, figures, segments, shape)
