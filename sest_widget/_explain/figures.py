"""The KPI figures of every node: mean, interval, impact and stance."""

import math
from functools import cached_property
from statistics import NormalDist

import numpy as np

from .._format import Scale, listed, quoted
from .._grow.evidence import ALPHA
from .._model.features import SECONDS
from .._model.nodes import children_of
from .._model.record import Record
from .._model.stats import ROWS, Clustered
from .._summarise.breakdown import FEWEST_SHOWN
from .._types import Array
from .errors import Errors
from .moments import Moments, ratio

STANCES = {1: "amplifying", -1: "suppressing", 0: "neutral"}
_RANKS: dict[str | None, int] = {"high": 1, "low": -1}


class Figures:
    """Arrays with one entry for each node. The root is its own parent."""

    def __init__(self, record: Record) -> None:
        self.record = record
        self.stats = record.stats.rolled_up(record.nodes)
        self.children = children_of(record.nodes)
        self.parent = np.zeros(len(record.nodes), int)
        for at, children in enumerate(self.children):
            self.parent[children] = at
        self.depth = np.array([len(node.path) for node in record.nodes])
        self.moments = Moments(self.stats.kpi.sum(axis=1))
        self.size = self.moments.rows.astype(int)
        self.share = ratio(self.moments.weight, self.moments.weight[0])
        self.mean = self.moments.mean + record.layout.centre
        self._rounding = 1e-12 * np.sqrt(ratio(self.moments.spread, self.moments.weight))
        self.mean[np.abs(self.mean) < self._rounding] = 0  # what summing left of a zero
        self.delta = self.moments.mean - self.moments.mean[self.parent]
        split = np.array([node.split is not None for node in record.nodes])
        self.discarded = record.stats.kpi[..., ROWS].sum(axis=1).astype(int) * split

    @cached_property
    def impact(self) -> Array:
        """How much the KPI's total exceeds what the same rows would give at the overall mean."""
        impact = self.moments.around(self.moments.mean[0], 1)
        impact[0] = 0
        return impact

    @cached_property
    def errors(self) -> Errors:
        return Errors(self.record, self.moments, self.leaves(), self.record.clustered)

    @cached_property
    def interval(self) -> Array:
        return self.errors.interval

    @cached_property
    def worth(self) -> Array:
        """What a node adds to the sum of squares that a set of segments explains."""
        return np.nan_to_num(ratio(self.impact**2, self.moments.weight))

    def explained(self, segments: list[int]) -> float:
        """The share of the KPI's variance that lies between these segments."""
        return float(np.minimum(ratio(self.worth[segments].sum(), self.moments.spread[0]), 1))

    @cached_property
    def stance(self) -> Array:
        """1 for amplifying, -1 for suppressing and 0 for neutral."""
        threshold = self.record.options.stance_threshold * np.abs(self.mean[self.parent])
        # With a parent mean of zero the threshold is too, and rounding errors must not pass it.
        rounding = self._rounding[self.parent]
        clear = np.abs(self.delta) > np.maximum(
            threshold, rounding + 1e-14 * np.abs(self.moments.mean)
        )
        return self._as_saved(np.where(clear & self.is_reliable, np.sign(self.delta), 0))

    @cached_property
    def is_reliable(self) -> Array:
        """Whether each node differs from its siblings by more than chance. `paper` has no test."""
        if self.record.options.method == "paper":
            return self.depth > 0
        # The search's test stands for the highest and lowest branches, if their means agree.
        ranks = np.array([_RANKS.get(node.rank, 0) for node in self.record.nodes])
        believed = (ranks * self.delta > 0) & (not self.record.refreshed)
        z = self.errors.z(self.parent, Clustered.VERSUS_PARENT)
        return np.asarray(believed | self._is_significant(z))

    def _as_saved(self, stances: Array) -> Array:
        saved = (None if self.record.refreshed else node.stance for node in self.record.nodes)
        return np.array(
            [s if old is None else old for s, old in zip(stances, saved, strict=True)], int
        )

    def _is_significant(self, z: Array) -> Array:
        """Whether each node's own z holds, among its siblings or, on new rows, among all nodes."""
        siblings = np.array([len(self.children[at]) for at in self.parent])
        tests = np.where((siblings > 2) | bool(self.record.measure), siblings, 1).clip(1)
        if self.record.refreshed:  # the tree is there whatever the new rows say
            tests = tests * self.depth.max(initial=1) / self.share[self.parent].clip(1e-9)
        least = [
            -NormalDist().inv_cdf(ALPHA / 2 / own) for own in np.nan_to_num(tests, nan=1).clip(1)
        ]
        return np.asarray((np.abs(z) > least) & (self.depth > 0))

    def level(self, depth: int) -> list[int]:
        """The nodes that hold the rows at a depth: those at it, and leaves that stopped above."""
        return [
            at
            for at, node in enumerate(self.record.nodes)
            if self.depth[at] == depth or (self.depth[at] < depth and node.split is None)
        ]

    def leaves(self, at: int = 0) -> list[int]:
        """The leaves at or below a node, from left to right."""
        return [leaf for child in self.children[at] for leaf in self.leaves(child)] or [at]

    def coverage(self) -> Array:
        """The share of rows still in the tree at each depth."""
        deepest = max(len(node.path) + (node.split is not None) for node in self.record.nodes)
        return np.array([self.size[self.level(d)].sum() / self.size[0] for d in range(deepest + 1)])

    def extremes(self, among: list[int]) -> tuple[int | None, int | None]:
        """The leading suppressing and amplifying nodes: by impact, or in the paper by δ."""
        rank = self.delta if self.record.options.method == "paper" else self.impact

        def leading(sign: int) -> int | None:
            own = [at for at in among if self.stance[at] == sign]
            return max(own, key=lambda at: sign * rank[at], default=None)

        return leading(-1), leading(1)

    def cut(self, most: int) -> list[int]:
        """The disjoint nodes, at most `most`, with the greatest worth: a knapsack on the tree."""
        most = min(most, len(self.children))
        best: dict[int, dict[int, tuple[float, list[int]]]] = {}
        for at in reversed(range(len(self.children))):
            options: dict[int, tuple[float, list[int]]] = {0: (0.0, [])}
            for child in self.children[at]:
                joined: dict[int, tuple[float, list[int]]] = {}
                for extra, (more, others) in best.pop(child).items():
                    for count, (worth, chosen) in options.items():
                        if (
                            count + extra <= most
                            and worth + more > joined.get(count + extra, (-1,))[0]
                        ):
                            joined[count + extra] = (worth + more, chosen + others)
                options = joined
            best[at] = {n: option for n, option in options.items() if n} | {
                1: (self.worth[at], [at])
            }
        return max(best[0].values(), key=lambda option: (option[0], -len(option[1])))[1]

    @cached_property
    def scale(self) -> Scale:
        """How the KPI is written."""
        kpi = self.record.kpi
        deviation = math.sqrt(self.moments.spread[0] / self.moments.weight[0])
        unit = "%" if kpi.rate or kpi.trials else "" if kpi.per else kpi.value.unit
        size = max(min(abs(self.mean[0]), 100 * deviation), deviation / 3)
        decimals = max(3 - math.floor(math.log10(size)), 0) if 1e-3 <= size < 1e6 else None
        return Scale(unit, deviation / 10 or math.inf, decimals=decimals)

    @cached_property
    def total(self) -> Array:
        """The sum of the KPI's numerator."""
        return self.moments.around(-self.record.layout.centre, 1)

    @property
    def is_signed(self) -> bool:
        """Whether some rows take away from the total, so that a share of it means little."""
        return self.record.kpi.signed or bool((self.total < 0).any()) or not self.total[0]

    @property
    def adds_up(self) -> bool:
        """Whether the KPI's total is an amount, as that of a score or a share is not."""
        kpi = self.record.kpi
        return kpi.rate or kpi.per is not None or not (kpi.value.unit == "%" or kpi.intensive)

    def is_summary(self, moments: Moments) -> Array:
        """Which groups describe no one person: they have enough rows, or their rows are sums."""
        if self.record.unit and self.record.unit.paired:
            return np.asarray(moments.rows > 0)
        return np.asarray(
            (moments.weight if self.record.kpi.trials else moments.rows) >= FEWEST_SHOWN
        )

    @cached_property
    def can_be_shown(self) -> Array:
        return self.are_summaries(Moments(self.stats.kpi))

    def are_summaries(self, sides: Moments) -> Array:
        """The same for groups given by side, of which one may be empty."""
        return np.asarray((self.is_summary(sides) | (sides.rows == 0)).all(1) & sides.rows.any(1))

    def verdict(self, difference: float) -> str:
        """A clause on whether a difference is good or bad, if it is known which way is better."""
        if not (better := self.record.options.better) or not difference:
            return ""
        return f", which is {'good' if (difference > 0) == (better == 'higher') else 'bad'}"

    @property
    def subject(self) -> str:
        """What is counted or summed."""
        kpi, chosen = self.record.kpi, self.record.options.positive
        if kpi.positive is None or chosen is None:
            return quoted(kpi.name)
        values = chosen if isinstance(chosen, tuple) else (chosen,)
        return f"{quoted(kpi.name)} = {listed(list(map(str, values)), 'or')}"

    @property
    def whole(self) -> str:
        """What shares are shares of."""
        kpi = self.record.kpi
        return f"all {quoted(factor.name)}" if (factor := kpi.per or kpi.weight) else "all rows"

    @property
    def mean_of(self) -> str:
        """What the KPI is called inside a sentence."""
        kpi = self.record.kpi
        if kpi.per:
            unit = f" in {kpi.per.unit}" * (kpi.per.unit in SECONDS)
            return f"{self.subject} per {quoted(kpi.per.name)}{unit}"
        return f"{self.subject} rate" if kpi.rate else f"mean {self.subject}"

    @property
    def title(self) -> str:
        """What the KPI is called."""
        kpi = self.record.kpi
        title = self.mean_of if kpi.per or kpi.rate else f"Mean {self.subject}"
        return f"{title} (weighted by {kpi.weight.name})" if kpi.weight else title
