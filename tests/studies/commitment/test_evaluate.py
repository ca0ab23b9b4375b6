import csv

import numpy as np
import pytest

import genplan
from tests.studies.commitment.cases import plan, rows, small
from tests.support import reference, shared

CASES = (
    "ten-unit-cost",
    "ten-unit-profit",
    "ten-unit-stochastic",
    "three-unit-reserve",
    "hundred-unit-cost",
)
GOOD = plan(coal=(60, 100, 60), gas=(0, 20, 0))
TWO = rows("scenario probability period demand_mw", ("low", 3, 2, 110), ("high", 1, 2, 150))
IN_TWO = plan(scenario="low", coal=(60, 100, 60), gas=(0, 10, 0))
IN_TWO += plan(scenario="high", coal=(60, 100, 60), gas=(0, 50, 0))


def broken(case, rows=GOOD):
    return [(each.rule, each.where) for each in genplan.check(case, rows).violations]


@pytest.mark.parametrize("name", CASES)
def test_the_reference_plans_get_their_objectives(name):
    folder = shared(f"cases/{name}")
    result = genplan.check(folder, folder / "reference_plan.csv")
    assert result.feasible
    assert result.objective == pytest.approx(reference(name)["objective"], rel=1e-12)
    assert sum(result.breakdown.values()) == pytest.approx(result.objective)


def test_the_recipe_gives_the_reference_scenarios():
    with shared("cases/ten-unit-stochastic/scenarios.csv").open() as file:
        listed = list(csv.DictReader(file))
    drawn = genplan.load("ten-unit-stochastic").model.scenarios
    assert drawn.names == tuple(dict.fromkeys(row["scenario"] for row in listed))
    for column in ("probability", "demand_mw", "price_per_mwh"):
        expected = np.array([float(row[column]) for row in listed]).reshape(20, 24)
        ours = getattr(drawn, column).reshape(20, -1)
        np.testing.assert_allclose(np.broadcast_to(ours, (20, 24)), expected, rtol=1e-8)


def test_a_quantity_without_a_sigma_keeps_its_forecast():
    both = genplan.load("ten-unit-stochastic").model
    assert both.scenarios.probability[0] == pytest.approx(0.1815409393)
    one = genplan.load("ten-unit-stochastic", price_sigma=0, scenarios_kept=3).model
    assert (one.scenarios.price_per_mwh == one.forecast.price_per_mwh).all()
    assert (one.scenarios.demand_mw != one.forecast.demand_mw).any()


def test_a_plan_by_hand():
    result = genplan.check(small(), GOOD)
    assert result.breakdown == {"fuel": 300 + 2200 + 600, "start": 50, "unserved": 0}
    assert result.tables["unit_totals"].column("starts") == [1, 1]


@pytest.mark.parametrize(("initial_h", "cost"), [(-1, 50), (-2, 70), (-4, 90), (None, 90)])
def test_a_start_costs_by_the_hours_off(initial_h, cost):
    steps = rows("name off_h start_cost", ("gas", 5, 90), ("gas", 3, 70))
    case = small(gas={"initial_h": initial_h}, start_costs=steps)
    assert genplan.check(case, GOOD).breakdown["start"] == cost


def test_reserve_earns_its_price_and_burns_fuel_when_called():
    case = small(
        (60,),
        coal={"cost_per_mw2h": 0.01},
        hourly={"price_per_mwh": [20], "reserve_mw": [30], "reserve_price_per_mwh": [2]},
        settings={"objective": "profit", "reserve_call_probability": 0.25},
        cost_curves=rows("name output_mw cost_per_h", *[("coal", *p) for p in CURVE]),
    )
    result = genplan.check(case, plan(coal=[50], gas=[0], reserve={"coal": [30]}))
    fuel = 0.75 * (100 + 500 + 25 + 10) + 0.25 * (100 + 800 + 64 + 80)
    assert (result.feasible, result.objective) == (True, pytest.approx(1000 + 60 - fuel))


CURVE = ((40, 0), (60, 20), (100, 140))


