"""The JavaScript and CSS that the build hook bundles."""

from functools import cache
from importlib.resources import files


@cache
def asset(name: str) -> str:
    """A bundled file's text."""
    return (files(__package__) / "static" / name).read_text(encoding="utf-8")
