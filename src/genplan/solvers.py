"""From a method's name and the user's options to something that solves a case."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from genplan.cases import Case
from genplan.control import Control
from genplan.errors import CaseError, Problem, choose_among
from genplan.search.loop import Search
from genplan.search.method import Method
from genplan.search.methods import METHODS
from genplan.search.searcher import DEFAULT_EVALUATIONS, Searcher
from genplan.studies.study import Solution
from genplan.tables.declare import Record, columns_of
from genplan.tables.settings import settings_from

EXACT = "exact"
MethodLike = str | Method | Callable[[Search], object]


@dataclass(frozen=True)
class Solver:
    """A method with its options checked. Without a `metaheuristic` it is the study's exact one."""

    case: Case
    metaheuristic: Method | None
    options: Record
    default_evaluations: int | None = None

    @property
    def name(self) -> str:
        return self.metaheuristic.name if self.metaheuristic else EXACT

    def searcher(self, control: Control) -> Searcher:
        budget = control.evaluations or self.default_evaluations
        assert self.metaheuristic and budget
        sign = 1 if self.case.definition.sense(self.case.model) == "min" else -1
        return Searcher(self.metaheuristic, self.options, budget, control, sign)

    def solve(self, control: Control) -> Solution[Any]:
        study, model = self.case.definition, self.case.model
        if self.metaheuristic is None:
            return study.exact(model, self.options, control)
        searcher = self.searcher(control)
        solution = study.search(model, self.options, searcher)
        tables = {"convergence": searcher.convergence(), **solution.tables}
        return replace(solution, evaluations=searcher.evaluations, tables=tables)


def solver_for(case: Case, method: MethodLike, options: Mapping[str, object] | None) -> Solver:
    """Raises `CaseError` for an unknown method or a bad option."""
    study = case.definition
    if method == EXACT:
        return Solver(case, None, settings_from(study.exact_options, options or {}, "option"))
    chosen = _metaheuristic(method)
    record = _both(chosen.parameters, study.search_options)
    defaults = study.search_defaults(case.model, chosen.name)
    known = {key: value for key, value in defaults.items() if key in columns_of(record)}
    checked = settings_from(record, {**known, **(options or {})}, "option")
    return Solver(case, chosen, checked, int(defaults.get("evaluations", DEFAULT_EVALUATIONS)))


def _metaheuristic(method: MethodLike) -> Method:
    if isinstance(method, Method):
        return method
    if callable(method):
        name = getattr(method, "__name__", type(method).__name__)
        return Method(name, lambda search, _: method(search))
    if method not in METHODS:
        cure = choose_among(str(method), [EXACT, *METHODS])
        raise CaseError([Problem("method", f"'{method}' is unknown", cure)])
    return METHODS[method]


@cache
def _both(of_method: type[Record], of_study: type[Record]) -> type[Record]:
    """One record that is both, since the user gives their options in one list."""
    bases = tuple(record for record in (of_study, of_method) if columns_of(record))
    return type("Options", bases or (Record,), {})
