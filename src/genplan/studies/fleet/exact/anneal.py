"""Compiled simulated annealing of a plan, with each year's dispatch cost read off its cuts.

Plants are lumps, so one plant's change rarely pays by itself. A move therefore disturbs one family
and lets a few others answer, each with its best choice.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from genplan.arrays import Floats, Ints
from genplan.compiled import kernel, vector_kernel
from genplan.studies.fleet.case import NONE
from genplan.studies.fleet.families import END, PROJECT, SWITCH, Families

Choice = tuple[int, int, int]
ANSWERS = 3
# Random numbers for one move: six to disturb, one to accept, and two for each answer.
DRAWS = 7 + 2 * ANSWERS


class Walk(NamedTuple):
    """A plan and its present costs. Cut 0 is the reserve's penalty, added to the others' most."""

    choices: Ints
    profit: Floats  # by plant, cut and year; a last plant of zeros stands for NONE
    cuts: Floats  # by cut and year: their values for the plan
    spent: Floats  # by year
    work: Floats  # three rows of room, by year and one more


@vector_kernel
def _serve(walk: Walk, plant: int, start: int, end: int, sign: float) -> None:
    for c in range(len(walk.cuts)):
        cuts, profit = walk.cuts[c, start:end], walk.profit[plant, c, start:end]
        for t in range(len(cuts)):
            cuts[t] -= sign * profit[t]


@kernel
def _count(families: Families, walk: Walk, f: int, sign: float) -> float:
    """Put a family's choice into the plan (1) or take it out (-1). Returns its own costs."""
    old, project = families.old[f], walk.choices[f, PROJECT]
    switch, end, cost = walk.choices[f, SWITCH], walk.choices[f, END], 0.0
    if project != NONE:
        walk.spent[families.paid_in[project, switch]] += sign * families.outlay[project, switch]
        cost += families.start_cost[project, switch]
    for plant, first, stop in ((old, 0, switch), (project, switch, end)):
        if plant != NONE:
            _serve(walk, plant, first, stop, sign)
            for t in range(first, stop):
                cost += families.service_cost[plant, t]
    return sign * cost


@vector_kernel
def _costs_with(walk: Walk, plant: int, years: int, costs: Floats) -> float:
    """The costs of the first `years` if `plant` served too, and their sum."""
    cuts, profit, total = walk.cuts, walk.profit[plant], 0.0
    for t in range(years):
        costs[t] = -np.inf
    for c in range(1, len(cuts)):
        for t in range(years):
            value = cuts[c, t] - profit[c, t]
            costs[t] = value if value > costs[t] else costs[t]
    for t in range(years):
        costs[t] += max(cuts[0, t] - profit[0, t], 0.0)
        total += costs[t]
    return total


@kernel
def _running_gain(families: Families, walk: Walk, plant: int, years: int, sums: Floats) -> None:
    """sums[t] becomes the change of cost if `plant` served the years before t."""
    _costs_with(walk, plant, years, sums)
    total = 0.0
    for t in range(years):
        change = sums[t] - walk.work[0, t] + families.service_cost[plant, t]
        sums[t] = total
        total += change
    sums[years] = total


@kernel
def _best_choice(families: Families, walk: Walk, f: int) -> Choice:
    """For a family that has been taken out of the plan."""
    horizon, old, of_old, of_new = len(walk.spent), families.old[f], walk.work[1], walk.work[2]
    _costs_with(walk, len(families.life), horizon, walk.work[0])
    best, least = (NONE, 0, 0), 0.0
    if old != NONE:
        life, least = min(families.life[old], horizon), np.inf
        _running_gain(families, walk, old, life, of_old)
        for end in range(1, life + 1):
            if of_old[end] < least:
                best, least = (NONE, end, end), of_old[end]
    for project in families.projects[f]:
        if project == NONE:
            break
        _running_gain(families, walk, project, horizon, of_new)
        for start in range(horizon):
            if _is_affordable(families, walk, project, start):
                before = families.start_cost[project, start] - of_new[start]
                before += of_old[start] if old != NONE else 0.0
                for end in range(start + 1, min(start + families.life[project], horizon) + 1):
                    if before + of_new[end] < least:
                        best, least = (project, start, end), before + of_new[end]
    return best


@kernel
def _is_affordable(families: Families, walk: Walk, project: int, start: int) -> bool:
    year = families.paid_in[project, start]
    left = families.budget[year] - walk.spent[year]
    return bool(families.may_start[project, start] and families.outlay[project, start] <= left)


