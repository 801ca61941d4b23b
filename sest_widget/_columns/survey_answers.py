"""Answers to a survey: a closed question with a few write-ins, or a list of ticked options."""

from collections import Counter
from itertools import compress

import numpy as np
from msgspec.structs import replace

from .._model.features import WRITE_IN, Column
from .._read.numbers import BLANKS
from .._utils.formatting import counted, some
from .judgements import (
    CLOSED_QUESTION_SHARE,
    LISTABLE_VALUES,
    MANY_VALUES,
    MOST,
    OPTION_ROWS,
    OWN_WORDS_SHARE,
)
from .names import names_a_question, names_names

_SEPARATORS = (", ", "; ", ";", " | ", "|", ",")


def as_answers(column: Column, notes: list[str]) -> list[Column]:
    """The columns that a category's texts stand for, which is mostly just itself."""
    if not column.is_category or column.feature.storage.type != "text":
        return [column]
    name, levels = column.feature.name, column.levels
    if twins := _differing_in_case(levels):
        notes.append(f"In {name!r}, {some(twins, 2)} differ only in case, and were kept apart.")
    if not MANY_VALUES <= len(levels) <= 2**15:
        return [column]
    sizes = np.bincount(column.values[~column.missing], minlength=len(levels))
    for separator in _SEPARATORS:
        if options := _options(levels, sizes, separator):
            notes.append(f"{name!r} lists ticked options. Each of the {len(options)} is a column.")
            return [ticks(column, separator, each, f"{name}: {each}") for each in options]
    common = sizes >= OPTION_ROWS
    rare = list(compress(levels, ~common))
    options = [level for level in compress(levels, common) if level.casefold() not in BLANKS]
    is_closed = (
        len(options) > 1
        and common.sum() <= LISTABLE_VALUES
        and sizes[common].sum() >= CLOSED_QUESTION_SHARE * sizes.sum()
    )
    if not (
        is_closed and len(rare) >= MANY_VALUES / 2 and _are_own_words(name, rare, sizes[~common])
    ):
        return [column]
    count = counted(int(sizes[~common].sum()), "rare answer")
    notes.append(f"In {name!r}, {count} went together as {WRITE_IN}.")
    return [with_write_ins(column, tuple(sorted({*levels} - {*rare})))]


def _are_own_words(name: str, texts: list[str], sizes: np.ndarray) -> bool:
    """Whether rare texts are what people wrote, and not the names of campaigns, jobs or firms.

    They answer a question or, under no name for names, are prose that nobody repeats.
    """
    words = [text.split() for text in texts]
    is_prose = (
        np.mean([any(word.islower() for word in text[1:]) for text in words]) > OWN_WORDS_SHARE
    )
    is_unrepeated = np.mean(sizes == 1) > OWN_WORDS_SHARE
    return names_a_question(name) or bool(is_prose and is_unrepeated and not names_names(name))


def _differing_in_case(levels: tuple[str, ...]) -> list[str]:
    counts = Counter(level.casefold() for level in levels[:1000])
    twin = next((level for level, count in counts.items() if count > 1), None)
    return [level for level in levels[:1000] if level.casefold() == twin]


def _options(levels: tuple[str, ...], sizes: np.ndarray, separator: str) -> list[str]:
    """The few options of which the texts are lists. "Austin, TX" is no list: it has one length.

    Nor is "Rifle, 5.56 mm", whose parts keep their places: an option comes first when it is alone.
    """
    if sum(separator in level for level in levels[:200]) < min(len(levels), 200) / 2:
        return []
    lists, rows = [level.split(separator) for level in levels], Counter[str]()
    for ticked, size in zip(lists, sizes.tolist(), strict=True):
        rows.update(dict.fromkeys(ticked, size))
    options = sorted(option for option, size in rows.items() if size >= OPTION_ROWS and option)
    is_list = (
        len({*map(len, lists)}) > 2 and sum(map(rows.__getitem__, options)) >= MOST * rows.total()
    )
    first, later = {own[0] for own in lists}, {option for own in lists for option in own[1:]}
    is_list &= len(first & later & {*options}) >= len(options) / 2
    return options if is_list and len(options) <= min(LISTABLE_VALUES, len(levels) / 2) else []


def ticks(column: Column, separator: str, option: str, name: str) -> Column:
    """1 where a category's text lists the option, and 0 where it does not."""
    listed = {level: float(option in level.split(separator)) for level in column.levels}
    feature = replace(column.feature, name=name, kind="number", whole=True, span=(0, 1), order=())
    return Column(feature.stored(ticked=(separator, option)), column.look_up(listed, 0, np.nan))


def with_write_ins(column: Column, answers: tuple[str, ...]) -> Column:
    """A category with all other texts as one."""
    levels = tuple(sorted({text if text in answers else WRITE_IN for text in column.levels}))
    places = {level: at for at, level in enumerate(levels)}
    codes = column.look_up(places, places.get(WRITE_IN, -1), -1).astype(np.int16)
    return Column(replace(column.feature, order=()).stored(answers=answers), codes, levels)
