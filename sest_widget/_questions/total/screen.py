"""The screening of a total, which is split by who, what, where and when."""

from ..._columns import names
from ..._columns.hints import doubts_on_sum
from ..._columns.kpi import Measured
from ..._columns.screening import Screen
from ..._model.features import Column, Columns, Feature
from ..._utils.notes import Caution
from ..._utils.types import Array

_YEARS = range(1900, 2100)


class TotalScreen(Screen):
    """Nothing is claimed of a total, so little can spoil it but another amount."""

    def allows_constant(self, measured: Measured) -> bool:
        """The total of a column of ones counts rows."""
        return bool(measured.numerator.any())

    def unfit(self, usable: Columns) -> dict[str, str]:
        amounts = (name for name, column in usable.items() if not _is_label(column.feature))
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


def _is_label(feature: Feature) -> bool:
    """Whether its values name things. Those of a number do if they are yes and no, or a time."""
    if feature.kind != "number" or feature.part or feature.is_flag or feature.is_clock:
        return True
    if feature.span is None or feature.unit:
        return False
    are_years = all(end in _YEARS for end in feature.span)
    return are_years or names.names_a_period(feature.name) or names.names_a_party(feature.name)
