"""A total's own part of the saved record."""

from msgspec import Struct

from ..._model.selections import Selection


class ChangePoint(Struct, frozen=True):
    """That a segment's total has run higher or lower since some day, or did for a while."""

    feature: str  # a date
    eve: float  # the last day before, from 1970
    since: str  # the name of the first period after that
    period: str
    lengths: tuple[float, float]  # how many periods the table covers otherwise, and then
    last: float | None = None  # the last day of a while


class TotalDetails(Struct, frozen=True):
    """What a total's rows show beyond its insights."""

    even: tuple[str, ...] = ()  # the columns by which it only follows the rows, or is level


def change_point_of(insight: Selection) -> ChangePoint | None:
    """An insight's `details`."""
    point: ChangePoint | None = insight.details
    return point
