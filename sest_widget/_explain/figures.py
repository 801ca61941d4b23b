"""The figures that every kind of question has for each node."""

from statistics import NormalDist

import numpy as np

from .._model.record import Definition, Record
from .._stats.moments import ROWS, Moments, ratio
from .._stats.significance import ALPHA
from .._utils.types import Array
from .shape import Shape

STANCES = {1: "amplifying", -1: "suppressing", 0: "neutral"}


class Figures:
    """Arrays with an entry for each segment. A kind of question adds those that are only declared.

    It holds nothing but such arrays, and plain numbers on the whole table, so that the gate can
    blank every one of them without knowing what it is.

    Parameters
    ----------
    sides : Moments of shape (nodes, sides)
        Over all of each node's rows.

    Attributes
    ----------
    size, weight, share, mean, total
        Its rows, their denominator and its share of the whole, the KPI, and its numerator.
    rounding
        How far adding up may have put the mean off.
    discarded
        The rows that its split dropped.
    is_exact, precision, recall
        Of its rule.
    value
        The one figure that stands for it in an outline.
    interval
        Of shape (nodes, 2): the 95% interval of that figure.
    impact
        What it adds to the whole. Children's impacts add up to their parent's.
    explained
        What it adds to the squares that a set of disjoint segments explains.
    stance
        1 for amplifying, −1 for suppressing and 0 for neutral.
    """

    value: Array
    interval: Array
    impact: Array
    explained: Array
    stance: Array

    def __init__(self, record: Record, shape: Shape, sides: Moments) -> None:
        moments = sides.added(axis=1)
        self.size, self.weight, self.total = moments.rows.astype(int), moments.weight, moments.total
        self.share = ratio(self.weight, self.weight[0])
        self.rounding = 1e-12 * np.sqrt(ratio(moments.sum_of_squares, np.abs(self.weight)))
        self.mean = np.where(np.abs(moments.mean) < self.rounding, 0, moments.mean)
        self.sum_of_squares = float(moments.sum_of_squares[0])
        ending_here = record.sums.stats.kpi[..., ROWS].sum(axis=1).astype(int)
        self.discarded = np.where(shape.is_split, ending_here, 0)
        # A rule may turn out exact even below a cluster.
        selected, rightly_selected = record.sums.matches.T
        fits = (self.size > 0) & (selected == self.size) & (rightly_selected == self.size)
        self.is_exact = fits | [node.exact for node in record.definition.segments]
        self.precision = np.where(self.is_exact, 1.0, ratio(rightly_selected, selected))
        self.recall = np.where(self.is_exact, 1.0, ratio(rightly_selected, self.size))

    def has_both_signs(self, definition: Definition) -> bool:
        """Whether some rows take away from the total, so that a share of it means little."""
        return definition.kpi.signed or bool((self.total < 0).any()) or not self.total[0]

    def is_significant(self, z: Array, tests: Array, definition: Definition, shape: Shape) -> Array:
        """Whether each node's |z| passes at α / its number of `tests` (Bonferroni).

        After a refresh, the whole tree is there whatever the new rows say. So α is also shared
        equally among the depths, and within a depth by each parent's share of the rows.
        """
        shared_among = np.asarray(tests, float)
        if definition.refreshed:
            parent_shares = self.share[shape.parent].clip(1e-9)
            shared_among = shared_among * max(shape.height, 1) / parent_shares
        shared_among = np.nan_to_num(shared_among, nan=1).clip(1)
        critical = [-NormalDist().inv_cdf(ALPHA / 2 / count) for count in shared_among]
        return np.asarray((np.abs(z) > critical) & (shape.depth > 0))


def stances(signs: Array, is_clear: Array, definition: Definition) -> Array:
    """Each sign that is clear, and otherwise 0. A tree from format 1 keeps its saved ones."""
    found = np.where(is_clear, np.sign(signs), 0).astype(int)
    if not definition.refreshed:
        for at, node in enumerate(definition.nodes):
            if node.stance is not None:
                found[at] = node.stance
    return found


def sibling_counts(shape: Shape) -> Array:
    """For each node, how many children its parent has. A selection stands alone."""
    return np.where(shape.is_node, [len(shape.children[parent]) for parent in shape.parent], 1)
