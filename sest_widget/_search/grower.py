"""The default method: breadth first, with a search and a test at every node."""

import dataclasses
import math
from collections import deque
from dataclasses import dataclass
from functools import partial

import numpy as np
from msgspec.structs import replace

from .._model.nodes import (
    AT_DEPTH_LIMIT,
    NO_COLUMNS,
    NOTHING_HELD,
    TOO_SMALL,
    Node,
    Rank,
    breadth_first,
)
from .._model.options import Options
from .._model.splits import ClusterSplit, Split
from .._stats.silhouette import silhouettes
from .._utils.progress import Progress
from .._utils.types import Array, Path
from .candidates.column import in_bands
from .criterion import LeastSizes
from .judgements import NEGLIGIBLE_GAIN, WORTH_ADDING
from .sample import Sample
from .splitter import Choice, choices
from .target import Target

_SILHOUETTE_ROWS = 300
_TOO_SLIGHT = "Splitting it further would explain next to nothing."


@dataclass(frozen=True)
class _Branch:
    """Some rows, and the splits of them that hold."""

    rows: Array
    choices: list[Choice]
    band: Array | None = None  # under a split on one column, a mask of the bins that lead here


class Grower:
    """Grows one tree on a target's rows.

    Attributes
    ----------
    explained
        The squared error that the splits so far remove. Each new one is measured against it.
    """

    def __init__(self, target: Target, options: Options) -> None:
        self.target, self.options = target, options
        self.explained = 0.0
        self._total_weight = float(target.denominator @ target.copies(target.all_rows))
        self._least = least_sizes(target, options)

    def grow(
        self, nodes: list[Node], deepest: Array, tips: set[Path], progress: Progress
    ) -> list[Node]:
        """The nodes, with the search gone on from the leaves whose paths are `tips`.

        `deepest` has the position, among `nodes`, of each row's leaf.
        """
        self.explained = self._explained_by(deepest) if len(nodes) > 1 else 0.0
        grown: list[Node] = []
        waiting: deque[tuple[Node, _Branch]] = deque()
        for at, node in enumerate(nodes):
            if node.path in tips:
                rows = np.flatnonzero(deepest == at)
                waiting.append((node, _Branch(rows, self._choices(rows, len(node.path)))))
            else:
                grown.append(node)
        while waiting:
            node, branch = waiting.popleft()
            progress.step()
            if reason := self._why_stop(node.path, branch):
                grown.append(replace(node, stop_reason=reason))
                continue
            choice = self._worthwhile(branch)[0]
            split, branches = self._split(choice, len(node.path) + 1)
            grown.append(_with_split(node, split, choice, branches))
            for at, rank in enumerate(_ranks(choice.sample, branches)):
                waiting.append((Node((*node.path, at), rank=rank), branches[at]))
        return breadth_first(grown)

    def matters(self, gain: Array | float, difference: Array | float, variance: float) -> Array:
        """Whether a split adds to what the tree explains, or sets even a few rows well apart.

        That is by a `difference` of more than the spread inside the node, whose `variance` is
        given, and than that between the segments so far.
        """
        least_gain = (
            -np.inf if self.target.keeps_slight_splits else NEGLIGIBLE_GAIN * self.explained
        )
        is_apart = difference**2 >= max(variance, self.explained / self._total_weight)
        return np.asarray((gain >= least_gain) | is_apart)

    def is_at_depth_limit(self, path: Path) -> bool:
        return len(path) >= self.options.max_depth

    def _explained_by(self, deepest: Array) -> float:
        """The sum of squares between the leaves that a tree already has: Σ T² / w."""
        responses = self.target.root_responses
        if not responses:
            return 0.0
        leaves = responses[0].sample.by_row.binned(deepest)
        return float(leaves.target**2 @ (1 / np.where(leaves.weight, leaves.weight, np.inf)))

    def _why_stop(self, path: Path, branch: _Branch) -> str | None:
        if not self.target.bins.names:
            return NO_COLUMNS
        if self.is_at_depth_limit(path):
            return AT_DEPTH_LIMIT
        if self._is_too_small(branch.rows):
            return TOO_SMALL
        if not branch.choices:
            return NOTHING_HELD
        return None if self._worthwhile(branch) else _TOO_SLIGHT

    def _is_too_small(self, rows: Array) -> bool:
        return len(rows) < 2 or self.target.size[rows].sum() < 2 * self._least.segment

    def _worthwhile(self, branch: _Branch) -> list[Choice]:
        """A branch's choices that matter, beside what the tree explains by now."""

        def matters(choice: Choice) -> bool:
            sample = choice.sample
            variance = sample.sum_of_squares / sample.total_weight
            return bool(self.matters(choice.gain, choice.difference, variance))

        return list(filter(matters, branch.choices))

    def _choices(self, rows: Array, depth: int) -> list[Choice]:
        if self._is_too_small(rows) or not self.target.bins.names:
            return []
        compound = self.target.compound_splits
        if depth >= self.options.max_depth:  # only another band of the parent's split can follow
            compound = frozenset()
        elif self.options.method == "rules":
            compound = compound - {"cluster"}
        is_root = len(rows) == len(self.target.size)
        responses = self.target.root_responses if is_root else self.target.responses(rows)
        search = partial(
            choices, evidence=self.target.evidence, least=self._least, compound=compound
        )
        found = []
        if is_root and (held_back := self.target.held_back):
            found = search([dataclasses.replace(own, barred=held_back) for own in responses])
        found = found or search(responses)
        return [c for c in found if c.candidate.split.width <= self.options.max_branches]

    def _split(self, choice: Choice, depth: int) -> tuple[Split, list[_Branch]]:
        """A choice's split and its branches, none of which is next cut on the same columns."""
        split, branches = choice.candidate.split, self._take(choice, depth)
        if choice.candidate.bands:
            branches = self._with_more_bands(choice, branches, depth)
            bins = self.target.bins
            bands = [_band(branch) for branch in branches]
            split = in_bands(bins, bins.names.index(split.features[0]), bands)
            if len(branches) == self.options.max_branches:  # further cuts can only come below
                return split, branches
        elif not isinstance(split, ClusterSplit):  # a box's columns may well be cut again
            return split, branches
        return split, [_without_repeats(branch, choice) for branch in branches]

    def _take(self, choice: Choice, depth: int) -> list[_Branch]:
        """Count a choice as made, and search each of its branches."""
        self.explained += choice.gain
        candidate, rows = choice.candidate, choice.sample.rows
        branch_of_row = candidate.split.branch(self.target.bins.columns, rows)
        branches = []
        for at in range(candidate.split.width):
            inside = rows[branch_of_row == at]
            band = candidate.bands[at] if candidate.bands else None
            branches.append(_Branch(inside, self._choices(inside, depth), band))
        return branches

    def _with_more_bands(self, first: Choice, branches: list[_Branch], depth: int) -> list[_Branch]:
        """The branches of a split on one column, with each next cut of that column among them."""
        while True:
            next_cuts = [self._next_band(first, branch, len(branches)) for branch in branches]
            gains = [0.0 if cut is None else cut.gain for cut in next_cuts]
            at = int(np.argmax(gains))
            cut = next_cuts[at]
            if cut is None or not cut.gain:
                return sorted(branches, key=lambda branch: int(_band(branch).argmax()))
            finer = [
                _Branch(inner.rows, inner.choices, _band(inner) & _band(branches[at]))
                for inner in self._take(cut, depth)
            ]
            branches = [*branches[:at], *branches[at + 1 :], *finer]

    def _next_band(self, first: Choice, branch: _Branch, siblings: int) -> Choice | None:
        """A branch's best split, if it is on the same column as `first` and may join it."""
        worthwhile = self._worthwhile(branch)
        if not worthwhile or not worthwhile[0].features <= first.features:
            return None
        best = worthwhile[0]
        if siblings - 1 + best.candidate.split.width > self.options.max_branches:
            return None
        has_no_other_column = all(other.features <= first.features for other in branch.choices)
        return best if best.gain >= WORTH_ADDING * first.gain or has_no_other_column else None


