import numpy as np
import pytest

import genplan
from tests.support import problems_of, shared

SPEEDS = np.round(8 * np.random.default_rng(1).weibull(2, 300), 2)


@pytest.mark.parametrize(
    ("file", "samples", "capacity_factor", "states"),
    [
        ("703165TY.csv", 8760, 0.067603, 9),
        ("mast_80m_10min.csv", 52560, 0.167885, 10),
        ("merra2_50m_2012_2016.csv", 43848, 0.174704, 10),
    ],
)
def test_real_files_are_read_as_they_are(cli, file, samples, capacity_factor, states):
    ended = cli("wind", "states", shared(f"data/wind/{file}"), "--json")
    found = ended.json
    assert (found["samples"], found["skipped"], len(found["states"])) == (samples, 0, states)
    assert found["capacity_factor"] == pytest.approx(capacity_factor, abs=5e-7)
    assert ("no knee" in ended.err) == (states == 10)


def test_three_states_of_five_years():
    found = genplan.wind_states(shared("data/wind/merra2_50m_2012_2016.csv"), states=3)
    expected = [0.048772, 0.711435, 0.340833, 0.205277, 0.840953, 0.083288]
    assert [x for state in found.states for x in state.values()] == pytest.approx(
        expected, abs=5e-7
    )


@pytest.mark.parametrize(
    ("header", "per_m_s"),
    [
        ("time,Wind speed (km/h)", 3.6),
        ("time,wind_speed_kmh", 3.6),
        ("time,WS [knots]", 3600 / 1852),
        ("time,WindSpeedMph", 1 / 0.44704),
        ("time,10 min speed m/s", 1),
        ("Mast 7\ntime,Spd80mN", 1),
        ("time,WS_Avg\nTS,miles/hour\n,Avg", 1 / 0.44704),
    ],
)
def test_units_gaps_and_codes(tmp_path, header, per_m_s):
    cells = [*(SPEEDS * per_m_s), "", "NaN", -9900, 999, 9999]
    (tmp_path / "log.csv").write_text(
        "\n".join([header, *(f"t{i},{v}" for i, v in enumerate(cells))])
    )
    found = genplan.wind_states(tmp_path / "log.csv")
    assert (found.samples, found.skipped) == (300, 5)
    assert found.capacity_factor == pytest.approx(genplan.wind_states(SPEEDS).capacity_factor)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("time,speed_40m,speed_80m,speed_80m_std\n1,5,6,1", "speed_40m, speed_80m"),
        ("time,temperature\n1,20", "time, temperature"),
        ("time,speed\n1,-999\n2,", "time, speed"),
        ("time,speed (Bft)\n1,5", "speed (Bft)"),
        ("time,speed\n1,5\n2,calm", "row 3"),
    ],
)
def test_an_unclear_file_exits_2_and_names_the_columns(cli, tmp_path, text, named):
    (tmp_path / "log.csv").write_text(text)
    ended = cli("wind", "states", tmp_path / "log.csv")
    assert ended.code == 2
    assert named in ended.err


def test_a_column_can_be_chosen_and_the_report_drawn(cli, open_report, tmp_path):
    (tmp_path / "log.csv").write_text("speed_40m,speed_80m\n" + "".join(f"0,{v}\n" for v in SPEEDS))
    ended = cli(
        "wind", "states", tmp_path / "log.csv", "--column", "speed_80m", "--out", tmp_path / "o"
    )
    assert ended.code == 0
    assert open_report(tmp_path / "o" / "report.html").locator(".chart").count() == 4


def test_speeds_inside_a_case_act_like_the_profile_made_from_them(example, tmp_path):
    case, plan = example("park-wind"), [{"year": 2013, "name": "wind", "count": 5}]
    made = genplan.wind_states(SPEEDS, states=4, speed_factor=1.2, profile="site").save(
        tmp_path, False
    )
    (made / "profiles.csv").replace(case / "profiles.csv")
    from_profile = genplan.check(genplan.load(case, wind_side="high", wind_alpha=0.5), plan)

    (case / "wind_sites.csv").write_text("name,states,speed_factor\nsite,4,1.2\n")
    assert {problem.cure for problem in problems_of(case)} == {
        "Keep one of the two.",
        "Give speed_m_s in wind_speeds.csv.",
    }
    (case / "profiles.csv").unlink()
    rows = "".join(f"site,{speed}\n" for speed in [*SPEEDS, "", -999])
    (case / "wind_speeds.csv").write_text("profile,speed_m_s\n" + rows)
    from_speeds = genplan.check(genplan.load(case, wind_side="high", wind_alpha=0.5), plan)
    assert from_speeds.objective == from_profile.objective
    assert "2 of 302" in from_speeds.warnings[0].message
