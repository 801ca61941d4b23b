"""An insight that counts the members of an identifier, such as "15 customers"."""

from typing import NamedTuple

import numpy as np

from ..._columns.target_proxies import ranks
from ..._columns.units import unit_codes
from ..._model.features import Column
from ..._search.sample import Sample
from ..._search.subgroups.tests import SubgroupTests
from ..._stats.intraclass import FEWEST_GROUPS, resemblance, skewness_z
from ..._stats.sums import gain
from ..._stats.units import Units
from ..._utils.types import Array

_ROWS_EACH = 10  # on average: with fewer, a member's own mean is mostly noise
_CLEAR, _ALIKE = 4.0, 0.1  # the z and the correlation of a member's rows, as for a unit
_LARGEST = 1 / 3  # of the rows: more members are no few
_TAIL = 2.5  # the z of the skewness of members' levels, which one bell curve in 80 passes


class OutlyingMembers(NamedTuple):
    """Those that stand apart."""

    values: tuple[str, ...]
    sign: int
    score: float  # as a rule's


def apart(column: Column, tests: SubgroupTests, earlier: list[Array]) -> OutlyingMembers | None:
    """The members that stand apart, beyond what the `earlier` insights say of them.

    That customers differ is no news: they always do. So their levels must also be lopsided, with a
    tail that a bell curve lacks. For that the KPI is ranked, as amounts are lopsided anyway.
    """
    count, present = tests.target.evidence.count[tests.rows], ~column.missing
    sizes = np.bincount(column.values[present], count[present], len(column.levels))
    number = int(np.count_nonzero(sizes))
    if number < FEWEST_GROUPS or sizes.sum() < _ROWS_EACH * number:
        return None
    residuals, units = tests.residuals(earlier), Units.from_codes(unit_codes([column]), count)
    alike = resemblance(residuals.target, count, units, ordered=False)
    if alike.z < _CLEAR or alike.correlation < _ALIKE:
        return None
    by_member, in_ranks = (
        sample.by_row[present].binned(column.values[present], len(sizes))
        for sample in (residuals, tests.left_by(_in_ranks(tests), earlier))
    )
    is_known = (sizes >= _ROWS_EACH / 2) & (by_member.weight > 0)
    z = skewness_z(in_ranks.target[is_known] / in_ranks.weight[is_known])
    if abs(z) < _TAIL:
        return None
    # Empirical Bayes: a mean counts for n / (n + k), where k = (1 − ρ) / ρ observations.
    prior = (1 / min(alike.correlation, 1) - 1) * by_member.weight.sum() / sizes.sum()
    sign, weight = int(np.sign(z)), residuals.total_weight
    order = np.argsort(
        -sign * by_member.target / (by_member.weight + prior + 1e-300), kind="stable"
    )
    heads = by_member[order].cumulative()
    shares = heads.weight / weight
    scores = gain(heads, weight) * np.sqrt(np.maximum(1 - shares, 0))
    scores = np.where((shares <= _LARGEST) & (sign * heads.target > 0), scores, 0)
    chosen = np.sort(order[: scores.argmax() + 1])
    if not scores.any() or sign * tests.plain.difference(np.isin(column.values, chosen)) <= 0:
        return None
    return OutlyingMembers(
        tuple(column.levels[code] for code in chosen), sign, scores.max() / weight
    )


def _in_ranks(tests: SubgroupTests) -> Sample:
    target, rows = tests.target, tests.rows
    weight = target.denominator[rows]
    return target.centred(
        rows, ranks(target.numerator[rows] / np.where(weight, weight, 1)) * weight
    )
