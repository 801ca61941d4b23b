"""What is said of an insight that rests on a few rows or units."""

from .._model.nodes import Node
from .._model.selections import support_of
from .gate import Gate

_FEW = {1: "one", 2: "two", 3: "three", 4: "four", 5: "five"}


def on_support(segment: Node) -> str:
    """A sentence on what it rests on, or nothing if it is reliable."""
    if (support := support_of(segment)) is None:
        return ""
    if support.units == 1:
        return f"Not reliable: it is just one of the {support.noun}."
    if support.leading in _FEW and 3 * support.leading <= support.units:
        few = f"{_FEW[support.leading]} of its {support.units:,}"
        return f"Not reliable: it is mostly {few} {support.noun}."
    return f"Not reliable: it rests on {support.units:,} {support.noun}."


def on_giant_rows(count: int, gate: Gate) -> str:
    """That so few rows make most of a total. Their number would tell others how large one is."""
    if count < gate.fewest:
        return "Most of it is a few rows."
    return "Most of it is one row." if count == 1 else f"Most of it is {_FEW[count]} rows."
