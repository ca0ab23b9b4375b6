"""One colour for each fuel or technology, the same in every chart."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable

INK = "#1d2733"
GREY = "#8a94a0"
RED = "#c0392b"
# Paul Tol's "muted" and "vibrant" schemes, which colour-blind readers can tell apart.
PALETTE = (
    "#0077bb", "#ee7733", "#009988", "#cc6677", "#332288", "#ddcc77",
    "#88ccee", "#aa4499", "#117733", "#882255", "#999933", "#44aa99",
)  # fmt: skip
_CUSTOMARY = {
    "coal": "#4d4d4d",
    "lignite": "#7a5c45",
    "gas": "#e8833a",
    "lng": "#e8833a",
    "oil": "#8c564b",
    "diesel": "#b08968",
    "nuclear": "#8e6bbf",
    "hydro": "#2f7fc1",
    "wind": "#4cb5ae",
    "solar": "#f2c230",
    "pv": "#f2c230",
    "biomass": "#5a9e4b",
    "unserved": RED,
}


def colours_for(names: Iterable[str]) -> dict[str, str]:
    """A fuel's customary colour where it is still free, else the next of the palette."""
    spare = itertools.cycle(PALETTE)
    colours: dict[str, str] = {}
    for name in dict.fromkeys(names):
        customary = (_CUSTOMARY.get(word) for word in re.findall("[a-z]+", name.lower()))
        free = (colour for colour in customary if colour and colour not in colours.values())
        colours[name] = next(free, None) or next(spare)
    return colours
