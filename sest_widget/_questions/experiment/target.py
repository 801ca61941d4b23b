"""The target of an experiment: where the arm's effect is larger or smaller."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np

from ..._aggregate.request import Value
from ..._columns.table import Table, searchable
from ..._model.options import Options
from ..._model.record import Definition
from ..._model.selections import Selection
from ..._search.estimator import Estimator, Observed, Pool, draw_pool
from ..._search.evidence import Evidence
from ..._search.surrogate import fit_surrogate
from ..._search.target import LinearResponse, Response, Target
from ..._stats.significance import ALPHA
from ..._stats.sums import ProductSums
from ..._utils.formatting import listed, some
from ..._utils.notes import Caution, Note
from ..._utils.types import Array
from ..change.residuals import TwoSides, signs
from ..change.target import ChangeEstimator, Signed
from .adjusting import adjusted, narrowing
from .checks import Checks
from .design import adjusted_numerator, design_of, designed
from .insights import effect_insights
from .record import arm_details
from .trials import as_observations, were_trials_drawn, with_findings_of

_IN_EACH_ARM = 10  # observations of a branch, without which it has no effect to speak of
_MOST_COLUMNS = 20  # that are adjusted for
_MOST_OFFERED = 4  # columns whose gain is worked out one by one, which takes a fit for each
_WORTH_OFFERING = 0.02  # of the interval's width
_REVERSAL = 1 / 3  # of the other rows' effect, from which one the other way is the story
_PREFERRED = 1.1  # which only breaks the tie between such a group and its rest


@dataclass(frozen=True)
class _EffectResponse(Signed):
    """The signed residual of each row, whose mean in a group is the effect there."""

    side: Array = field(kw_only=True)

    def p_value(
        self, evidence: Evidence, inside: Array, features: Collection[str], log_multiplicity: float
    ) -> float:
        """Both groups need enough of each arm."""
        count = self.sample.weight if evidence.trials else evidence.count[self.sample.rows]
        by_arm = (np.bincount(self.side[own], count[own], 2) for own in (inside, ~inside))
        if min(map(min, by_arm)) < _IN_EACH_ARM:
            return 1.0
        return super().p_value(evidence, inside, features, log_multiplicity)

    def interest(self, own: Array, rest: Array, share: Array) -> Array:
        """A group on which the arm has the opposite effect is news, even if that is the smaller."""
        is_reversed = (own * rest < 0) & (np.abs(own) > _REVERSAL * np.abs(rest)) & (share <= 0.5)
        return np.where(is_reversed, _PREFERRED, super().interest(own, rest, share))


@dataclass(frozen=True)
class EffectTarget(Target):
    """Rows of two arms. The numerator is the adjusted one."""

    side: Array  # 0 in the control arm, and 1 in the treated

    compound_splits = frozenset({"box", "cluster"})
    keeps_slight_splits = True  # effects differ so seldom that any real difference is news

    def responses(self, rows: Array) -> list[Response]:
        """The transformed outcome of Athey and Imbens (2016), of what a model of the KPI leaves."""
        sides = TwoSides(self, rows, self.side[rows])
        if not sides.weights.all():
            return []
        residuals, effect = sides.residuals(self.numerator[rows])
        sample = self.centred(rows, residuals * signs(sides.weights)[sides.side])
        return [_EffectResponse(sample, mean_move=effect, side=sides.side)]

    def contrasts(self, sides: ProductSums) -> list[LinearResponse]:
        sign = signs(sides.weight)
        return [LinearResponse(sign, -sign * sides.mean)]

    @property
    def has_binary_rows(self) -> bool:
        return False


class EffectEstimator(Estimator):
    """Checks an experiment, adjusts its KPI, and makes it ready for a search."""

    def fit(self, table: Table, options: Options) -> Table:
        """With its units settled, no outcome among its usable columns, and any adjustment."""
        if not were_trials_drawn(table, options):
            return self._checked_and_adjusted(self._with_groupings(table, options), options)
        table = designed(table, trials_drawn=True).noted(
            Note(
                "Each trial is taken to have got its arm by itself.",
                "If whole rows did, name what they are with unit=.",
            )
        )
        observations, rows = as_observations(table)
        return with_findings_of(self._checked_and_adjusted(observations, options), rows, table)

    def _checked_and_adjusted(self, table: Table, options: Options) -> Table:
        checks = Checks(table, options)
        steps = table.proxies.columns if table.proxies else ()
        earlier = [name for name in table.usable if name not in (*checks.moved, *steps)]
        unbalanced = {*checks.moved, *checks.drifting}
        if options.covariates:
            names = [
                n for n, own in table.columns.items() if own.feature.column in options.covariates
            ]
        else:
            telling = self._telling(replace(table, usable=tuple(earlier)), options)
            moved = checks.moved_by_weight()
            names = [name for name in telling if name not in moved]
        if options.adjust:
            names = sorted({*names, *(checks.drifting if options.adjust is True else ())})
            table = adjusted(table, names, options.seed, unbalanced.intersection(names))
            table = table.noted(_on_adjustment(table))
        elif not design_of(
            table
        ).trials_drawn:  # whose intervals are binomial, whatever is adjusted for
            table = table.noted(
                *_on_narrowing(table, [n for n in names if n not in unbalanced], options)
            )
        adjustment = design_of(table).adjustment
        notes, checked = checks.results(adjustment.names if adjustment else ())
        if unmoved := [name for name in steps if name not in checks.moved]:
            notes.append(_on_steps(unmoved))
        usable = tuple(name for name in earlier if name not in checks.drifting)
        return designed(
            replace(table, usable=usable, notes=(*notes, *table.notes)), checked=checked
        )

    def fit_again(self, table: Table, definition: Definition) -> Table:
        unit, details = definition.unit, arm_details(definition)
        groupings = [own.names for own in unit.groupings] if unit else []
        if not all(name in table.others for names in groupings for name in names):
            groupings = []
        table = replace(table, groupings=tuple(map(tuple, groupings)))
        table = designed(table, checked=details.checked)
        names = [name for name in details.adjusted_for if name in table.columns]
        confounders = [name for name in names if name in details.confounders]
        if not (details.trials_drawn and table.measured.kpi.trials):
            return adjusted(table, names, definition.options.seed, confounders)
        table = designed(table, trials_drawn=True)
        observations, rows = as_observations(table)
        observations = adjusted(observations, names, definition.options.seed, confounders)
        return with_findings_of(observations, rows, table)

    def rechecked(self, table: Table, definition: Definition) -> Table:
        options, adjusted_for = definition.options, arm_details(definition).adjusted_for
        rows = searchable(table, definition.usable or (), options.seed)
        if design_of(table).trials_drawn:
            rows, _ = as_observations(rows)
        cautions, checked = Checks(rows, options).results(adjusted_for, is_new=False)
        return designed(table.noted(*cautions), checked=checked)

    def outcome(self, table: Table) -> Value:
        adjustment = design_of(table).adjustment
        return adjustment.outcome if adjustment else super().outcome(table)

    def _independent(self, table: Table, options: Options) -> Observed:
        if not design_of(table).trials_drawn:
            return super()._independent(table, options)
        observations, rows = as_observations(table)
        observed = super()._independent(observations, options)
        return observed._replace(rows=rows[observed.rows], pool=draw_pool(table))

    def _with_groupings(self, table: Table, options: Options) -> Table:
        if isinstance(options.unit, str):
            return replace(table, groupings=((options.unit,),))
        if options.unit is False:
            return replace(table, groupings=())
        # As for a comparison, whose shift of rows shows the units that were drawn whole.
        found = ChangeEstimator(is_total=False).groupings(table.as_searched, options)
        return replace(table, groupings=tuple(found))

    def _telling(self, table: Table, options: Options) -> list[str]:
        """The usable columns on which the KPI clearly depends, the most important first."""
        if not table.usable:
            return []
        table = table.as_searched
        target = self.target(table, options, draw_pool(table))
        baseline = TwoSides(target, target.all_rows, target.side).baseline()
        model = fit_surrogate(baseline, target.evidence.variance(baseline), _MOST_COLUMNS)
        ranked = sorted(zip(-model.importance, model.columns, strict=True))
        return [target.bins.names[at] for _, at in ranked]

    def insights(self, table: Table, observed: Observed, options: Options) -> list[Selection]:
        return effect_insights(table, observed.target, options)

    def target(self, table: Table, options: Options, pool: Pool) -> EffectTarget:
        measured, kpi = table.measured, table.measured.kpi
        count = measured.count[pool.rows]
        return EffectTarget(
            bins=pool.bins(table),
            numerator=adjusted_numerator(table)[pool.rows],
            denominator=measured.denominator[pool.rows],
            size=count * pool.factor,
            is_rate=kpi.rate or kpi.trials,
            evidence=Evidence(count, pool.factor, kpi.trials, alpha=ALPHA / options.tests),
            side=table.side[pool.rows],
        )


def _on_adjustment(table: Table) -> str:
    if (adjustment := design_of(table).adjustment) is None:
        return "The effect is not adjusted, as that would not have narrowed its interval."
    return (
        f"The effect is adjusted for {some(adjustment.names, 100)}, which must have been settled "
        "before the arms were drawn."
    )


def _on_narrowing(table: Table, names: list[str], options: Options) -> list[Note]:
    """What each of the first columns would gain alone, and all of them together."""
    gains = {name: narrowing(table, [name], options.seed) for name in names[:_MOST_OFFERED]}
    offered = sorted(
        (name for name in gains if gains[name] >= _WORTH_OFFERING), key=lambda name: -gains[name]
    )
    if not offered:
        return []
    parts = [f"for {name!r} by {gains[name]:.0%}" for name in offered]
    together = narrowing(table, names, options.seed) if names[1:] else 0
    if together >= gains[offered[0]] + _WORTH_OFFERING:
        parts.append(f"for {some(names)} together by {together:.0%}")
    columns = list(dict.fromkeys(table.columns[name].feature.column for name in offered))
    return [
        Note(
            f"Adjusting would narrow the interval: {listed(parts)}. That is sound only for a "
            "column that was recorded before the test.",
            f"Name any such in adjust=, as in adjust={columns[:1]!r}.",
        )
    ]


def _on_steps(names: list[str]) -> Caution:
    return Caution(
        f"Without {some(names)}, a row all but never has the outcome, so that is probably an "
        "earlier step of it. It is not split on.",
        "Use keep= to overrule.",
    )
