"""The keys and measures that every question has."""

from collections.abc import Hashable
from typing import Any

from .._model.kpi import Kpi
from .._stats.moments import POWERS
from .._utils.types import Array
from .cells import Cells
from .request import Code, Groups, Key, Measure, Rows, Value

KPI = "kpi"  # the outcome that is the KPI's own numerator


def numerator(rows: Rows) -> Any:
    return rows.numerator


def denominator(rows: Rows) -> Any:
    return rows.denominator


def times_denominator(kpi: Kpi) -> Measure:
    """The factor that weights a sum, which is left out where it is 1 in every row."""
    return (denominator,) if kpi.is_weighted else ()


def cell_and_side(cells: Cells, sides: int) -> dict[str, Key]:
    """The keys by which every segment's sums on each side can be told."""
    return {
        "cell": Code(lambda rows: rows.cell(cells), cells.count),
        "side": Code(lambda rows: rows.side, sides),
    }


def power_sums(name: str, outcome: Value, kpi: Kpi, centre: float) -> dict[Hashable, Measure]:
    """The sums that `Moments` needs of an outcome, which is a numerator over the KPI's own."""

    def offset(rows: Rows) -> Any:
        return outcome(rows) - rows.constant(centre) * rows.denominator

    weight = times_denominator(kpi)
    measures: dict[Hashable, Measure] = {
        (name, (a, b)): (offset,) * a + weight * b for a, b in POWERS
    }
    measures[name, "squares"] = (offset, offset, _reciprocal) if weight else (offset, offset)
    return measures


def power_sums_in(groups: Groups, name: str = KPI) -> list[Array]:
    """Those of one outcome, in the order of `Moments`."""
    return [groups.sums[name, which] for which in (*POWERS, "squares")]


def _reciprocal(rows: Rows) -> Any:
    """1 / the denominator where that is positive, and otherwise 0."""
    is_positive, one = rows.denominator > 0, rows.constant(1)
    return rows.where(is_positive, one, 0) / rows.where(is_positive, rows.denominator, one)
