"""The modified imperialist competitive algorithm of Ghaderi and others.

Its third change, making every country feasible, is the encoding's repair, which all methods get.
"""

from __future__ import annotations

import numpy as np

from genplan.search.loop import Search
from genplan.search.method import Method
from genplan.search.methods.empires import EmpireParameters, Empires
from genplan.tables.declare import column


class Parameters(EmpireParameters):
    imperialist_pull: float = column(
        "weight of the way to the imperialist", default=1.3, at_least=0
    )
    colony_pull: float = column(
        "weight of the way to the empire's best other colony", default=0.7, at_least=0
    )
    replaced_share: float = column(
        "each empire's weakest colonies, drawn anew in a decade",
        default=0.4,
        unit="share",
        at_least=0,
        at_most=1,
    )


def decade(empires: Empires, parameters: Parameters) -> None:
    countries, rank = empires.countries, empires.colonies - empires.ruler
    colonies = countries[empires.colonies]
    # The best colony looks to the second best; an only colony has no other to look to.
    best_other = empires.ruler + np.where((rank == 1) & (empires.colony_count > 1), 2, 1)
    way = parameters.imperialist_pull * (countries[empires.ruler] - colonies)
    way += parameters.colony_pull * (countries[best_other] - colonies)
    kept = empires.colony_count - np.rint(parameters.replaced_share * empires.colony_count)
    moved = colonies + empires.search.rng.random(way.shape) * way
    empires.settle(moved, np.flatnonzero(rank > kept))


def compete(search: Search, parameters: Parameters) -> None:
    empires = Empires(search, parameters)
    while True:
        decade(empires, parameters)


RANGES = {
    "population": (100, 300),
    "imperialists": (4, 30),
    "imperialist_pull": (1, 2),
    "replaced_share": (0.1, 0.5),
}
METHOD = Method("mica", compete, Parameters, "modified imperialist competitive algorithm", RANGES)
