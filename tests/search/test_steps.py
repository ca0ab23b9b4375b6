"""Each method's own step, against a calculation by hand. Every random number is 1/2."""

import math

import numpy as np
import pytest
from pytest import approx

from genplan.search.methods import fuzzy_pso, ga, gsa, ica, igsa, mica, pso, sfl, tlbo, tvac_pso
from genplan.search.methods.empires import Empires, share_out
from genplan.search.methods.steps import deal
from genplan.search.methods.swarm import Swarm
from tests.search.functions import on_a_line


def last_batch(function):
    return function.batches[-1][:, 0].tolist()


def test_roulette_weighs_by_the_exponential_of_cost_over_worst_cost():
    weights = np.exp([-2.0, -4.0, -8.0])
    assert ga.roulette(np.array([1.0, 2.0, 4.0]), 8) == approx(weights / weights.sum())


def test_crossover_swaps_the_tails():
    children = ga.cross(np.array([[1, 2, 3, 4]]), np.array([[5, 6, 7, 8]]), np.array([1]))
    assert np.vstack(children).tolist() == [[1, 6, 7, 8], [5, 2, 3, 4]]


@pytest.mark.parametrize(
    ("kind", "source", "target", "mutant"),
    [
        (ga.INSERTION, 1, 4, "acdebf"),
        (ga.INSERTION, 4, 1, "aebcdf"),
        (ga.REVERSAL, 4, 1, "aedcbf"),
        (ga.SWAP, 1, 4, "aecdbf"),
    ],
)
def test_the_three_mutations(kind, source, target, mutant):
    (places,) = ga.rearrangement(6, *np.array([[kind], [source], [target]]))
    assert "".join("abcdef"[place] for place in places) == mutant


def test_gravity_pulls_along_unit_vectors_by_mass():
    assert gsa.masses(np.array([1.0, 3.0, 4.0])) == approx([0.75, 0.25, 0])
    position, pulls = np.array([[0.0, 0], [3, 4], [0, 4]]), np.tile([0.75, 0.25], (3, 1))
    expected = np.array([[0.15, 0.2], [-0.45, -0.6], [0.25, -0.75]])
    assert gsa.acceleration(position, np.array([0, 1]), pulls) == approx(expected, abs=1e-7)


def test_gravity_and_the_attracting_agents_fall_with_time():
    search, _ = on_a_line([10, 20, 30, 40], budget=8)
    agents = gsa.Agents(search, gsa.Parameters(population=4, gravity=1))
    assert agents.attracting_share == approx(0.51)
    # G x rand x mass x range, towards the heaviest alone.
    pull = math.exp(-10) * 0.5 * 0.5 * 100
    assert agents.pull(np.arange(4), np.array([0]))[:, 0] == approx([0, -pull, -pull, -pull])


def test_members_are_dealt_like_cards():
    dealt = deal(np.array([50.0, 10, 40, 20, 30]), 2)
    assert [group.tolist() for group in dealt] == [[1, 4, 0], [3, 2]]


def test_igsa_moves_within_groups_and_then_towards_the_best_of_each():
    search, function = on_a_line([10, 20, 60, 80])
    agents = gsa.Agents(search, igsa.Parameters(population=4, gravity=0.2, decay=0))
    groups = deal(agents.fitness, 2)
    # The better of each pair has all its mass, and pulls by 0.2 x 1/2 x 100.
    igsa.move_within_groups(agents, groups)
    assert last_batch(function) == approx([10, 20, 50, 70])
    # The masses of 10 and 20 are now 6/13 and 5/13; half of the velocity of -10 is kept.
    igsa.move_towards_elites(agents, groups, 0.2)
    assert last_batch(function) == approx(
        [10 + 50 / 13, 20 - 60 / 13, 45 - 110 / 13, 65 - 110 / 13]
    )


def test_the_worst_frog_tries_its_group_then_the_best_of_all_and_is_then_drawn_anew():
    costs = {0: 0, 20: 1, 24: 2, 30: 5, 40: 6, 60: 7, 80: 8, 100: 9, 62: 20, 50: 30}
    search, function = on_a_line([0, 20, 24, 60, 80, 100])
    function.cost = lambda x: np.array([costs[place] for place in x[:, 0]], float)
    frogs, fitness = search.start(6)
    sfl.leap_worst(search, frogs, fitness, np.array(deal(fitness, 3)))
    tried = [batch[:, 0].tolist() for batch in function.batches[1:]]
    assert tried == [[30, 50, 62], [40, 50], [50]]
    assert frogs[:, 0].tolist() == [0, 20, 24, 30, 40, 50]


