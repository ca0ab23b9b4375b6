import math
import random

import pytest

import genplan
from tests.studies.fleet import tiny
from tests.support import reference, shared


def small(**settings):
    """100 MW for 1,000 h in each of three years."""
    usual = {"capacity_mw": 100, "lifetime_years": 2, "capital_cost_per_kw": 10}
    return genplan.from_tables(
        "fleet",
        {"discount_rate": 0, "unserved_cost_per_mwh": 500, **settings},
        plants=[
            {**usual, "name": "old", "status": "existing", "variable_cost_per_mwh": 30},
            {**usual, "name": "mend", "status": "refurbishment", "refurbishes": "old"},
            {**usual, "name": "rival", "status": "refurbishment", "refurbishes": "old"},
            {**usual, "name": "slow", "status": "candidate", "lead_time_years": 1},
            {**usual, "name": "late", "status": "candidate", "earliest_year": 3},
        ],
        years=[{"year": year, "budget": 1e6} for year in (1, 2, 3)],
        demand=[{"month": "all", "level": "flat", "hours": 1000, "demand_mw": 100}],
    )


def plan(text):
    columns = ("name", "first_year", "last_year")
    return [dict(zip(columns, row.split(), strict=True)) for row in text.split(",")]


@pytest.mark.parametrize("name", ["fleet-small", "fleet-medium", "fleet-large", "rts-gmlc-fleet"])
def test_reference_plans_have_their_reference_cost(name):
    folder = shared(f"cases/{name}")
    result = genplan.check(folder, folder / "reference_plan.csv")
    assert not result.violations
    assert result.objective == pytest.approx(reference(name)["objective"], rel=1e-10)


def test_a_plan_costed_by_hand():
    result = genplan.check(small(discount_rate=0.25, salvage=True), plan("old 1 1, late 3 3"))
    assert {part: cost for part, cost in result.breakdown.items() if cost} == pytest.approx(
        {
            "running": 0.8 * 3e6,
            "unserved": 0.64 * 5e7,
            "construction": 0.512e6,
            "salvage": -0.512e6 * (1 - 1 / 1.8),
        }
    )
    assert result.alerts == ["Demand goes unserved: 100,000 MWh in year 2."]
    assert [row[:3] for row in result.tables["decisions"].rows] == [
        (2, "retire", "old"),
        (3, "build", "late"),
    ]


@pytest.mark.parametrize("seed", range(4))
def test_plans_cost_what_an_independent_programme_says(seed):
    settings, tables = tiny.tiny_tables(seed, links=seed % 2 == 0)
    case, price = tiny.case_of(settings, tables), tiny.pricer(settings, tables)
    for each in random.Random(seed).sample(tiny.plans_within_the_lives(tables), 8):
        result = genplan.check(case, tiny.rows(each))
        if price(each) == math.inf:
            assert {violation.rule for violation in result.violations} == {"budget"}
        else:
            assert not result.violations
            assert result.objective == pytest.approx(price(each), rel=1e-9)


@pytest.mark.parametrize(
    ("text", "rules"),
    [
        ("old 1 2", []),
        ("mend 1 2, late 3 3", []),
        ("old 1 1, mend 2 3, slow 2 3", []),
        ("old 1 2, olde 1 2", ["unknown name"]),
        ("old 1 2, old 1 1", ["repeated row"]),
        ("old 1 2, late 3 3.5", ["whole years"]),
        ("old 1 2, late 3 4", ["horizon"]),
        ("old 1 2, late 3 2", ["horizon"]),
        ("old 1 3", ["lifetime"]),
        ("old 2 2", ["existing plant"]),
        ("late 3 3", ["existing plant"]),
        ("old 1 2, slow 1 2", ["lead time"]),
        ("old 1 2, late 2 3", ["earliest year"]),
        ("mend 2 3", ["refurbishment"]),
        ("old 1 2, mend 2 3", ["refurbishment"]),
        ("old 1 2, mend 3 3", ["refurbishment"]),
        ("old 1 1, mend 2 3, rival 2 3", ["refurbishment", "budget"]),
        ("old 1 1, mend 2 3, slow 3 3", ["budget"]),
    ],
)
def test_each_rule(text, rules):
    assert [each.rule for each in genplan.check(small(), plan(text)).violations] == rules


def test_the_tables_of_a_linked_case_balance():
    result = genplan.check(tiny.tiny_case(2), tiny.rows({"coal": (0, 0), "dam": (0, 0)}))
    north, south = list(result.tables["regions"])[:2]
    link = next(iter(result.tables["link_use"]))
    assert south["net_import_mwh"] == pytest.approx(link["forward_mwh"] - link["backward_mwh"])
    assert north["net_import_mwh"] == pytest.approx(-south["net_import_mwh"])
    costs = result.tables["costs"]
    assert sum(sum(row[1:]) for row in costs.rows) == pytest.approx(result.objective)


def test_misses_stand_out_in_the_summary(cli, tmp_path):
    (tmp_path / "plan.csv").write_text(genplan.run("fleet-small", time_limit=0).plan.to_csv())
    ended = cli("check", "fleet-small", tmp_path / "plan.csv")
    assert ended.code == 0
    for words in (
        "Demand goes unserved",
        "emission target is missed",
        "renewable target is missed",
    ):
        assert words in ended.out


def test_the_report_draws_the_timeline_and_the_links(open_report, tmp_path):
    genplan.run(tiny.tiny_case(2), options={"formulation": "monolith"}).save(tmp_path)
    text = open_report(tmp_path / "report.html").inner_text("body")
    assert all(words in text for words in ("Plants in service", "Link use", "dam"))
