import itertools
from types import SimpleNamespace

import numpy as np
import pytest

from genplan.control import Control
from genplan.studies.expansion.exact.path import DeadEndError, cheapest_path
from genplan.studies.expansion.exact.sieve import cheapest_through

STATES = np.array(list(itertools.product(range(6), repeat=3)), dtype=np.int32)
SPACE = SimpleNamespace(
    shape=(4, 3), fewest_added=np.zeros((4, 3), dtype=int), most_added=np.full((4, 3), 2)
)


def outcome(solve, layers):
    try:
        return solve(SPACE, layers, Control()).cost
    except DeadEndError as end:
        return end.stage, end.reached.tolist()


@pytest.mark.parametrize("forbidden", [0, 0.5, 0.95, 1])
def test_passing_over_dear_states_changes_neither_the_cost_nor_the_dead_end(forbidden):
    random = np.random.default_rng(0)
    for _ in range(40):
        costs = random.lognormal(0, 2, (4, len(STATES))) - 3
        costs[random.random(costs.shape) < forbidden] = np.inf
        layers = [(STATES, each) for each in costs]
        assert outcome(cheapest_through, layers) == outcome(cheapest_path, layers)
