"""Reading CSV and TOML files from the disk."""

from __future__ import annotations

import csv
import io
import re
import tomllib
from pathlib import Path

from genplan.errors import CaseError, Problem
from genplan.tables.source import Entry, Sheet


def read_text(path: Path) -> str:
    try:
        return path.read_bytes().decode("utf-8-sig")
    except FileNotFoundError:
        problem = Problem(str(path), "the file is missing", "Check the path, or create the file.")
    except OSError as error:
        problem = Problem(str(path), f"cannot be read ({error.strerror})", "Check the path.")
    except UnicodeDecodeError:
        problem = Problem(str(path), "the text is not UTF-8", "Save it as 'CSV UTF-8'.")
    raise CaseError([problem])


def read_sheet(path: Path) -> Sheet:
    """The cells of one table file: CSV, or the first sheet of a workbook."""
    if path.suffix.lower() == ".xlsx":
        from python_calamine import CalamineWorkbook

        sheet = CalamineWorkbook.from_path(path).get_sheet_by_index(0)
        return Sheet(str(path), sheet.to_python(skip_empty_area=False))
    reader = csv.reader(io.StringIO(read_text(path), newline=""), strict=True)
    try:
        return Sheet(str(path), list(reader))
    except csv.Error as error:
        cure = "Look for a quotation mark that is not closed."
        problem = Problem(str(path), f"not valid CSV ({error})", cure, row=reader.line_num)
        raise CaseError([problem]) from None


def read_toml(path: Path) -> dict[str, Entry]:
    text = read_text(path)
    try:
        values = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        cure = 'Write one `key = value` a line, with text in "quotes".'
        raise CaseError([Problem(str(path), f"not valid TOML: {error}", cure)]) from None
    return {key: Entry(value, str(path), _line_of(key, text)) for key, value in values.items()}


def _line_of(key: str, text: str) -> int | None:
    match = re.search(rf"^[ \t]*[\"'\[]?{re.escape(key)}[\"']?[ \t]*[=\]]", text, re.MULTILINE)
    return text.count("\n", 0, match.start()) + 1 if match else None
