"""The imperialist competitive algorithm (Atashpaz-Gargari and Lucas)."""

from __future__ import annotations

from genplan.search.loop import Search
from genplan.search.method import Method
from genplan.search.methods.empires import EmpireParameters, Empires
from genplan.tables.declare import column


class Parameters(EmpireParameters):
    assimilation: float = column(
        "a colony moves up to this many times the way to its imperialist", default=2.0, above=0
    )
    revolution_share: float = column(
        "colonies drawn anew in a decade, at random",
        default=0.3,
        unit="share",
        at_least=0,
        at_most=1,
    )


def decade(empires: Empires, parameters: Parameters) -> None:
    colonies, rng = empires.countries[empires.colonies], empires.search.rng
    way = empires.countries[empires.ruler] - colonies
    moved = colonies + parameters.assimilation * rng.random(way.shape) * way
    revolts = round(parameters.revolution_share * len(colonies))
    empires.settle(moved, rng.permutation(len(colonies))[:revolts])


def compete(search: Search, parameters: Parameters) -> None:
    empires = Empires(search, parameters)
    while True:
        decade(empires, parameters)


RANGES = {
    "population": (100, 300),
    "imperialists": (4, 30),
    "assimilation": (1.5, 3),
    "revolution_share": (0.05, 0.45),
}
METHOD = Method("ica", compete, Parameters, "imperialist competitive algorithm", RANGES)
