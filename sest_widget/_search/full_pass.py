"""All rows decide: the splits that a sample proposed are tested on them, and faint ones added.

A *full pass* is one pass over the whole table, which brings back sums by node and side (a
comparison has two, and any other table one). It includes the sample's rows, so it is more evidence
and no independent check: every search is still paid for in tries.
"""

import math
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from .._model.nodes import (
    AT_DEPTH_LIMIT,
    NOTHING_HELD,
    Node,
    Rank,
    at_or_below,
    breadth_first,
    children_of,
    pruned,
)
from .._stats.significance import adjusted_p_value, difference_statistic
from .._stats.sums import ProductSums, Sums, gain
from .._stats.winsorising import fences
from .._utils.types import Array, Path
from .binning import Bins
from .candidates.column import in_bands, two_bands
from .column_pruning import columns_to_search
from .criterion import Criterion, LeastSizes
from .cuts import Scored, best_cuts
from .full_sums import AllRows, FullSums
from .grower import Grower
from .judgements import FULL_PASS_BINS, FULL_PASS_COLUMNS, FULL_PASS_ROUNDS


class _Proposal(NamedTuple):
    """A split that a full pass suggests, and what its test on the next one must allow for."""

    nodes: list[Node]  # the former leaf, and its two children
    log_multiplicity: float
    design_effect: float


def prune_and_extend(
    nodes: list[Node], deepest: Array, settled: set[Path], grower: Grower, all_rows: AllRows
) -> list[Node]:
    """The nodes, less the splits that all rows do not bear out, and with those that they add.

    A node is `settled` once it needs no more testing or searching. Those that are given as such
    were made by hand, or lie outside the part of the tree that is being grown. `deepest` has the
    position of the leaf of each of the sample's rows.
    """
    judge, settled = _Judge(grower), set(settled)
    proposals: dict[Path, _Proposal] = {}
    open_leaves = [
        np.flatnonzero(deepest == at)
        for at, node in enumerate(nodes)
        if node.stop_reason == NOTHING_HELD and node.path not in settled
    ]
    first = columns_to_search(grower, judge.bins, open_leaves, judge.fences) if open_leaves else []
    # The last round only tests what the one before it added.
    for columns in (first, *[range(len(judge.bins.names))] * (FULL_PASS_ROUNDS - 1), []):
        sums = all_rows.sums(nodes, judge.bins, columns, judge.centre, judge.fences)
        kept, added = {node.path: node for node in nodes}, False
        for at, node in enumerate(nodes):
            if node.path in settled or node.path not in kept:  # or went with a pruned ancestor
                continue
            if node.split:
                p_value = judge.p_value(nodes, at, sums, proposals.get(node.path))
                kept[node.path] = replace(node, p_value=max(p_value, node.p_value or 0))
                if p_value > grower.target.evidence.alpha:
                    kept = {n.path: n for n in pruned(kept.values(), node.path, NOTHING_HELD)}
            elif proposal := judge.propose(nodes, at, sums):
                proposals[node.path], added = proposal, True
                kept |= {new.path: new for new in proposal.nodes}
                continue  # its test needs the squares in each branch, which the next full pass has
            settled.add(node.path)
        nodes = breadth_first(kept.values())
        if not added:
            break
    return nodes


