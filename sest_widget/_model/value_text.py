"""One of a feature's values, written exactly."""

import math

from .._utils.formatting import day, with_minus_sign
from .features import Feature


def exact(value: float, feature: Feature, digits: int | None = None) -> str:
    """A threshold or a level of a feature, with all of its digits, or so many of a fraction's."""
    value = feature.written(value)
    if digits and not feature.whole:
        value = float(f"{value:.{digits}g}") if abs(value) < 10**digits else round(value)
    if feature.kind == "date":
        return day(value)
    if feature.unit == "%":
        return with_minus_sign(f"{value * 100:,.13g}%")
    if feature.is_clock and 0 <= value <= 2400:
        hours, minutes = divmod(math.floor(value), 100)
        return f"{hours:02}:{min(minutes, 59):02}"  # a threshold may lie between 59 and the hour
    low, high = feature.span or (value, value)
    yearlike = feature.whole and low >= 1000 and high < 2300
    text = with_minus_sign(f"{value + 0.0:{'' if yearlike else ','}.15g}")
    return f"{text} {feature.unit}" if feature.unit else text
