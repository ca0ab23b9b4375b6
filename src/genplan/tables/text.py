"""A user's text, rid of what editors and spreadsheets add to it unseen."""

from __future__ import annotations

import re
import unicodedata

# Direction marks, zero-width spaces and soft hyphens. The non-joiner is part of Persian spelling.
_UNSEEN = re.compile("[\xad\u061c\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]")
_BROKEN = re.compile("[\ud800-\udfff\ufffe\uffff]")
_FORMULA_START = ("=", "+", "-", "@", "\t", "\r")


def clean(text: str) -> str:
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFC", _BROKEN.sub("\ufffd", _UNSEEN.sub("", text))).strip()


def fold(name: str) -> str:
    """What is left of a heading when case, spaces and punctuation do not count.

    A per-cent sign does count: under "rate (%)" stand other numbers than under "rate".
    """
    letters = unicodedata.normalize("NFKC", name).casefold().replace("%", "percent")
    return "".join(filter(str.isalnum, letters))


def guard(text: str) -> str:
    """Text for a CSV file: an apostrophe keeps a spreadsheet from running it as a formula."""
    return f"'{text}" if text.startswith(_FORMULA_START) else text


def unguard(text: str) -> str:
    """Undo `guard`, and the ="007" with which other tools keep a name from becoming a number."""
    if text.startswith("'") and text.lstrip("'").startswith(_FORMULA_START):
        text = text.lstrip("'").strip()
    quoted = text.startswith('="') and re.fullmatch('="([0-9][^"]*)"', text)
    return quoted[1] if quoted else text


def excerpt(text: str) -> str:
    """Text in quotes, short enough for a message."""
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"
