"""All rows decide: the splits that a sample proposed are tested on them, and faint ones added."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from .._model.nodes import NOTHING_HELD, Node, breadth_first, children_of, pruned, within
from .._types import Array, Path
from .binning import Bins
from .candidates.column import in_bands
from .choice import Criterion
from .evidence import ALPHA, corrected, statistic
from .grower import Grower
from .histogram import best_cuts, gain
from .target import Change, fences

_ROUNDS = 2  # of adding splits. Each is a pass over the table, and one more tests the last.
_BINS = 16  # an effect that a sample cannot see has no finer threshold to find


class Request(NamedTuple):
    """Sums by node and side, of w and of d: the KPI, within `fences`, less `centre`, times w."""

    nodes: Sequence[Node]
    bins: Bins | None
    centre: float
    fences: tuple[float, float]


class Census(NamedTuple):
    """The answer, over the rows whose deepest node it is."""

    moments: Array  # (1, w, d, d², d·w, w²), node, side
    histogram: Array  # (1, w, d), node, side, bin


Counter: TypeAlias = Callable[[Request], Census]


class _Claim(NamedTuple):
    """What a split that all rows proposed must then show."""

    log_tries: float
    design_effect: float


def decide(nodes: list[Node], settled: set[Path], grower: Grower, take: Counter) -> list[Node]:
    """The nodes, less the splits that all rows do not bear out, and with those that they add.

    Nodes that are `settled` stay as they are.
    """
    target = grower.target
    counted = target.denominator > 0
    ratios = target.numerator[counted] / target.denominator[counted]
    centre, low, high = fences(ratios, target.evidence.count[counted])
    limits = (-np.inf, np.inf) if target.is_rate else (low, high)
    bins, claims = Bins(target.bins.columns, target.evidence.count, _BINS), dict[Path, _Claim]()
    judge, settled = _Judge(grower, bins, centre), set(settled)
    for round in range(_ROUNDS + 1):
        census = take(Request(nodes, bins if round < _ROUNDS else None, centre, limits))
        kept, added = nodes, list[Node]()
        for at, node in enumerate(nodes):
            if node.path in settled or not any(own is node for own in kept):
                continue
            if node.split:
                node.p_value = judge.p_value(nodes, at, census, claims.get(node.path))
                kept = kept if node.p_value <= ALPHA else pruned(kept, node.path, NOTHING_HELD)
            elif round < _ROUNDS and (proposal := judge.propose(nodes, at, census)):
                claims[node.path], children = proposal
                added += children
                continue
            settled.add(node.path)
        nodes = breadth_first([*kept, *added])
        if not added:
            break
    return nodes


class _Judge:
    """Tests and proposals from the sums of all rows."""

    def __init__(self, grower: Grower, bins: Bins, centre: float) -> None:
        self.grower, self.target, self.bins, self.centre = grower, grower.target, bins, centre
        evidence = self.target.evidence
        root = self.target.questions(np.arange(len(evidence.count)))
        scale = float(evidence.factor.mean())
        self.inflation = np.max([evidence.inflation(own.sample, scale) for own in root], axis=0)

    def p_value(self, nodes: list[Node], at: int, census: Census, claim: _Claim | None) -> float:
        """Of the branch that differs most from the rest. A sample's split had its tries counted."""
        children = children_of(nodes)[at]
        parts = [census.moments[:, within(nodes, nodes[c].path)[:-1]].sum(1) for c in children]
        whole, found = np.sum(parts, axis=0), [1.0]
        if min(part[0].sum() for part in parts) < (self.grower.options.min_size or 1):
            return 1.0
        log_tries, effect = claim or (np.log(len(parts) - 1), 1.0)
        is_rate = self.target.is_rate and not (
            isinstance(self.target, Change) or self.target.evidence.trials
        )
        rate = self.centre + whole[2].sum() / whole[1].sum() if is_rate else None
        for a, b in self.target.of_sums(whole)[: 1 if claim else None] if whole[1].all() else ():
            for part in parts:
                sums = np.column_stack([_as_target(own, a, b) for own in (whole - part, part)])
                if sums[1].all():
                    found.append(
                        corrected(statistic(sums, rate) / effect, sums[0].sum() - 2, log_tries)
                    )
        return min(found)

    def propose(
        self, nodes: list[Node], at: int, census: Census
    ) -> tuple[_Claim, list[Node]] | None:
        """Give a leaf its best split on one column, if that looks to be more than luck."""
        node, whole = nodes[at], census.moments[:, at]
        if node.stop_reason != NOTHING_HELD or not whole[1].all():
            return None
        (a, b), (sizes, weights, totals) = self.target.of_sums(whole)[0], census.histogram[:, at]
        sums = np.array([a @ totals + b @ weights, weights.sum(0), sizes.sum(0)])
        size, mass, _, squares, _, exposure = _as_target(whole, a, b)
        options, variance = self.grower.options, squares / exposure
        population = census.moments[0].sum()
        least = options.smallest(population), options.smallest_value(population)
        criterion = Criterion(mass, size, variance * mass, squares / mass * self.inflation, *least)
        above = next((n.split.features for n in nodes if n.split and n.path == node.path[:-1]), ())
        for (column, chosen), said, _ in best_cuts(self.bins, sums, criterion, 2):
            inside = sums[:, self.bins.span(column)] @ chosen
            gained, name = float(gain(inside, mass)), self.bins.names[column]
            if name in above or not self.grower.matters(gained, gained / abs(inside[0]), variance):
                continue
            bands = [chosen, ~chosen] if chosen[0] else [~chosen, chosen]
            node.split, node.stop_reason = in_bands(self.bins, column, bands), None
            node.subspace, children = (name,), [Node((*node.path, branch)) for branch in (0, 1)]
            first_is_high = (inside[0] > 0) == chosen[0]
            for child, high in zip(children, (first_is_high, not first_is_high), strict=True):
                child.rank = "high" if high else "low"
                child.stop_reason = self.grower.at_depth_limit(child) or NOTHING_HELD
            # The sample and all rows were two tries.
            return _Claim(float(said.log_tries) + np.log(2), self.inflation[column]), children
        return None


def _as_target(sums: Array, a: Array, b: Array) -> Array:
    """From the sums of d on each side, those of the target a·d + b·w on both together."""
    n, w, d, dd, dw, ww = sums
    squares = a**2 * dd + 2 * a * b * dw + b**2 * ww
    return np.asarray(np.sum([n, w, a * d + b * w, squares, a * dw + b * ww, ww], axis=1))
