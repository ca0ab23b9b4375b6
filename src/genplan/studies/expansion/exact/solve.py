"""Choosing and running the steps of the default method."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from genplan.control import Control, StoppedError
from genplan.milp.solve import solve_linear
from genplan.studies.expansion.case import ExpansionCase
from genplan.studies.expansion.evaluate import evaluate
from genplan.studies.expansion.exact import causes
from genplan.studies.expansion.exact.boxes import banded_model, build_boxes, narrowed
from genplan.studies.expansion.exact.full import FullProgramme
from genplan.studies.expansion.exact.path import DeadEndError, Path
from genplan.studies.expansion.exact.tunnel import Tunnel
from genplan.studies.expansion.format import Addition
from genplan.studies.expansion.memory import StateCosts
from genplan.studies.expansion.options import ExactOptions
from genplan.studies.expansion.plan import rows_of
from genplan.studies.study import Solution, Violation

# A programme this short is not worth a first plan.
_SHORT_SECONDS = 5.0
# Time that finding a first plan may take after the limit, or after Ctrl-C.
_GRACE_SECONDS = 3.0
_PATIENCE = 20


class _ImpossibleError(Exception):
    def __init__(self, reasons: list[Violation]) -> None:
        super().__init__(reasons)
        self.reasons = reasons


def solve(case: ExpansionCase, options: ExactOptions, control: Control) -> Solution[Addition]:
    if not case.candidates:
        only = evaluate(case, [])
        if only.violations:
            return Solution(None, impossible=True, causes=only.violations, evaluations=1)
        return Solution([], only.objective, evaluations=1)
    search = _Search(case, options, control)
    try:
        with suppress(StoppedError):
            search.run()
    except _ImpossibleError as error:
        return Solution(None, impossible=True, causes=error.reasons, evaluations=search.evaluations)
    return Solution(rows_of(case, search.best_path().added), search.bound, search.evaluations)


class _Search:
    def __init__(self, case: ExpansionCase, options: ExactOptions, control: Control) -> None:
        self.case, self.options, self.control = case, options, control
        self.costs = StateCosts(case)
        self.space = self.costs.space
        self.boxes = build_boxes(self.space)
        self.bound: float | None = None
        self._optimum: Path | None = None
        self._tunnel: Tunnel | None = None
        self._programme: FullProgramme | None = None

    @property
    def evaluations(self) -> int:
        """States costed."""
        return self.costs.states_costed + (self._programme.states_costed if self._programme else 0)

    def run(self) -> None:
        self._narrow_to_the_bands()
        programme = FullProgramme(self.costs, self.boxes, self.options.memory_gb * 1e9)
        effort = programme.effort()
        fits = effort.bytes <= programme.memory_bytes
        if not fits or effort.seconds > _SHORT_SECONDS:
            self._improve(_PATIENCE)
        if fits:
            self._solve_all_states(programme)

    def best_path(self) -> Path:
        if self._optimum:
            return self._optimum
        tunnel = self._started_tunnel()
        grace = Control(time_limit=_GRACE_SECONDS, threads=self.control.threads)
        with suppress(StoppedError):
            while not tunnel.feasible and tunnel.idle_moves < _PATIENCE:
                tunnel.move(grace)
        return tunnel.path

    def _narrow_to_the_bands(self) -> None:
        if reasons := causes.clashing_build_limits(self.case, self.space):
            raise _ImpossibleError(reasons)
        if reasons := causes.limits_out_of_reach(self.case, self.space, self.boxes):
            raise _ImpossibleError(reasons)
        self.control.report("Narrowing the counts")
        model, counts = banded_model(self.space, self.boxes)
        boxes = narrowed(model, counts, self.space, self.boxes, self.control)
        if boxes.is_empty:
            raise _ImpossibleError(self._clash_of_bands())
        self.boxes = boxes
        for stage, most in enumerate(boxes.high if boxes.is_bounded else []):
            if (
                self.costs.of(stage, most[None].astype(np.int32))[1][0]
                > self.costs.allowed_lolp[stage]
            ):
                raise _ImpossibleError(causes.lolp_out_of_reach(self.case, stage, most))

    def _clash_of_bands(self) -> list[Violation]:
        return causes.first_clash_of_bands(
            self.case, self.space, build_boxes(self.space), self.control
        )

    def _solve_all_states(self, programme: FullProgramme) -> None:
        self._programme = programme
        try:
            self._optimum = programme.solve(self.control)
        except DeadEndError as end:
            raise _ImpossibleError(
                self._clash_of_bands() or self._closest(programme, end)
            ) from None
        self.bound = self._optimum.cost

    def _closest(self, programme: FullProgramme, end: DeadEndError) -> list[Violation]:
        if len(end.reached):
            lolp = programme.cost_and_lolp(end.stage, end.reached, self.control)[1]
            return causes.breaches_of(
                self.case, end.stage, end.reached[lolp.argmin()].astype(np.int64)
            )
        states = enumerate(self.best_path().states)
        return [each for t, state in states for each in causes.breaches_of(self.case, t, state)]

    def _started_tunnel(self) -> Tunnel:
        if self._tunnel is None:
            model, counts = banded_model(self.space, self.boxes)
            model.set_costs(counts, self.space.unit_cost / 1e6)
            outcome = solve_linear(model)
            start = np.floor(outcome.values[counts] + 0.5001) if outcome.found else self.boxes.low
            self._tunnel = Tunnel(self.costs, self.boxes, start.astype(np.int64), self.control.seed)
        return self._tunnel

    def _improve(self, patience: int) -> None:
        tunnel = self._started_tunnel()
        while tunnel.idle_moves < patience:
            tunnel.move(self.control)
            self.control.report("Improving the plan", tunnel.path.cost if tunnel.feasible else None)
