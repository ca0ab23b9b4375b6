"""How the default method's time grows when a case is ten times the size, at the same gap."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

import genplan
from benchmarks.harness import Row, timed


def measure() -> Iterator[Row]:
    yield _growth("expansion, 30 stages against 3", _national(3), _national(30), gap=0.003)
    yield _growth(
        "fleet, ten times the plants", "fleet-small", _multiplied("fleet-small", 10), 0.01
    )
    yield _growth("commitment, 100 units against 10", "ten-unit-cost", "hundred-unit-cost", 0.001)
    yield _growth("siting, 100 periods against 10", _feeder(10), _feeder(100), gap=0.001)
    yield _growth("scheduling, 400 periods against 40", _dispatch(40), _dispatch(400), gap=1e-9)


def _growth(what: str, small: genplan.Case | str, large: genplan.Case | str, gap: float) -> Row:
    solve = partial(genplan.run, gap=gap, time_limit=60)
    (short, _), (long, result) = timed(partial(solve, small), 3), timed(partial(solve, large), 2)
    assert result.status == "optimal", f"{what} did not reach its gap"
    return Row(
        what, long / short, "times", f"{long:.2f} s against {short:.2f} s, to {100 * gap:g} %"
    )


def _changed(example: str, settings: dict | None = None, **tables: list[dict]) -> genplan.Case:
    case = genplan.load(example)
    return genplan.from_tables(
        case.study, {**case.settings, **(settings or {})}, **case.tables | tables
    )


def _national(stages: int) -> genplan.Case:
    """The same thirty years, cut into fewer or more stages, with the same yearly build limits."""
    tables, years_each = genplan.load("national-12").tables, 30 // stages
    candidates = [
        c | {"max_per_stage": years_each * c["max_per_stage"]} for c in tables["candidates"]
    ]
    rows = list(tables["stages"])[years_each - 1 :: years_each]
    return _changed("national-12", stages=rows, candidates=candidates, build_limits=[])


def _multiplied(name: str, copies: int) -> genplan.Case:
    """Each plant becomes so many of differing sizes; demand and limits grow alike."""
    case, rng = genplan.load(name), np.random.default_rng(0)
    tables = {key: list(table) for key, table in case.tables.items()}
    tables["plants"] = [
        {
            **plant,
            "name": f"{plant['name']} {n}",
            "refurbishes": plant["refurbishes"] and f"{plant['refurbishes']} {n}",
            "capacity_mw": plant["capacity_mw"] * rng.uniform(0.8, 1.2),
        }
        for plant in tables["plants"]
        for n in range(copies)
    ]
    for row in (*tables["years"], *tables["fuels"]):
        for key in row.keys() & {"demand_factor", "budget", "emission_target_t", "limit_gj"}:
            row[key] *= copies
    return genplan.from_tables("fleet", case.settings, **tables)


def _feeder(periods: int) -> genplan.Case:
    levels = [0.5 + 0.5 * (period + 1) / periods for period in range(periods)]
    rows = [{"period": p, "hours": 8760 / periods, "demand": x} for p, x in enumerate(levels)]
    return _changed("feeder-40", periods=rows)


def _dispatch(periods: int) -> genplan.Case:
    loads = [8000 + 2500 * period / periods for period in range(periods)]
    rows = [{"period": p, "hours": 1, "demand_mw": mw} for p, mw in enumerate(loads)]
    return _changed("valve-40", periods=rows)
