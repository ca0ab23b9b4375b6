"""What a run or a check returns, and the folder that it is saved as."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from genplan import __version__
from genplan.cases import Case
from genplan.control import relative_gap
from genplan.errors import Problem
from genplan.studies.study import Sense, Violation
from genplan.tables.output import write_files
from genplan.tables.table import Table, csv_file
from genplan.tables.versions import RESULT_FORMAT as RESULT_FORMAT

Status = Literal["optimal", "feasible", "infeasible", "no_plan"]


@dataclass(frozen=True, eq=False)
class Result:
    """Every figure here but `bound` was computed by the study's evaluator from `plan`."""

    case: Case
    method: str
    status: Status
    objective: float | None
    bound: float | None
    seed: int | None = field(repr=False)
    settings: Mapping[str, Any] = field(repr=False)
    plan: Table | None = field(repr=False)
    violations: list[Violation] = field(repr=False)
    breakdown: Mapping[str, float] = field(repr=False)
    indicators: Mapping[str, Any] = field(repr=False)
    tables: Mapping[str, Table] = field(repr=False)
    alerts: list[str] = field(repr=False)
    warnings: list[Problem] = field(repr=False)
    evaluations: int = field(repr=False)
    seconds: float = field(repr=False)
    interrupted: bool = field(repr=False)

    @property
    def study(self) -> str:
        return self.case.study

    @property
    def sense(self) -> Sense:
        return self.case.definition.sense(self.case.model)

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)

    @property
    def feasible(self) -> bool:
        return self.status in ("optimal", "feasible")

    def to_dict(self) -> dict[str, Any]:
        """The content of result.json."""
        content = {
            "format": RESULT_FORMAT,
            "version": __version__,
            "study": self.study,
            "case": self.case.name,
            "method": self.method,
            "seed": self.seed,
            "settings": self.settings,
            "status": self.status,
            "sense": self.sense,
            "objective": self.objective,
            "bound": self.bound,
            "gap": self.gap,
            "violations": [asdict(violation) for violation in self.violations],
            "breakdown": self.breakdown,
            "indicators": self.indicators,
            "alerts": self.alerts,
            "evaluations": self.evaluations,
            "seconds": self.seconds,
            "interrupted": self.interrupted,
        }
        return {key: _strict(value) for key, value in content.items()}

    def to_json(self) -> str:
        return strict_json(self.to_dict())

    def files(self, report: bool = True) -> dict[str, bytes]:
        """The result folder's files, by name."""
        from genplan.tables.xlsx.results import results_workbook

        tables = {**self.tables} if self.plan is None else {"plan": self.plan, **self.tables}
        files = {f"{name}.csv": csv_file(table) for name, table in tables.items()}
        files["result.xlsx"] = results_workbook(self.to_dict(), tables)
        if report:
            from genplan.presenting import report_of
            from genplan.report.page import render

            files["report.html"] = render(report_of(self)).encode(errors="replace")
        return {**files, "result.json": self.to_json().encode()}

    def save(self, folder: str | PathLike[str], report: bool = True) -> Path:
        """Write result.json, result.xlsx, the CSV files and report.html. Returns the folder."""
        write_files(Path(folder), self.files(report))
        return Path(folder)

    def _repr_html_(self) -> str:
        from genplan.presenting import headline, totals, verdict
        from genplan.report.content import Listing
        from genplan.report.notebook import summary_html

        listings = [Listing("", (), headline(self))]
        if self.objective is not None:
            listings += [*self.case.definition.summary(self.case.model, self.tables), *totals(self)]
        remarks = [verdict(self)[0], *map(str, self.violations), *self.alerts]
        return summary_html(f"{self.case.name} ({self.study})", remarks, listings)


def file_names(case: Case, report: bool = True) -> list[str]:
    """Every file that saving a result of this case might write."""
    tables = [f"{name}.csv" for name in ("plan", "convergence", *case.definition.result_tables)]
    return ["result.json", "result.xlsx", *tables, *(["report.html"] if report else [])]


def strict_json(content: Any) -> str:
    """JSON that any parser takes: null stands where a number is not finite."""
    return json.dumps(_strict(content), indent=1, allow_nan=False) + "\n"


def _strict(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _strict(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(each) for each in value]
    if hasattr(value, "tolist"):
        return _strict(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value
