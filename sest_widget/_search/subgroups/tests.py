"""The tests that a rule must pass to be an insight."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..._columns.cycles import cycle_of, turns
from ..._stats.change_points import is_recurring
from ..._stats.significance import ALPHA, adjusted_p_value, chi_squared_z
from ..._stats.winsorising import winsorised
from ..._utils.types import Array
from ..evidence import Difference, Evidence
from ..judgements import CHI_SQUARED_ROWS, EVEN_RATE_MARGIN
from ..sample import Sample
from ..target import Target
from ..unreliable import is_large
from .lines import Line


class SubgroupTests:
    """Tests on the rows of a target. `on_rows` is the same with all rows counting alike.

    Attributes
    ----------
    plain : Sample
        The KPI, but for its few wildest values.
    unreliable
        The lines that have stood out only on rows.
    """

    def __init__(self, target: Target, on_rows: Target | None = None) -> None:
        self.target, self.rows = target, target.all_rows
        self._versions = [target.numerator]
        if not target.is_rate:
            pulled = winsorised(target.numerator, target.denominator, target.evidence.count)
            self._versions = [pulled.without_outliers, pulled.without_tails]
        self._samples = [target.centred(self.rows, values) for values in self._versions]
        self.plain = self._samples[0]
        self.overall = target.mean(self.rows)
        self.rate = self.overall if target.is_rate else None
        self._on_rows = on_rows and SubgroupTests(on_rows)
        self.unreliable: set[Line] = set()

    @property
    def rarer(self) -> int:
        """The way in which the rarer outcome of a rate, or of an amount that is mostly 0, lies."""
        if self.rate is not None:
            return 0 if abs(0.5 - self.rate) < EVEN_RATE_MARGIN else int(np.sign(0.5 - self.rate))
        amounts, count = self.target.numerator[self.rows], self.target.copies(self.rows)
        return int(np.sign(amounts @ count)) if np.average(amounts == 0, weights=count) > 0.5 else 0

    def within(self, inside: Array) -> Sample:
        """The KPI of some rows, about their own mean."""
        return self.target.centred(self.rows[inside], self._versions[0][inside])

    def mean(self, inside: Array) -> float:
        """Of the KPI in some rows, or NaN if they have no weight."""
        copies = self.target.copies(self.rows) * inside
        return float(self.target.numerator @ copies / (self.target.denominator @ copies or np.nan))

    def stands_out(self, line: Line, rank: int) -> bool:
        """Whether a plain line differs from all other rows. A large one may do so only on rows.

        The line of each `rank` has so many times α, as in Benjamini and Hochberg's (1995) steps.
        """
        claim = line.inside, [line.column], self._log_multiplicity(line, rank)
        if line.sign * self.plain.difference(line.inside) <= 0:
            return False
        if self.differs(*claim):
            self.unreliable.discard(line)
            return True
        on_rows = self._on_rows
        if (
            on_rows
            and line.selector.values == 1
            and is_large(self.plain, line.inside, self.overall)
        ):
            goes_its_way = line.sign * on_rows.plain.difference(line.inside) > 0
            self.unreliable.update([line] if goes_its_way and on_rows.differs(*claim) else [])
        return line in self.unreliable

    def _log_multiplicity(self, line: Line, rank: int) -> float:
        """One value of a category whose values surely differ is one try, as in Fisher's LSD."""
        if not line.within and line.selector.values == 1 and self._values_differ(line.column):
            return 0.0
        return max(sum(own.log_multiplicity for own in line.selectors) - math.log(rank), 0)

    def _values_differ(self, column: int) -> bool:
        """By the sum of squares between a category's values, at α / 10 over all columns.

        It takes rows that are independent and count alike, and values that have enough of them.
        """
        target, sample = self.target, self._samples[-1]
        evidence, bins = target.evidence, target.bins
        if (
            bins.ordered[column]
            or evidence.clusterings
            or np.ptp(target.denominator)
            or np.ptp(evidence.factor)
        ):
            return False
        sums = sample.by_bin[bins.span(column)]
        rarer = 1 if self.rate is None else min(self.rate, 1 - self.rate)
        sums = sums[sums.size / evidence.factor[0] * rarer >= CHI_SQUARED_ROWS]
        if len(sums.size) < 3:
            return False
        squares = (sums.target**2 / sums.weight).sum() / evidence.variance(sample)
        z = chi_squared_z(squares, len(sums.size))
        return z > 0 and adjusted_p_value(z**2, math.inf, math.log(len(bins.names))) <= ALPHA / 10

    def still_stands_out(self, line: Line, earlier: Sequence[Line]) -> bool:
        """Once some lines are allowed for."""
        tests = self._on_rows if line in self.unreliable and self._on_rows else self
        columns = [selector.cut.column for selector in line.selectors]
        is_new = all(own.column != line.column for own in earlier)
        tries = (
            self._log_multiplicity(line, len(earlier) + 1)
            if is_new
            else line.selector.log_multiplicity
        )
        return tests.adds(line.inside, columns, tries, [own.inside for own in earlier])

    def recurs(self, line: Line) -> bool:
        """False for weekdays or months that stand out in just one or two weeks or years."""
        columns, plain = self.plain.bins.columns, self.plain
        if (cycle := cycle_of(columns[plain.bins.names[line.column]], columns)) is None:
            return True
        part, date = cycle
        turn = pd.factorize(turns(part, date.values), use_na_sentinel=False)[0]
        among = line.within.inside if line.within else np.ones(len(plain), bool)
        own, whole = (
            plain.by_row[rows].binned(turn[rows], turn.max() + 1) for rows in (line.inside, among)
        )
        has_both = (own.weight > 0) & (own.weight < whole.weight * (1 - 1e-9))
        own, whole = own[has_both], whole[has_both]
        return is_recurring(line.sign * (own.target - whole.target * own.weight / whole.weight))

    def residuals(self, earlier: Sequence[Array]) -> Sample:
        """What the masks of some earlier insights leave of the KPI."""
        return self.left_by(self.plain, earlier)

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
        if among is None:
            return self._passes(
                self._samples, inside, columns, log_multiplicity, self.rate, ALPHA / 2
            )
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
        samples = (self.left_by(sample, earlier) for sample in self._samples)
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