def _band(branch: _Branch) -> Array:
    assert branch.band is not None
    return branch.band


def _without_repeats(branch: _Branch, made: Choice) -> _Branch:
    """The branch, less the choices that use no column beyond those of the split above it."""
    others = [choice for choice in branch.choices if not choice.features <= made.features]
    return _Branch(branch.rows, others, branch.band)


def least_sizes(target: Target, options: Options) -> LeastSizes:
    """With a margin of three standard errors, by which a sample may overstate a size.

    If each row stands for f, a segment of n rows is estimated with the variance n·(f − 1).
    """
    unseen = float(target.evidence.factor.max()) - 1
    sizes = target.least_sizes(options)
    return LeastSizes(*(size + 3 * math.sqrt(size * unseen) for size in sizes))


def _ranks(sample: Sample, branches: list[_Branch]) -> list[Rank]:
    """Which branches have the highest and the lowest mean of the response."""
    sums = [sample.by_row[np.searchsorted(sample.rows, b.rows)].total() for b in branches]
    means = [float(branch.target / (branch.weight or 1)) for branch in sums]
    ends: dict[float, Rank] = {min(means): "low", max(means): "high"}
    return [ends.get(mean, "middle") for mean in means]


def _with_split(node: Node, split: Split, choice: Choice, branches: list[_Branch]) -> Node:
    """The node, with its split and what is known of that."""
    modelled = [choice.sample.bins.names[column] for column in choice.surrogate.columns]
    return replace(
        node,
        split=split,
        stop_reason=None,
        p_value=choice.p_value,
        log_multiplicity=round(float(choice.candidate.description.log_multiplicity), 3),
        subspace=tuple(dict.fromkeys([*modelled, *choice.candidate.split.features])),
        score=_silhouette(choice, branches),
    )


def _silhouette(choice: Choice, branches: list[_Branch]) -> float:
    """Of the branches, with the surrogate's terms as coordinates, on a few rows of each."""
    sample, surrogate = choice.sample, choice.surrogate
    seen = [b.rows[: 2 + _SILHOUETTE_ROWS * len(b.rows) // len(sample)] for b in branches]
    labels = np.repeat(np.arange(len(branches)), [len(rows) for rows in seen])
    terms = surrogate.terms[:, np.searchsorted(sample.rows, np.concatenate(seen))]
    [score] = silhouettes(terms.T * surrogate.scales, [labels])
    return 0.0 if math.isnan(score) else score
