"""What a page or a terminal summary is made of. All text here is plain; writers escape it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from genplan.report.words import heading, in_words
from genplan.tables.table import Table

Tone = Literal["good", "fair", "bad"]


@dataclass(frozen=True)
class Listing:
    """A table ready to show. Columns named in `left` hold words; the others, numbers."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: Sequence[int] = (0,)
    note: str = ""


@dataclass(frozen=True)
class Chart:
    """A plotly figure as plain data: see `charts.py` for the usual traces."""

    title: str
    traces: Sequence[Mapping[str, Any]]
    layout: Mapping[str, Any] = field(default_factory=dict)
    note: str = ""
    height: int = 360


@dataclass(frozen=True)
class Section:
    title: str
    parts: Sequence[Listing | Chart]
    text: str = ""


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    verdict: str
    sections: Sequence[Section]
    tone: Tone = "good"
    figures: Sequence[tuple[str, str]] = ()
    alerts: Sequence[str] = ()


def listing(title: str, table: Table, columns: Sequence[str] = (), note: str = "") -> Listing:
    """Some or all columns of a result table, with headings and digits that suit their names."""
    values = {key: table.column(key) for key in columns or table.columns}
    cells = [[in_words(key, value) for value in column] for key, column in values.items()]
    left = [
        i for i, column in enumerate(values.values()) if any(isinstance(v, str) for v in column)
    ]
    return Listing(
        title, [heading(key) for key in values], list(zip(*cells, strict=True)), left, note
    )


def pairs(title: str, values: Mapping[str, object]) -> Listing:
    """Named figures, one a row."""
    rows = [(heading(key), in_words(key, value)) for key, value in values.items()]
    return Listing(title, (), rows)
