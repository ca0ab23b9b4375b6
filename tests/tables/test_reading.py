import pickle

import pandas
import pytest

import genplan
from tests.support import edit, problems_of

FAULTS = [
    (
        "units.csv",
        "forced_outage_rate",
        "forced_outage_rat",
        1,
        "forced_outage_rat",
        "'forced_outage_rate'",
    ),
    ("units.csv", "capacity_mw", "capacity", 1, "capacity", "'capacity_mw'"),
    ("units.csv", "oil,1,150", "oil,1,large", 4, "capacity_mw", "plain number"),
    ("units.csv", "oil,1,150", "oil,1,nan", 4, "capacity_mw", "plain number"),
    ("units.csv", "oil,1,150", "oil,1,-150", 4, "capacity_mw", "above 0"),
    ("units.csv", "oil,1,150", "oil,1,", 4, "capacity_mw", "Fill it in"),
    ("units.csv", "oil,1,150", "oil,1.5,150", 4, "count", "whole number"),
    ("units.csv", "150,0.06", "150,5", 4, "forced_outage_rate", "write 0.05"),
    ("units.csv", "oil_2", "oil_1", 3, "name", "remove one"),
    ("stages.csv", "7000", "7,000", 2, "3", "comma"),
    ("case.toml", "max_lolp", "max_lolb", 12, None, "'max_lolp'"),
    ("case.toml", "= 0.085", "= 8.5", 8, None, "write 0.085"),
    ("case.toml", '"expansion"', '"expansoin"', 3, None, "'expansion'"),
    ("case.toml", "format = 1", "format = 2", 2, None, "Upgrade"),
]


@pytest.mark.parametrize(("file", "old", "new", "row", "column", "cure"), FAULTS)
def test_a_fault_is_placed_and_cured(example, file, old, new, row, column, cure):
    case = example("park-15")
    edit(case / file, old, new)
    (problem,) = problems_of(case)
    assert (problem.file, problem.row, problem.column) == (str(case / file), row, column)
    assert cure in problem.cure


def test_every_problem_is_reported_in_one_go(example):
    case = example("park-15")
    edit(case / "units.csv", "oil_2,oil,1,200", "oil_1,oil,1,-200")
    edit(case / "case.toml", "discount_rate", "discount")
    edit(case / "load_curve.csv", "1,0.5", "0.9,0.5")
    (case / "stages.csv").unlink()
    assert len(problems_of(case)) == 5


def test_a_near_miss_of_a_table_is_refused(example):
    case = example("park-15")
    (case / "fuels.csv").rename(case / "fuel.csv")
    assert problems_of(case)[0].cure == "Did you mean 'fuels.csv'?"


def test_other_columns_and_files_get_one_warning_each(example):
    case = example("park-15")
    edit(case / "stages.csv", "peak_mw\n2,7000", "peak_mw,notes\n2,7000,from the 2020 forecast")
    (case / "memo.txt").write_text("hello")
    assert [warning.column for warning in genplan.load(case).warnings] == [None, "notes"]


def test_frames_give_the_same_case_as_files(example):
    folder, case = example("national-12"), genplan.load("national-12")
    frames = {path.stem: pandas.read_csv(path) for path in folder.glob("*.csv")}
    frames["units"] = frames["units"].set_index("name")
    assert genplan.from_tables("expansion", case.settings, **frames).tables == case.tables


def test_cases_and_refusals_can_travel_to_a_worker():
    case = pickle.loads(pickle.dumps(genplan.load("park-15")))
    assert case.with_settings(discount_rate="0.1").settings["discount_rate"] == 0.1
    error = genplan.CaseError(problems_of(case, discount_rate=-1))
    assert pickle.loads(pickle.dumps(error)).problems == error.problems
