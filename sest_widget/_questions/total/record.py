"""A total's own part of the saved record."""

from msgspec import Struct

from ..._model.selections import Selection


class ChangePoint(Struct, frozen=True):
    """That a segment's total has run higher since some day."""

    feature: str  # a date
    eve: float  # the last day before, from 1970
    since: str  # the name of the first period after that
    period: str
    lengths: tuple[float, float]  # how many periods the table covers before, and since


def change_point_of(insight: Selection) -> ChangePoint | None:
    """An insight's `details`."""
    rise: ChangePoint | None = insight.details
    return rise
