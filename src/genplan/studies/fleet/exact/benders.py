"""The steps of the default method: a bound, good plans, and a search that closes the gap.

Work goes in rounds of a fixed size, whose jobs only read what is shared. So the plan depends on the
seed, and not on the number of threads.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from genplan.arrays import Ints
from genplan.control import Control, StoppedError
from genplan.studies.fleet.case import FleetCase
from genplan.studies.fleet.exact.master import Master, service_of
from genplan.studies.fleet.exact.plans import Plans
from genplan.studies.fleet.exact.relaxation import Relaxation
from genplan.studies.fleet.exact.tree import Tree, Visit
from genplan.studies.fleet.families import families_of, no_works, schedule_from
from genplan.studies.fleet.format import Service
from genplan.studies.fleet.plan import rows_of
from genplan.studies.study import Solution

Job = Callable[[], Any]
# In the master's units, of which a plan costs about a thousand.
_NO_CUTOFF = 1e9
_ROOT_ACCURACY = 0.01
_TIE = 1e-7
_STABILISED_ROUNDS = 10
_MOST_ROOT_ROUNDS = 60
_NODES_A_ROUND = 32
_NODES_PER_SEPARATION = 8


def solve_benders(case: FleetCase, control: Control) -> Solution[Service]:
    families, search = families_of(case), None
    with suppress(StoppedError):
        search = _Search(Master(case, control))
        search.run()
    if search is None:
        return Solution(rows_of(case, schedule_from(families, no_works(families))))
    plan = rows_of(case, schedule_from(families, search.plans.best))
    return Solution(plan, search.master.money(search.bound), search.plans.priced)


class _Search:
    def __init__(self, master: Master) -> None:
        self.master, self.control, self.plans = master, master.control, Plans(master)
        self.bound = 0.0
        self._rng = np.random.default_rng(self.control.seed)

    def run(self) -> None:
        root = self._relax()
        self.plans.offer(self.plans.rounded(root.basis))
        tree, start = Tree(self.master, root), self.plans.best
        idle_walks = wait = 0
        while not self._is_proven() and (
            nodes := tree.take(_NODES_A_ROUND, self.plans.cost - _TIE)
        ):
            jobs: list[Job] = [partial(tree.visit, n, self.plans.cost) for n in nodes]
            starts = [] if wait else [start, self.plans.best]
            walks: list[Job] = [
                partial(self.plans.annealed, s, self._rng.spawn(1)[0]) for s in starts
            ]
            done = self.control.map(lambda job: job(), [*walks, *jobs])
            if walks:
                idle_walks = 0 if self._take_walks(done[: len(walks)]) else idle_walks + 1
            wait = int(math.sqrt(idle_walks)) if walks else wait - 1
            visits = done[len(walks) :]
            self._take_visits(tree, visits)
            start = self.plans.rounded(visits[self._rng.integers(len(visits))].relaxation.basis)
            self._report("Closing the gap", tree.bound)
        self._report("Closing the gap", tree.bound)

    def _is_proven(self) -> bool:
        return self.control.is_proven(*map(self.master.money, (self.plans.cost, self.bound)))

    def _report(self, step: str, bound: float) -> None:
        cost = self.plans.cost
        self.bound = cost if bound >= cost - _TIE else max(self.bound, bound)
        self.control.report(step, self.master.money(cost), self.master.money(self.bound))

    def _relax(self) -> Relaxation:
        """Solve the relaxation. The first cuts are taken half-way to a moving inner point."""
        master, pool = self.master, self.master.pool
        root = Relaxation(pool, master.whole_space())
        inner = np.tile(np.where(master.case.existing, 1.0, 0.5), (len(master.years), 1))
        rough = bool(master.case.links)
        for count in range(_MOST_ROOT_ROUNDS):
            self._report("Bounding", root.settle(_NO_CUTOFF))
            self.plans.best = self.plans.rounded(root.basis)
            use, charges = root.use()
            inner = (inner + service_of(use)) / 2
            is_early = count < _STABILISED_ROUNDS
            excess, added = master.separate(use, charges, inner if is_early else None, rough)
            for t, number in added.items():
                self.plans.remember(t, number)
            tightened = not is_early and count < 30 and master.tighten_budgets(use)
            pool.refresh()
            if (
                not is_early
                and not tightened
                and excess < _ROOT_ACCURACY * (10 if master.case.links else 1)
            ):
                if not rough:
                    break
                rough = False
        return root

    def _take_walks(self, walks: list[tuple[float, Ints]]) -> bool:
        """Whether they gave a better plan."""
        before = self.plans.cost
        for estimate, choices in walks:
            if estimate < self.plans.cost - _TIE:
                self.plans.offer(choices)
        return self.plans.cost < before - 0.01

    def _take_visits(self, tree: Tree, visits: list[Visit]) -> None:
        pool = self.master.pool
        for visit in visits:
            pool.note_needed(visit.relaxation.row_numbers)
            for question, rises in visit.trials:
                tree.experience.note(question, rises)
            for child in visit.children:
                if child.bound < self.plans.cost:
                    tree.push(child)
            if visit.is_plan and self._is_underpriced(visit):
                tree.push(visit.node)
            elif not visit.children:
                tree.close(visit.node)
        branched = [visit for visit in visits if visit.children]
        for visit in (
            branched[::_NODES_PER_SEPARATION]
            if not self.master.case.links
            else branched[: pool.round % 2]
        ):
            self.master.separate(*visit.relaxation.use())
        for visit in branched[::_NODES_PER_SEPARATION]:
            self.master.tighten_budgets(visit.relaxation.use()[0])
        tree.experience.digest()
        pool.refresh(next_round=True)

    def _is_underpriced(self, visit: Visit) -> bool:
        cost = self.plans.offer(self.plans.rounded(visit.relaxation.basis))
        return cost > visit.node.bound + _TIE
