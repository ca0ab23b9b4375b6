"""What the results of all experiments have in common."""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar

from genplan import __version__
from genplan.report.content import Listing, Page, Tone
from genplan.result import RESULT_FORMAT, strict_json
from genplan.tables.output import write_files
from genplan.tables.table import Table, csv_file


@dataclass(frozen=True, eq=False, kw_only=True)
class Experiment(ABC):
    """`settings` say what was asked. If `interrupted`, only the finished runs are here."""

    name: ClassVar[str]
    table_names: ClassVar[tuple[str, ...]]

    settings: Mapping[str, Any] = field(repr=False)
    alerts: Sequence[str] = field(repr=False)
    interrupted: bool

    @property
    @abstractmethod
    def feasible(self) -> bool:
        """Whether any run found a feasible plan."""

    @property
    @abstractmethod
    def tables(self) -> dict[str, Table]:
        """The tidy tables, which are saved as CSV."""

    @abstractmethod
    def listings(self) -> Sequence[Listing]:
        """The few tables for the terminal."""

    @abstractmethod
    def page(self) -> Page:
        """The report."""

    @abstractmethod
    def _content(self) -> dict[str, Any]:
        """This experiment's own keys in result.json."""

    @abstractmethod
    def _finding(self) -> str:
        """The result in one sentence, given that some run is feasible."""

    def verdict(self) -> tuple[str, Tone]:
        if self.interrupted:
            return "Interrupted: only the finished runs are shown.", "fair"
        if not self.feasible:
            return "No run found a feasible plan.", "bad"
        return self._finding(), "good"

    def to_json(self) -> str:
        head = {"format": RESULT_FORMAT, "version": __version__, "experiment": self.name}
        tail = {"alerts": self.alerts, "interrupted": self.interrupted}
        return strict_json({**head, "settings": self.settings, **self._content(), **tail})

    def to_dict(self) -> dict[str, Any]:
        """The content of result.json."""
        return dict(json.loads(self.to_json()))

    def save(self, folder: str | PathLike[str], report: bool = True) -> Path:
        """Write result.json, result.xlsx, the CSV files and report.html. Returns the folder."""
        from genplan.tables.xlsx.results import results_workbook

        tables = self.tables
        files = {f"{name}.csv": csv_file(table) for name, table in tables.items()}
        files["result.xlsx"] = results_workbook(self.to_dict(), tables)
        if report:
            from genplan.report.page import render

            files["report.html"] = render(self.page()).encode(errors="replace")
        write_files(Path(folder), {**files, "result.json": self.to_json().encode()})
        return Path(folder)

    def _repr_html_(self) -> str:
        from genplan.report.notebook import summary_html

        return summary_html(self.name, [self.verdict()[0], *self.alerts], self.listings())

    @classmethod
    def file_names(cls, report: bool) -> list[str]:
        tables = [f"{name}.csv" for name in cls.table_names]
        return ["result.json", "result.xlsx", *tables, *(["report.html"] if report else [])]
