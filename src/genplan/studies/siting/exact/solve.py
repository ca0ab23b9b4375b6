"""The default method: a good plan, the front if there are several goals, and then the proof."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from genplan.control import Control, StoppedError
from genplan.power.flow import NoSolutionError
from genplan.studies.siting.case import SitingCase
from genplan.studies.siting.evaluate import evaluate
from genplan.studies.siting.exact.branching import Branching
from genplan.studies.siting.exact.enumeration import can_enumerate, prove_by_enumeration
from genplan.studies.siting.exact.record import Record
from genplan.studies.siting.exact.sites import SiteSearch
from genplan.studies.siting.exact.sizing import Sizing
from genplan.studies.siting.exact.trade_offs import TradeOffs
from genplan.studies.siting.format import Generator
from genplan.studies.siting.operation import Objective
from genplan.studies.siting.pricing import Pricing
from genplan.studies.siting.space import Space
from genplan.studies.siting.year import merged
from genplan.studies.study import Solution

# A long year is merged into this many periods for the search, and into ever more for the proof.
_PERIODS = (12, 96, 768)
# The most periods x buses of the cone relaxation.
_LARGEST_CONE = 30_000
# With more slots than this, the relaxation gives a start sooner than adding one at a time does.
_MANY_SLOTS = 30
_BRIEF_SECONDS, _LONGEST_SECONDS = 0.5, 1e6
_MOST_CAUSES = 5


def solve(case: SitingCase, control: Control) -> Solution[Generator]:
    try:
        run = _Run(case, control)
    except NoSolutionError:
        return Solution([])  # The network has no flow at all, as the evaluator will say.
    with suppress(StoppedError):
        run.find_plan()
        run.trace_front()
        run.prove()
    return run.solution()


class _Run:
    def __init__(self, case: SitingCase, control: Control) -> None:
        self._case, self._control, self._space = case, control, Space(case)
        self._pricing, self._objective = Pricing(self._space, control), Objective.of(case)
        self._record = Record(Sizing(self._pricing, self._objective))
        several = case.has_several_goals
        self._trade_offs = TradeOffs(self._pricing, self._objective) if several else None

    def find_plan(self) -> None:
        record = self._record
        record.offer(record.best.plan)
        if not self._space.slots:
            record.raise_bound(record.ceiling, "no generator is allowed")
        elif self._space.slots > _MANY_SLOTS and self._cone_fits(sizing := self._sizing(0.3)):
            with suppress(StoppedError):
                Branching(sizing, record).relax()
        if not record.is_proven:
            with suppress(StoppedError):
                SiteSearch(self._sizing(0.8), record.note_draft).run(record.best.plan)
            record.offer(record.draft.plan)

    def trace_front(self) -> None:
        if self._trade_offs and self._record.best.is_feasible:
            with suppress(StoppedError):
                self._trade_offs.explore(self._sizing(0.7).pricing, self._record.best.plan)
            self._record.offer(self._trade_offs.front.compromise)

    def prove(self) -> None:
        """A brief enumeration settles most cases. It goes on if it is ahead of the relaxation."""
        record = self._record
        is_enumerated = self._enumerate(_BRIEF_SECONDS)
        for sizing in self._years():
            enumerated = record.bound
            if branching := Branching(sizing, record) if self._cone_fits(sizing) else None:
                branching.relax()
            if not is_enumerated and record.bound == enumerated:
                self._enumerate(min(self._control.time_limit, _LONGEST_SECONDS) / 2)
            is_enumerated = True
            if branching and not record.is_proven:
                branching.close()

    def _enumerate(self, seconds: float) -> bool:
        """False if more time might raise the bound."""
        years = (sizing for sizing in self._years() if can_enumerate(sizing))
        return all(prove_by_enumeration(sizing, self._record, seconds) for sizing in years)

    def _years(self) -> Iterator[Sizing]:
        """Ever closer to the true year, as long as the gap is open."""
        for periods in _PERIODS:
            if self._record.is_proven:
                return
            yield (sizing := self._sizing(1, periods))
            if not sizing.pricing.year.is_merged:
                return

    def solution(self) -> Solution[Generator]:
        record = self._record
        plan = min(record.best, record.draft, key=lambda each: each.fitness).plan
        if record.best.is_feasible and not self._control.stopped:
            plan = record.best.plan
        rows, evaluations = self._space.rows(plan), self._pricing.evaluations + record.evaluations
        bound = record.bound if math.isfinite(record.bound) else None
        if not record.best.is_feasible and (broken := evaluate(self._case, rows).violations):
            causes = [
                replace(each, detail=f"{each.detail}, in the nearest plan found") for each in broken
            ]
            return Solution(
                None, bound, evaluations, record.bound == math.inf, causes[:_MOST_CAUSES]
            )
        tables = {}
        if self._trade_offs:
            self._trade_offs.shrink()
            tables = self._trade_offs.front.tables(plan)
        return Solution(rows, bound, evaluations, tables=tables)

    def _sizing(self, share: float, periods: int = _PERIODS[0]) -> Sizing:
        """In a year of about this many periods, and with this share of the time that is left."""
        control = self._control
        if share < 1:
            control = replace(control, time_limit=control.elapsed + share * control.remaining)
        year = merged(self._case, self._pricing.year, self._objective.slope, periods)
        return Sizing(self._pricing.within(control, year), self._objective)

    def _cone_fits(self, sizing: Sizing) -> bool:
        year, case = sizing.pricing.year, self._case
        # A mean period says nothing sure about loads that follow the voltage.
        is_valid = not (year.is_merged and case.loads.follows_voltage.any())
        return is_valid and len(year) * case.network.buses <= _LARGEST_CONE
