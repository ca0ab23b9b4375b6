"""The proof in general: branch and bound on the cone relaxation, adding planes where it errs."""

from __future__ import annotations

import math

from genplan.arrays import Floats
from genplan.milp.solve import Outcome, solve_integer, solve_linear
from genplan.studies.siting.exact.cone import Cone
from genplan.studies.siting.exact.record import Record
from genplan.studies.siting.exact.sizing import Sizing

_STEP = "branching on sites"
_MOST_ROUNDS = 40
# Planes at these shares of a branch's flow without generators, where they will matter.
_LADDER = (1, 0.75, 0.5, 0.25, -0.25, -0.5)


class Branching:
    def __init__(self, sizing: Sizing, record: Record) -> None:
        self._record, self._control, self._sizing = record, sizing.pricing.control, sizing
        self._cone = Cone(sizing, record.usual_objective)
        # A solution whose currents lack less than this, in the model's money, is true enough.
        self._precision = 1e4 * max(self._control.gap, 1e-7) / 5

    def relax(self) -> None:
        """Bound the case with generators in fractions, and offer the largest of them as a plan."""
        outcome = self._refine()
        if outcome.status == "infeasible" and not self._record.best.is_feasible:
            self._record.raise_bound(math.inf, _STEP)
        elif outcome.found:
            self._record.raise_bound(outcome.objective / self._cone.scale, _STEP)
            self._record.offer(self._cone.plan(outcome.values))

    def close(self) -> None:
        """Go on until the gap is closed, or the relaxation has no more to give."""
        record, cone = self._record, self._cone
        self._refine_at(cone.offers_in(record.best.plan))
        while not record.is_proven:
            outcome = self._branch()
            if not outcome.found or record.is_proven:
                return
            record.offer(cone.plan(outcome.values))
            was_true = not self._add_planes(outcome.values)
            if was_true and outcome.status == "optimal":
                return
            self._refine_at(outcome.values[cone.built].round())

    def _branch(self) -> Outcome:
        record, cone, gap = self._record, self._cone, self._control.gap
        cutoff = (
            record.ceiling - 0.99 * gap * abs(record.ceiling)
            if record.best.is_feasible
            else math.inf
        )

        def watch(_: float, bound: float) -> None:
            record.raise_bound(min(bound / cone.scale, cutoff), _STEP)

        cone.model.set_integer(cone.built, True)
        cone.model.set_options(objective_bound=cutoff * cone.scale)
        outcome = solve_integer(cone.model, self._control, gap=gap / 2, watch=watch)
        watch(math.inf, math.inf if outcome.status == "infeasible" else outcome.bound)
        self._control.keep_going()
        cone.model.set_options(objective_bound=math.inf)
        cone.model.set_integer(cone.built, False)
        return outcome

    def _refine_at(self, built: Floats) -> None:
        self._cone.model.set_bounds(self._cone.built, built, built)
        self._refine()
        self._cone.model.set_bounds(self._cone.built, 0, 1)

    def _refine(self) -> Outcome:
        """Solve the linear programme, adding planes until its currents are true."""
        for _ in range(_MOST_ROUNDS):
            outcome = solve_linear(self._cone.model, control=self._control)
            self._control.keep_going()
            if not outcome.found or not self._add_planes(outcome.values):
                break
        return outcome

    def _add_planes(self, values: Floats) -> bool:
        shortfalls = self._cone.shortfalls(values)
        if shortfalls.sum() <= self._precision:
            return False
        self._cone.add_planes(
            self._cone.ratios(values), shortfalls > self._precision / shortfalls.size
        )
        return True
