"""The default method: breadth first, with a search and a test at every node."""

from collections import deque
from dataclasses import dataclass

import numpy as np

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
from .._progress import Progress
from .._types import Array, Path
from .candidates.column import in_bands
from .choice import Choice, Limits, choices
from .histogram import Sample
from .silhouette import silhouettes
from .target import Change, Level, Paired

_NEGLIGIBLE = 0.01  # of what the tree explains so far: a smaller gain would change nobody's mind
_BAND = 0.1  # of a column's first cut, the gain from which another earns a branch beside it
_KINDS = {Level: {"box", "cluster"}, Change: {"box", "cluster", "scan"}, Paired: {"scan"}}
_SILHOUETTE_ROWS = 300
_TOO_SLIGHT = "Splitting it further would explain next to nothing."


@dataclass
class _Part:
    """Some rows, and the splits of them that hold."""

    rows: Array
    choices: list[Choice]
    band: Array  # under a split on one column, its bins


class Grower:
    """Grows one tree on binned rows."""

    def __init__(self, target: Level, limits: Limits, options: Options) -> None:
        self.target, self.limits, self.options = target, limits, options
        self.explained = 0.0
        self.mass = float(target.denominator @ (target.evidence.count * target.evidence.factor))

    def grow(
        self, nodes: list[Node], deepest: Array, tips: set[Path], progress: Progress
    ) -> list[Node]:
        """The nodes, with the search gone on from the leaves at `tips`. Each row is in one."""
        for question in self.target.questions(np.arange(len(deepest)))[: bool(nodes[1:])]:
            totals, masses = (np.bincount(deepest, own) for own in question.sample.values[:2])
            self.explained = float(totals**2 @ (1 / np.where(masses, masses, np.inf)))
        waiting: deque[tuple[Node, _Part]] = deque()
        for at, node in enumerate(nodes):
            if node.path in tips:
                rows = np.flatnonzero(deepest == at)
                waiting.append((node, _Part(rows, self._choices(rows, len(node.path)), rows[:0])))
        nodes = [node for node in nodes if node.path not in tips]
        while waiting:
            node, part = waiting.popleft()
            nodes.append(node)
            progress.step()
            node.stop_reason = self._why_stop(node, part)
            if node.stop_reason:
                continue
            choice = self._worthwhile(part)[0]
            node.split, parts = self._branches(choice, len(node.path) + 1)
            _annotate(node, choice, parts)
            ranks = _ranks(choice.sample, parts)
            for at, own in enumerate(parts):
                waiting.append((Node((*node.path, at), rank=ranks[at]), own))
        return breadth_first(nodes)

    def _why_stop(self, node: Node, part: _Part) -> str | None:
        if not self.target.bins.names:
            return NO_COLUMNS
        if limit := self.at_depth_limit(node):
            return limit
        if self._too_small(part.rows):
            return TOO_SMALL
        if not part.choices:
            return NOTHING_HELD
        return None if self._worthwhile(part) else _TOO_SLIGHT

    def at_depth_limit(self, node: Node) -> str | None:
        return AT_DEPTH_LIMIT if len(node.path) >= self.options.max_depth else None

    def _too_small(self, rows: Array) -> bool:
        return len(rows) < 2 or self.target.size[rows].sum() < 2 * self.limits.smallest

    def _worthwhile(self, part: _Part) -> list[Choice]:
        return [
            choice
            for choice in part.choices
            if self.matters(
                choice.gain, choice.difference, choice.sample.squares / choice.sample.totals[1]
            )
        ]

    def matters(self, gain: float, difference: float, variance: float) -> bool:
        """Whether a split adds to what the tree explains, or sets even a few rows well apart."""
        apart = difference**2 >= max(variance, self.explained / self.mass)
        return apart or gain >= _NEGLIGIBLE * self.explained or isinstance(self.target, Change)

    def _choices(self, rows: Array, depth: int) -> list[Choice]:
        if self._too_small(rows) or not self.target.bins.names:
            return []
        kinds = _KINDS[type(self.target)] - (
            {"cluster"} if self.options.method == "rules" else set()
        )
        kinds = kinds if depth < self.options.max_depth else set()  # only more bands can follow
        limits = self.limits._replace(kinds=frozenset(kinds))
        found = choices(self.target.questions(rows), self.target.evidence, limits)
        return [c for c in found if c.candidate.split.width <= self.options.max_branches]

    def _parts(self, choice: Choice, depth: int) -> list[_Part]:
        self.explained += choice.gain
        candidate, rows = choice.candidate, choice.sample.rows
        branches = candidate.split.branch(self.target.bins.columns, rows)
        parts = [rows[branches == at] for at in range(candidate.split.width)]
        bands = candidate.bands or [rows[:0]] * len(parts)
        return [_Part(r, self._choices(r, depth), b) for r, b in zip(parts, bands, strict=True)]

    def _branches(self, choice: Choice, depth: int) -> tuple[Split, list[_Part]]:
        """The split and its parts, none of which is next cut on the same columns."""
        split, parts = choice.candidate.split, self._parts(choice, depth)

        def repeats(other: Choice) -> bool:
            return {*other.candidate.split.features} <= {*split.features}

        def another_band(part: _Part) -> float:
            """The gain of cutting this part on the same column now, if that is its next step."""
            worthwhile = self._worthwhile(part)
            if not worthwhile or not repeats(best := worthwhile[0]):
                return 0.0
            if len(parts) + best.candidate.split.width - 1 > self.options.max_branches:
                return 0.0
            return best.gain * (best.gain >= _BAND * choice.gain or all(map(repeats, part.choices)))

        if choice.candidate.bands:
            while another_band(outer := max(parts, key=another_band)):
                finer = self._parts(self._worthwhile(outer)[0], depth)
                parts = [part for part in parts if part is not outer]
                parts += [_Part(part.rows, part.choices, part.band & outer.band) for part in finer]
            parts.sort(key=lambda part: int(part.band.argmax()))
            column = self.target.bins.names.index(split.features[0])
            split = in_bands(self.target.bins, column, [part.band for part in parts])
        if isinstance(split, ClusterSplit) or choice.candidate.bands:
            full = choice.candidate.bands and len(parts) == self.options.max_branches
            for part in parts:
                part.choices = [other for other in part.choices if full or not repeats(other)]
        return split, parts


def _ranks(sample: Sample, parts: list[_Part]) -> list[Rank]:
    sums = [sample.values[:, np.searchsorted(sample.rows, part.rows)].sum(1) for part in parts]
    means = [target / (weight or 1) for target, weight, _ in sums]
    return ["high" if m == max(means) else "low" if m == min(means) else "middle" for m in means]


def _annotate(node: Node, choice: Choice, parts: list[_Part]) -> None:
    """Record the split's evidence, its subspace, and its silhouette among the surrogate's terms."""
    sample, surrogate = choice.sample, choice.surrogate
    selected = [sample.bins.names[column] for column in surrogate.columns]
    node.p_value = choice.p_value
    node.subspace = tuple(dict.fromkeys([*selected, *choice.candidate.split.features]))
    seen = [part.rows[: 2 + _SILHOUETTE_ROWS * len(part.rows) // len(sample)] for part in parts]
    labels = np.repeat(np.arange(len(parts)), [len(rows) for rows in seen])
    points = surrogate.terms[:, np.searchsorted(sample.rows, np.concatenate(seen))].T
    node.score = float(np.nan_to_num(silhouettes(points * surrogate.scales, [labels])[0]))
