"""What choosing findings takes, whatever the question: which may be, and which tell one story."""

from collections.abc import Callable, Sequence

import numpy as np

from .._model.nodes import Node, is_at_or_below
from .._model.record import Definition
from .._utils.types import Array
from .figures import Figures
from .shape import Shape

MOST_VALUES = 3  # that a person holds in mind at once
_FEWEST_OBSERVATIONS = 5  # with fewer, no test of a mean can be trusted


def values_in_titles(nodes: Sequence[Node], shape: Shape) -> Array:
    """For each node, how many thresholds and values its title names. It is at least one."""
    counts = np.zeros(len(nodes), int)
    for at, node in enumerate(nodes):
        if node.exact:
            counts[at] = max(node.rule.values_named, 1)
        else:  # its title has every step
            counts[at] = counts[shape.parent[at]] + max(node.traits.values_named, 1)
    return counts


def can_be_told(is_claim: Array, values: Array, figures: Figures, definition: Definition) -> Array:
    """Which of the nodes that make a claim have enough rows, and a title that can be read."""
    observations = figures.weight if definition.kpi.trials else figures.size
    are_cells = definition.unit is not None and definition.unit.paired  # each is tested alone
    is_claim = is_claim & (observations >= (1 if are_cells else _FEWEST_OBSERVATIONS))
    shortest = values[is_claim].min(initial=values.max())
    return np.asarray(is_claim & (values <= max(2 * MOST_VALUES, shortest)))


def different_stories(
    is_candidate: Array,
    importance: Array,
    figures: Figures,
    nodes: Sequence[Node],
    shape: Shape,
    sharpened: Callable[[int], int] = lambda at: at,
) -> list[int]:
    """The candidates by importance, less each that tells the story of a more important one.

    `sharpened` may put another node in a candidate's place first.
    """

    def are_one_story(a: int, b: int) -> bool:
        """Whether one lies inside the other, or they are two halves, or two steps of one slope."""
        first, second = nodes[a].path, nodes[b].path
        if is_at_or_below(first, second) or is_at_or_below(second, first):
            return True
        if shape.parent[a] != shape.parent[b]:
            return False
        are_bands = nodes[a].traits.all_of[0].levels is None
        go_one_way = figures.impact[a] * figures.impact[b] > 0
        return bool(are_bands and go_one_way) or len(shape.children[shape.parent[a]]) == 2

    def by_importance(candidates: list[int]) -> list[int]:
        return sorted(candidates, key=lambda at: -importance[at])

    chosen: list[int] = []
    for at in map(sharpened, by_importance(np.flatnonzero(is_candidate).tolist())):
        if not any(are_one_story(at, other) for other in chosen):
            chosen.append(at)
    return by_importance(chosen)
