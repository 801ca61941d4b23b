"""The few segments that matter most, each as a sentence that stands alone."""

import math

import numpy as np

from .._format import Scale, percent
from .._model.stats import Clustered
from .change import ChangeFigures
from .figures import Figures
from .moments import Z95

# A part with three quarters of a segment's impact, in two thirds of its rows, tells it better.
_CARRIES, _FEWER = 3 / 4, 2 / 3
_MOST_VALUES = 3  # that a person holds in mind at once; a part that names more is no sharper
_SCRAP = 0.05  # of the first finding's importance, below which a segment is no story


def findings(figures: Figures) -> list[int]:
    """Segments that differ reliably from the whole table, by importance, none inside another.

    Importance is impact. It is less for each value that a rule names, and less as a segment nears
    the whole table, from which it then cannot stand out.
    """
    nodes, impact = figures.record.nodes, figures.impact
    asked = np.array([max(node.rule.values_named, 1) for node in nodes])
    for at in (at for at, node in enumerate(nodes) if not node.exact):  # its title has every step
        asked[at] = asked[figures.parent[at]] + max(nodes[at].traits.values_named, 1)
    importance = np.abs(impact) / np.sqrt(asked)
    # A remainder has no traits, and says no more than the group that it is left from.
    holds = np.array([bool(node.traits.all_of) for node in nodes])
    if isinstance(figures, ChangeFigures):
        holds, importance = figures.is_cause.copy(), np.abs(figures.excess) / np.sqrt(asked)
    else:
        z = figures.errors.z(0, Clustered.VERSUS_ALL)
        holds &= figures.is_reliable & (figures.delta * impact > 0)
        holds &= (figures.depth == 1) | (np.abs(z) > Z95)
        importance *= 1 - figures.share
        if (
            figures.record.kpi.rate or figures.record.kpi.trials
        ):  # where the rarer outcome gathers is the story
            importance[impact * (0.5 - figures.mean[0]) < 0] /= 2

    def sharpened(at: int) -> int:
        for part in figures.children[at] if not figures.record.measure else ():
            most = impact[part] / impact[at] > _CARRIES
            fewer = figures.share[part] < _FEWER * figures.share[at]
            if holds[part] and most and fewer and asked[part] <= _MOST_VALUES:
                return sharpened(part)
        return at

    holds &= figures.can_be_shown
    holds &= asked <= max(2 * _MOST_VALUES, asked[holds].min(initial=asked.max()))
    # A small cause of a change is still a cause.
    holds &= bool(figures.record.measure) | (
        importance >= _SCRAP * importance[holds].max(initial=0)
    )
    chosen: list[int] = []
    for at in map(sharpened, sorted(np.flatnonzero(holds).tolist(), key=lambda a: -importance[a])):
        if not any(_same_story(figures, at, other) for other in chosen):
            chosen.append(at)
    return sorted(chosen, key=lambda at: -importance[at])


def _same_story(figures: Figures, a: int, b: int) -> bool:
    """Whether one lies inside the other, or they are two halves, or two steps of one slope."""
    first, second = (figures.record.nodes[at] for at in (a, b))
    if first.path[:-1] != second.path[:-1]:
        return first.path[: len(second.path)] == second.path[: len(first.path)]
    bands = first.traits.all_of[0].levels is None and figures.impact[a] * figures.impact[b] > 0
    return a == b or bands or len(figures.children[figures.parent[a]]) == 2


def sentence(figures: Figures, at: int) -> str:
    """What a finding says after its title: against the whole table, and with no statistics."""
    if isinstance(figures, ChangeFigures):
        return _of_a_change(figures, at)
    kpi, scale = figures.record.kpi, figures.scale
    mean, overall, name = figures.mean[at], figures.mean[0], figures.subject
    level = f"{figures.mean_of} {(scale.rounded if kpi.rate else scale)(mean)}"
    if (kpi.rate or kpi.trials) and overall > 0 and mean >= 1.5 * overall:
        versus = f"{mean / overall:,.{int(mean < 10 * overall)}f} times the overall rate"
    else:
        versus = f"against {scale(overall)} overall"
    opening = f"{level}, {versus}{figures.verdict(mean - overall)}."
    verb = "hold" if kpi.per or kpi.weight else "are"
    size = f"They {verb} {percent(figures.share[at])} of {figures.whole.removeprefix('all ')}"
    if not figures.adds_up:
        return f"{opening} {size}."
    if figures.is_signed:
        total = figures.total[at]
        amount = Scale(scale.unit, digits=3, decimals=0 if abs(total) >= 100 else None)(total)
        return f"{opening} {size}, and their {name} totals {amount}."
    part = percent(figures.total[at] / figures.total[0])
    return f"{opening} {size} and {part} of all {'with ' * kpi.rate}{name}."


def _of_a_change(figures: ChangeFigures, at: int) -> str:
    scale, (before, after), impact = figures.value_scale, figures.values[at], figures.impact
    if math.isnan(before) or math.isnan(after):
        move = f"new, at {scale(after)}" if math.isnan(before) else f"lost, from {scale(before)}"
    else:
        name = f"total {figures.subject}" if figures.is_total else figures.mean_of
        move = f"{name} went from {scale(before)} to {scale(after)}"
    shares = [percent(share) for share in figures.shares[at]]
    if abs(figures.mix[at]) > abs(figures.rate[at]) and shares[0] != shares[1]:
        move += (
            f", and its share of {figures.whole.removeprefix('all ')} from {' to '.join(shares)}"
        )
    part = f"{scale.signed(impact[at])} of the change of {scale.signed(impact[0])}"
    return f"{move}. That is {part}{figures.verdict(impact[at])}."
