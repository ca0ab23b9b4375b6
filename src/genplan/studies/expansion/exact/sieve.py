"""Passing over the states that are too dear to lie on the cheapest path.

No path costs less than the sum of each stage's cheapest state. If one costs `margin` more than
that, no cheaper one can hold a state that is dearer than its stage's cheapest by over `margin`.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from genplan.arrays import Floats
from genplan.control import Control
from genplan.studies.expansion.exact.path import DeadEndError, Layer, Path, cheapest_path
from genplan.studies.expansion.space import StateSpace

# The first margin, as a share of the widest spread of one stage's costs, and its growth.
_FIRST_MARGIN, _GROWTH = 1 / 64, 4
_ROUNDING = 1e-12


def cheapest_through(space: StateSpace, layers: Sequence[Layer], control: Control) -> Path:
    """The same answer, or dead end, as the dynamic programme over all the states."""
    floors = np.array([costs.min(initial=np.inf) for _, costs in layers])
    widest = _widest_spread(layers, floors)
    margin, rounding = _FIRST_MARGIN * widest, _ROUNDING * np.abs(floors).sum()
    while margin < widest:
        excess = np.inf
        with suppress(DeadEndError):
            path = cheapest_path(space, _up_to(layers, floors + margin + 2 * rounding), control)
            excess = path.cost - floors.sum()
            if excess <= margin + rounding:
                return path
        margin = min(_GROWTH * margin, excess)
    return cheapest_path(space, layers, control)


def _widest_spread(layers: Sequence[Layer], floors: Floats) -> float:
    if np.isinf(floors).any():
        return 0.0
    ceilings = [costs.max(where=costs < np.inf, initial=-np.inf) for _, costs in layers]
    return float((ceilings - floors).max())


def _up_to(layers: Sequence[Layer], ceilings: Floats) -> list[Layer]:
    kept = [np.flatnonzero(c <= top) for (_, c), top in zip(layers, ceilings, strict=True)]
    return [(s.take(k, axis=0), c.take(k)) for (s, c), k in zip(layers, kept, strict=True)]
