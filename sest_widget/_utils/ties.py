"""Keeping rounding errors out of rankings."""

from .types import Array


def tied_if_close(score: Array | float, digits: int = 9) -> float:
    """The score to so many digits, so that two which differ only by rounding errors are tied."""
    return float(f"{score:.{digits}g}")
