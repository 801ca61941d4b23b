"""From bytes to text."""

import codecs
import re
from collections import Counter
from contextlib import suppress
from itertools import chain, islice

import pandas as pd

from .._utils.errors import SestError
from .._utils.formatting import counted
from .._utils.notes import Note
from .judgements import CODE_PAGE_LINES, FEW_LABELS, SOUND_PER_BROKEN, UTF16_NULL_SHARE

_MARKS = {  # UTF-32 first: its little-endian mark starts with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LATIN = ["cp1252", "cp1250", "mac_roman", "cp850", "latin-1"]
_EASTERN = ["cp932", "gb18030", "big5", "cp949"]
_OTHERS = ["cp1251", "cp1253", "cp1255", "cp1256", "koi8_r", *_EASTERN]
_ALPHABETS = {  # the letters beyond ASCII of each language that a code page serves
    "cp1252": "àâæçéèêëîïôœùûüÿ äöüßé áéíñóúü¿¡ºª áâãàçéêíóôõúºª àèéìíòóù åäöæøé",
    "cp1254": "çğıöşüâîû",
    "cp1250": "áéíóöőúüű áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž ąćęłńóśźż čćđšž ăâîşţ",
}


def decode(raw: bytes, encoding: str | None, notes: list[str]) -> tuple[str, str | None]:
    """The file's text, and its encoding if that had to be guessed."""
    guess = None
    encoding = encoding or _marked_encoding(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except (UnicodeDecodeError, LookupError) as error:
        if encoding:
            raise SestError(f"The file is not {encoding} text ({error}). Pass encoding=.") from None
        text = raw.decode("utf-8", "replace")
        broken = text.count("\ufffd")
        if len(re.findall(r"[^\x00-\x7f]", text)) > SOUND_PER_BROKEN * broken:
            notes.append(f"Bytes that are not UTF-8 were replaced in {counted(broken, 'place')}.")
            return text.lstrip("\ufeff"), None
        guess = _legacy_encoding(raw)
        text = raw.decode(guess)
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise SestError("The file is not a text table. Use CSV, TSV, Excel, JSON or Parquet.")
    return text, guess


def guess_note(encoding: str, texts: pd.DataFrame) -> str:
    """With a word to check it by, from the header or from labels: other cells may name a person."""
    word = _telling_word(texts)
    sample = f", as in {word!r}" if word else ""
    return Note(
        f"The file is not UTF-8 and was read as {encoding}{sample}.",
        "If letters look wrong, pass encoding= to sest.read_table.",
    )


def _telling_word(texts: pd.DataFrame) -> str:
    """The name or label with the most beyond ASCII, or else the commonest such letters."""
    labels = [cells.unique() for _, cells in texts.items() if cells.nunique() < FEW_LABELS]
    words = " ".join([*map(str, texts.columns), *chain.from_iterable(labels)]).split()
    if foreign := [word for word in words if not word.isascii()]:
        return max(foreign, key=lambda word: len(word.encode()) - len(word))[:20]
    letters = re.findall(r"[^\W\x00-\x7f]", texts.head(5000).to_csv())
    return " ".join(sorted(letter for letter, _ in Counter(letters).most_common(5)))


def _marked_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    head = raw[:2000]
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if head[offset::2].count(0) > UTF16_NULL_SHARE * len(head):
            return encoding
    return None


def _legacy_encoding(raw: bytes) -> str:
    lines = islice((line for line in raw.splitlines() if not line.isascii()), CODE_PAGE_LINES)
    cells = b" ".join(
        cell for line in lines for cell in re.split(rb"[,;\t]", line) if not cell.isascii()
    )
    # Detectors stray on a few accents among ASCII, so they are asked only about other scripts.
    candidates = sorted(_LATIN, key=lambda name: _oddness(cells.decode(name, "replace")))
    if len(re.findall(rb"[\x80-\xff]", cells)) > len(re.findall(rb"[A-Za-z]", cells)) + 4:
        candidates = [*_other_scripts(cells), *candidates]
    elif regional := _by_alphabet(cells):
        candidates.insert(0, regional)
    return next(name for name in candidates if "\ufffd" not in raw.decode(name, "replace"))


def _other_scripts(cells: bytes) -> list[str]:
    """The code pages that are not Latin and might fit, the likeliest first."""
    from charset_normalizer import from_bytes

    found = [match.encoding for match in from_bytes(cells, cp_isolation=_OTHERS)]
    if found and found[0] not in _EASTERN:
        return found
    return [*_by_common_characters(cells), *found]


def _by_common_characters(cells: bytes) -> list[str]:
    """Korean and Chinese share their bytes, but Korean text keeps to the syllables among them."""
    with suppress(UnicodeDecodeError):
        cells.decode("gb2312")
        korean = re.fullmatch(r"[\x00-\x7f가-힣]*", cells.decode("euc_kr", "replace"))
        return ["cp949" if korean else "gb18030"]
    return []


def _by_alphabet(cells: bytes) -> str | None:
    """The code page in which all letters are of one language, unless the western one is."""

    def letters(encoding: str) -> set[str]:
        text = re.sub(
            r"[\x00-\x7f\u2010-\u2026€£°§«»µ×\xa0\xad´©®™]", "", cells.decode(encoding, "replace")
        )
        return {*text.replace("İ", "").lower()}

    def fits(encoding: str) -> bool:
        return any(letters(encoding) <= {*alphabet} for alphabet in _ALPHABETS[encoding].split())

    # French beside German has è and ä, which are č and ä in Slovak. It takes an odder letter.
    if fits("cp1252") and not re.search("õ(?!e)", cells.decode("cp1252", "replace")):
        return None
    if letters("cp1252") <= {*"àáâãäåçèéêëíîïñóôöøúüß"}:
        return None
    return next((name for name in _ALPHABETS if name != "cp1252" and fits(name)), None)


def _oddness(text: str) -> int:
    """How many symbols and stray capitals stand inside words, as under a wrong code page."""
    inner = re.findall(r"(?<=[A-Za-z])[^\x00-\x7f](?=[a-z])", text)
    # Read as cp1252, quotes and dashes are rightly there, and must not make a rival look better.
    symbols = [mark for mark in inner if not mark.islower() and mark not in "’‘´–—\u00a0\u00ad"]
    return len(symbols) + len(re.findall(r"[a-z][ŽŠŸ]|[\x80-\x9f\ufffd]", text))
