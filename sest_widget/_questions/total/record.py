"""A total's own part of the saved record."""

from msgspec import Struct

from ..._model.selections import Selection


class Rise(Struct, frozen=True):
    """That a segment's total has run higher since some day."""

    feature: str  # a date
    eve: float  # the last day before, from 1970
    since: str  # the name of the first period after that
    period: str
    lengths: tuple[float, float]  # how many periods the table covers before, and since


def rise_of(insight: Selection) -> Rise | None:
    """An insight's `details`."""
    rise: Rise | None = insight.details
    return rise
