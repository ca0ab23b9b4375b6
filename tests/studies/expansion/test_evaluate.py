import pytest

import genplan
from tests.support import edit, reference, shared

LEVEL_LOAD = [{"demand_mw": 1}]


def small_case(settings=(), **tables):
    """A level load of 100 MW for one year, unless the tables say otherwise."""
    tables = {"stages": [{"year": 2030, "peak_mw": 100}], "load_series": LEVEL_LOAD} | tables
    base = {"discount_rate": 0, "unserved_cost_per_mwh": 1000, "hours_per_year": 1000}
    return genplan.from_tables("expansion", base | dict(settings), **tables)


@pytest.mark.parametrize("name", ["park-15", "park-wind", "national-12", "rts-79", "rts-79-daily"])
def test_reference_plans_have_their_reference_objectives(name):
    result = genplan.check(name, shared(f"cases/{name}/reference_plan.csv"))
    assert result.status == "feasible"
    assert result.objective == pytest.approx(reference(name)["objective"], rel=1e-12)
    assert sum(result.breakdown.values()) == pytest.approx(result.objective, rel=1e-14)


def test_the_ieee_reliability_test_system_gives_its_published_figures():
    hourly, daily = genplan.run("rts-79"), genplan.run("rts-79-daily")
    assert hourly.indicators["max_lole_h"] == pytest.approx(9.39418, abs=5e-6)
    assert hourly.indicators["eens_mwh"] == pytest.approx(1176, abs=0.5)
    assert daily.indicators["max_lolp"] * 364 == pytest.approx(1.36886, abs=5e-6)


def test_two_units_by_hand():
    units = [
        {"name": "dear", "capacity_mw": 60, "forced_outage_rate": 0.2, "variable_cost_per_mwh": 50},
        {
            "name": "cheap",
            "capacity_mw": 60,
            "forced_outage_rate": 0.1,
            "variable_cost_per_mwh": 10,
        },
    ]
    result = genplan.check(small_case(units=units), [])
    cheap_mw, dear_mw = 0.9 * 60, 0.8 * (0.9 * 40 + 0.1 * 60)
    assert result.breakdown["running"] == pytest.approx(1000 * (10 * cheap_mw + 50 * dear_mw))
    assert result.indicators["eens_mwh"] == pytest.approx(1000 * (100 - cheap_mw - dear_mw))
    assert result.indicators["max_lolp"] == pytest.approx(1 - 0.9 * 0.8)


@pytest.mark.parametrize(("water_mwh", "thermal_mwh"), [(10_000, 90_000), (80_000, 50_000)])
def test_hydro_is_short_of_water_or_of_power(water_mwh, thermal_mwh):
    units = [{"name": "dam", "capacity_mw": 50}, {"name": "gas", "capacity_mw": 100}]
    case = small_case(units=units, hydro=[{"name": "dam", "energy_mwh": water_mwh}])
    assert genplan.check(case, []).tables["plants"].column("energy_mwh")[1] == thermal_mwh


@pytest.mark.parametrize(
    ("rule", "share"), [("straight_line", 2 / 3), ("sinking_fund", 1 - 0.1 / (1.1**3 - 1))]
)
def test_a_short_lived_unit_is_bought_again_and_salvaged(rule, share):
    unit = {"name": "new", "capacity_mw": 100, "capital_cost_per_kw": 1, "lifetime_years": 3}
    settings = {"discount_rate": 0.1, "end_year": 2033, "salvage": rule}
    case = small_case(settings, units=[], candidates=[unit])
    parts = genplan.check(case, [{"year": 2030, "name": "new", "count": 1}]).breakdown
    assert parts["investment"] == pytest.approx(1e5 * (1 + 1.1**-3))
    assert parts["salvage"] == pytest.approx(-1e5 * 1.1**-4 * share)


@pytest.mark.parametrize(
    ("old", "new", "rules"),
    [
        ("2,pwr,2", "2,pwr,0", {"reserve margin", "fuel share", "LOLP"}),
        ("2,pwr,2", "2,pwr,4", {"build limit", "reserve margin", "fuel share"}),
        ("2,oil,2", "2,oil,2\n3,oil,1", {"unknown year"}),
        ("2,oil,2", "2,oil,2\n2,oyl,1", {"unknown name"}),
        ("2,oil,2", "2,oil,2\n2,oil,1", {"repeated row"}),
        ("2,oil,2", "2,oil,2\n2,phwr,0.5\n4,phwr,-1", {"whole units"}),
    ],
)
def test_an_edited_plan_has_its_broken_rules_named(tmp_path, old, new, rules):
    plan = tmp_path / "plan.csv"
    plan.write_text(genplan.run("park-15").plan.to_csv())
    edit(plan, old, new)
    result = genplan.check("park-15", plan)
    assert result.status == "infeasible"
    assert {violation.rule for violation in result.violations} == rules


def test_first_year_total_and_least_count_are_rules():
    plan = [{"year": year, "name": "nuclear", "count": 6} for year in (2030, 2040)]
    found = {(v.rule, v.where) for v in genplan.check("national-12", plan).violations}
    assert {("first year", "year 2030"), ("total build limit", "year 2040")} <= found
    assert ("build limit", "year 2034") in found