class _Judge:
    """Tests and proposals from the sums of all rows. The sample gives bins and design effects."""

    def __init__(self, grower: Grower) -> None:
        self.grower, self.target = grower, grower.target
        target, evidence = self.target, self.target.evidence
        has_value = target.denominator > 0
        values = target.numerator[has_value] / target.denominator[has_value]
        self.centre, low, high = fences(values, evidence.count[has_value])
        self.fences = (-math.inf, math.inf) if target.is_rate else (low, high)
        self.bins = Bins(target.bins.columns, evidence.count, FULL_PASS_BINS)
        scale = float(evidence.factor.mean())
        by_response = [
            evidence.design_effects(response.sample, scale) for response in target.root_responses
        ]
        #: By column, the largest that any response has, in the whole table.
        self.design_effects = np.max([np.ones(len(self.bins.names)), *by_response], axis=0)

    def p_value(
        self, nodes: list[Node], at: int, sums: FullSums, proposal: _Proposal | None
    ) -> float:
        """Of a node's split: that of the branch which differs most from the rest of the node.

        A split from the sample has passed its full test there, for its tries and its units. This is
        a second filter, which counts only the choice of a branch and a contrast. A `proposal`
        brings its own tries and design effect. Rows are so many that t is as good as normal.
        """
        paths = [nodes[child].path for child in children_of(nodes)[at]]
        branches = [sums.moments[at_or_below(nodes, path)].total() for path in paths]
        whole = ProductSums.side_by_side(branches).total()
        smallest = min(branch.size.sum() for branch in branches)
        if smallest < (self.grower.options.min_size or 1) or not whole.weight.all():
            return 1.0
        contrasts = self.target.contrasts(whole)
        differences = len(branches) if len(branches) > 2 else 1  # two branches have only one
        log_multiplicity, design_effect = math.log(differences * len(contrasts)), 1.0
        if proposal:  # which was made for the main response
            contrasts = [contrasts[0]]
            log_multiplicity, design_effect = proposal.log_multiplicity, proposal.design_effect
        rate = self.centre + float(whole.total().mean) if self.target.has_binary_rows else None
        p_value = 1.0
        for contrast in contrasts:
            for branch in branches:
                rest = whole - branch
                groups = ProductSums.side_by_side(
                    [contrast.applied(rest), contrast.applied(branch)]
                )
                if groups.weight.all():
                    statistic = difference_statistic(groups, rate) / design_effect
                    degrees_of_freedom = groups.size.sum() - 2
                    p_value = min(
                        p_value, adjusted_p_value(statistic, degrees_of_freedom, log_multiplicity)
                    )
        return p_value

    def propose(self, nodes: list[Node], at: int, sums: FullSums) -> _Proposal | None:
        """A leaf's best split on one column, if that matters and looks to be more than chance."""
        leaf, sides = nodes[at], sums.moments[at]
        if not sides.weight.all():
            return None
        if leaf.stop_reason != NOTHING_HELD:  # it stopped for its size or depth, not for evidence
            return None
        # The contrast turns sums on each side into those of one target, centred on this leaf.
        contrast, by_side = self.target.contrasts(sides)[0], sums.histograms[at]
        response = contrast.of_target @ by_side.target + contrast.of_weight @ by_side.weight
        histogram = Sums.of(response, by_side.weight.sum(axis=0), by_side.size.sum(axis=0))
        whole, options = contrast.applied(sides), self.grower.options
        weight, variance = float(whole.weight), float(whole.target_squared / whole.weight_squared)
        population = sums.moments.size.sum()
        criterion = Criterion(
            weight,
            float(whole.size),
            sum_of_squares=variance * weight,
            # A gain is T²/w, so its noise is Σt²/Σw, where a value's variance is Σt²/Σw².
            noise=whole.target_squared / weight * self.design_effects,
            least=LeastSizes(options.smallest(population), options.smallest_value(population)),
        )
        parent = next((n for n in nodes if n.split and n.path == leaf.path[:-1]), None)
        already_cut = parent.split.features if parent and parent.split else ()
        for found in best_cuts(self.bins, histogram, criterion, FULL_PASS_COLUMNS):
            inside = histogram[self.bins.span(found.cut.column)].over(found.cut.chosen)
            gained = float(gain(inside, weight))
            difference = gained / float(inside.target)  # gain = target × difference of the means
            is_new = self.bins.names[found.cut.column] not in already_cut
            if is_new and self.grower.matters(gained, difference, variance):
                return self._proposal(leaf, found, chosen_is_high=difference > 0)
        return None

    def _proposal(self, leaf: Node, found: Scored, chosen_is_high: bool) -> _Proposal:
        cut = found.cut
        bands = two_bands(cut)
        split = in_bands(self.bins, cut.column, bands)
        # Twice the tries, as the sample and the full pass have each searched.
        log_multiplicity = float(found.description.log_multiplicity) + math.log(2)
        nodes = [
            replace(
                leaf,
                split=split,
                subspace=split.features,
                stop_reason=None,
                log_multiplicity=log_multiplicity,
            )
        ]
        for at, band in enumerate(bands):
            path, is_chosen = (*leaf.path, at), np.array_equal(band, cut.chosen)
            rank: Rank = "high" if is_chosen == chosen_is_high else "low"
            reason = AT_DEPTH_LIMIT if self.grower.is_at_depth_limit(path) else NOTHING_HELD
            nodes.append(Node(path, rank=rank, stop_reason=reason))
        return _Proposal(nodes, log_multiplicity, self.design_effects[cut.column])