@pytest.mark.parametrize(("level", "tail"), [(0.9, 4050), (0.5, 3450), (0, 3150)])
def test_risk_weighs_the_worst_outcomes(level, tail):
    case = small(scenarios=TWO, settings={"cvar_weight": 0.4, "cvar_level": level})
    result = genplan.check(case, IN_TWO)
    assert result.tables["outcomes"].column("cost") == [2850, 4050]
    assert result.objective == pytest.approx(0.6 * 3150 + 0.4 * tail)
    assert sum(result.breakdown.values()) == pytest.approx(result.objective)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"demand": (60, 120.001, 60)}, ("demand", "hour 2")),
        ({"demand": (60, 120, 59)}, ("demand", "hour 3")),
        ({"hourly": {"reserve_mw": (0, 1, 0)}}, ("reserve", "hour 2")),
        ({"gas": {"min_mw": 21}}, ("minimum output", "hour 2")),
        ({"gas": {"max_mw": 19}}, ("maximum output", "hour 2")),
        ({"gas": {"min_up_h": 2}}, ("minimum up time", "hour 3")),
        ({"gas": {"min_down_h": 3, "initial_h": -1}}, ("minimum down time", "hour 2")),
        ({"gas": {"start_max_mw": 19}}, ("start limit", "hour 2")),
        ({"gas": {"stop_max_mw": 19}}, ("stop limit", "hour 3")),
        ({"gas": {"stop_max_mw": 25, "initial_h": 1, "initial_mw": 30}}, ("stop limit", "hour 1")),
        ({"gas": {"ramp_up_mw_per_h": 9}}, ("ramp up", "hour 2")),
        ({"gas": {"ramp_down_mw_per_h": 9}}, ("ramp down", "hour 3")),
        (
            {"gas": {"emission_t_per_h": 5}, "settings": {"max_emission_t_per_h": 4}},
            ("hourly emission cap", "hour 2"),
        ),
        (
            {"coal": {"emission_t_per_mwh": 1}, "settings": {"max_emission_t": 219}},
            ("total emission cap", "all hours"),
        ),
    ],
)
def test_each_rule_is_broken_alone(changes, expected):
    assert broken(small(**changes)) == [expected]


@pytest.mark.parametrize(
    "changes",
    [
        {"demand": (60, 120.00009, 60)},
        {"coal": {"min_up_h": 99, "stop_max_mw": 40}},
        {"gas": {"initial_h": 1, "stop_max_mw": 20, "ramp_down_mw_per_h": 10}},
        {"gas": {"ramp_up_mw_per_h": 10}},
    ],
)
def test_what_only_looks_like_a_breach(changes):
    assert broken(small(**changes)) == []


def test_must_run_and_one_commitment_for_all_scenarios():
    assert broken(small(gas={"must_run": 1})) == [("must run", "hour 1"), ("must run", "hour 3")]
    differing = [*IN_TWO[:-1], IN_TWO[-1] | {"on": 1}]
    assert broken(small(scenarios=TWO), differing) == [
        ("one commitment", "hour 3, scenario 'high'")
    ]


def test_a_renewables_row_for_a_scenario_replaces_the_general_one():
    wind = rows("name period max_mw scenario", ("wind", 1, 0, "high"), ("wind", 1, 5, None))
    blowing = [
        dict(row, output_mw=55) if row["output_mw"] == 60 and row["period"] == 1 else row
        for row in IN_TWO
    ]
    for scenario in ("low", "high"):
        blowing += plan(scenario=scenario, wind=(5, 0, 0))
    expected = [("renewable output", "hour 1, scenario 'high'")]
    assert broken(small(scenarios=TWO, renewables=wind), blowing) == expected


def test_unserved_demand_is_priced_and_stands_out():
    result = genplan.check(small((60, 130, 60), settings={"unserved_cost_per_mwh": 99}), GOOD)
    assert (result.feasible, result.breakdown["unserved"]) == (True, 990)
    assert "up to 10 MW, in hour 2" in result.alerts[0]


@pytest.mark.parametrize(
    ("faulty", "rule"),
    [
        (GOOD[1:], "missing row"),
        ([*GOOD, GOOD[0]], "repeated row"),
        ([*GOOD, GOOD[0] | {"name": "oil"}], "unknown name"),
        ([*GOOD, GOOD[0] | {"period": 4}], "unknown period"),
        ([*GOOD, GOOD[0] | {"scenario": "s1"}], "unknown scenario"),
        ([GOOD[0] | {"on": 0.5}, *GOOD[1:]], "on or off"),
    ],
)
def test_a_plan_that_is_no_schedule_has_no_objective(faulty, rule):
    result = genplan.check(small(), faulty)
    assert (result.objective, [each.rule for each in result.violations]) == (None, [rule])
