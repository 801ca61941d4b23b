"""The tests that a rule must pass to be an insight."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..._stats.significance import ALPHA
from ..._stats.winsorising import winsorised
from ..._utils.types import Array
from ..evidence import Difference, Evidence
from ..sample import Sample
from ..target import Target
from .search_space import Selector

_EVEN = 0.05  # so near a half, as about a median, chance would say which outcome is the rarer


class SubgroupTests:
    """Tests on some rows of a target. Masks are over those rows.

    Attributes
    ----------
    plain : Sample
        The KPI, but for its few wildest values.
    """

    def __init__(self, target: Target, rows: Array) -> None:
        self.target, self.rows = target, rows
        numerator, denominator = target.numerator[rows], target.denominator[rows]
        self._versions = [numerator]
        if not target.is_rate:
            pulled = winsorised(numerator, denominator, target.evidence.count[rows])
            self._versions = [pulled.without_outliers, pulled.without_tails]
        self.plain = target.centred(rows, self._versions[0])
        self.rate = target.mean(rows) if target.is_rate else None

    @property
    def rarer(self) -> int:
        """The way in which the rarer outcome of a rate, or of an amount that is mostly 0, lies."""
        if self.rate is not None:
            return 0 if abs(0.5 - self.rate) < _EVEN else int(np.sign(0.5 - self.rate))
        amounts, count = self.target.numerator[self.rows], self.target.copies(self.rows)
        return int(np.sign(amounts @ count)) if np.average(amounts == 0, weights=count) > 0.5 else 0

    def inside(self, selectors: Sequence[Selector]) -> Array:
        return self.plain.inside(*(selector.cut(self.target.bins) for selector in selectors))

    def residuals(self, earlier: Sequence[Array]) -> Sample:
        """What the masks of some earlier insights leave of the KPI."""
        return self.left_by(self.plain, earlier)

    def noise(self, residuals: Sample) -> Array:
        """By column, what a rule gains from noise for each degree of freedom."""
        noise = self.target.evidence.noise(residuals, self.rate)
        noise[list(self._naming_units)] = self.target.evidence.variance(residuals, self.rate)
        return noise

    def differs(
        self,
        inside: Array,
        columns: Collection[int],
        log_multiplicity: float,
        among: Array | None = None,
    ) -> bool:
        """Whether some rows differ from the others, of all or `among` some, at α / 2.

        An amount may do so with its long tails or without them, and has half of that for each.
        """
        among = np.ones(len(inside), bool) if among is None else among
        rows = self.rows[among]
        rate = None if self.rate is None else self.target.mean(rows)
        samples = (self.target.centred(rows, values[among]) for values in self._versions)
        return self._passes(samples, inside[among], columns, log_multiplicity, rate, ALPHA / 2)

    def adds(
        self,
        inside: Array,
        columns: Collection[int],
        log_multiplicity: float,
        earlier: Sequence[Array],
    ) -> bool:
        """Whether they still differ, at α, once the `earlier` insights are allowed for."""
        rate = self.rate if self.target.evidence.trials else None  # a residual is no success
        samples = (self.left_by(self.target.centred(self.rows, v), earlier) for v in self._versions)
        return self._passes(samples, inside, columns, log_multiplicity, rate, ALPHA)

    def left_by(self, sample: Sample, earlier: Sequence[Array]) -> Sample:
        """The residuals of any sample of these rows, by weighted least squares on those masks."""
        if not earlier:
            return sample
        design = np.array([np.ones(len(sample)), *earlier])
        effects = np.linalg.lstsq(design * sample.weight @ design.T, design @ sample.target)[0]
        residuals = sample.target - effects @ design * sample.weight
        is_rounding = np.abs(residuals).max() <= 1e-9 * np.abs(sample.target).max()
        return replace(sample, target=np.zeros(len(sample)) if is_rounding else residuals)

    def _passes(
        self,
        samples: Iterable[Sample],
        inside: Array,
        columns: Collection[int],
        log_multiplicity: float,
        rate: float | None,
        alpha: float,
    ) -> bool:
        """On any version of the KPI. That some units differ from others is shown by their rows."""
        evidence, names = self.target.evidence, [self.target.bins.names[at] for at in columns]
        if len(columns) == 1:
            evidence = self._naming_units.get(min(columns), evidence)
        differences = (
            Difference(sample, inside, names, log_multiplicity, rate) for sample in samples
        )
        return any(evidence.p_value(each) <= alpha / len(self._versions) for each in differences)

    @cached_property
    def _naming_units(self) -> dict[int, Evidence]:
        """The categories that have one value for each unit, with the evidence less that unit."""
        evidence, bins, found = self.target.evidence, self.target.bins, {}
        for clustering in evidence.clusterings:
            units = clustering.units.take(self.rows)
            others = tuple(each for each in evidence.clusterings if each is not clustering)
            for at in bins.levels:
                values = np.count_nonzero(self.plain.by_bin.size[bins.span(at)])
                if values == len(units.present) and units.settle(self.plain.codes[at]):
                    found[at] = replace(evidence, clusterings=others)
        return found
