"""The one loop that chooses insights: in each round, the best candidate that holds and is news."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

C = TypeVar("C")


def choose(
    candidates: Callable[[Sequence[C]], Iterable[Iterable[C]]],
    *,
    most: int,
    quality: Callable[[C], float] = lambda _candidate: 0,
    holds: Callable[[C], bool] = lambda _candidate: True,
    is_redundant: Callable[[C, Sequence[C]], bool] = lambda _candidate, _chosen: False,
    chosen: Sequence[C] = (),
) -> list[C]:
    """Those that were `chosen` already, and then one more in each round, up to the `most` in all.

    Parameters
    ----------
    candidates
        From those chosen so far, to the candidates of a round, in tiers. A tier is looked at only
        if none before it has a candidate to take, so a costly one need not be made until then.
    quality
        The order within a tier, the highest first. Ties keep the order in which they came.
    holds
        Whether a candidate passes its test. It is asked in order, and only until one is taken.
    is_redundant
        Whether one that holds says no more than those chosen so far.
    """
    chosen = list(chosen)
    while len(chosen) < most:
        ranked = (
            own for tier in candidates(chosen) for own in sorted(tier, key=quality, reverse=True)
        )
        best = next((own for own in ranked if holds(own) and not is_redundant(own, chosen)), None)
        if best is None:
            break
        chosen.append(best)
    return chosen
