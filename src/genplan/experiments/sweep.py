"""One case solved again and again, with some of its settings varied."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from genplan.cases import Case, CaseLike, load
from genplan.control import Progress, relative_gap
from genplan.errors import CaseError
from genplan.experiments import sweep_report
from genplan.experiments.batch import Batch, Folder
from genplan.experiments.experiment import Experiment
from genplan.experiments.grid import Values, grid_of
from genplan.experiments.jobs import Run
from genplan.experiments.sharing import better_of, pricings
from genplan.report.content import Listing, Page
from genplan.runner import limits_of
from genplan.solvers import MethodLike, sign_of, solver_for
from genplan.tables.table import Table

_FIGURES = ("status", "objective", "bound", "gap", "evaluations", "seconds", "plan_from")


@dataclass(frozen=True, eq=False, kw_only=True)
class Sweep(Experiment):
    """`points` are as in result.json. `plans` holds each feasible point's rows of plan.csv."""

    name = "sweep"
    table_names = ("points", "breakdown", "indicators", "plans")

    case: Case
    varied: Sequence[str]
    points: Sequence[Mapping[str, Any]] = field(repr=False)
    plans: Mapping[int, Table] = field(repr=False)

    @property
    def feasible(self) -> bool:
        return bool(self.plans)

    @property
    def tables(self) -> dict[str, Table]:
        head = ("point", *self.varied)
        keyed = [((point["point"], *point["settings"].values()), point) for point in self.points]
        points = [(*key, *(p[f] for f in _FIGURES), " ".join(p["causes"][:1])) for key, p in keyed]
        parts = [(*key, *part) for key, point in keyed for part in point["breakdown"].items()]
        indicators = [
            (*key, name, value)
            for key, point in keyed
            for name, value in point["indicators"].items()
            if isinstance(value, Real | str)
        ]
        plans = [(point, *row) for point, plan in self.plans.items() for row in plan.rows]
        return {
            "points": Table.of((*head, *_FIGURES, "cause"), points),
            "breakdown": Table.of((*head, "part", "value"), parts),
            "indicators": Table.of((*head, "indicator", "value"), indicators),
            "plans": Table.of(("point", *self.case.definition.plan_format.columns), plans),
        }

    def listings(self) -> Sequence[Listing]:
        return [sweep_report.points_listing(self)]

    def page(self) -> Page:
        return sweep_report.page(self)

    def _content(self) -> dict[str, Any]:
        sense = self.case.definition.sense(self.case.model)
        about = {"study": self.case.study, "case": self.case.name, "sense": sense}
        return {**about, "points": self.points}

    def _finding(self) -> str:
        return sweep_report.finding(self)


def sweep(
    case: CaseLike,
    vary: Mapping[str, Values],
    method: MethodLike = "exact",
    *,
    gap: float = 1e-4,
    time_limit: float = 300,
    seed: int = 0,
    evaluations: int | None = None,
    threads: int | None = None,
    options: Mapping[str, object] | None = None,
    independent: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    out: Folder | None = None,
    report: bool = True,
    progress: Callable[[Progress], None] | None = None,
) -> Sweep:
    """Solve a case at every combination of the values in `vary`: lists, or "START:STOP:STEP".

    The limits hold for each point. Unless the points are `independent`, the plans found are then
    priced at the other points too, and each point keeps the best.
    """
    case = load(case)
    limits = limits_of("sweep", gap, time_limit, seed, evaluations, threads)
    solver, grid = solver_for(case, method, options), grid_of(case, vary)
    _refuse_if_no_point_is_valid(case, grid)
    with Batch(Sweep, workers, scheduler, out, report, progress) as batch:
        done = batch.do([Run(case, method, dict(options or {}), limits, at) for at in grid])
        offers = {} if independent else pricings(case, grid, done)
        places = list(offers)
        for index, borrowed in batch.do(list(offers.values()), "pricings").items():
            done[places[index]] = better_of(
                done[places[index]], borrowed, sign_of(case), limits.gap
            )
    points = [
        {
            "point": place + 1,
            "settings": grid[place],
            "status": outcome.status,
            "objective": outcome.objective,
            "bound": outcome.bound,
            "gap": relative_gap(outcome.objective, outcome.bound),
            "breakdown": outcome.breakdown,
            "indicators": outcome.indicators,
            "evaluations": outcome.evaluations,
            "seconds": outcome.seconds,
            "plan_from": None if outcome.plan is None else outcome.plan_from or place + 1,
            "causes": outcome.causes,
        }
        for place, outcome in done.items()
    ]
    columns = list(case.definition.plan_format.columns)
    fixed = {key: value for key, value in case.settings.items() if key not in vary}
    asked = {"method": solver.name, **limits.as_dict(), "independent": independent}
    return batch.hand_over(
        Sweep(
            case=case,
            varied=list(vary),
            points=points,
            plans={i + 1: Table.of(columns, o.plan) for i, o in done.items() if o.plan is not None},
            settings={**fixed, **asked, "options": solver.options.as_dict()},
            alerts=list(dict.fromkeys(text for each in done.values() for text in each.warnings)),
            interrupted=batch.interrupted,
        )
    )


def _refuse_if_no_point_is_valid(case: Case, grid: Sequence[Mapping[str, object]]) -> None:
    """A point whose settings clash is a row without a plan, unless all are like that."""
    refusals = []
    for changes in grid:
        try:
            case.with_settings(**changes)
        except CaseError as refusal:
            refusals.append(refusal)
        else:
            return
    raise refusals[0]
