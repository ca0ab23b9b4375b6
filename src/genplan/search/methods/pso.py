"""Particle swarm optimisation (Kennedy and Eberhart), with a falling inertia."""

from __future__ import annotations

from genplan.search.loop import Search
from genplan.search.method import Method
from genplan.search.methods.steps import between
from genplan.search.methods.swarm import InertiaParameters, Swarm
from genplan.tables.declare import column


class Parameters(InertiaParameters):
    cognitive: float = column("pull c1 of a particle's own best", default=2.0, at_least=0)
    social: float = column("pull c2 of the swarm's best", default=2.0, at_least=0)


def fly(search: Search, parameters: Parameters) -> None:
    swarm = Swarm(search, parameters)
    while True:
        inertia = between(parameters.inertia_start, parameters.inertia_end, search.done)
        swarm.fly(inertia, parameters.cognitive, parameters.social)


RANGES = {
    "population": (20, 100),
    "cognitive": (1, 2.5),
    "social": (1, 2.5),
    "inertia_end": (0.2, 0.6),
}
METHOD = Method("pso", fly, Parameters, "particle swarm optimisation", RANGES)
