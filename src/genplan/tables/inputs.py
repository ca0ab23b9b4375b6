"""All the settings and tables of a case, typed, for a study to check and build on."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any, TypeVar

from genplan.errors import Problem, nearest
from genplan.tables.declare import CaseFormat, Record, TableFormat
from genplan.tables.findings import Findings
from genplan.tables.rows import Rows, read_rows
from genplan.tables.settings import read_settings
from genplan.tables.source import Sheet, Source

R = TypeVar("R", bound=Record)


class _AlreadyRefusedError(Exception):
    """A check needs a table that has faults of its own."""


@dataclass(frozen=True)
class Inputs:
    source: Source
    _settings: Record | None
    _tables: Mapping[str, Rows[Any] | None]

    def settings(self, record: type[R]) -> R:
        if not isinstance(self._settings, record):
            raise _AlreadyRefusedError
        return self._settings

    def rows(self, table: TableFormat[R]) -> Rows[R]:
        """The table's rows; none if it is optional and absent."""
        rows = self._tables[table.name]
        if rows is None:
            raise _AlreadyRefusedError
        return rows

    def setting_problem(self, key: str, what: str, cure: str) -> Problem:
        entry = self.source.entries.get(key)
        file, row = (entry.file, entry.row) if entry else (self.source.settings_label, None)
        return Problem(file, f"{key}: {what}", cure, row)

    def findings_of(self, checks: Iterable[Check]) -> list[Problem]:
        """Run each check as far as the tables that it reads are sound."""
        problems: list[Problem] = []
        for check in checks:
            with suppress(_AlreadyRefusedError):
                problems.extend(check(self))
        return problems


Check = Callable[[Inputs], Iterable[Problem]]


def read_inputs(source: Source, case_format: CaseFormat, found: Findings) -> Inputs:
    settings = read_settings(case_format.settings, source.entries, source.settings_label, found)
    misnamed = _judge_other_files(source, case_format, found)
    tables: dict[str, Rows[Any] | None] = {}
    # A table with extra columns waits for the tables that name them.
    for table in sorted(case_format.tables, key=lambda table: table.extra is not None):
        extra = _extra_names(table, tables)
        is_misnamed = table.name in misnamed
        tables[table.name] = None if is_misnamed else _read_table(source, table, extra, found)
    return Inputs(source, settings, tables)


def _extra_names(table: TableFormat[Record], read: Mapping[str, Rows[Any] | None]) -> list[str]:
    places = table.extra.named_by if table.extra else ()
    names = (getattr(row, column) for other, column in places for row in read[other] or ())
    return [name for name in dict.fromkeys(names) if name and name not in table.columns]


def _read_table(
    source: Source, table: TableFormat[R], extra: list[str], found: Findings
) -> Rows[R] | None:
    label = source.table_label.replace("{}", table.name)
    sheet = source.sheets.get(table.name)
    known_problems = len(found.problems)
    rows: Rows[R] = Rows(label)
    if isinstance(sheet, Sheet):
        rows = read_rows(sheet, table, found, extra)
    elif isinstance(sheet, Problem):
        found.refuse(sheet)
    elif table.required:
        needed = ", ".join(name for name, column in table.columns.items() if column.required)
        cure = f"Add it, with at least the columns {needed}."
        found.refuse(Problem(label, "a required table is missing", cure))
    return rows if len(found.problems) == known_problems else None


def _judge_other_files(source: Source, case_format: CaseFormat, found: Findings) -> set[str]:
    """Refuse near misses of the absent tables, whose names are returned; warn of the rest."""
    names = [table.name for table in case_format.tables]
    absent = [name for name in names if name not in source.sheets]
    others = {source.table_label.replace("{}", n): n for n in source.sheets if n not in names}
    others |= {file: PurePath(file).stem for file in source.other_files}
    misnamed = set()
    for label, name in others.items():
        if match := nearest(name, absent, cutoff=0.8):
            misnamed.add(match)
            cure = f"Did you mean '{PurePath(source.table_label.replace('{}', match)).name}'?"
            found.refuse(Problem(label, "unknown table", cure))
        else:
            found.warn(Problem(label, "not a table of this study, so it is not read"))
    return misnamed
