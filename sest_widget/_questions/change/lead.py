"""The column by which a whole change is told, and why that one."""

from collections.abc import Collection, Sequence
from typing import Literal, NamedTuple

from .breakdown import ChangeByValue

_TELLING = 0.1  # of the rows: values that have more say nothing of what a few rows are


class Account(NamedTuple):
    """The change by one column: of all rows, of any few extreme ones, and of all but those."""

    whole: ChangeByValue
    few: ChangeByValue | None
    usual: ChangeByValue


class Cause(NamedTuple):
    """A change's first cause: its columns, and how much it adds beyond what happened everywhere."""

    columns: Collection[str] = ()
    size: float = 0.0


class Lead(NamedTuple):
    """An account, and what it shows."""

    account: Account
    reason: Literal["few rows", "paradox", "calendar", "cause", "uneven"]


def choose_lead(accounts: Sequence[Account], cause: Cause, is_within_chance: bool) -> Lead | None:
    """The first reason that any column has, and the column that shows it best.

    The calendar must count for more than the first `cause`. A change within chance is no paradox.
    """
    accounts = [each for each in accounts if len(each.whole) > 1]
    plain = [each for each in accounts if not each.whole.feature.is_calendar]
    naming = [
        (whole.share_of(few), at)
        for at, (whole, few, _) in enumerate(plain)
        if few is not None and whole.feature.kind == "category"
    ]
    if naming and min(naming)[0] < _TELLING:
        return Lead(plain[min(naming)[1]], "few rows")
    ranked = sorted(accounts, key=lambda each: -each.usual.unevenness())
    for each in ranked:
        if not is_within_chance and each.whole.reverses():
            return Lead(each, "paradox")
    for each in ranked:
        is_larger = abs(each.whole.effects().get("mix", 0)) > cause.size
        if each.whole.feature.is_calendar and is_larger and each.usual.is_mostly_mix():
            return Lead(each, "calendar")
    for each in ranked:
        if each.whole.feature.name in cause.columns:
            return Lead(each, "cause")
    ranked.sort(key=lambda each: each.whole.feature.is_calendar)
    return Lead(ranked[0], "uneven") if ranked else None
