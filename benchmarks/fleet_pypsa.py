"""A fleet case that PyPSA can express too, and PyPSA's multi-period model of it.

PyPSA has no refurbishment, early closure, budget or soft target. It charges an annuity in each year
of service, which is what an investment less its salvage comes to.
"""

from __future__ import annotations

import logging
import warnings
from typing import Any

import genplan

_YEARS = 6
_MONTHS = ("1", "4", "7", "10")


def common_case() -> genplan.Case:
    """fleet-small, with one month for each quarter, and without what PyPSA lacks."""
    small = genplan.load("fleet-small")
    tables = {name: list(table) for name, table in small.tables.items()}
    kept = ("year", "demand_factor", "energy_limit_factor")
    settings = {key: small.settings[key] for key in ("discount_rate", "unserved_cost_per_mwh")}
    return genplan.from_tables(
        "fleet",
        {**settings, "salvage": True},
        plants=[row for row in tables["plants"] if row["status"] != "refurbishment"],
        years=[{key: row[key] for key in kept} for row in tables["years"][:_YEARS]],
        demand=[{**r, "hours": 3 * r["hours"]} for r in tables["demand"] if r["month"] in _MONTHS],
        profiles=[row for row in tables["profiles"] if row["month"] in _MONTHS],
        fuels=[row for row in tables["fuels"] if row["year"] <= _YEARS],
    )


def least_cost(case: genplan.Case, gap: float, threads: int) -> float:
    for name in ("pypsa", "linopy"):
        logging.getLogger(name).setLevel(logging.ERROR)
    model = case.model
    network, vintages = _network(model)

    def add_limits(network: Any, snapshots: Any) -> None:
        linopy = network.model
        for p, names in vintages.items():
            if not model.existing[p]:
                built = linopy["Generator-p_nom"].loc[names].sum()
                linopy.add_constraints(built <= model.plants[p].capacity_mw, name=f"once {p}")

    warnings.filterwarnings("ignore", module="pypsa|linopy")
    status, _ = network.optimize(
        multi_investment_periods=True,
        extra_functionality=add_limits,
        include_objective_constant=False,
        solver_options={"mip_rel_gap": gap, "threads": threads, "output_flag": False},
        io_api="direct",
    )
    assert status == "ok", status
    return float(network.objective)


def _network(model: Any) -> tuple[Any, dict[int, list[str]]]:
    import numpy as np
    import pandas as pd
    import pypsa

    network, years, blocks = pypsa.Network(), range(model.horizon), len(model.blocks)
    network.set_snapshots(pd.MultiIndex.from_product([years, range(blocks)]))
    network.investment_periods = list(years)
    network.investment_period_weightings["objective"] = model.discount
    network.snapshot_weightings.loc[:, :] = model.hours.reshape(-1, 1)
    network.add("Bus", "system")
    network.add("Load", "demand", bus="system", p_set=model.demand_mw.ravel())
    lost = model.settings.unserved_cost_per_mwh
    network.add("Generator", "lost", bus="system", p_nom=model.peak_mw.max(), marginal_cost=lost)
    vintages = {}
    for p, plant in enumerate(model.plants):
        starts = np.arange(1 if model.existing[p] else model.horizon)
        names = vintages[p] = [f"{plant.name} {start}" for start in starts]
        by_snapshot = {
            "p_max_pu": np.tile(model.available_mw[p] / plant.capacity_mw, model.horizon),
            "marginal_cost": np.repeat(model.price_per_mwh[:, p], blocks),
        }
        series = {
            key: pd.DataFrame(dict.fromkeys(names, values), network.snapshots)
            for key, values in by_snapshot.items()
        }
        rates = {f"gj_{fuel}": model.fuel_gj_per_mwh[k, p] for k, fuel in enumerate(model.fuels)}
        network.add("Carrier", plant.name, **rates)
        network.add(
            "Generator",
            names,
            bus="system",
            carrier=plant.name,
            build_year=starts,
            lifetime=plant.life,
            **series,
            **_size(model, p),
        )
    _add_yearly_limits(network, model)
    return network, vintages


def _size(model: Any, p: int) -> dict[str, Any]:
    plant, rate = model.plants[p], model.settings.discount_rate
    if model.existing[p]:
        return {"p_nom": plant.capacity_mw}
    annuity = sum((1 + rate) ** -k for k in range(plant.life))
    return {
        "p_nom_extendable": True,
        "p_nom_mod": plant.capacity_mw,
        "p_nom_max": plant.capacity_mw,
        "capital_cost": model.outlay[p] / plant.capacity_mw / annuity,
    }


def _add_yearly_limits(network: Any, model: Any) -> None:
    for t in range(model.horizon):
        fuels = zip(model.fuels, model.fuel_limit_gj[t], strict=True)
        water = zip(model.plants, model.energy_limit_mwh[t], strict=True)
        limits = [("primary_energy", f"gj_{fuel}", most) for fuel, most in fuels]
        limits += [("operational_limit", p.name, most) for p, most in water if p.energy_limit_mwh]
        for kind, attribute, most in limits:
            network.add(
                "GlobalConstraint",
                f"{attribute} {t}",
                type=kind,
                carrier_attribute=attribute,
                investment_period=t,
                sense="<=",
                constant=most,
            )
