"""What a run or a check returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from genplan.cases import Case
from genplan.control import relative_gap
from genplan.document import Document, folder_names
from genplan.errors import Problem
from genplan.presenting import headline, report_of, totals, verdict
from genplan.report.content import Listing, Page
from genplan.report.notebook import summary_html
from genplan.studies.study import Sense, Violation
from genplan.tables.table import Table

Status = Literal["optimal", "feasible", "infeasible", "no_plan"]


@dataclass(frozen=True, eq=False)
class Result(Document):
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

    def content(self) -> dict[str, Any]:
        return {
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

    def page(self) -> Page:
        return report_of(self)

    def saved_tables(self) -> Mapping[str, Table]:
        return self.tables if self.plan is None else {"plan": self.plan, **self.tables}

    def listings(self) -> Sequence[Listing]:
        """What matters most comes last, where a long summary leaves the eye."""
        listings = []
        if self.objective is not None:
            listings = [*self.case.definition.summary(self.case.model, self.tables), *totals(self)]
        figures = headline(self)
        return [*listings, Listing("", (), figures)] if figures else listings

    def _repr_html_(self) -> str:
        remarks = [verdict(self)[0], *map(str, self.violations), *self.alerts]
        return summary_html(f"{self.case.name} ({self.study})", remarks, self.listings())


def file_names(case: Case, report: bool = True) -> list[str]:
    """Every file that saving a result of this case might write."""
    return folder_names(("plan", "convergence", *case.definition.result_tables), report)
