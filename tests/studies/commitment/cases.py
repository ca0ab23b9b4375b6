"""Small cases and plans, written by hand."""

import genplan

COAL = {"name": "coal", "min_mw": 40, "max_mw": 100, "cost_per_h": 100, "cost_per_mwh": 10}
GAS = {"name": "gas", "min_mw": 10, "max_mw": 50, "cost_per_mwh": 30, "start_cost": 50}


def small(demand=(60, 120, 60), coal=None, gas=None, hourly=None, settings=None, **tables):
    """Coal and gas; `hourly` holds further columns of the periods."""
    columns = {"demand_mw": demand, **(hourly or {})}
    periods = [
        {"period": t + 1, **{key: values[t] for key, values in columns.items()}}
        for t in range(len(demand))
    ]
    units = [COAL | (coal or {}), GAS | (gas or {})]
    return genplan.from_tables("commitment", settings, periods=periods, units=units, **tables)


def plan(reserve=None, scenario=None, **outputs):
    """A unit is on where it has output."""
    return [
        {
            "scenario": scenario,
            "period": t + 1,
            "name": name,
            "on": int(mw > 0),
            "output_mw": mw,
            "reserve_mw": reserve[name][t] if name in (reserve or {}) else 0,
        }
        for name, hours in outputs.items()
        for t, mw in enumerate(hours)
    ]


def rows(columns, *values):
    return [dict(zip(columns.split(), each, strict=True)) for each in values]
