"""One cell's text or value, turned into the type that its column declares."""

from __future__ import annotations

import math
import re
from numbers import Real
from typing import Any

from genplan.errors import choose_among
from genplan.tables.declare import Column

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_TRUTH = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}
# Beyond this a float no longer holds every whole number, and products of inputs overflow.
LARGEST_NUMBER = 1e15


class CellError(ValueError):
    """A cell cannot be read; the caller knows where it is."""

    def __init__(self, message: str, cure: str) -> None:
        super().__init__(message, cure)
        self.message, self.cure = message, cure


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def read_cell(cell: object, column: Column) -> Any:
    """The typed value of a cell, or the column's default if it is blank."""
    if is_blank(cell):
        if column.required:
            raise CellError("the value is missing", f"Fill it in: {column.meaning}.")
        return column.default
    if column.kind is str:
        return _text(cell, column)
    if column.kind is bool:
        return _truth(cell)
    return _within_range(_number(cell), column)


def as_text(cell: object) -> str:
    """A cell as a name: a spreadsheet's 7.0 is the name 7."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell).strip()


def _text(cell: object, column: Column) -> str:
    text = as_text(cell)
    if not column.choices:
        return text
    if text.lower() not in column.choices:
        raise CellError(f"'{text}' is not a choice here", choose_among(text, column.choices))
    return text.lower()


def _truth(cell: object) -> bool:
    text = as_text(cell)
    if text.lower() not in _TRUTH:
        raise CellError(f"'{text}' is neither yes nor no", "Write 1 or 0, yes or no.")
    return _TRUTH[text.lower()]


def _number(cell: object) -> float:
    is_number = isinstance(cell, Real) and not isinstance(cell, bool)
    text = str(cell).strip()
    if not is_number and not _NUMBER.fullmatch(text):
        raise CellError(f"'{text}' is not a number", "Write a plain number such as 12.5.")
    value = float(text)
    if not math.isfinite(value) or abs(value) > LARGEST_NUMBER:
        raise CellError(f"{text} is too large to be meant", "For no limit, leave it blank.")
    return value


def _within_range(value: float, column: Column) -> float | int:
    if column.kind is int and not value.is_integer():
        raise CellError(f"{value:g} is not a whole number", "Write a whole number.")
    if column.range.holds(value):
        return int(value) if column.kind is int else value
    cure = f"Write a number that is {column.range}."
    if column.is_share and value > 1 and column.range.holds(value / 100):
        cure = f"It is a fraction, not per cent: for {value:g} % write {value / 100:g}."
    raise CellError(f"{value:g} is out of range ({column.range})", cure)
