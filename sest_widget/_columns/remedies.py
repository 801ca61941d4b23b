"""Cautions that suggest an option, which the explorer offers as a button."""

from .._model.views import Change, Remedy
from .._utils.notes import Caution


class Remediable(Caution):
    """A caution with a `remedy`."""

    remedy: Remedy


def with_remedy(text: str, advice: str, label: str, change: Change) -> Remediable:
    """The caution, and the words on the button that follows its advice."""
    caution = Remediable(text, advice)
    caution.remedy = Remedy(label, change)
    return caution
