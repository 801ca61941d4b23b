"""The figures that a reader can switch between, in the tree and in any chart."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._model.views import Shown
from .._utils.formatting import Scale
from .._utils.types import Array

_ABBREVIATED = 10_000  # from which an axis writes 10k, so that its labels do not collide
_COLOUR_NAMES = {
    "good": "Green",
    "bad": "Red",
    "raises": "Orange",
    "lowers": "Blue",
    "plain": "Grey",
}


@dataclass(frozen=True)
class Palette:
    """The colours for above and below, by the names that specs.py has, and what each says."""

    colours: tuple[str, str]
    meanings: tuple[str, str]

    @classmethod
    def of(
        cls, better: str | None, is_signed: bool, plain: tuple[str, str], judged: tuple[str, str]
    ) -> "Palette":
        """Green and red if it is known which way is better, or for what has gains and losses."""
        if better == "lower":
            return cls(("bad", "good"), judged[::-1])
        if better == "higher":
            return cls(("good", "bad"), judged)
        return cls(("good", "bad") if is_signed else ("raises", "lowers"), plain)

    def colour(self, difference: float) -> str:
        if not difference or np.isnan(difference):
            return "plain"
        above, below = self.colours
        return above if difference > 0 else below


AMOUNTS = Palette(("amount", "bad"), ("", "Below zero"))


@dataclass(frozen=True)
class ShownFigure:
    """One figure of every segment.

    Attributes
    ----------
    name, heading
        On its switch, and over its figures.
    values, tones : arrays of shape (segments,)
        A tone is 1 or −1 for the colour of above or of below, and 0 for neither.
    reference
        From which bars start.
    adds_up
        Whether parts add up to their whole. Otherwise it is a mean or a quantile.
    intervals : array of shape (segments, 2), or None
    """

    key: Shown
    name: str
    heading: str
    scale: Scale
    palette: Palette
    values: Array
    tones: Array
    reference: float = 0.0
    adds_up: bool = True
    intervals: Array | None = None
    is_change: bool = False

    @property
    def fits_intervals(self) -> bool:
        """Whether an axis reaches to their ends. A mean's would squeeze its bars, and are cut."""
        return self.intervals is not None and (self.adds_up or self.is_change)

    def interval(self, at: int) -> Array:
        """Of one segment. Both ends are NaN if the measure has no intervals."""
        if self.intervals is None:
            return np.full(2, np.nan)
        return np.asarray(self.intervals[at])

    def text(self, value: float) -> str:
        return self.scale.signed(value) if self.is_change else self.scale(value)

    def parameters(self, values: Array) -> dict[str, Any]:
        """Of a chart that has these values."""
        if self.scale.unit == "%":
            spelling = ".3~%"
        elif np.abs(np.nan_to_num(values)).max(initial=0) >= _ABBREVIATED:
            spelling = "~s"
        else:
            spelling = ",~g"
        return {"overall": float(np.nan_to_num(self.reference)), "numberFormat": spelling}

    def legend(self) -> list[tuple[str, str]]:
        """Each colour that needs explaining, and what it means."""
        keys = list(zip(self.palette.colours, self.palette.meanings, strict=True))
        if self.intervals is not None:
            return [*keys, ("plain", "No clear difference")]
        return [
            (colour, meaning)
            for (colour, meaning), tone in zip(keys, (1, -1), strict=True)
            if meaning and tone in self.tones
        ]

    def colour_words(self, with_plain: bool = True) -> list[str]:
        """The legend, for a picture that has none of its own."""
        return [
            f"{_COLOUR_NAMES[colour]}: {meaning.lower()}."
            for colour, meaning in self.legend()
            if with_plain or colour != "plain"
        ]

    def explained(self) -> str:
        """How to read its bars."""
        lines = "" if self.intervals is None else " Lines: 95% intervals."
        if self.adds_up:
            return f"Each column adds up to the bar before, and has its own scale.{lines}"
        if self.is_change:
            return f"Bars start at no effect.{lines}"
        overall = "figure" if np.isnan(self.reference) else self.scale(self.reference)
        return f"Bars start at the overall {overall}.{lines}"
