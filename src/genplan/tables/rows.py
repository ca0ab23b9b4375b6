"""A grid of cells, turned into the typed rows of a declared table."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic

from genplan.errors import Problem, choose_among
from genplan.tables.cells import CellError, as_text, is_blank, read_cell
from genplan.tables.declare import Column, R_co, Record, TableFormat
from genplan.tables.findings import Findings
from genplan.tables.header import locate_columns
from genplan.tables.source import Sheet


@dataclass(frozen=True)
class Rows(Generic[R_co]):
    """The rows of one table, which know where they came from."""

    label: str
    records: tuple[R_co, ...] = ()

    def __iter__(self) -> Iterator[R_co]:
        return iter(self.records)

    def __len__(self) -> int:
        return len(self.records)

    def problem(self, record: Record | None, column: str | None, what: str, cure: str) -> Problem:
        """A problem in one cell; or in the whole column or table, where None is given."""
        return Problem(self.label, what, cure, record.row_number if record else None, column)

    def unknown(self, column: str, known: Collection[Any], what: str) -> Iterator[Problem]:
        """A problem for each value in `column` that is not `what`: one of `known`."""
        allowed = set(known)
        for record in self:
            value = getattr(record, column)
            if value is not None and value not in allowed:
                cure = choose_among(str(value), map(str, known))
                yield self.problem(record, column, f"'{value}' is not {what}", cure)


def read_rows(
    sheet: Sheet, table: TableFormat[R_co], found: Findings, extra: Collection[str] = ()
) -> Rows[R_co]:
    """The sound rows of a sheet; what is wrong with the others goes to `found`.

    `extra` are the names that the table's extra columns may have.
    """
    filled = [(n, row) for n, row in enumerate(sheet.cells, 1) if not all(map(is_blank, row))]
    if len(filled) < 2 and table.required and not table.may_be_empty:
        cure = f"Fill it in: {table.meaning}."
        found.refuse(Problem(sheet.label, "the table has no rows", cure))
    if not filled:
        return Rows(sheet.label)
    (header_row, header), *body = filled
    own = [name for name in map(as_text, header) if name in extra]
    columns = table.columns | {name: table.extra.column(name) for name in own if table.extra}
    positions = locate_columns(sheet.label, header_row, header, columns, found)
    named = {position for position, name in enumerate(header) if not is_blank(name)}
    read = []
    for number, cells in body:
        _refuse_stray_cells(sheet.label, number, cells, named, found)
        read.append((number, _read_values(sheet.label, number, cells, columns, positions, found)))
    _refuse_repeats(sheet.label, table, read, found)
    whole = [(n, values) for n, values in read if len(values) == len(columns)]
    if table.extra:
        for _, values in whole:
            values[table.extra.field] = {name: values.pop(name) for name in own}
    return Rows(sheet.label, tuple(table.record(row_number=n, **values) for n, values in whole))


def _read_values(
    label: str,
    number: int,
    cells: Sequence[object],
    columns: dict[str, Column],
    positions: dict[str, int],
    found: Findings,
) -> dict[str, Any]:
    values = {}
    for name, column in columns.items():
        position = positions.get(name)
        if position is None and column.required:
            continue  # Said once, of the header.
        cell = cells[position] if position is not None and position < len(cells) else None
        try:
            values[name] = read_cell(cell, column)
        except CellError as error:
            found.refuse(Problem(label, error.message, error.cure, number, name))
    return values


def _refuse_stray_cells(
    label: str, number: int, cells: Sequence[object], named: set[int], found: Findings
) -> None:
    """A value under no heading most often means that a comma has shifted the row."""
    for position, cell in enumerate(cells):
        if position not in named and not is_blank(cell):
            message = f"'{as_text(cell)}' stands under no heading"
            cure = "Name the column, or look for a comma inside a number or a name."
            found.refuse(Problem(label, message, cure, number, str(position + 1)))
            return


def _refuse_repeats(
    label: str, table: TableFormat[Record], read: list[tuple[int, dict[str, Any]]], found: Findings
) -> None:
    first_rows: dict[tuple[Any, ...], int] = {}
    for number, values in read:
        if not table.key or any(name not in values for name in table.key):
            continue
        key = tuple(values[name] for name in table.key)
        if (first := first_rows.setdefault(key, number)) != number:
            shown = ", ".join(f"'{part}'" for part in key if part is not None)
            cure = f"Change the {' or '.join(table.key)}, or remove one of the rows."
            message = f"{shown} is repeated from row {first}"
            found.refuse(Problem(label, message, cure, number, table.key[-1]))
