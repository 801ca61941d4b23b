"""A formula's operations on Arrow's arrays, whose functions treat nulls as SQL does."""

from collections.abc import Callable
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc


def _case(*arguments: Any) -> Any:
    *pairs, result = arguments
    for test, chosen in reversed(list(zip(pairs[::2], pairs[1::2], strict=True))):
        result = pc.if_else(pc.fill_null(test, False), chosen, result)
    return result


def _one_of(value: Any, *options: Any) -> Any:
    if pa.types.is_floating(value.type):
        value = pc.add(value, 0.0)  # or −0 would not be found as 0
    found = pc.is_in(value, pa.array([option.as_py() for option in options], value.type))
    return pc.if_else(pc.is_valid(value), found, pa.scalar(None, pa.bool_()))


_SAME_NAMES = "add subtract multiply divide abs floor sqrt ln log10 exp power equal less is_null"
ARROW_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(pc, name) for name in _SAME_NAMES.split()},
    "and": pc.and_kleene,
    "or": pc.or_kleene,
    "not": pc.invert,
    "count": lambda test: pc.cast(test, pa.float64()),
    "case": _case,
    "one_of": _one_of,
    "coalesce": pc.coalesce,
    "nullif": lambda value, other: _case(
        pc.equal(value, other), pa.scalar(None, value.type), value
    ),
    "least": pc.min_element_wise,
    "greatest": pc.max_element_wise,
    "lower": pc.utf8_lower,
    "upper": pc.utf8_upper,
    "contains": lambda text, part: pc.match_substring(text, part.as_py()),
    "starts_with": lambda text, part: pc.starts_with(text, part.as_py()),
}
