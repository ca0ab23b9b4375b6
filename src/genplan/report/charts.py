"""The usual plotly traces and layouts, as plain dicts: plotly's own classes are slow to build."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from genplan.report.colours import INK, colours_for
from genplan.tables.table import Table

Trace = dict[str, Any]


def bars(name: str, x: Sequence[Any], y: Sequence[Any], colour: str) -> Trace:
    return {"type": "bar", "name": name, "x": list(x), "y": list(y), "marker": {"color": colour}}


def line(
    name: str, x: Sequence[Any], y: Sequence[Any], colour: str = INK, dash: str = "solid"
) -> Trace:
    """A dashed or dotted line is a limit, and gets no markers unless it is a single point."""
    with_markers = len(x) == 1 or (dash == "solid" and len(x) <= 60)
    return {
        "type": "scatter",
        "mode": "lines+markers" if with_markers else "lines",
        "name": name,
        "x": list(x),
        "y": list(y),
        "line": {"color": colour, "dash": dash, "width": 2},
        "marker": {"size": 5},
    }


def loading_map(x: Sequence[Any], plants: Sequence[str], shares: Any) -> Trace:
    """Output as a share of capacity, one row a plant. A plant that is off, NaN, stays white."""
    return {
        "type": "heatmap",
        "x": list(x),
        "y": list(plants),
        "z": shares,
        "zmin": 0,
        "zmax": 1,
        "xgap": int(len(x) <= 96),
        "ygap": int(len(plants) <= 60),
        "colorscale": [[0, "#bcdcee"], [1, "#0b3c5d"]],
        "colorbar": {"tickformat": ".0%", "thickness": 12, "outlinewidth": 0},
        "hoverongaps": False,
        "hovertemplate": "%{y}, %{x}: %{z:.0%}<extra></extra>",
    }


def totals(table: Table, x: str, by: str, value: str) -> dict[str, dict[Any, float]]:
    """A tidy table's `value`, added up for each `by` and `x`."""
    sums: dict[str, dict[Any, float]] = {}
    for row in table:
        series = sums.setdefault(str(row[by]), {})
        series[row[x]] = series.get(row[x], 0.0) + row[value]
    return sums


def stacked_bars(
    series: Mapping[str, Mapping[Any, float]],
    x: Sequence[Any],
    colours: Mapping[str, str] | None = None,
) -> list[Trace]:
    """One trace for each series that is not all zero."""
    colours = colours or colours_for(series)
    return [
        bars(name, x, [values.get(each, 0) for each in x], colours[name])
        for name, values in series.items()
        if any(values.values())
    ]


def axes(x_title: str, y_title: str, *, categories: bool = True, **y_axis: Any) -> dict[str, Any]:
    """A layout. With `categories`, x values are labels, evenly spaced even if they are numbers."""
    x_axis = {"title": {"text": x_title}, **({"type": "category"} if categories else {})}
    return {"xaxis": x_axis, "yaxis": {"title": {"text": y_title}, **y_axis}}
