"""The sentence on what sets a segment's rows apart."""

from .._utils.formatting import listed, percent, quoted
from .contrasts import MISSING, OTHER, Contrast
from .explanation import Explanation
from .labels import typical_text
from .phrases import flag_phrase

_NOTABLE = 0.2  # the least |z| worth a mention, or a quarter of it for a column of the split
_COMMON = 0.1  # of a segment, from which a category describes it
_MOST_TRAITS = 3


def traits(explanation: Explanation, at: int) -> str:
    """A sentence on what sets a node's rows apart from its parent's, if anything does."""
    node, parent = explanation.segments[at], int(explanation.shape.parent[at])
    if node.typical and node.traits.all_of:
        return f"Its rows typically have {typical_text(explanation.definition, node)}."
    split, features = explanation.segments[parent].split, explanation.definition.all_features
    defining = split.features if split and explanation.shape.is_node[at] else node.traits.features
    found = explanation.contrasts.effects(at, parent)[:6] + [
        contrast
        for contrast in explanation.contrasts.categories(at, parent, 24)
        if contrast.category != OTHER and contrast.z > 0 and contrast.value >= _COMMON
    ]
    if node.traits.all_of and not node.leaning:  # a rule's categories are in the label already
        named = [features[name] for name in defining]
        in_label = {f.name for f in named if f.kind == "category" or f.is_flag}
        found = [contrast for contrast in found if contrast.column not in in_label]
    # The columns that define it come first: the others only travel with them.
    found.sort(key=lambda contrast: (contrast.column not in defining, -abs(contrast.z)))
    phrases: dict[str, str] = {}
    for contrast in found:
        least = _NOTABLE / 4 if contrast.column in defining else _NOTABLE
        if abs(contrast.z) >= least and contrast.column not in phrases:
            phrases[contrast.column] = _contrast_text(explanation, contrast)
    chosen = list(phrases.values())[:_MOST_TRAITS]
    if not chosen:
        return ""
    told = ", ".join(filter(None, [listed(chosen), explanation.profile_weighting]))
    return f"It stands out for {told}."


def _contrast_text(explanation: Explanation, contrast: Contrast) -> str:
    column, category, value, reference, z = contrast
    name = quoted(column)
    if category is None and explanation.definition.features[column].is_flag:
        if z <= 0:
            value, reference = 1 - value, 1 - reference
        what = flag_phrase(explanation.definition.features[column], is_set=z > 0)
        return f"{what} ({percent(value)} against {percent(reference)})"
    if category is not None:
        what = f"{name} missing" if category == MISSING else f"{name}: {category}"
        return f"{what} ({percent(value)} against {percent(reference)})"
    scale = explanation.contrasts.scales[column]
    less, more = ("earlier", "later") if scale.unit == "date" else ("lower", "higher")
    return f"{more if z > 0 else less} {name} ({scale(value)} against {scale(reference)})"
