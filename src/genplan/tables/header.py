"""Matching the names that a user wrote against the names that are declared."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from genplan.errors import Problem, nearest
from genplan.tables.cells import as_text
from genplan.tables.declare import Column
from genplan.tables.findings import Findings


def near_miss(name: str, known: Collection[str]) -> str | None:
    """The declared name that `name` was meant to be: misspelt, or with its unit cut off."""
    cut_short = [each for each in known if each.startswith(f"{name.lower()}_")]
    return nearest(name, known) or next(iter(cut_short), None)


def locate_columns(
    label: str, row: int, header: Sequence[object], columns: dict[str, Column], found: Findings
) -> dict[str, int]:
    """The position of each declared column that the header has."""
    names = [as_text(cell) for cell in header]
    absent = [name for name in columns if name not in names]
    positions: dict[str, int] = {}
    meant = set()
    for position, name in enumerate(names):
        if name in positions:
            found.refuse(Problem(label, "the column appears twice", "Keep one.", row, name))
        elif name in columns:
            positions[name] = position
        elif name and (match := near_miss(name, absent) or nearest(name, columns, 0.9)):
            meant.add(match)
            cure = f"Did you mean '{match}'? If it is a note of your own, name it less alike."
            found.refuse(Problem(label, "unknown column", cure, row, name))
        elif name:
            found.warn(Problem(label, "genplan does not read this column", "", row, name))
    for name in absent:
        if columns[name].required and name not in meant:
            cure = f"Add it: {columns[name].meaning}."
            found.refuse(Problem(label, "a required column is missing", cure, row, name))
    return positions
