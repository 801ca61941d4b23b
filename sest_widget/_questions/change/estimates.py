"""Each node's part in a change, and which nodes are its causes."""

import numpy as np

from ..._explain.figures import Figures, sibling_counts, stances
from ..._explain.findings import can_be_told, different_stories, values_in_titles
from ..._explain.shape import Shape
from ..._model.record import Definition, Record
from ..._model.selections import Selection
from ..._stats.intervals import Z95, InfluenceMoments, difference_errors, with_units
from ..._stats.moments import Moments, ratio
from ..._stats.unit_margins import Clustered
from ..._utils.types import Array
from .decomposition import ChangeOfMean, change_in

_EVERYWHERE = 0.75  # of the rows: what so many did is the background, and no cause


class ChangeFigures(Figures):
    """A node's value, and its impact, are its contribution to the change.

    Attributes
    ----------
    sizes, weights, shares, means, totals, values : arrays of shape (nodes, sides)
        `values` are the means or the totals, whichever is explained.
    rate, mix, volume
        They add up to the contribution.
    excess
        Its contribution, less what that would be had it moved as all other rows did.
    change_without
        The change among all other rows.
    row_errors
        The standard error of its contribution, were rows independent.
    is_tested
        False for what is only accounting.
    is_cause
        Whether it moved reliably unlike its siblings, and is not just what they leave.
    """

    def __init__(self, record: Record, shape: Shape, sides: Moments, change: ChangeOfMean) -> None:
        super().__init__(record, shape, sides)
        definition, parts = record.definition, change.parts(sides)
        self.sizes, self.weights, self.totals = sides.rows.astype(int), sides.weight, sides.total
        self.shares, self.means, self.values = parts.shares, parts.means, parts.values
        self.rate, self.mix, self.volume = parts.rate, parts.mix, parts.volume
        self.value = self.impact = parts.contribution
        squared_effects = self.rate**2 + self.mix**2 + self.volume**2
        self.explained = np.nan_to_num(ratio(squared_effects, parts.average_share))
        influences = change.influences(sides)
        margins = _margins(influences, record)
        self.row_errors = np.sqrt(influences.squares.sum(axis=1))
        self.interval = self.impact[:, None] + margins
        # For tests, the standard error that the interval has on the side towards zero.
        errors = np.where(self.impact > 0, -margins[:, 0], margins[:, 1]) / Z95

        rest, is_signed = change.parts(change.whole - sides), self.has_both_signs(definition)
        self.change_without = change_in(np.nan_to_num(rest.values))
        self.excess = self.impact - change.if_like_the_rest(parts, rest, is_signed)
        tests = sibling_counts(shape)
        is_unusual = self.is_significant(ratio(self.excess, errors), tests, definition, shape)
        self.is_tested = _is_tested(definition, shape)
        self.is_cause = self._is_cause(is_unusual, definition, shape) & self.is_tested

        is_large = np.abs(self.impact) > definition.options.stance_threshold * abs(self.impact[0])
        is_reliable = self.is_significant(ratio(self.impact, errors), tests, definition, shape)
        is_reliable |= self.is_cause & (self.excess * self.impact > 0)
        self.stance = stances(self.impact, is_large & is_reliable & self.is_tested, definition)

    @property
    def is_within_chance(self) -> bool:
        """Whether the interval of the whole change holds zero."""
        low, high = self.interval[0]
        return bool(low < 0 < high)

    @property
    def widening(self) -> float:
        """How many times wider the whole change's interval is than that of independent rows."""
        times = ratio(np.ptp(self.interval[0]), 2 * Z95 * self.row_errors[0])
        return float(np.fmax(times, 1))

    def _is_cause(self, is_unusual: Array, definition: Definition, shape: Shape) -> Array:
        nodes = definition.segments
        if not definition.refreshed:  # the search's test stands for the highest and lowest branches
            is_unusual = is_unusual | [node.rank in ("high", "low") for node in nodes]
        has_traits = np.array([bool(node.traits.all_of) for node in nodes])
        is_cause: Array = is_unusual & has_traits & (ratio(self.size, self.size[0]) < _EVERYWHERE)
        # Of two halves, the cause is the one that moved more for its size.
        move = np.nan_to_num(ratio(np.abs(self.impact), self.shares.mean(axis=1)))
        for children in shape.children:
            if len(children) == 2 and is_cause[children].all():
                is_cause[children[move[children].argmin()]] = False
        return is_cause


def _margins(influences: InfluenceMoments, record: Record) -> Array:
    """From each contribution to the ends of its interval."""
    errors, unit = np.sqrt(influences.squares.sum(axis=1)), record.definition.unit
    clustered = record.sums.clustered
    if not (unit and unit.paired and clustered is not None):
        return with_units(difference_errors(influences), errors, clustered)
    # The skew of cells' levels says nothing of their moves, and one cell is no sample.
    is_sample = clustered[:, Clustered.UNITS] > 1
    return with_units(np.outer(np.where(is_sample, errors, 0), [-Z95, Z95]), errors, clustered)


def _is_tested(definition: Definition, shape: Shape) -> Array:
    """False for what is only accounting: such a split's branches, or a few rows or units."""
    segments = definition.segments
    is_accounting = np.array([segments[parent].is_accounting for parent in shape.parent])
    is_few = [
        isinstance(each, Selection) and bool(each.is_few_rows or each.support) for each in segments
    ]
    return np.asarray(~(is_accounting & shape.is_node & (shape.depth > 0)) & ~np.array(is_few))


def change_findings(figures: ChangeFigures, definition: Definition, shape: Shape) -> list[int]:
    """The causes, none inside another, by |excess| / √(values named). A small one still counts."""
    values = values_in_titles(definition.segments, shape)
    is_candidate = can_be_told(figures.is_cause & shape.is_node, values, figures, definition)
    importance = np.abs(figures.excess) / np.sqrt(values)
    return different_stories(is_candidate, importance, figures, definition.segments, shape)