def test_teaching_and_learning():
    learners, fitness = np.array([[1.0], [2.0], [6.0]]), np.array([5.0, 1.0, 3.0])
    assert tlbo.lesson(learners, fitness, np.array([1, 2, 1]))[:, 0] == approx([-1, -4, -1])
    assert tlbo.exchange(learners, fitness, np.array([2, 0, 1]))[:, 0] == approx([5, 1, -4])


def test_a_particle_follows_both_bests_within_its_velocity_limit():
    search, function = on_a_line([10, 14, 20, 90])
    search.max_velocity = 12
    swarm = Swarm(search, pso.Parameters(population=4))
    swarm.velocity[:], swarm.own_best[2] = 2, 17
    swarm.fly(0.5, 2, 1)
    assert last_batch(function) == [10 + 1, 14 + 1 - 2, 20 + 1 - 3 - 5, 90 - 12]
    assert swarm.own_best[:, 0].tolist() == [10, 13, 13, 78]


def test_the_acceleration_coefficients_cross_over_time():
    assert tvac_pso.coefficients(tvac_pso.Parameters(), 0.25) == approx((0.775, 2.0, 1.0))


def test_the_fuzzy_rules():
    # A half triangle's centroid is a third of its base from the edge: c = 2 - 1/9, w + 0.1 x 2/3.
    assert fuzzy_pso.retune(0.4, 0, 0, 0.1) == approx((0.4, 17 / 9, 17 / 9), abs=1e-3)
    assert fuzzy_pso.retune(0.4, 1, 1 / 3, 0.1) == approx((0.4667, 4 / 3, 10 / 9), abs=1e-3)
    # Half "bigger" and half "big", each cut at 1/2: a ramp from 1/3 to 1/2, then level up to 1.
    centroid = (1 / 24 * 4 / 9 + 1 / 4 * 3 / 4) / (1 / 24 + 1 / 4)
    assert fuzzy_pso.infer(fuzzy_pso.COGNITIVE_RULES, 0, 1 / 6) == approx(centroid, abs=1e-3)
    assert fuzzy_pso.scaled_best(7, np.array([10.0, 12.0])) == approx(1 / 4)


def test_a_first_swarm_whose_mean_rounds_below_its_least_has_no_lead():
    first = np.full(6, 0.1)
    assert first.mean() < first.min()
    assert fuzzy_pso.scaled_best(float(first.mean()), first) == 0


def test_colonies_are_shared_out_by_power():
    assert share_out(np.array([1.0, 3.0, 4.0]), 11).tolist() == [7, 3, 1]


def test_colonies_assimilate_revolt_and_take_over():
    search, function = on_a_line([10, 20, 30, 40])
    parameters = ica.Parameters(population=4, imperialists=1, assimilation=2.5)
    empires = Empires(search, parameters)
    ica.decade(empires, parameters)
    assert last_batch(function) == [50, 30 - 25, 40 - 37.5]
    assert empires.countries[empires.imperialists].tolist() == [[2.5]]


def test_the_weakest_empire_loses_its_last_colony_and_falls():
    search, _ = on_a_line([10, 20, 30, 40, 50, 60])
    empires = Empires(search, ica.Parameters(population=6, imperialists=2))
    assert empires.total_costs() == approx([10 + 0.02 * 40, 20 + 0.02 * 60])
    empires.compete()
    assert empires.imperialists.tolist() == [0]
    assert len(empires.colonies) == 5


def test_mica_also_follows_the_best_other_colony_and_replaces_the_weakest():
    search, function = on_a_line([10, 20, 30, 40, 70, 90])
    parameters = mica.Parameters(population=6, imperialists=1)
    mica.decade(Empires(search, parameters), parameters)
    assert last_batch(function) == approx([20 - 6.5 + 3.5, 30 - 13 - 3.5, 40 - 19.5 - 7, 50, 50])
