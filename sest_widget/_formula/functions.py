"""SQL's functions of numbers, in terms of operations on which all engines agree."""

from collections.abc import Callable
from functools import partial

from .terms import NULL, ONE, ZERO, Term, case, constant, divided, number, truth

_HALF = constant(0.5)


def negated(x: Term) -> Term:
    """−x. A constant stays one."""
    if x.operation == "constant" and x.value is not None:
        return constant(0.0 - x.value)
    return number("subtract", ZERO, x)


def _ceiling(x: Term) -> Term:
    return negated(number("floor", negated(x)))


def _is_negative(x: Term) -> Term:
    return truth("less", x, ZERO)


def _remainder(x: Term, y: Term) -> Term:
    """X − y·trunc(x / y), which has the sign of x."""
    quotient = divided(x, y)
    whole = case(_is_negative(quotient), _ceiling(quotient), number("floor", quotient))
    return number("subtract", x, number("multiply", y, whole))


def rounded(x: Term, decimals: int) -> Term:
    """Halves go away from zero."""
    scale = constant(10.0 ** abs(decimals))
    there, back = ("multiply", "divide") if decimals >= 0 else ("divide", "multiply")
    size = number("floor", number("add", number(there, number("abs", x), scale), _HALF))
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
