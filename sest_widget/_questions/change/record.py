"""A comparison's own part of the saved record."""

from msgspec import Struct

from ..._columns.table import Table
from ..._model.record import Definition


class SideDetails(Struct, frozen=True):
    """What a comparison's rows show of its sides."""

    days: tuple[float, float] | None = None  # that each side covers, if a date tells them apart
    rows_differ: bool = False  # a row of one side is a sum of many of the other's, as a budget's is


def side_details(holder: Table | Definition) -> SideDetails:
    """Its `details`. A table that was not screened as a comparison has none."""
    return holder.details if isinstance(holder.details, SideDetails) else SideDetails()
