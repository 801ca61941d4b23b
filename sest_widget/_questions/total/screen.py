"""The screening of a total, which is split by who, what, where and when."""

from ..._columns.hints import doubts_on_sum
from ..._columns.kpi import Measured
from ..._columns.screening import Screen
from ..._model.features import Column, Columns
from ..._utils.notes import Caution
from ..._utils.types import Array


class TotalScreen(Screen):
    """Nothing is claimed of a total, so little can spoil it but another amount."""

    is_total = True

    def allows_constant(self, measured: Measured) -> bool:
        """The total of a column of ones counts rows."""
        return bool(measured.numerator.any())

    def unfit(self, usable: Columns) -> dict[str, str]:
        amounts = (name for name, column in usable.items() if column.feature.is_measure)
        return dict.fromkeys(amounts, "a total is split by labels and dates, and not by amounts")

    def hints(self, columns: Columns, measured: Measured, rows: Array) -> list[Caution]:
        return doubts_on_sum(measured)

    def excuses_leak(self, column: Column, measured: Measured) -> bool:
        """A product that fixes the price is still where the revenue comes from."""
        return not measured.kpi.rate

    def proxies(
        self, usable: Columns, left_out: Columns, measured: Measured, rows: Array
    ) -> tuple[None, list[str]]:
        return None, []
