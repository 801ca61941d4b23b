"""Finding causes one by one. Each is looked for in the rows that the earlier ones leave.

It is then named by its own conditions alone, so causes may overlap.
"""

import math
from collections.abc import Sequence
from dataclasses import replace as replace_fields

import numpy as np
from msgspec.structs import replace

from ..._columns.table import Table
from ..._model.conditions import Filter, merge
from ..._model.options import Options
from ..._model.selections import MOST_INSIGHTS, Selection, insight
from ..._search.binning import Bins, Cut
from ..._search.estimator import Observed
from ..._search.greedy import choose
from ..._search.grower import least_sizes
from ..._search.judgements import BACKGROUND_SHARE
from ..._search.rules.simplifying import in_words
from ..._search.sample import Sample
from ..._search.target import Response, Target
from ..._search.unreliable import by_rows, is_large, support
from ..._utils.ties import tied_if_close
from .candidates import CandidateCause, candidate_causes
from .contributions import Contributions

# A cause that adds less of the change than this, or comes when less is left, is told only if it
# stands out by so many deviations of an ordinary cell: a small cell that halved is still news.
_SLIGHT, _STARK = 0.1, 4.0
_ALIKE = 2.0  # the factor within which the moves of one cause's fragments lie
_ON_TRIAL = 3  # candidates that may fail their test, and still be set aside for a while


def find_causes(
    table: Table, observed: Observed, contributions: Contributions, options: Options
) -> list[Selection]:
    """With no paths yet, the one that adds most to the change first."""
    target, change = observed.target, contributions.change
    search = CauseSearch(target, options)
    found = search.run()
    deviation = search.deviation_beside(found)
    causes: list[tuple[float, Selection]] = []
    covered, accounted = np.zeros(len(table), bool), 0.0
    for candidate in found:
        cause = as_insight(candidate, table)
        inside = cause.rule.mask(table.columns, len(table))
        added = contributions.contribution(inside & ~covered)
        is_needed = min(abs(added), abs(change - accounted)) >= _SLIGHT * abs(change)
        if causes and not is_needed and abs(candidate.gap) < _STARK * deviation:
            continue
        causes.append((abs(added), cause))
        covered, accounted = covered | inside, accounted + added
    return [cause for _, cause in sorted(causes, key=lambda pair: -pair[0])]


def unreliable_cause(table: Table, observed: Observed, options: Options) -> list[Selection]:
    """The first that rows alone would give, if it is large."""
    if (independent := by_rows(observed.target, options)) is None:
        return []
    return [
        replace(as_insight(cause, table), support=support(observed, cause.inside))
        for cause in CauseSearch(independent, options).run(most=1)
        if is_large(cause.response.sample, cause.inside)
    ]


class CauseSearch:
    """The rounds on one target."""

    def __init__(self, target: Target, options: Options) -> None:
        self._target, self._least = target, least_sizes(target, options)
        self._all = target.centred(target.all_rows, target.numerator)

    def run(self, most: int = MOST_INSIGHTS) -> list[CandidateCause]:
        """Those that hold, in the order in which they were found.

        A few cells must stand apart from all others, so two such causes would hide each other.
        Those that fail are set aside too, and tried again from the last to the first, as in the
        generalised test for outliers of Rosner (1983).
        """
        on_trial: list[CandidateCause] = []
        most_on_trial = _ON_TRIAL if self._target.evidence.cells else 0

        def holds_or_goes_on_trial(candidate: CandidateCause) -> bool:
            if self._holds(candidate):
                return True
            if has_room := len(on_trial) < most_on_trial:
                on_trial.append(candidate)
            return has_room

        # No candidate is redundant, as each round has only the rows that the earlier ones leave.
        found = choose(
            lambda earlier: [candidate_causes(self._target, self._responses(earlier), self._least)],
            most=most,
            quality=lambda candidate: tied_if_close(candidate.score),
            holds=holds_or_goes_on_trial,
        )
        for candidate in reversed(on_trial):
            others = [each for each in found if each is not candidate]
            [response] = self._responses(others)
            if not self._holds(replace_fields(candidate, response=response)):
                found = others
        return _joined(found, self._all)

    def deviation_beside(self, causes: Sequence[CandidateCause]) -> float:
        """The standard deviation of the moves of the cells that some causes leave."""
        if not self._target.evidence.cells:  # a single row has no move
            return math.inf
        sample = self._responses(causes)[0].sample
        return math.sqrt(sample.sum_of_squares / (sample.total_weight or 1))

    def _responses(self, earlier: Sequence[CandidateCause]) -> list[Response]:
        if not earlier:
            return self._target.root_responses
        is_taken = np.any([self._all.inside(*each.cuts) for each in earlier], axis=0)
        return self._target.responses(np.flatnonzero(~is_taken))

    def _holds(self, candidate: CandidateCause) -> bool:
        """At the α that a split has. Rules of two, three and more conditions share a half."""
        evidence, kinds = self._target.evidence, 1 if len(candidate.cuts) == 1 else 3
        return candidate.p_value(evidence) <= evidence.alpha / 2 / candidate.responses / kinds


def _joined(found: list[CandidateCause], sample: Sample) -> list[CandidateCause]:
    """With the fragments of one cause as one."""
    whole: list[CandidateCause] = []
    for later in found:
        joins = ((at, _join(earlier, later, sample)) for at, earlier in enumerate(whole))
        if join := next(((at, cuts) for at, cuts in joins if cuts), None):
            at, cuts = join
            whole[at] = replace_fields(whole[at], cuts=cuts)
        else:
            whole.append(later)
    return whole


def _join(first: CandidateCause, second: CandidateCause, sample: Sample) -> list[Cut]:
    """The cuts of the one cause that two candidates are, or none.

    They are two values of a category, or are nearly all that their shared conditions take.
    """
    if (column := _only_difference(first, second, sample.bins)) is None:
        return []
    shared = [cut for cut in first.cuts if cut.column != column]
    if not shared:
        return [Cut(column, first.cuts[0].chosen | second.cuts[0].chosen)]
    covered = sample.weight @ (sample.inside(*first.cuts) | sample.inside(*second.cuts))
    return shared if covered > BACKGROUND_SHARE * (sample.weight @ sample.inside(*shared)) else []


def _only_difference(first: CandidateCause, second: CandidateCause, bins: Bins) -> int | None:
    """The one category in which two candidates differ, if they moved alike."""
    a, b = ({cut.column: cut.chosen for cut in each.cuts} for each in (first, second))
    is_alike = 1 / _ALIKE < second.gap / (first.gap or math.inf) < _ALIKE
    if not is_alike or type(first.response) is not type(second.response) or a.keys() != b.keys():
        return None
    differing = [column for column in a if not np.array_equal(a[column], b[column])]
    return differing[0] if len(differing) == 1 and not bins.ordered[differing[0]] else None


def as_insight(candidate: CandidateCause, table: Table) -> Selection:
    """With its categories first, and no path yet. It takes no value that it does not name."""
    bins = candidate.response.sample.bins
    cuts = sorted(candidate.cuts, key=lambda cut: (cut.column not in bins.levels, cut.column))
    rule = Filter(merge(bins.condition(cut, negate=False) for cut in cuts))
    words = in_words(rule, table.columns, is_complete=not table.is_sample)
    return replace(insight(rule, int(np.sign(candidate.gap))), traits=words)
