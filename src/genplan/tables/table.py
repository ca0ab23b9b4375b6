"""A tidy table of results."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from genplan.tables.declare import Record, TableFormat, columns_of

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True)
class Table:
    """Named columns and rows of plain values. Iterating gives one dict a row."""

    columns: tuple[str, ...]
    rows: tuple[tuple[Any, ...], ...]

    @classmethod
    def of(cls, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> Table:
        return cls(tuple(columns), tuple(tuple(map(_plain, row)) for row in rows))

    @classmethod
    def of_dicts(cls, rows: Sequence[Mapping[str, Any]]) -> Table:
        columns = list(dict.fromkeys(name for row in rows for name in row))
        return cls.of(columns, ([row.get(name) for name in columns] for row in rows))

    @classmethod
    def of_records(cls, record: type[Record], rows: Iterable[Record]) -> Table:
        columns = list(columns_of(record))
        return cls.of(columns, ([getattr(row, name) for name in columns] for row in rows))

    @classmethod
    def of_format(cls, table: TableFormat[Record], rows: Sequence[Record]) -> Table:
        """A case's table, with its extra columns."""
        if not table.extra or not rows:
            return cls.of_records(table.record, rows)
        return cls.of_dicts([row.as_dict() | getattr(row, table.extra.field) for row in rows])

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return (dict(zip(self.columns, row, strict=True)) for row in self.rows)

    def column(self, name: str) -> list[Any]:
        position = self.columns.index(name)
        return [row[position] for row in self.rows]

    def to_pandas(self) -> pandas.DataFrame:
        """The table as a DataFrame. pandas must be installed: `pip install pandas`."""
        import pandas

        return pandas.DataFrame(list(self.rows), columns=list(self.columns))

    def to_csv(self) -> str:
        """The table as CSV text, numbers in full precision."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(self.columns)
        writer.writerows(map(_csv_cell, row) for row in self.rows)
        return text.getvalue()


def _plain(value: Any) -> Any:
    """numpy's scalars become Python's, so that JSON and CSV writers know them."""
    return value.item() if hasattr(value, "item") else value


def _csv_cell(value: Any) -> Any:
    whole = isinstance(value, float) and value.is_integer() and abs(value) < 1e15
    return int(value) if whole or isinstance(value, bool) else value
