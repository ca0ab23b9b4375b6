import pytest

import genplan
from tests.support import edit, problems_of

FAULTS = [
    ("stages.csv", "2028,", "2026,", 3, "year", "rising order"),
    ("candidates.csv", "nuclear,nuclear", "coal_a,nuclear", 2, "name", "Rename"),
    ("candidates.csv", "0.12,wind", "0.12,wnid", 12, "profile", "'wind'"),
    (
        "units.csv",
        "ccgt_b,gas,8,500,0.05,20",
        "ccgt_b,gas,8,500,0.05,300",
        9,
        "maintenance_days",
        "Lower",
    ),
    ("units.csv", ",2029,", ",2029,2020", 18, "retirement_year", "Correct"),
    ("fuels.csv", "0.03,0.25", "0.3,0.25", 4, "min_share", "Lower"),
    ("build_limits.csv", "2030,wind", "2020,wind", 2, "year", "mean"),
    ("build_limits.csv", "2030,wind", "2030,winds", 2, "name", "'wind'"),
    ("build_limits.csv", "hydro,1,1", "hydro,2,1", 3, "min_count", "Lower"),
    ("load_curve.csv", "winter,0,", "winter,0.001,", 2, "duration_share", "0 to 1"),
    ("load_curve.csv", "0.05,0.8048", "0.05,0.9", 4, "peak_share", "falls"),
    ("seasons.csv", "autumn,0.25", "autumn,0.3", 5, "time_share", "sum to 1"),
    ("profiles.csv", "0.03,0.27", "0.03,0.37", 33, "probability", "sum to 1"),
    ("hydro.csv", "river,spring,175200,\n", "", 8, "season", "each season"),
    ("case.toml", "end_year = 2056", "end_year = 2040", 6, None, "2056"),
]


@pytest.mark.parametrize(("file", "old", "new", "row", "column", "cure"), FAULTS)
def test_a_fault_between_cells_is_placed_and_cured(example, file, old, new, row, column, cure):
    case = example("national-12")
    edit(case / file, old, new)
    problem = problems_of(case)[0]
    assert (problem.file, problem.row, problem.column) == (str(case / file), row, column)
    assert cure in problem.cure


def test_the_load_must_be_given_exactly_once(example):
    case = example("park-15")
    (case / "load_series.csv").write_text("demand_mw\n1\n")
    assert "Keep one" in problems_of(case)[0].cure
    (case / "load_series.csv").unlink()
    (case / "load_curve.csv").unlink()
    assert "load is missing" in problems_of(case)[0].message


def test_a_fuel_that_no_plant_burns_gets_a_warning(example):
    case = example("park-15")
    edit(case / "fuels.csv", "coal", "Coal")
    (warning,) = genplan.load(case).warnings
    assert warning.cure == "Did you mean 'coal'?"
