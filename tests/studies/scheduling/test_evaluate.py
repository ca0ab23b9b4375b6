import math

import pytest

import genplan
from tests.studies.scheduling.tiny import unit, zone

COSTS = {"cost_per_h": 100, "cost_per_mw2h": 0.01, "om_cost_per_mwh": 2}
VALVE = {"valve_cost_per_h": 30, "valve_rad_per_mw": 0.1, "fixed_cost_per_kw_year": 8.76}
SPEEDS = {"cut_in_m_per_s": 3, "rated_m_per_s": 12, "cut_out_m_per_s": 25}
PLAN = {"A": (1, 70, 7), "B": (0, 0, 0), "C": (0, 0, 0), "W": (1, 30, 0)}


def judged(wind=None, more_rows=(), **changes):
    case = genplan.from_tables(
        "scheduling",
        {"reserve_share": 0.04},
        periods=[{"period": "May", "demand_mw": 100, "hours": 10}],
        units=[
            unit("A", 20, 100, must_run=1, **COSTS, **VALVE),
            unit("B", 10, 50, cost_per_h=500),
            unit("C", 10, 50, must_run=1),
        ],
        farms=[{"name": "W", "capacity_mw": 80, "om_cost_per_mwh": 3, **SPEEDS}],
        wind=[{"period": "May", "name": "W", **(wind or {"available_mw": 40})}],
        availability=[
            {"period": "May", "name": "A", "available_mw": 90},
            {"period": "May", "name": "C", "available_mw": 9},
        ],
        zones=[zone("A", 72, 80)],
    )
    rows = [("May", name, *row) for name, row in (PLAN | changes).items() if row]
    columns = ("period", "name", "on", "output_mw", "reserve_mw")
    return genplan.check(case, [dict(zip(columns, r, strict=True)) for r in [*rows, *more_rows]])


def test_the_five_parts_against_a_hand_calculation():
    result = judged()
    assert result.feasible
    valve = 300 * abs(math.sin(5))
    parts = {"fuel": 8490, "valve": valve, "variable": 1540, "fixed": 1000, "wind": 900}
    assert result.breakdown == pytest.approx(parts)
    for table in ("periods", "plants", "dispatch"):
        assert sum(result.tables[table].column("cost")) == pytest.approx(sum(parts.values()))
    (period,) = result.tables["periods"]
    figures = [period[key] for key in ("needed_reserve_mw", "headroom_mw", "spilled_wind_mw")]
    assert figures == pytest.approx([7, 20, 10])


@pytest.mark.parametrize(
    ("changes", "rule", "words"),
    [
        ({"A": (1, 69, 7)}, "demand", "1 MW short of the demand of 100 MW"),
        ({"A": (1, 70.0002, 7)}, "demand", "0.0002 MW above"),
        ({"A": (1, 70, 6)}, "reserve", "1 MW short of 7 MW"),
        ({"A": (1, 70, 21)}, "capacity", "1 MW too high"),
        ({"A": (1, 75, 7), "W": (1, 25, 0)}, "prohibited zone", "from 72 to 80"),
        ({"A": (1, 65, 7), "B": (1, 5, 0)}, "minimum output", "5 MW below"),
        ({"A": (1, 60, 8), "B": (1, 10, -1)}, "negative reserve", "1 MW"),
        ({"A": (1, 60, 7), "C": (1, 10, 0)}, "availability", "derated"),
        ({"A": (1, 60, 7), "B": (0, 10, 0)}, "off", "10 MW of output"),
        ({"B": (0, 0, 3)}, "off", "3 MW of reserve"),
        ({"W": (0, 30, 0)}, "off", "30 MW of output"),
        ({"A": (1, 59, 9), "W": (1, 41, 0)}, "available wind", "1 MW more"),
        ({"W": (1, 30, 2)}, "farm reserve", "2 MW"),
        ({"A": (0.5, 70, 7)}, "on or off", "0.5"),
        ({"B": None}, "missing row", "'B'"),
        ({"more_rows": [("May", "B", 0, 0, 0)]}, "repeated row", "'B'"),
        ({"more_rows": [("June", "B", 0, 0, 0)]}, "unknown period", "'June'"),
        ({"more_rows": [("May", "D", 0, 0, 0)]}, "unknown name", "'D'"),
    ],
)
def test_each_rule_is_named_alone(changes, rule, words):
    (violation,) = judged(**changes).violations
    assert violation.rule == rule
    assert words in violation.detail


def test_a_must_run_unit_that_could_run_may_not_be_off():
    broken = [(each.rule, each.where) for each in judged(A=(0, 0, 0)).violations]
    assert [where for rule, where in broken if rule == "must run"] == ["period May, A"]


def test_the_edge_of_a_zone_and_the_tolerance_are_allowed():
    assert judged(A=(1, 72.00009, 7), W=(1, 28, 0)).feasible


@pytest.mark.parametrize(
    ("speed", "mw"), [(3, 0), (7.5, 80 * 0.625**3), (12, 80), (24.9, 80), (25, 0)]
)
def test_wind_from_a_speed_stops_at_the_cut_out_itself(speed, mw):
    result = judged({"speed_m_per_s": speed}, W=(0, 0, 0))
    assert result.tables["periods"].column("spilled_wind_mw") == pytest.approx([mw])


def test_a_saved_plan_is_read_back_to_the_same_cost(tmp_path):
    result = genplan.run("wind-15-weekly")
    checked = genplan.check("wind-15-weekly", result.save(tmp_path, report=False) / "plan.csv")
    assert (checked.feasible, checked.objective) == (True, result.objective)
