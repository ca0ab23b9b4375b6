"""A dispatch of one period with every unit on, as SCIP and as pymoo's GA solve it."""

from __future__ import annotations

import time
from dataclasses import dataclass

import numpy as np
import pyscipopt
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem

import genplan


@dataclass(frozen=True)
class Outcome:
    """Where a peer stood when it reached its goal or was stopped."""

    seconds: float
    reached: bool
    objective: float
    plan: list[dict[str, object]]
    bound: float = -np.inf


def scip(case: genplan.Case, gap: float, seconds: float) -> Outcome:
    """The valve term is a variable above both signs of the sine. Building is not timed."""
    (period,), model = case.tables["periods"], pyscipopt.Model()
    outputs, costs = {}, []
    for unit in case.tables["units"]:
        outputs[unit["name"]] = mw = model.addVar(lb=unit["min_mw"], ub=unit["max_mw"])
        fuel, valve = model.addVar(lb=None), model.addVar(ub=unit["valve_cost_per_h"])
        angle = unit["valve_rad_per_mw"] * (mw - unit["min_mw"])
        for sign in (1, -1):
            model.addCons(valve >= sign * unit["valve_cost_per_h"] * pyscipopt.sin(angle))
        model.addCons(fuel >= unit["cost_per_mwh"] * mw + unit["cost_per_mw2h"] * mw * mw)
        costs.append(unit["cost_per_h"] + fuel + valve)
    model.addCons(pyscipopt.quicksum(outputs.values()) == period["demand_mw"])
    model.setObjective(period["hours"] * pyscipopt.quicksum(costs))
    model.hideOutput()
    model.setParams({"limits/gap": gap, "limits/time": seconds, "timing/clocktype": 1})
    start = time.process_time()
    model.optimize()
    spent = time.process_time() - start
    plan = [
        {"period": period["period"], "name": name, "on": 1, "output_mw": model.getVal(mw)}
        for name, mw in outputs.items()
        if model.getNSols()
    ]
    reached = model.getStatus() in ("optimal", "gaplimit")
    return Outcome(spent, reached, model.getPrimalbound(), plan, model.getDualbound())


class _Dispatch(Problem):
    """The outputs alone, priced and repaired by genplan's compiled encoding."""

    def __init__(self, case: genplan.Case, seed: int) -> None:
        self.plain = genplan.as_problem(case, seed=seed)
        self.free = self.plain.lower < self.plain.upper
        lower, upper = self.plain.lower[self.free], self.plain.upper[self.free]
        super().__init__(n_var=len(lower), n_obj=1, xl=lower, xu=upper)

    def _evaluate(self, genes, out, *args, **kwargs) -> None:
        vectors = np.tile(self.plain.lower, (len(genes), 1))
        vectors[:, self.free] = genes
        out["F"] = self.plain.fitness(vectors)


def pymoo_ga(case: genplan.Case, goal: float, seconds: float, seed: int = 0) -> Outcome:
    problem, algorithm = _Dispatch(case, seed), GA()
    algorithm.setup(problem, termination=("n_gen", 10**9), seed=seed)
    start, best = time.process_time(), np.inf
    while best > goal and time.process_time() - start < seconds:
        algorithm.next()
        best = min(best, float(algorithm.opt[0].F[0]))
    spent = time.process_time() - start
    return Outcome(spent, best <= goal, best, problem.plain.decode(problem.plain.best))
