"""The dynamic programme: the cheapest path through given states.

The allowed additions form a box, so the best predecessor of every state is a sliding minimum
along one axis after another, never a loop over pairs of states.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from genplan.arrays import Floats, Ints
from genplan.compiled import kernel, vector_kernel
from genplan.control import Control
from genplan.studies.expansion.space import States, StateSpace

_CELLS_A_PIECE = 1 << 19
_CELLS_A_TILE = 2048


@dataclass(frozen=True, eq=False)
class Path:
    """One state for each stage."""

    states: Ints
    cost: float

    @property
    def added(self) -> Ints:
        return np.diff(self.states, axis=0, prepend=0)


class DeadEndError(Exception):
    """No path gets through `stage`; `reached` are its states that an allowed addition leads to."""

    def __init__(self, stage: int, reached: States) -> None:
        super().__init__(stage)
        self.stage, self.reached = stage, reached


def cheapest_path(
    space: StateSpace,
    states_of: Callable[[int], States],
    cost_of: Callable[[int, States], Floats],
    control: Control,
) -> Path:
    """`cost_of` gives infinity for a state that is not allowed."""
    layers: list[tuple[States, Floats]] = [(np.zeros((1, space.shape[1]), np.int32), np.zeros(1))]
    for stage in range(space.shape[0]):
        states = states_of(stage)
        window = space.fewest_added[stage], space.most_added[stage]
        reached, before = _finite(states, _best_before(*layers[-1], states, window, control))
        if len(reached):
            layers.append(_finite(reached, before + cost_of(stage, reached)))
        if not len(reached) or not len(layers[-1][0]):
            raise DeadEndError(stage, reached)
    return _trace_back(space, layers[1:])


def _finite(states: States, values: Floats) -> tuple[States, Floats]:
    kept = np.flatnonzero(values < np.inf)
    return states.take(kept, axis=0), values.take(kept)


def _trace_back(space: StateSpace, layers: list[tuple[States, Floats]]) -> Path:
    states, values = layers[-1]
    path = [states[values.argmin()]]
    for stage in range(len(layers) - 1, 0, -1):
        low, high = path[-1] - space.most_added[stage], path[-1] - space.fewest_added[stage]
        earlier, costs = layers[stage - 1]
        path.append(earlier[_cheapest_within(earlier, costs, low, high)])
    return Path(np.array(path[::-1], dtype=np.int64), float(values.min()))


def _best_before(
    earlier: States, values: Floats, states: States, window: tuple[Ints, Ints], control: Control
) -> Floats:
    """For each state, the least value among the earlier states that lead to it."""
    if not len(states):
        return np.empty(0)
    (earlier_low, shape), (low, target) = _extent(earlier), _extent(states)
    box = np.full(shape, np.inf)
    box.ravel()[_places(earlier, earlier_low, shape)] = values
    nearest, farthest = (low - earlier_low - added for added in window)
    # Axes that shrink go first, so that no box on the way is larger than both ends.
    for axis in sorted(range(len(low)), key=lambda axis: (target[axis] > shape[axis], -axis)):
        if not (shape[axis] == target[axis] == 1 and farthest[axis] <= 0 <= nearest[axis]):
            box = _slide(box, axis, target[axis], farthest[axis], nearest[axis], control)
    return box.ravel().take(_places(states, low, target))


def _slide(box: Floats, axis: int, length: int, first: int, last: int, control: Control) -> Floats:
    """Along one axis, slid[i] = min(box[i + first], ..., box[i + last])."""
    width = box.shape[axis]
    if first + length <= 1 and last + length > 8:
        # Every window starts at the edge: a running minimum does it in one pass, however wide.
        np.minimum.accumulate(box, axis, out=box)
        ends = np.arange(length) + last
        slid = box.take(np.clip(ends, 0, width - 1), axis)
        np.moveaxis(slid, axis, 0)[ends < 0] = np.inf
        return slid
    slid = np.empty((*box.shape[:axis], length, *box.shape[axis + 1 :]))
    blocks = math.prod(box.shape[:axis])
    source, target = box.reshape(blocks, -1), slid.reshape(blocks, -1)
    step = source.shape[1] // width
    shifts = np.arange(max(first, 1 - length), min(last, width - 1) + 1) * step
    piece = max(_CELLS_A_PIECE // target.shape[1], 1)
    control.share(lambda part: _least_of_shifts(source[part], target[part], shifts), blocks, piece)
    return slid


@vector_kernel
def _least_of_shifts(source: Floats, target: Floats, shifts: Ints) -> None:
    """target[block, x] = the least source[block, x + shift] that exists, a tile at a time."""
    for block in range(len(source)):
        for tile in range(0, target.shape[1], _CELLS_A_TILE):
            end = min(tile + _CELLS_A_TILE, target.shape[1])
            for x in range(np.uint64(tile), np.uint64(end)):
                target[block, x] = np.inf
            for shift in shifts:
                start, stop = max(tile, -shift), min(end, source.shape[1] - shift)
                # Unsigned indices spare the test for negative ones, which would stop vectorising.
                for i in range(stop - start):
                    here, there = np.uint64(start + i), np.uint64(start + shift + i)
                    value, best = source[block, there], target[block, here]
                    target[block, here] = value if value < best else best


@kernel
def _extent(states: States) -> tuple[Ints, Ints]:
    """The low corner and the shape of the smallest box around the states."""
    low, shape = np.empty(states.shape[1], np.int64), np.empty(states.shape[1], np.int64)
    for axis in range(states.shape[1]):
        least = most = states[0, axis]
        for row in range(len(states)):
            least, most = min(least, states[row, axis]), max(most, states[row, axis])
        low[axis], shape[axis] = least, most - least + 1
    return low, shape


@kernel
def _places(states: States, low: Ints, shape: Ints) -> Ints:
    places = np.empty(len(states), np.int64)
    for row in range(len(states)):
        place = 0
        for axis in range(len(low)):
            place = place * shape[axis] + states[row, axis] - low[axis]
        places[row] = place
    return places


@kernel
def _cheapest_within(states: States, values: Floats, low: Ints, high: Ints) -> int:
    best, least = -1, np.inf
    for row in range(len(states)):
        inside = values[row] < least
        for axis in range(len(low) if inside else 0):
            inside = inside and low[axis] <= states[row, axis] <= high[axis]
        if inside:
            best, least = row, values[row]
    return best
