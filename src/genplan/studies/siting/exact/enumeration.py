"""The proof by enumeration, for a radial network with constant loads.

Each feeder is bounded for each count of generators, and a dynamic programme shares the generators
out. Only the counts that its cheapest sharing uses are enumerated. The network's limits are left
out, so where one of them binds, the bound holds but the gap stays open.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from genplan.arrays import Floats
from genplan.studies.siting.case import TOLERANCE
from genplan.studies.siting.exact.counts import Counts
from genplan.studies.siting.exact.feeders import Part, Radial
from genplan.studies.siting.exact.record import Record
from genplan.studies.siting.exact.sizing import Sizing
from genplan.studies.siting.space import Plans

# Feeders are first split wherever the voltage is this stiff, and then only at the substations.
_STIFFNESS_PU = (0.004, 0.0)
# The curvature is a dense matrix of a feeder's offers.
_MOST_OFFERS = 4000
# Buses x periods x site sets that one core bounds in a second, roughly.
_WORK_PER_SECOND = 30e6


def can_enumerate(sizing: Sizing) -> bool:
    case, year, slope = sizing.space.case, sizing.pricing.year, sizing.objective.slope
    is_convex = (year.per_loss @ slope).min() >= 0 and (year.per_mw2 @ slope).min() >= 0
    return is_convex and not case.network.loops and not case.loads.follows_voltage.any()


def prove_by_enumeration(sizing: Sizing, record: Record, seconds: float) -> bool:
    """False if it was given up for a count that would take more than about `seconds`."""
    radial, space, splits = Radial(sizing), sizing.space, set()
    for stiffness_pu in _STIFFNESS_PU:
        while not record.is_proven:
            parts = radial.parts(record.best.plan, stiffness_pu)
            if parts is None or (split := (len(parts), record.best.fitness)) in splits:
                break
            if any(np.count_nonzero(space.most_mw[part.sites]) > _MOST_OFFERS for part in parts):
                break
            splits.add(split)
            sharing = _Sharing(sizing, record, parts)
            if not sharing.close(seconds * _WORK_PER_SECOND):
                return False
            if sharing.breaks_a_limit:
                return True
    return True


class _Sharing:
    def __init__(self, sizing: Sizing, record: Record, parts: Sequence[Part]) -> None:
        self._sizing, self._record, self._slots = sizing, record, sizing.space.slots
        price, self._rest = _price_and_rest(sizing, record.best.plan)
        self._rest -= sum(part.cost for part in parts)
        self._feeders = [Counts(sizing, part, price) for part in parts]
        self.breaks_a_limit = False  # The cheapest plan does, so no split can close the gap.

    def close(self, most_work: float) -> bool:
        """Raise the bound as far as it goes. False if a count takes too much work."""
        record, control = self._record, self._sizing.pricing.control
        while math.isfinite(self._rest):
            control.keep_going()
            least, counts = _share_out([each.bounds for each in self._feeders], self._slots)
            record.raise_bound(self._rest + least, "enumerating sites")
            chosen = list(zip(self._feeders, counts, strict=True))
            waiting = [(each, count) for each, count in chosen if count not in each.best]
            if not waiting:
                self._offer([each.offers.plan(each.best[count]) for each, count in chosen])
            if not waiting or record.is_proven:
                break
            feeder, count = min(waiting, key=lambda each: each[0].work(each[1]))
            others = [each.bounds for each in self._feeders if each is not feeder]
            ceiling = record.ceiling - self._rest - _share_out(others, self._slots - count)[0]
            slack = min(control.gap / 10, 1e-7) * abs(record.usual_objective) / len(chosen)
            before = feeder.flows
            is_done = feeder.work(count) <= most_work and feeder.enumerate(
                count, ceiling, slack, most_work
            )
            record.evaluations += feeder.flows - before
            if not is_done:
                return False
        return True

    def _offer(self, shares: Sequence[Plans]) -> None:
        columns = zip(*((each.bus, each.kind, each.mw) for each in shares), strict=True)
        plan = Plans(*map(np.hstack, columns)).packed(self._slots)
        wanted = plan.mw.copy()
        self._sizing.space.repair(plan)
        self._record.offer(plan)
        is_allowed = np.allclose(plan.mw, wanted)
        self.breaks_a_limit = not (is_allowed and self._sizing.rate(plan).is_feasible)


def _price_and_rest(sizing: Sizing, plan: Plans) -> tuple[float, float]:
    """The price of `max_penetration` in a plan, and the plan's objective without what its
    generators cost, less the worth of that limit."""
    space, year, slope = sizing.space, sizing.pricing.year, sizing.objective.slope
    prices = sizing.pricing(plan, 1e-12)
    kind, mw = plan.kind[0], plan.mw[0]
    own = (mw > 0) @ year.per_unit[kind] + mw @ year.per_mw[kind] + mw**2 @ year.per_mw2[kind]
    rest = (
        float(sizing.objective(prices.goals[0]) - own @ slope)
        if prices.breach[0] < np.inf
        else -np.inf
    )
    shrinks = mw > space.least_mw[kind] + TOLERANCE
    if mw.sum() < space.total_mw - TOLERANCE or not shrinks.any():
        return 0.0, rest
    price = max(-float(sizing.linearised(plan)[1][0, shrinks].max()), 0.0)
    return price, rest - price * (space.total_mw + TOLERANCE)


def _share_out(bounds: Sequence[Floats], most: int) -> tuple[float, list[int]]:
    """The least sum of a bound from each feeder, with `most` generators or fewer; its counts."""
    least, choices = np.zeros(most + 1), []
    for own in bounds:
        left = np.arange(most + 1)[:, None] - np.arange(len(own))
        with np.errstate(invalid="ignore"):
            sums = np.where(left >= 0, least[left.clip(min=0)] + own, np.inf)
        sums[np.isnan(sums)] = np.inf  # A count that is impossible beside one that is unbounded.
        least = sums.min(axis=1)
        choices.append(sums.argmin(axis=1))
    counts: list[int] = []
    for choice in reversed(choices):
        counts.insert(0, int(choice[most - sum(counts)]))
    return float(least[most]), counts
