"""The look that case workbooks and result workbooks share."""

from __future__ import annotations

from collections.abc import Iterable

HEADING = {"bold": True, "font_color": "white", "bg_color": "#1d2733"}
OPTIONAL_HEADING = {"bold": True, "font_color": "#1d2733", "bg_color": "#dde2e8"}
# Excel would flag the name 007, and offer to make it a number.
NAMES_LIKE_NUMBERS = {"number_stored_as_text": "A1:XFD1048576"}


def width_for(texts: Iterable[object]) -> int:
    """A column's width in characters."""
    return min(max(10, *(len(str(text)) for text in texts)) + 3, 60)
