"""Solving a model within a run's limits."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import highspy
import numpy as np

from genplan.arrays import Floats
from genplan.control import Control
from genplan.milp.model import INF, Model

Status = Literal["optimal", "infeasible", "unbounded", "stopped"]
_STATUS: dict[Any, Status] = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kModelEmpty: "optimal",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    highspy.HighsModelStatus.kUnbounded: "unbounded",
}


@dataclass(frozen=True)
class Outcome:
    """`values` is empty and `objective` infinite unless a feasible point was found."""

    status: Status
    objective: float
    bound: float
    values: Floats

    @property
    def found(self) -> bool:
        return self.objective < INF


def solve_linear(model: Model, seconds: float = INF) -> Outcome:
    """Solve a model without integers, from the last basis."""
    highs = model.highs
    # For a linear programme HiGHS counts the time of all earlier solves too.
    model.set_options(time_limit=highs.getRunTime() + seconds)
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kUnknown:
        highs.clearSolver()  # A warm start can end in numerical doubt that a cold one avoids.
        highs.run()
    status = _STATUS.get(highs.getModelStatus(), "stopped")
    if status != "optimal":
        return Outcome(status, INF, -INF, np.empty(0))
    objective = highs.getObjectiveValue()
    return Outcome(status, objective, objective, np.array(highs.getSolution().col_value))


def row_prices(model: Model) -> Floats:
    """The change of the last linear solve's objective for each unit of a row's bound."""
    return np.array(model.highs.getSolution().row_dual)


def solve_integer(
    model: Model,
    control: Control,
    *,
    gap: float = 0.0,
    seconds: float = INF,
    watch: Callable[[float, float], None] | None = None,
) -> Outcome:
    """Branch and bound until `gap`, `seconds` or the run's end. `watch` hears (best, bound)."""

    def look_up(event: Any) -> None:
        if watch:
            watch(event.data_out.mip_primal_bound, event.data_out.mip_dual_bound)
        event.interrupt(control.stopped)

    highs = model.highs
    model.set_options(mip_rel_gap=gap, time_limit=min(seconds, control.remaining))
    highs.cbMipInterrupt.subscribe(look_up)
    try:
        highs.run()
    finally:
        highs.cbMipInterrupt.unsubscribe(look_up)
    info, status = highs.getInfo(), _STATUS.get(highs.getModelStatus(), "stopped")
    was_linear = info.mip_node_count < 0
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible.value:
        return Outcome(status, INF, -INF if was_linear else info.mip_dual_bound, np.empty(0))
    objective = info.objective_function_value
    linear_bound = objective if status == "optimal" else -INF
    bound = linear_bound if was_linear else info.mip_dual_bound
    return Outcome(status, objective, bound, np.array(highs.getSolution().col_value))
