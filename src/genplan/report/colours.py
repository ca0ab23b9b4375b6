"""One colour for each fuel or technology, the same in every chart."""

from __future__ import annotations

import itertools
import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping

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
# Colours nearer than this, in steps of red, green and blue, are mistaken for each other.
_ALIKE = 40


def colours_for(names: Iterable[str]) -> dict[str, str]:
    """A fuel's customary colour, in shades if several names hold it; else one of the palette."""
    customary = {name: _customary(name) for name in names}
    taken = [_channels(colour) for colour in customary.values() if colour]
    spare = itertools.cycle(
        [c for c in PALETTE if all(math.dist(_channels(c), each) > _ALIKE for each in taken)]
    )
    return _shaded({name: colour or next(spare) for name, colour in customary.items()})


def shades_for(fuels: Mapping[str, str], colours: Mapping[str, str]) -> dict[str, str]:
    """For each plant, a shade of its fuel's colour. `fuels` gives each plant's fuel."""
    return _shaded({plant: colours[fuel] for plant, fuel in fuels.items()})


def _customary(name: str) -> str | None:
    words = re.findall("[a-z]+", name.lower())
    return next((_CUSTOMARY[word] for word in words if word in _CUSTOMARY), None)


def _shaded(colours: Mapping[str, str]) -> dict[str, str]:
    """The first name with a colour keeps it; the others get lighter and darker shades by turns."""
    counts = Counter(colours.values())
    turns: Counter[str] = Counter()
    shaded = {}
    for name, colour in colours.items():
        steps, is_lighter = (turns[colour] + 1) // 2, turns[colour] % 2
        strength = steps / (counts[colour] // 2 + 0.5)
        towards, part = (255, 0.7 * strength) if is_lighter else (0, 0.6 * strength)
        mixed = (round(channel + part * (towards - channel)) for channel in _channels(colour))
        shaded[name] = f"#{bytes(mixed).hex()}"
        turns[colour] += 1
    return shaded


def _channels(colour: str) -> bytes:
    return bytes.fromhex(colour[1:])