@kernel
def _disturbed(families: Families, choices: Ints, f: int, other: int, draw: Floats) -> Choice:
    """A nearby choice, the year of the `other` family, or any choice; PROJECT -2 if illegal."""
    horizon, old, kind = len(families.budget), families.old[f], draw[2]
    project, switch, end = choices[f, PROJECT], choices[f, SWITCH], choices[f, END]
    step = (1 + int(4 * draw[3] ** 3)) * (1 if draw[4] < 0.5 else -1)
    if kind < 0.1 and project != NONE:
        end += step
        is_legal = switch < end <= min(switch + families.life[project], horizon)
        return project if is_legal else -2, switch, end
    if kind < 0.5 and end:
        switch += step
    else:
        rivals = families.projects[f]
        project = NONE if draw[5] < 0.25 else rivals[int((draw[5] - 0.25) / 0.75 * len(rivals))]
        if kind < 0.8:
            switch = choices[other, SWITCH]
        elif kind < 0.9 or old == NONE:
            switch = int(draw[3] * horizon)
    if project != NONE:
        is_legal = 0 <= switch < horizon and families.may_start[project, switch]
        return project if is_legal else -2, switch, min(switch + families.life[project], horizon)
    switch = 0 if old == NONE else min(max(switch, 1), families.life[old], horizon)
    return NONE, switch, switch


@kernel
def _answerer(families: Families, walk: Walk, moved: int, year: int, draw: Floats) -> int:
    """A family that pays in an overspent year; else often one that changes near `year`."""
    choices, count = walk.choices, len(walk.choices)
    chosen = first = int(draw[0] * count)
    for i in range(count):
        f = (first + i) % count
        project, switch = choices[f, PROJECT], choices[f, SWITCH]
        if f == moved:
            continue
        if project != NONE:
            paid = families.paid_in[project, switch]
            if walk.spent[paid] > families.budget[paid]:
                return f
        distance = min(abs(switch - year), abs(choices[f, END] - year))
        if chosen == first and distance < 6 * draw[1] - 1.5:
            chosen = f
    return chosen


@kernel
def _choose(choices: Ints, f: int, choice: Choice) -> None:
    choices[f, PROJECT], choices[f, SWITCH], choices[f, END] = choice


@kernel
def _dispatch_cost(families: Families, walk: Walk) -> float:
    """Infinite if a budget is overspent."""
    for t in range(len(walk.spent)):
        if walk.spent[t] > families.budget[t]:
            return np.inf
    return _costs_with(walk, len(families.life), len(walk.spent), walk.work[0])


@kernel
def _copy(source: Floats | Ints, target: Floats | Ints) -> None:
    for i in range(source.size):
        target.flat[i] = source.flat[i]


@kernel
def anneal(families: Families, walk: Walk, draws: Floats, temperatures: Floats) -> float:
    """Make a move for each row of `draws`. `walk` comes with its cuts at no plant's service.

    Its choices become the best plan met, whose cost is returned.
    """
    choices, count, own = walk.choices, len(walk.choices), 0.0
    for f in range(count):
        own += _count(families, walk, f, 1.0)
    least = cost = own + _dispatch_cost(families, walk)
    best, kept, kept_cuts, kept_spent = (
        choices.copy(),
        choices.copy(),
        walk.cuts.copy(),
        walk.spent.copy(),
    )
    for move, draw in enumerate(draws):
        f, other = int(draw[0] * count), int(draw[1] * count)
        choice = _disturbed(families, choices, f, other, draw)
        if choice[0] < NONE or choice == (choices[f, PROJECT], choices[f, SWITCH], choices[f, END]):
            continue
        years = (
            (choice[1], choices[f, SWITCH])
            if choice[1] != choices[f, SWITCH]
            else (choice[2], choices[f, END])
        )
        allowed = cost - temperatures[move] * math.log(1 - draw[6])
        new_own = own + _count(families, walk, f, -1.0)
        _choose(choices, f, choice)
        new_own += _count(families, walk, f, 1.0)
        new_cost = new_own + _dispatch_cost(families, walk)
        for k in range(ANSWERS):
            if new_cost <= allowed:
                break
            g = _answerer(families, walk, f, years[k % 2], draw[7 + 2 * k :])
            g = other if k == 0 and 0.5 <= draw[2] < 0.8 else g
            new_own += _count(families, walk, g, -1.0)
            _choose(choices, g, _best_choice(families, walk, g))
            new_own += _count(families, walk, g, 1.0)
            new_cost = new_own + _dispatch_cost(families, walk)
        if new_cost <= allowed:
            own, cost = new_own, new_cost
            _copy(choices, kept)
            _copy(walk.cuts, kept_cuts)
            _copy(walk.spent, kept_spent)
            if cost < least:
                least = cost
                _copy(choices, best)
        else:
            _copy(kept, choices)
            _copy(kept_cuts, walk.cuts)
            _copy(kept_spent, walk.spent)
    _copy(best, choices)
    return least
