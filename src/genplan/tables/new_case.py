"""Writing a new case, never over anything that exists."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path

from genplan.errors import CaseError, Problem
from genplan.tables.folder import SETTINGS_FILE
from genplan.tables.table import Table


def write_case(target: Path, settings: Mapping[str, object], tables: Mapping[str, Table]) -> None:
    # JSON's texts, numbers and truth values are TOML's too.
    lines = (
        f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in settings.items()
    )
    texts = {f"{name}.csv": table.to_csv() for name, table in tables.items()}
    texts[SETTINGS_FILE] = "".join(lines)
    write_new_folder(target, {name: text.encode() for name, text in texts.items()})


def write_new_folder(target: Path, files: Mapping[str, bytes]) -> None:
    try:
        if target.exists() and (not target.is_dir() or any(target.iterdir())):
            cure = "Choose a new or empty folder; nothing is overwritten."
            raise CaseError([Problem(str(target), "this already exists", cure)])
        target.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (target / name).write_bytes(content)
    except OSError as error:
        problem = Problem(str(target), f"cannot be written ({error.strerror})", "Choose another.")
        raise CaseError([problem]) from None
