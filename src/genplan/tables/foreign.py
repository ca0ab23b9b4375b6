"""Another tool's table, CSV or xlsx, read without declaring a `Record`.

    table = read_foreign(path)                      # or heading=lambda name: "speed" in name
    table.columns                                   # the headings, as they are written
    table.texts("GEN UID")                          # list[str]; "" where a cell is blank
    table.numbers("PMax MW")                        # list[float]; a blank is refused
    table.numbers("HR_incr_4", blank=math.nan, missing=("NA",))
    raise CaseError([table.problem(3, "PMax MW", "it is negative", "Write 0 or more.")])

The file's code page, separator and decimal mark are found as for a case's own tables, and lines
of metadata above the header are passed over. A column is named by its heading, in any case, or by
its position. Every fault raises a `CaseError` that names the file, the row and the column.

`read_text` in `genplan.tables.files` gives the decoded text of a file that is not a table.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from genplan.errors import CaseError, Problem, choose_among, refuse_if_any
from genplan.tables.cells import CellError, _number, as_text, is_blank
from genplan.tables.files import read_sheet
from genplan.tables.source import Sheet


@dataclass(frozen=True)
class ForeignTable:
    """`above` are the rows before the header; `row_numbers` are those of the rows below it."""

    sheet: Sheet
    above: Sequence[Sequence[object]]
    columns: tuple[str, ...]
    row_numbers: Sequence[int]

    def __len__(self) -> int:
        return len(self.row_numbers)

    def has(self, column: str) -> bool:
        return column.lower() in map(str.lower, self.columns)

    def cells(self, column: str | int) -> list[object]:
        """A column as it was read: text from CSV; also numbers and dates from a workbook."""
        position = self._position(column)
        rows = (self.sheet.cells[number - 1] for number in self.row_numbers)
        return [row[position] if position < len(row) else None for row in rows]

    def texts(self, column: str | int) -> list[str]:
        return [as_text(cell) for cell in self.cells(column)]

    def numbers(
        self, column: str | int, blank: float | None = None, missing: Collection[str] = ()
    ) -> list[float]:
        """`blank` stands for an empty cell, and for the `missing` texts (in any case)."""
        absent = {"", *map(str.lower, missing)}
        values, problems = [], []
        for index, cell in enumerate(self.cells(column)):
            try:
                is_absent = as_text(cell).lower() in absent
                values.append(blank if is_absent and blank is not None else _number(cell))
            except CellError as error:
                problems.append(self.problem(index, column, error.message, error.cure))
        refuse_if_any(problems)
        return values

    def problem(self, index: int | None, column: str | int | None, what: str, cure: str) -> Problem:
        """A problem in the row with this index, counted from 0 below the header."""
        row = None if index is None else self.row_numbers[index]
        name = self.columns[column] if isinstance(column, int) else column
        return Problem(self.sheet.label, what, cure, row, name)

    def _position(self, column: str | int) -> int:
        if isinstance(column, int):
            return column
        if not self.has(column):
            cure = choose_among(column, self.columns)
            raise CaseError([self.problem(None, column, "the column is missing", cure)])
        return [name.lower() for name in self.columns].index(column.lower())


def read_foreign(path: Path, heading: Callable[[str], object] | None = None) -> ForeignTable:
    """The table in a file. `heading`, given a cell's text in lower case, tells the header.

    The header is the last row above the data that has such a cell; without one, the first row as
    wide as the data.
    """
    sheet = read_sheet(path)
    filled = [n for n, row in enumerate(sheet.cells, 1) if not all(map(is_blank, row))]
    if not filled:
        raise CaseError([Problem(sheet.label, "the file is empty", "Check the path.")])
    names = {n: [as_text(cell) for cell in sheet.cells[n - 1]] for n in filled[:200]}
    width = sum(not is_blank(cell) for cell in sheet.cells[filled[-1] - 1])
    wide = [n for n, row in names.items() if sum(map(bool, row)) >= width] or filled
    told = [n for n in wide if heading and any(heading(c.lower()) for c in names.get(n, ()))]
    header = told[-1] if told else wide[0]
    below = [n for n in filled if n > header]
    return ForeignTable(sheet, sheet.cells[: header - 1], tuple(names[header]), below)
