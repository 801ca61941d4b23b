"""SQL's functions of numbers, in terms of operations on which all engines agree."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

from .terms import NULL, ONE, ZERO, Term, case, constant, divided, number, truth

_HALF, _INFINITY = constant(0.5), constant(math.inf)
# Just inside the natural logarithms of the least and the greatest positive float.
_LEAST_LOG, _GREATEST_LOG = constant(-745.0), constant(709.78)


def negated(x: Term) -> Term:
    """−x."""
    return number("subtract", ZERO, x)


def _ceiling(x: Term) -> Term:
    return negated(number("floor", negated(x)))


def _is_negative(x: Term) -> Term:
    return truth("less", x, ZERO)


def in_last_digits(x: Term, decimals: int) -> Term:
    """A number that is exact with so many decimals, as a whole number of the last of them."""
    return number("floor", number("add", number("multiply", x, constant(10.0**decimals)), _HALF))


def exactly(x: Term, decimals: int) -> Term:
    """The same number, without the errors that arithmetic on floats has left in it."""
    if x.is_known:
        return constant(round(x.value, decimals))
    return number("divide", in_last_digits(x, decimals), constant(10.0**decimals))


def _remainder(x: Term, y: Term) -> Term:
    """X − y·trunc(x / y), which has the sign of x."""
    if x.decimals is not None and y.decimals is not None and (most := max(x.decimals, y.decimals)):
        whole = _remainder(in_last_digits(x, most), in_last_digits(y, most))
        return number("divide", whole, constant(10.0**most))
    quotient = divided(x, y)
    whole = case(_is_negative(quotient), _ceiling(quotient), number("floor", quotient))
    return number("subtract", x, number("multiply", y, whole))


def rounded(x: Term, decimals: int) -> Term:
    """Halves go away from zero."""
    scale = constant(10.0 ** abs(decimals))
    there, back = ("multiply", "divide") if decimals >= 0 else ("divide", "multiply")
    scaled = number(there, number("abs", x), scale)
    if x.decimals and x.decimals > decimals:  # or 1.005 × 100 would be under 100.5
        scaled = exactly(scaled, x.decimals - decimals)
    size = number("floor", number("add", scaled, _HALF))
    return number(back, case(_is_negative(x), negated(size), size), scale)


def _root(x: Term) -> Term:
    return number("sqrt", case(_is_negative(x), NULL, x))


def _logarithm(x: Term, operation: str) -> Term:
    return number(operation, case(truth("less", ZERO, x), x, NULL))


def _power(x: Term, y: Term) -> Term:
    """Null for a fractional power of a negative number, and for a negative power of zero."""
    is_imaginary = truth("and", _is_negative(x), truth("less", number("floor", y), y))
    is_infinite = truth("and", truth("equal", x, ZERO), _is_negative(y))
    return number("power", case(truth("or", is_imaginary, is_infinite), NULL, x), y)


def _sign(x: Term) -> Term:
    return case(_is_negative(x), negated(ONE), number("count", truth("less", ZERO, x)))


def saturated(whole: Term) -> Term:
    """With 0 or infinity for an exp or a power that no float holds, on which PostgreSQL raises."""

    @cache
    def rewritten(term: Term) -> Term:
        term = replace(term, arguments=tuple(map(rewritten, term.arguments)))
        if term.operation == "exp":
            return _in_range(term, term.arguments[0], _INFINITY)
        if term.operation != "power":
            return term
        x, y = term.arguments
        logarithm = number("multiply", y, number("ln", number("nullif", number("abs", x), ZERO)))
        sign = number("power", case(_is_negative(x), negated(ONE), ONE), y)
        return _in_range(term, logarithm, number("multiply", sign, _INFINITY))

    return rewritten(whole)


def _in_range(term: Term, logarithm: Term, if_huge: Term) -> Term:
    """The term, worked out only where the `logarithm` of its size is that of a float."""
    is_tiny, is_huge = truth("less", logarithm, _LEAST_LOG), truth("less", _GREATEST_LOG, logarithm)
    return case(is_tiny, ZERO, is_huge, if_huge, term)


#: By sqlglot's name for each. Outside its domain, a function is null.
OF_NUMBERS: dict[str, Callable[..., Term]] = {
    "add": partial(number, "add"),
    "sub": partial(number, "subtract"),
    "mul": partial(number, "multiply"),
    "div": divided,
    "mod": _remainder,
    "neg": negated,
    "abs": partial(number, "abs"),
    "sign": _sign,
    "floor": partial(number, "floor"),
    "ceil": _ceiling,
    "sqrt": _root,
    "ln": partial(_logarithm, operation="ln"),
    "log": partial(_logarithm, operation="log10"),
    "exp": partial(number, "exp"),
    "pow": _power,
}
