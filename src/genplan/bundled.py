"""The example cases that come with genplan."""

from __future__ import annotations

import tomllib
from os import PathLike
from pathlib import Path

from genplan.errors import CaseError, Problem, choose_among
from genplan.tables.new_case import write_new_folder

EXAMPLES = Path(__file__).parent / "examples"


def example_folders() -> dict[str, Path]:
    return {path.parent.name: path.parent for path in sorted(EXAMPLES.glob("*/case.toml"))}


def list_examples() -> list[dict[str, str]]:
    """The `name`, `study` and `source` of each bundled case."""
    listed = []
    for name, folder in example_folders().items():
        settings = tomllib.loads((folder / "case.toml").read_text(encoding="utf-8"))
        listed.append({"name": name, "study": settings["study"], "source": settings["source"]})
    return sorted(listed, key=lambda example: example["study"])


def init(example: str, path: str | PathLike[str]) -> Path:
    """Copy a bundled case to a new or empty folder, to be edited."""
    folders, target = example_folders(), Path(path)
    if example not in folders:
        raise CaseError([Problem(example, "no such example", choose_among(example, folders))])
    write_new_folder(target, {file.name: file.read_bytes() for file in folders[example].iterdir()})
    return target
