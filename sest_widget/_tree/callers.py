"""What a caller calls the table that they passed, for a report's heading and for copied code."""

import ast
import inspect
import linecache
import os
from types import FrameType
from typing import Any, NamedTuple

_PACKAGE = __name__.partition(".")[0]


class Typed(NamedTuple):
    """An argument as Python, and its name if it is a file or a variable."""

    code: str
    name: str | None = None


def as_typed(value: Any, parameter: str, position: int | None) -> Typed:
    """For an argument of the call that entered the library. At worst, it is the parameter."""
    if isinstance(value, str | os.PathLike):
        return Typed(repr(os.fspath(value)), os.path.basename(value))
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == _PACKAGE:
        frame = frame.f_back
    if frame is None:
        return Typed(parameter)
    argument = _argument(frame, parameter, position)
    if argument is not None and not isinstance(argument, ast.Name):
        return Typed(ast.unparse(argument))
    variables = {**frame.f_globals, **frame.f_locals}
    typed = [argument.id] if argument else []
    names = [*typed, *(name for name in variables if not name.startswith("_"))]
    name = next((name for name in names if variables.get(name) is value), None)
    return Typed(name or parameter, name)


def _argument(frame: FrameType, parameter: str, position: int | None) -> ast.expr | None:
    """From the source of the call that a frame is making, which a notebook keeps for each cell."""
    span = inspect.getframeinfo(frame, context=0).positions
    if span is None or None in span:
        return None
    lines = linecache.getlines(frame.f_code.co_filename)[(span.lineno or 1) - 1 : span.end_lineno]
    try:
        *above, last = (line.encode() for line in lines)  # columns count bytes
        source = b"".join([*above, last[: span.end_col_offset]])[span.col_offset :]
        call = ast.parse(b"(" + source + b")", mode="eval").body
    except (SyntaxError, ValueError):
        return None
    if not isinstance(call, ast.Call) or any(isinstance(own, ast.Starred) for own in call.args):
        return None
    if position is not None and position < len(call.args):
        return call.args[position]
    return next((own.value for own in call.keywords if own.arg == parameter), None)
