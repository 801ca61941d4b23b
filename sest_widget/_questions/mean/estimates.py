"""Each node's mean against its parent's and the whole table's, and which nodes are findings."""

import numpy as np

from ..._explain.figures import Figures, sibling_counts, stances
from ..._explain.findings import MOST_VALUES, can_be_told, different_stories, values_in_titles
from ..._explain.shape import Shape
from ..._model.record import Definition, Record
from ..._model.selections import support_of
from ..._stats.intervals import Z95
from ..._stats.moments import Moments, ratio
from ..._stats.unit_margins import Clustered
from ..._utils.types import Array
from .uncertainty import Uncertainty

# A part with three quarters of a segment's impact, in two thirds of its rows, tells it better.
_MOST_IMPACT, _FEWER_ROWS = 3 / 4, 2 / 3
_SCRAP = 0.05  # of the first finding's importance, below which a segment is no story
_RANK_SIGNS: dict[str | None, int] = {"high": 1, "low": -1}


class MeanFigures(Figures):
    """A node's value is its mean, and its impact Σ (numerator − overall mean × denominator).

    Attributes
    ----------
    pull
        Its weight × (its value − the overall one), which for a mean is its impact.
    delta
        Its value, less its parent's.
    is_reliable, differs_from_all
        Whether it differs by more than chance from its siblings, and from all other rows.
    share_explained : float
        The share of the KPI's variance that lies between the leaves.
    """

    def __init__(self, record: Record, shape: Shape, sides: Moments) -> None:
        super().__init__(record, shape, sides)
        definition, moments, leaves = record.definition, sides.added(axis=1), shape.leaves()
        uncertainty = Uncertainty(definition.kpi, moments, moments[leaves], record.sums.clustered)
        self.value, self.interval = self.mean, uncertainty.intervals()
        self.impact = np.where(shape.depth > 0, moments.around(moments.offset[0], 1), 0)
        self.pull = self.impact
        self.explained = np.nan_to_num(ratio(self.impact**2, self.weight))
        between_leaves = self.explained[leaves].sum()
        self.share_explained = float(np.minimum(ratio(between_leaves, self.sum_of_squares), 1))
        self.delta = moments.offset - moments.offset[shape.parent]
        z = uncertainty.z(shape.parent, Clustered.VERSUS_PARENT)
        self.is_reliable = self._is_reliable(z, definition, shape)
        self.differs_from_all = np.abs(uncertainty.z(0, Clustered.VERSUS_ALL)) > Z95

        threshold = definition.options.stance_threshold * np.abs(self.mean[shape.parent])
        # With a parent mean of zero the threshold is too, and rounding errors must not pass it.
        rounding = self.rounding[shape.parent] + 1e-14 * np.abs(moments.offset)
        is_large = np.abs(self.delta) > np.maximum(threshold, rounding)
        self.stance = stances(self.delta, is_large & self.is_reliable, definition)

    def _is_reliable(self, z: Array, definition: Definition, shape: Shape) -> Array:
        if definition.options.method == "paper":  # which has no test
            return shape.depth > 0
        siblings = sibling_counts(shape)
        tests = np.where(siblings > 2, siblings, 1)  # two branches have one difference
        is_significant = self.is_significant(z, tests, definition, shape)
        if definition.refreshed:
            return is_significant
        # The search's test stands for the highest and lowest branches, if their means agree.
        ranks = np.array([_RANK_SIGNS.get(node.rank, 0) for node in definition.segments])
        is_doubted = np.array([support_of(own) is not None for own in definition.segments])
        return np.asarray((is_significant | (ranks * self.delta > 0)) & ~is_doubted)


def mean_findings(figures: MeanFigures, definition: Definition, shape: Shape) -> list[int]:
    """Segments that differ reliably from the whole table, by importance, none inside another.

    Importance is |impact| × (1 − share) / √(values named). A segment that is nearly the whole
    table cannot stand out from it.
    """
    nodes, impact, kpi = definition.segments, figures.pull, definition.kpi
    values = values_in_titles(nodes, shape)
    importance = np.abs(impact) / np.sqrt(values) * (1 - figures.share)
    if kpi.rate or kpi.trials:  # where the rarer outcome gathers is the story
        lacks_rarer_outcome = impact * (0.5 - figures.mean[0]) < 0
        importance = np.where(lacks_rarer_outcome, importance / 2, importance)

    # A remainder has no traits, and says no more than the group that it is left from.
    has_traits = np.array([bool(node.traits.all_of) for node in nodes])
    goes_one_way = figures.delta * impact > 0  # against both its parent and all rows
    stands_out = (shape.depth == 1) | figures.differs_from_all
    is_claim = shape.is_node & has_traits & figures.is_reliable & goes_one_way & stands_out
    is_candidate = can_be_told(is_claim, values, figures, definition)
    is_candidate &= importance >= _SCRAP * importance[is_candidate].max(initial=0)

    def sharpened(at: int) -> int:
        """A part of a segment that tells its story better, or else the segment itself."""
        for part in shape.children[at]:
            has_most_impact = impact[part] / impact[at] > _MOST_IMPACT
            has_fewer_rows = figures.share[part] < _FEWER_ROWS * figures.share[at]
            is_short = values[part] <= MOST_VALUES
            if is_candidate[part] and has_most_impact and has_fewer_rows and is_short:
                return sharpened(part)
        return at

    return different_stories(is_candidate, importance, figures, nodes, shape, sharpened)
