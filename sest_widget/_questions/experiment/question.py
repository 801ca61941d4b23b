"""The question of an experiment."""

from collections.abc import Sequence
from typing import Any

from msgspec.structs import replace

from ..._aggregate.measures import KPI
from ..._aggregate.plan import Needs
from ..._aggregate.source import Source
from ..._columns.table import Table
from ..._model.kpi import MetricSpec
from ..._model.options import Options
from ..._model.record import Definition
from ..._stats.influences import on_effect
from ..question import Question, wrong_tables
from .arms import Arms
from .charts import EffectDrawing
from .design import ADJUSTED, design_of
from .record import ArmDetails
from .screen import ArmScreen
from .target import EffectEstimator
from .text import EffectExplanation


class EffectQuestion(Question):
    """An arm's effect on a mean, and the segments in which it differs."""

    name = family = "effect"
    sides = 2
    screen = ArmScreen()
    estimator = EffectEstimator()
    explanation = EffectExplanation
    drawing = EffectDrawing
    details_type = ArmDetails
    call = "experiment({tables}, {kpi}"

    def needs(self, table: Table, centre: float) -> Needs:
        adjustment = design_of(table).adjustment
        return Needs(
            outcomes={ADJUSTED: adjustment.outcome} if adjustment else {},
            tested=ADJUSTED if adjustment else KPI,
            contribution=on_effect,
            has_value_intervals=True,
        )

    def details(self, table: Table, definition: Definition) -> ArmDetails:
        adjustment, trials_drawn, checked = design_of(table)
        if adjustment is None:
            return ArmDetails(trials_drawn=trials_drawn, checked=checked)
        names, confounders = adjustment.names, adjustment.confounders
        return ArmDetails(names, confounders, adjustment.widening, trials_drawn, checked)

    def parted_by(self, definition: Definition) -> tuple[str, ...]:
        return (str(definition.options.arm), *definition.options.side_names)

    def reopened(self, tables: Sequence[Any], definition: Definition) -> Source:
        if len(tables) != 1:
            raise wrong_tables()
        source, _ = Arms(tables[0], str(definition.options.arm)).opened(definition.options)
        return source

    def options_beside(
        self, options: Options, spec: MetricSpec, others: Sequence[MetricSpec], names: Sequence[str]
    ) -> Options:
        """Other KPIs' columns are outcomes too, and are not split on or taken by `adjust=True`."""
        kept = {
            *options.keep,
            *options.explain_by,
            *options.dimensions,
            *options.first,
            *_columns_of(spec, names),
        }
        outcomes = (name for kpi in others for name in _columns_of(kpi, names) if name not in kept)
        return replace(options, ignore=tuple(dict.fromkeys([*options.ignore, *outcomes])))


def _columns_of(kpi: MetricSpec, names: Sequence[str]) -> list[str]:
    found = []
    for operand in filter(None, (kpi.value, kpi.per)):
        if operand.formula:
            from ..._formula.compiling import columns_in  # sqlglot is slow to import

            found += columns_in(operand.formula.text, names)
        else:
            found.append(operand.name)
    return [name for name in found if name in names]
