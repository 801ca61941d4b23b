"""A change as a finance analyst tells it: total, rows and mean, then mix and rate by a column."""

import math

import numpy as np

from .._errors import counted
from .._format import Scale, listed, quoted
from .breakdown import ByValue
from .change import ChangeFigures
from .moments import Z95

_UNEQUAL = 1.02  # times the days of the other side: a year and a leap year are alike
_MANY_ROWS = 30  # below which rows are accounts, and no sample of anything


def lead(figures: ChangeFigures) -> ByValue | None:
    """The whole change by its most telling column: one that reverses it, or is the most uneven."""
    record = figures.record
    found = [ByValue(figures, record.features[name], own) for name, own in record.accounts.items()]

    def telling(by: ByValue) -> tuple[bool, float]:
        parts = by.parts
        uneven = np.abs(parts.mix) + np.abs(parts.rate - parts.shares.mean(1) * parts.rate.sum())
        if figures.is_total:
            uneven += np.abs(np.diff(parts.shares)[:, 0] * figures.values[0].mean())
        # Chance alone makes that grow as the root of the number of values. Bins read worse.
        cost = math.sqrt(len(by.slots)) * (1 if by.feature.kind == "category" else 1.5)
        return reverses(figures, by), float(f"{uneven.sum() / cost:.9g}")

    return max((by for by in found if len(by.slots) > 1), key=telling, default=None)


def reverses(figures: ChangeFigures, by: ByValue) -> bool:
    """Whether the mean moved against the overall one for every value: Simpson's paradox."""
    moves, overall = np.diff(by.parts.means)[:, 0], np.diff(figures.means[0])[0]
    both = ~np.isnan(moves)
    shares = by.parts.shares[both].mean(1)
    error = math.sqrt(shares**2 @ np.nansum(by.sides[np.flatnonzero(both)].variance, axis=1))
    against = both.sum() > 1 and (moves[both] * overall < 0).all()
    return bool(against and abs(shares @ moves[both]) > Z95 * error)


def account(figures: ChangeFigures, by: ByValue | None) -> str:
    """The sentences on the whole change."""
    said = [_movement(figures), _lengths(figures)]
    if by is not None:
        said += [_bridge(figures, by), _movers(figures, by)]
    low, high = figures.interval[0]
    paired = figures.record.unit is not None and figures.record.unit.paired
    if low < 0 < high and figures.size[0] >= _MANY_ROWS and not paired:
        said.append(
            "The figures are exact, but the whole change is within chance: it may not last."
        )
    return " ".join(filter(None, said))


def _movement(figures: ChangeFigures) -> str:
    kpi, scale, (before, after) = figures.record.kpi, figures.value_scale, figures.values[0]
    verb = "rose" if after > before else "fell" if after < before else "went"
    change = f"{scale.signed(figures.impact[0])}{figures.verdict(figures.impact[0])}"
    name = quoted(factor.name) if (factor := kpi.per or kpi.weight) else "rows"
    others = [_from_to(name, figures.sides.weight[0], Scale(digits=6))]
    if figures.is_total:
        others.append(_from_to(figures.mean_of, figures.means[0], figures.scale))
    elif figures.adds_up:
        totals = figures.sides[0].around(-figures.record.layout.centre, 1)
        others.append(_from_to("the total", totals, Scale()))
    opening = f"The {figures.title}" if figures.title.endswith(" rate") else figures.title
    opening = f"{opening} {verb} from {scale(before)} to {scale(after)} ({change})."
    return f"{opening} Meanwhile {', and '.join(others)}."


def _from_to(name: str, values: np.ndarray, scale: Scale) -> str:
    before, after = map(scale, values)
    return (
        f"{name} stayed at {before}" if before == after else f"{name} went from {before} to {after}"
    )


def _lengths(figures: ChangeFigures) -> str:
    days = figures.record.days
    if not days or max(days) < _UNEQUAL * min(days):
        return ""
    before, after = (counted(round(own), "day") for own in days)
    kpi = figures.record.kpi
    totals = figures.sides[0].around(-figures.record.layout.centre, 1)
    name, amounts = (
        (f"total {figures.subject}", totals) if figures.adds_up else ("rows", figures.sides.rows[0])
    )
    name = f"rows with {figures.subject}" if kpi.rate else name
    daily = " to ".join(map(Scale(), amounts / days))
    return (
        f"The periods are unequal, {before} against {after}: for a day, {name} went from {daily}."
    )


def _bridge(figures: ChangeFigures, by: ByValue) -> str:
    parts = {"rate": by.parts.rate.sum(), "mix": by.parts.mix.sum()}
    parts |= {"volume": by.parts.volume.sum()} if figures.is_total else {}
    ranked = sorted(parts, key=lambda name: -abs(parts[name]))
    shown = listed([f"{figures.value_scale.signed(parts[name])} by {name}" for name in ranked])
    text = f"By {quoted(by.feature.name)}, {shown}."
    if figures.is_total or not reverses(figures, by):
        return text
    fell = figures.means[0, 1] < figures.means[0, 0]
    return (
        f"{text} The mean {'rose' if fell else 'fell'} in every one of its {len(by.slots)} values: "
        f"overall it {'fell' if fell else 'rose'} only because rows shifted towards the "
        f"{'lower' if fell else 'higher'} ones, which is Simpson's paradox."
    )


def _movers(figures: ChangeFigures, by: ByValue) -> str:
    moved, said = by.parts.contribution, []
    shown = np.flatnonzero(by.can_be_shown)
    for sign, verb in ((1, "adds"), (-1, "takes away")):
        if len(shown) and sign * moved[at := shown[np.argmax(sign * moved[shown])]] > 0:
            said.append(f"{by.named(at)} {verb} most ({figures.value_scale.signed(moved[at])})")
    return f"Among its values, {listed(said)}." if said else ""
