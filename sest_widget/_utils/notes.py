"""What is said of a table: notes, and the cautions among them."""

from typing import Self


class Note(str):
    """Its `text`, which is for any reader, and then any `advice` on what to type in Python.

    One that gives a figure on some rows also has a `discreet` form without it.
    """

    text: str
    advice: str
    figure_on: int = 0  # rows
    discreet: str = ""

    def __new__(cls, text: str, advice: str = "") -> Self:
        if isinstance(text, Note):
            advice, text = text.advice, text.text
        note = super().__new__(cls, f"{text} {advice}".strip())
        note.text, note.advice = text, advice
        return note


class ColumnNote(Note):
    """A note on how a column was read or used, which the table of columns also shows."""


class Caution(Note):
    """A note that changes what a tree means, so that a reader must see it."""

    voids_verdict: bool = False  # the sides are not alike, so a change is neither good nor bad
