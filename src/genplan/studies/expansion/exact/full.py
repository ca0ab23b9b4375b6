"""The dynamic programme over all states, and what it would take."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from genplan.arrays import Floats
from genplan.control import Control
from genplan.studies.expansion.exact.bands import count_inside, states_inside
from genplan.studies.expansion.exact.box_costing import cost_box, splits_of
from genplan.studies.expansion.exact.boxes import Boxes
from genplan.studies.expansion.exact.path import Path, cheapest_path
from genplan.studies.expansion.exact.splits import can_cost_boxes
from genplan.studies.expansion.memory import StateCosts
from genplan.studies.expansion.space import States
from genplan.studies.expansion.state_costing import cost_states, merit_sequence

# Rough speeds of one core. They choose between methods and never affect a proof.
_SECONDS_A_CELL = 2.5e-9
_SECONDS_A_POINT = 3e-10
_POINTS_A_PASS = 200
# Two boxes of doubles are alive during a sliding minimum.
_BYTES_A_CELL = 16
_SECONDS_A_PIECE = 0.05


@dataclass(frozen=True)
class Effort:
    bytes: float
    seconds: float


class FullProgramme:
    """Optimal among the states in `boxes`, whichever of the two costings a stage takes."""

    def __init__(self, costs: StateCosts, boxes: Boxes, memory_bytes: float) -> None:
        self.costs, self.boxes, self.memory_bytes = costs, boxes, memory_bytes
        self.states_costed = 0
        self._seconds = np.ones(len(boxes.low))

    def effort(self) -> Effort:
        """Estimated before anything large is allocated."""
        space, sizes = self.costs.space, self.boxes.sizes
        box_bytes = _BYTES_A_CELL * float(sizes.max())
        if box_bytes > self.memory_bytes or not self.boxes.is_bounded:
            return Effort(np.inf, np.inf)
        corners = enumerate(zip(self.boxes.low, self.boxes.high, strict=True))
        inside = np.array([count_inside(space, t, *corner) for t, corner in corners])
        costing = [self._by_box(t, n) or self._by_state(t, n) for t, n in enumerate(inside)]
        self._seconds = _SECONDS_A_CELL * space.shape[1] * sizes + [c.seconds for c in costing]
        state_bytes = 4 * space.shape[1] + 8
        passing = max(box_bytes, *(c.bytes for c in costing)) + 2 * state_bytes * inside.max()
        return Effort(float(state_bytes * inside.sum() + passing), float(self._seconds.sum()))

    def solve(self, control: Control) -> Path:
        """Raises `DeadEndError` if no plan exists, and `StoppedError` if time runs out."""

        def states_of(stage: int) -> States:
            done = float(self._seconds[:stage].sum() / self._seconds.sum())
            control.report(f"All states of {self.costs.case.stages[stage].year}", done=done)
            return states_inside(
                self.costs.space, stage, self.boxes.low[stage], self.boxes.high[stage]
            )

        def cost_of(stage: int, states: States) -> Floats:
            cost, lolp = self.cost_and_lolp(stage, states, control)
            cost += self.costs.space.linear_cost(stage, states)
            return np.where(lolp <= self.costs.allowed_lolp[stage], cost, np.inf)

        return cheapest_path(self.costs.space, states_of, cost_of, control)

    def cost_and_lolp(self, stage: int, states: States, control: Control) -> tuple[Floats, Floats]:
        self.states_costed += len(states)
        orders = self.costs.orders[stage]
        if self._by_box(stage, len(states)):
            return cost_box(orders, states, self.boxes.low[stage], self.boxes.high[stage], control)
        sequence, totals = merit_sequence(orders, states), np.empty((2, len(states)))

        def cost_part(part: slice) -> None:
            totals[:, sequence[part]] = cost_states(orders, states[sequence[part]])

        piece = max(int(_SECONDS_A_PIECE / self._by_state(stage, 1).seconds), 1)
        control.share(cost_part, len(states), piece)
        return totals[0], totals[1]

    def _by_box(self, stage: int, states: int) -> Effort | None:
        """The effort of costing by matrix products; None if they do not apply or fit."""
        orders, counts = (
            self.costs.orders[stage],
            self.boxes.high[stage] - self.boxes.low[stage] + 1,
        )
        if not can_cost_boxes(orders):
            return None
        splits = splits_of(max(orders, key=lambda order: len(order.lolp)), counts, states)
        seconds = _SECONDS_A_POINT * len(orders) * sum(split.work for split in splits)
        effort = Effort(max(split.bytes for split in splits), seconds)
        return effort if effort.bytes <= self.memory_bytes / 2 else None

    def _by_state(self, stage: int, states: int) -> Effort:
        """Neighbouring states share about half of their convolutions."""
        orders = self.costs.orders[stage]
        passes = (
            2 + len(orders[0].axis) * (len(orders[0].hydro_mw) + 1) + int(orders[0].units.sum())
        )
        points = sum(len(order.lolp) + _POINTS_A_PASS for order in orders)
        return Effort(0.0, _SECONDS_A_POINT * states * passes * points / 2)
