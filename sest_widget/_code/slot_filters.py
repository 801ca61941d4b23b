"""One value, bin or period of a column, as a condition for `Segment.where`."""

from .._format import day, sql_name, sql_text
from .._model.features import Feature
from .._model.stats import Tally
from .language import plain


def slot_filter(feature: Feature, tally: Tally, slot: int) -> str | None:
    """None for the slot of pooled values."""
    name = sql_name(feature.name)
    if slot >= tally.other_slot:
        return f"{name} IS NULL" if slot == tally.missing_slot else None
    if tally.values:
        return f"{name} = {plain(feature.written(tally.values[slot]))!r}"
    if tally.edges is None:
        return f"{name} = {sql_text(tally.labels[slot])}"

    def bound(edge: float) -> str:
        return sql_text(day(edge)) if feature.kind == "date" else repr(plain(feature.written(edge)))

    tests = []
    if slot > 0:
        tests.append(f"{name} > {bound(tally.edges[slot - 1])}")
    if slot < len(tally.edges):
        tests.append(f"{name} <= {bound(tally.edges[slot])}")
    return " AND ".join(tests) or f"{name} IS NOT NULL"
