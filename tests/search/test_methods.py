"""Every method, on functions with known optima."""

import numpy as np
import pytest

from genplan.search.loop import Search
from genplan.search.methods import METHODS
from tests.search.functions import Function, camel, rastrigin, sphere

every_method = pytest.mark.parametrize("name", METHODS)


def minimise(name, function, budget, seed=0, **options):
    method = METHODS[name]
    search = Search(function, budget, np.random.default_rng(seed))
    return search.run(lambda search: method.run(search, method.parameters(**options)))


@every_method
@pytest.mark.parametrize(
    ("cost", "lower", "upper", "optimum", "within"),
    [
        # As many random vectors come within about 1 of the first optimum.
        (sphere, [-5] * 5, [5] * 5, 0, 0.1),
        (camel, [-3, -2], [3, 2], -1.0316285, 0.02),
        (rastrigin, [-5.12] * 2, [5.12] * 2, 0, 1.01),
    ],
)
def test_it_comes_near_a_known_optimum(name, cost, lower, upper, optimum, within):
    found = minimise(name, Function(cost, lower, upper), 12_000)
    assert optimum - 1e-6 <= found.cost <= optimum + within
    assert cost(found.vector[None])[0] == pytest.approx(found.cost)


@every_method
def test_it_finds_a_small_feasible_region_where_costs_are_highest(name):
    def breach(x):
        return np.maximum(2 - x, 0).sum(axis=1)

    found = minimise(name, Function(lambda x: x.sum(axis=1), [-5] * 6, [5] * 6, breach), 50_000)
    assert found.feasible
    assert 12 <= found.cost <= 12.5


@every_method
@pytest.mark.parametrize("budget", [1, 7, 613])
def test_it_spends_exactly_its_budget(name, budget):
    function = Function(sphere, [-5] * 3, [5] * 3)
    assert minimise(name, function, budget).evaluations == function.evaluations == budget


@every_method
def test_the_seed_decides_the_result(name):
    found = [minimise(name, Function(sphere, [-5] * 4, [5] * 4), 900, seed) for seed in (3, 3, 4)]
    assert found[0].history == found[1].history != found[2].history


@every_method
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("level", [0.0, -3.0, np.nan])
@pytest.mark.parametrize("upper", [[1], [0, 1, 0]])
def test_it_copes_with_a_flat_cost_fixed_genes_and_four_members(name, level, upper):
    function = Function(lambda x: np.full(len(x), level), np.zeros(len(upper)), upper)
    found = minimise(name, function, 60, population=4)
    assert (found.evaluations, found.feasible) == (60, not np.isnan(level))


def test_the_genetic_algorithm_can_end_after_some_iterations():
    options = {"population": 10, "crossover_rate": 0.6, "mutation_rate": 0.3, "iterations": 5}
    assert (
        minimise("ga", Function(sphere, [0, 0], [1, 1]), 999, **options).evaluations == 10 + 5 * 9
    )
