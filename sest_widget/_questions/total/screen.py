"""The screening of a total, which is split by who, what, where and when."""

from ..._columns.hints import doubts_on_sum
from ..._columns.kpi import Measured
from ..._columns.screening import Screen
from ..._columns.table import Table
from ..._model.features import Column, Columns
from ..._utils.notes import Caution
from ..._utils.types import Array
from .losses import parting


class TotalScreen(Screen):
    """Nothing is claimed of a total, so little can spoil it but another amount."""

    is_total = True

    def allows_constant(self, measured: Measured) -> bool:
        """The total of a column of ones counts rows."""
        return bool(measured.numerator.any())

    def unfit(self, usable: Columns, table: Table) -> dict[str, str]:
        """The measures, but for the one that best parts gains from losses."""
        measures = [name for name, column in usable.items() if column.feature.is_measure]
        if table.measured.kpi.signed:
            amounts = (
                table.measured.numerator
                * table.measured.count
                * (1 if table.factor is None else table.factor)
            )
            losses = {
                name: own.loss
                for name in sorted(measures)
                if (own := parting(usable[name], amounts))
            }
            measures = [
                name
                for name in measures
                if name != max(losses, key=losses.__getitem__, default=None)
            ]
        return dict.fromkeys(measures, "a total is split by labels and dates, and not by amounts")

    def hints(self, columns: Columns, measured: Measured, rows: Array) -> list[Caution]:
        return doubts_on_sum(measured)

    def excuses_leak(self, column: Column, measured: Measured) -> bool:
        """A product that fixes the price is still where the revenue comes from."""
        return not measured.kpi.rate

    def proxies(
        self, usable: Columns, left_out: Columns, measured: Measured, rows: Array
    ) -> tuple[None, list[str]]:
        return None, []
