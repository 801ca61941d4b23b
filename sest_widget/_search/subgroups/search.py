"""Choosing lines one by one, by orthogonal matching pursuit (Pati and others, 1993).

Each column offers the condition that stands out most in the KPI as it is. Each round fits the KPI
on the lines so far, and takes the offer that adds most.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..._model.options import Options
from ..._utils.ties import tied_if_close
from ..greedy import choose
from ..grower import least_sizes
from ..judgements import (
    FIRST_LINES,
    MOST_UNRELIABLE_LINES,
    REMAINING_EFFECT,
    SLIGHT_SCORE,
    STRONG_VARIANCE_SHARE,
    WORTH_ADDING,
)
from ..sample import Sample
from .interactions import interacts, pairs
from .lines import Line
from .quality import QualityFunction
from .redundancy import repeats
from .search_space import SearchSpace
from .tests import SubgroupTests

_WORSE = {"higher": -1, "lower": 1, None: 0}


class SubgroupSearch:
    """The search among some `columns`, on the rows of some `tests`.

    If it `doubts_measures`, which may all be readings of the outcome, labels take every line
    that they can.
    """

    def __init__(
        self,
        tests: SubgroupTests,
        columns: Sequence[int],
        options: Options,
        doubts_measures: bool = False,
    ) -> None:
        self._tests, self._columns, self._doubts_measures = tests, columns, doubts_measures
        target, plain = tests.target, tests.plain
        self._quality = quality = QualityFunction(
            SearchSpace(target.bins),
            plain,
            plain,
            target.evidence.variance(plain, tests.rate),
            least_sizes(target, options),
            tests.overall,
            tests.rarer,
            _WORSE[options.better],
        )
        offers = [line for at in columns for way in (1, -1) if (line := quality.offer(at, way))]
        simple = replace(quality, most_values=1)  # where a list fails its test, its leader may pass
        longer = [line for line in offers if line.selector.values > 1]
        offers += filter(None, (simple.offer(line.column, line.sign) for line in longer))
        self._best = max((line.score for line in offers), default=0.0)
        self._notable = SLIGHT_SCORE * min(
            self._best, STRONG_VARIANCE_SHARE * plain.sum_of_squares / plain.total_weight
        )
        self._offered = [line for line in offers if line.score >= self._notable / 4]
        self._pairs: dict[Line, list[Line]] = {}  # that could follow each plain line
        self._spent: set[Line] = set()  # which cannot be taken in any later round
        self._chosen: Sequence[Line] = ()
        self._left: dict[Line, float] = {}  # the share of each offer's difference, in this round

    def run(self, most: int) -> list[Line]:
        """At most so many, in the order in which they were found."""
        return choose(
            self._candidates,
            most=most,
            quality=lambda line: tied_if_close(line.score * self._left.get(line, 1), 7),
            holds=self._holds,
            is_redundant=self._is_redundant,
        )

    def _candidates(self, chosen: Sequence[Line]) -> Iterator[list[Line]]:
        """The strongest column, and then labels. One pair may go before further plain lines."""
        self._chosen = chosen
        self._spent.update(chosen)
        residuals = self._tests.residuals([line.inside for line in chosen])
        if not residuals.can_be_split:
            return
        self._left = {line: self._share_left(line, residuals) for line in self._offered}
        firsts = [line for line in chosen if not line.within]
        told = {line.column for line in firsts}
        plain = [line for line in self._offered if self._left[line] and line.column not in told]
        if self._doubts_measures or (
            firsts and sum(line.is_label for line in firsts) < FIRST_LINES
        ):
            yield [line for line in plain if line.is_label and line.score >= self._notable]
        seconds = [pair for line in firsts for pair in self._pairs_after(line)]
        yield from (plain, seconds) if len(firsts) < len(chosen) else [plain + seconds]
        if len(chosen) < FIRST_LINES:  # a table of few columns has room for their second peaks
            left = replace(self._quality, sample=residuals)
            again = (
                left.offer(line.column, way) for line in firsts if line.is_label for way in (1, -1)
            )
            yield [line for line in again if line and line.score >= self._notable]

    def _pairs_after(self, line: Line) -> list[Line]:
        if line not in self._pairs:
            found = pairs(
                line, self._columns, self._quality, self._tests, WORTH_ADDING * self._best
            )
            self._pairs[line] = [own for own in found if own.is_label or not self._doubts_measures]
        return self._pairs[line]

    def _share_left(self, line: Line, residuals: Sample) -> float:
        """Of its difference, up to 1. It is 0 for a label that mostly repeats the lines so far."""
        span, chosen = residuals.bins.span(line.column), line.selector.cut.chosen
        left, whole = (own.by_bin.target[span] @ chosen for own in (residuals, self._tests.plain))
        return (
            float(min(left / whole, 1))
            if left / whole > (REMAINING_EFFECT if line.is_label else 0)
            else 0.0
        )

    def _holds(self, line: Line) -> bool:
        """One that fails only its test against all rows may pass that in a later round."""
        tests = self._tests
        if line in self._spent:
            return False
        is_repeat = any(repeats(line, other, tests.plain) for other in self._chosen)
        if is_repeat or not tests.recurs(line) or (line.within and not interacts(line, tests)):
            self._spent.add(line)
            return False
        if not (line.within or tests.stands_out(line, rank=len(self._chosen) + 1)):
            return False
        return len(tests.unreliable & {line, *self._chosen}) <= MOST_UNRELIABLE_LINES

    def _is_redundant(self, line: Line, chosen: Sequence[Line]) -> bool:
        """Whether its difference is gone, once the lines so far are allowed for."""
        if chosen and not self._tests.still_stands_out(line, chosen):
            self._spent.add(line)
        return line in self._spent
