"""The short rules that could be the next cause of a change."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._search.binning import Cut
from ..._search.candidates import box, scan
from ..._search.candidates.scan import Cell
from ..._search.coarsening import coarser
from ..._search.criterion import Criterion, LeastSizes
from ..._search.cuts import Description, Scorer, best_cuts
from ..._search.evidence import Evidence
from ..._search.sample import Sample
from ..._search.target import Response, Target
from ..._stats.sums import Sums
from ..._utils.types import Array

_COLUMNS = 4  # whose best cuts are tried, as the best may fail its test
_MOST_LISTED = 6  # values of one column, beyond which a title cannot be read
_BOX = 3  # conditions


@dataclass(frozen=True)
class CandidateCause:
    """The rows of a response's sample that meet all of some cuts."""

    response: Response
    cuts: list[Cut]
    log_multiplicity: float
    score: float
    responses: int  # how many were searched, its own among them

    @cached_property
    def inside(self) -> Array:
        return self.response.sample.inside(*self.cuts)

    @property
    def gap(self) -> float:
        """How far it moved beyond all other rows."""
        return self.response.sample.difference(self.inside)

    def p_value(self, evidence: Evidence) -> float:
        names = [self.response.sample.bins.names[cut.column] for cut in self.cuts]
        return self.response.p_value(evidence, self.inside, names, self.log_multiplicity)


def candidate_causes(
    target: Target, responses: list[Response], least: LeastSizes
) -> list[CandidateCause]:
    """Those that gain more than their selection penalty."""
    found = []
    for response in filter(lambda each: each.sample.can_be_split, responses):
        sample = response.sample
        noise = target.evidence.noise(sample)
        criterion = Criterion(
            sample.total_weight, sample.total_size, sample.sum_of_squares, noise, least
        )
        for cuts, description, score in _cells(target, sample, _for_movers(criterion, response)):
            named = [_as_named(sample, cut) for cut in cuts]
            if score > 0 and all(_can_be_told(sample, cut, response) for cut in named):
                score *= response.gain_factor(sample.inside(*named))
                log_multiplicity = float(description.log_multiplicity)
                found.append(
                    CandidateCause(response, named, log_multiplicity, score, len(responses))
                )
    return found


def _for_movers(criterion: Criterion, response: Response) -> Scorer:
    """The criterion, times each group's `Response.interest`."""

    def score(groups: Sums, description: Description) -> Array:
        rest_weight = np.maximum(criterion.weight - groups.weight, 1e-300)
        own = response.mean_move + groups.target / np.maximum(groups.weight, 1e-300)
        rest = response.mean_move - groups.target / rest_weight
        interest = response.interest(own, rest, groups.size / criterion.size)
        return np.asarray(criterion(groups, description) * interest)

    return score


def _cells(target: Target, sample: Sample, scorer: Scorer) -> Iterator[Cell]:
    for cut, description, score in best_cuts(sample.bins, sample.by_bin, scorer, _COLUMNS):
        yield Cell([coarser(sample, cut) or cut], description, score)
    yield from scan.best_cells(sample, scorer)
    if target.evidence.cells:
        yield from scan.around_extremes(sample, scorer)
    if not target.evidence.cells or sample.bins.ordered.any():  # a cube's labels are all scanned
        for sign in (1, -1):
            if len(parts := box.grow(sample, box.one_sided(scorer, sign), _BOX)) > 1:
                cuts, description = [part.cut for part in parts], box.described(parts)
                sums = sample.by_row.over(sample.inside(*cuts))
                yield Cell(cuts, description, float(scorer(sums, description)))


def _as_named(sample: Sample, cut: Cut) -> Cut:
    """Of a category, without the values that have no rows here, such as an earlier cause's."""
    if cut.column not in sample.bins.levels or sample.bins.ordered[cut.column]:
        return cut
    return Cut(cut.column, cut.chosen & (sample.by_bin.size[sample.bins.span(cut.column)] > 0))


def _can_be_told(sample: Sample, cut: Cut, response: Response) -> bool:
    is_short = sample.bins.ordered[cut.column] or np.count_nonzero(cut.chosen) <= _MOST_LISTED
    return bool(is_short) and sample.bins.names[cut.column] not in response.barred
