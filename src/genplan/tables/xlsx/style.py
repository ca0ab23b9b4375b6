"""The look that case workbooks and result workbooks share."""

from __future__ import annotations

from collections.abc import Iterable

HEADING = {"bold": True, "font_color": "white", "bg_color": "#1d2733"}
OPTIONAL_HEADING = {"bold": True, "font_color": "#1d2733", "bg_color": "#dde2e8"}


def width_for(texts: Iterable[object]) -> int:
    """A column's width in characters."""
    return min(max(10, *(len(str(text)) for text in texts)) + 3, 60)
