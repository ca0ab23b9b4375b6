"""A case folder: case.toml beside one CSV file for each table."""

from __future__ import annotations

from pathlib import Path

from genplan.errors import CaseError, Problem
from genplan.tables.files import read_sheet, read_toml
from genplan.tables.source import Sheet, Source

SETTINGS_FILE = "case.toml"


def read_folder(folder: Path) -> Source:
    entries = read_toml(folder / SETTINGS_FILE)
    files = sorted(path for path in folder.iterdir() if _is_visible_file(path))
    tables = [path for path in files if path.suffix == ".csv"]
    return Source(
        label=str(folder),
        settings_label=str(folder / SETTINGS_FILE),
        default_name=folder.resolve().name,
        entries=entries,
        sheets={path.stem: _sheet_or_problem(path) for path in tables},
        table_label=str(folder / "{}.csv"),
        other_files=[str(p) for p in files if p not in tables and p.name != SETTINGS_FILE],
    )


def _is_visible_file(path: Path) -> bool:
    return path.is_file() and not path.name.startswith((".", "~$"))


def _sheet_or_problem(path: Path) -> Sheet | Problem:
    """A damaged file must not hide the problems of the others, nor matter if it is no table."""
    try:
        return read_sheet(path)
    except CaseError as error:
        return error.problems[0]
