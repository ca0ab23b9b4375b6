"""Judging methods by their runs. An objective of None is a run without a feasible plan."""

from __future__ import annotations

import math
import statistics
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

Objectives = Sequence[float | None]


def spread(objectives: Objectives, sign: int) -> dict[str, Any]:
    """Infeasible runs are counted, never averaged in. `sign` is -1 where more is better."""
    found = sorted((each for each in objectives if each is not None), key=lambda each: sign * each)
    if not found:
        return {**dict.fromkeys(("best", "mean", "std", "worst")), "feasible_runs": 0}
    return {
        "best": found[0],
        "mean": statistics.mean(found),
        "std": statistics.stdev(found) if len(found) > 1 else 0.0,
        "worst": found[-1],
        "feasible_runs": len(found),
    }


def arpd(mean_costs: Sequence[Mapping[str, float | None]]) -> dict[str, float | None]:
    """Each method's per cent above the lowest mean cost, averaged over the cases.

    A method has none if it failed on a case that another solved.
    """
    deviations: dict[str, list[float]] = {method: [] for case in mean_costs for method in case}
    for case in mean_costs:
        if costs := [cost for cost in case.values() if cost is not None]:
            for method, own in deviations.items():
                own.append(_per_cent_above(case.get(method), min(costs)))
    means = {method: statistics.fmean(own or [math.inf]) for method, own in deviations.items()}
    return {method: mean if math.isfinite(mean) else None for method, mean in means.items()}


def _per_cent_above(cost: float | None, least: float) -> float:
    if cost == least:
        return 0.0
    return math.inf if cost is None or not least else 100 * (cost - least) / abs(least)


def rank_test(objectives: Mapping[str, Objectives], sign: int) -> list[dict[str, Any]]:
    """The methods on one case by mean rank, infeasible runs ranking last.

    `p_value` is the Mann-Whitney test against the first, with Holm's correction for there being
    several; `kruskal_p_value` is the Kruskal-Wallis test that all are alike.
    """
    from scipy import stats

    costs = [math.inf if x is None else sign * x for own in objectives.values() for x in own]
    ends = np.cumsum([len(own) for own in objectives.values()])
    # Equal plans can differ in the last bits of their sums.
    in_order = stats.rankdata([float(f"{cost:.12g}") for cost in costs])
    ranks = dict(zip(objectives, np.split(in_order, ends[:-1]), strict=True))
    first, *others = sorted(ranks, key=lambda method: ranks[method].mean())
    overall = float(stats.kruskal(*ranks.values()).pvalue) if np.ptp(in_order) else 1.0
    chances = [
        float(stats.mannwhitneyu(ranks[first], ranks[other]).pvalue)
        if np.ptp([*ranks[first], *ranks[other]])
        else 1.0
        for other in others
    ]
    return [
        {"method": m, "mean_rank": ranks[m].mean(), "p_value": p, "kruskal_p_value": overall}
        for m, p in zip([first, *others], [None, *holm(chances)], strict=True)
    ]


def holm(p_values: Sequence[float]) -> list[float]:
    adjusted, floor = list(p_values), 0.0
    for rank, place in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        adjusted[place] = floor = max(floor, min((len(p_values) - rank) * p_values[place], 1.0))
    return adjusted
