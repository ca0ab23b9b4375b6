"""Keys and values, turned into a typed record of settings."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeVar

from genplan.errors import Problem, choose_among
from genplan.tables.cells import CellError, read_cell
from genplan.tables.declare import Record, columns_of
from genplan.tables.findings import Findings
from genplan.tables.header import near_miss
from genplan.tables.source import Entry, entries_of

S = TypeVar("S", bound=Record)


def read_settings(
    record: type[S], entries: Mapping[str, Entry], label: str, found: Findings
) -> S | None:
    """The settings, or None if `found` has been told why they cannot be used."""
    columns = columns_of(record)
    known_problems = len(found.problems)
    meant = _refuse_unknown_keys(record, entries, found)
    values: dict[str, Any] = {}
    for name, column in columns.items():
        if name in meant and name not in entries:
            continue
        entry = entries.get(name, Entry(None, label))
        try:
            values[name] = read_cell(entry.value, column)
        except CellError as error:
            found.refuse(Problem(entry.file, f"{name}: {error.message}", error.cure, entry.row))
    return record(**values) if len(found.problems) == known_problems else None


def settings_from(record: type[S], values: Mapping[str, object], label: str) -> S:
    """Settings from keywords or KEY=VALUE texts; raises `CaseError` if any is wrong."""
    found = Findings()
    settings = read_settings(record, entries_of(values, label), label, found)
    found.raise_if_refused()
    assert settings is not None
    return settings


def _refuse_unknown_keys(
    record: type[Record], entries: Mapping[str, Entry], found: Findings
) -> set[str | None]:
    """Returns the declared names that the unknown keys seem to stand for."""
    columns = columns_of(record)
    meant = set()
    for key, entry in entries.items():
        if key not in columns:
            meant.add(match := near_miss(key, columns))
            cure = f"Did you mean '{match}'?" if match else choose_among(key, columns)
            found.refuse(Problem(entry.file, f"unknown setting '{key}'", cure, entry.row))
    return meant
