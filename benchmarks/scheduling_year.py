"""A long scheduling case by the hour, made from the units of a bundled one."""

from __future__ import annotations

from pathlib import Path

import numpy as np

import genplan
from genplan.tables.table import Table


def write_hourly_case(folder: Path, hours: int, example: str = "wind-40-valve") -> Path:
    """No two hours are alike, and any number of them is the same mix of light and heavy ones."""
    case = genplan.load(genplan.init(example, folder))
    peak_mw, rng = max(case.tables["periods"].column("demand_mw")), np.random.default_rng(0)
    demand_mw = (peak_mw * rng.uniform(0.45, 1, hours)).round(2)
    periods = [(hour, mw, 1) for hour, mw in enumerate(demand_mw, 1)]
    wind = [
        (hour, farm, round(9 * rng.weibull(2), 1))
        for hour in range(1, hours + 1)
        for farm in case.tables["farms"].column("name")
    ]
    for name, table in (
        ("periods", Table.of(("period", "demand_mw", "hours"), periods)),
        ("wind", Table.of(("period", "name", "speed_m_per_s"), wind)),
    ):
        (folder / f"{name}.csv").write_text(table.to_csv(), encoding="utf-8")
    return folder
