"""An answer other than one plan, which is saved as a result folder all the same."""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from genplan import __version__
from genplan.report.content import Page
from genplan.result import RESULT_FORMAT, strict_json
from genplan.tables.output import write_files
from genplan.tables.table import Table


class Document(ABC):
    @property
    @abstractmethod
    def tables(self) -> Mapping[str, Table]:
        """The tidy tables, by the name of their file."""

    @abstractmethod
    def content(self) -> dict[str, Any]:
        """Its own keys of result.json."""

    @abstractmethod
    def page(self) -> Page:
        """The report; the terminal shows its listings."""

    def to_json(self) -> str:
        return strict_json({"format": RESULT_FORMAT, "version": __version__, **self.content()})

    def to_dict(self) -> dict[str, Any]:
        """The content of result.json."""
        return dict(json.loads(self.to_json()))

    def files(self, report: bool = True) -> dict[str, bytes]:
        texts = {f"{name}.csv": table.to_csv() for name, table in self.tables.items()}
        if report:
            from genplan.report.page import render

            texts["report.html"] = render(self.page())
        texts["result.json"] = self.to_json()
        return {name: text.encode() for name, text in texts.items()}

    def save(self, folder: str | PathLike[str], report: bool = True) -> Path:
        """Write result.json, the tables and report.html. Returns the folder."""
        write_files(Path(folder), self.files(report))
        return Path(folder)
