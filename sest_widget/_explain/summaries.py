"""One or two sentences on each node."""

import math

import numpy as np

from .._errors import counted
from .._format import Scale, listed, percent, quoted
from .._model.nodes import NO_COLUMNS, TOO_SMALL
from .change import ChangeFigures
from .contrasts import MISSING, OTHER, Contrast, Contrasts
from .figures import Figures
from .labels import typical_text
from .moments import Z95

_VISIBLE = 4.5  # the z that passes the test four times in five, in a table of ten columns
_NOTABLE = 0.2  # the least |z| worth a mention


def summary(figures: Figures, contrasts: Contrasts, at: int) -> str:
    """The node's size and KPI, how that differs from its parent's, and what sets it apart."""
    if not figures.size[at]:
        return "No rows fall in this segment."
    if isinstance(figures, ChangeFigures):
        return f"{_movement(figures, at)} {_cause(figures, at)}"
    return f"{_level(figures, at)} {_traits(figures, contrasts, at)}".strip()


def _level(figures: Figures, at: int) -> str:
    scale, rows, parent = figures.scale, counted(figures.size[at], "row"), figures.parent[at]
    opening = f"{_subject(figures)} is {scale(figures.mean[at])}"
    if not at:
        return f"{opening} across all {rows}."
    whole = figures.whole.removesuffix(" rows")
    these = "these" if figures.size[at] > 1 else "this"
    opening += f" in {these} {rows} ({percent(figures.share[at])} of {whole})"
    reference = f"{scale(figures.mean[parent])} of {'the parent segment' if parent else 'all rows'}"
    delta = figures.delta[at]
    if math.isnan(delta):
        return f"{opening}."
    if delta == 0:
        return f"{opening}, the same as the {reference}."
    text = f"{opening}, {scale.gap(delta)} {'above' if delta > 0 else 'below'} the {reference}"
    if figures.stance[at]:
        return f"{text}{figures.verdict(delta)}."
    slight = abs(delta) <= figures.record.options.stance_threshold * abs(figures.mean[parent])
    return f"{text}, which is {'too slight to matter' if slight else 'within chance'}."


def _subject(figures: Figures) -> str:
    return f"The {figures.title}" if figures.title.endswith(" rate") else figures.title


def _traits(figures: Figures, contrasts: Contrasts, at: int) -> str:
    if not at:
        return _overview(figures)
    parent, node = figures.parent[at], figures.record.nodes[at]
    if node.typical and node.traits.all_of:
        return f"Its rows typically have {typical_text(figures.record, node)}."
    found = contrasts.effects(at, parent)[:6] + [
        contrast
        for contrast in contrasts.categories(at, parent, 24)
        if contrast.category != OTHER and contrast.z > 0 and contrast.value >= 0.1
    ]
    # The columns of the split come first: the others only travel with them.
    chosen = figures.record.nodes[parent].split.features
    found = [
        contrast for contrast in found if abs(contrast.z) >= _NOTABLE or contrast.column in chosen
    ]
    found.sort(key=lambda c: (c.column not in chosen, -abs(c.z)))
    if node.traits.all_of and not node.leaning:  # a rule's categories are in the label already
        features = figures.record.features
        said = {
            name for name in chosen if features[name].kind == "category" or features[name].is_flag
        }
        found = [contrast for contrast in found if contrast.column not in said]
    firsts = {contrast.column: contrast for contrast in reversed(found)}
    phrases = [
        _contrast(contrast, contrasts)
        for contrast in found
        if firsts[contrast.column] is contrast and abs(contrast.z) >= _NOTABLE / 4
    ][:3]
    return f"It stands out for {listed(phrases)}." if phrases else ""


def _contrast(contrast: Contrast, contrasts: Contrasts) -> str:
    column, category, value, reference, z = contrast
    name = quoted(column)
    if contrasts.record.features[column].is_flag and category is None:
        category, value, reference = (
            ("yes", value, reference) if z > 0 else ("no", 1 - value, 1 - reference)
        )
    if category is not None:
        what = f"{name} missing" if category == MISSING else f"{name}: {category}"
        return f"{what} ({percent(value)} against {percent(reference)})"
    scale = contrasts.scales[column]
    words = ("earlier", "later") if scale.unit == "date" else ("lower", "higher")
    return f"{words[z > 0]} {name} ({scale(value)} against {scale(reference)})"


def _overview(figures: Figures) -> str:
    leaves = figures.leaves()
    if len(leaves) == 1:
        return f"No reliable segments were found. {advice(figures)}"
    if not figures.moments.spread[0]:
        return "It is the same in every row."
    explained = percent(figures.explained(leaves))
    return f"Its {len(leaves)} finest segments explain {explained} of how rows differ."


def advice(figures: Figures) -> str:
    """Why the tree has no split: what to change, or how large an effect would have shown."""
    record, reason = figures.record, figures.record.nodes[0].stop_reason
    if record.options.max_depth == 0:
        return "Raise max_depth."
    if reason == NO_COLUMNS:
        return "The notes say why columns were left out. Add some, or overrule with keep=."
    if reason == TOO_SMALL and record.options.min_size:
        return "Lower min_size."
    if record.unit and record.unit.paired:
        return "The cells moved no more unevenly than chance would move them."
    # Each half has twice the variance of the whole, and their difference four times.
    visible = _VISIBLE * 2 * np.ptp(figures.interval[0]) / 2 / Z95
    if reason == TOO_SMALL or not visible > 0:
        return "The table is too small to split."
    scale = figures.value_scale if isinstance(figures, ChangeFigures) else figures.scale
    visible /= 2 if record.measure == "total" else 1  # halves of a total have half its variance
    size = Scale(scale.unit, digits=2).gap(visible) if scale.unit != "%" else scale.gap(visible)
    if record.measure:
        return f"Rows vary so much that it would take a gap of about {size} to tell parts apart."
    return f"The table could have shown a difference of about {size} between two halves of it."


def _movement(figures: ChangeFigures, at: int) -> str:
    scale, (before, after) = figures.value_scale, figures.values[at]
    shares = [percent(share) for share in figures.shares[at]]
    whole = figures.whole
    if math.isnan(before) and math.isnan(after):
        return f"{figures.title} is undefined on both sides."
    if not figures.sides.rows[at, 0]:
        return f"This segment is new: {figures.title} is {scale(after)} in {shares[1]} of {whole}."
    if not figures.sides.rows[at, 1]:
        return (
            f"This segment is gone: {figures.title} was {scale(before)} in {shares[0]} of {whole}."
        )
    verb = "rose" if after > before else "fell" if after < before else "went"
    text = f"{_subject(figures)} {verb} from {scale(before)} to {scale(after)}"
    return f"{text} here, and the segment went from {shares[0]} to {shares[1]} of {whole}."


def _cause(figures: ChangeFigures, at: int) -> str:
    signed, effects = figures.value_scale.signed, {"rate": figures.rate, "mix": figures.mix}
    effects |= {"volume": figures.volume} if figures.is_total else {}
    ranked = sorted(effects, key=lambda name: -abs(effects[name][at]))
    shown = listed([f"{signed(effects[name][at])} by {name}" for name in ranked])
    return f"It contributes {signed(figures.impact[at])} to the change: {shown}."
