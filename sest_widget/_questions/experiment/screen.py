"""The screening of an experiment. Its checks need the units, and are in checks.py."""

from ..._columns.kpi import Measured
from ..._columns.outcomes import earlier_steps
from ..._columns.screening import Screen
from ..._columns.sides import is_shared
from ..._columns.table import Table
from ..._model.features import Columns
from ..._model.selections import TargetProxies
from ..._utils.notes import Caution
from ..._utils.types import Array


class ArmScreen(Screen):
    """A column may follow the KPI as closely as it likes: to adjust for it narrows the interval."""

    def allows_constant(self, measured: Measured) -> bool:
        """Two arms may well have the same rate."""
        return measured.kpi.trials

    def observations(self, measured: Measured) -> int:
        """A line of results for each arm is enough."""
        return (
            int(measured.count @ measured.denominator)
            if measured.kpi.trials
            else super().observations(measured)
        )

    def doubts(self, usable: Columns, measured: Measured, rows: Array) -> list[Caution]:
        kpi = measured.kpi
        if kpi.count is None or kpi.value.whole or kpi.rate:
            return []
        return [
            Caution(
                f"All {kpi.count.name!r} observations of a row are taken to have just its "
                f"{kpi.name!r}. If that is their mean or their rate, the intervals are far too "
                "narrow.",
                "For a rate, make the successes the KPI, with per= for the trials and no count=.",
            )
        ]

    def confounded(self, columns: Columns, table: Table) -> dict[str, str]:
        reason = "different in the two arms by definition"
        return {name: reason for name in columns if not is_shared(columns[name], table.side)}

    def proxies(
        self, usable: Columns, left_out: Columns, measured: Measured, rows: Array
    ) -> tuple[TargetProxies | None, list[str]]:
        """The earlier steps of a funnel, which the arm may have moved too little to show."""
        seen = {name: column.take(rows) for name, column in usable.items()}
        steps = tuple(step.name for step in earlier_steps(seen, measured.ratios[rows]))
        return TargetProxies(steps, "step") if steps else None, []
