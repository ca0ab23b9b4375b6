"""Particle swarm with time-varying acceleration coefficients (Javaheri Fard and others)."""

from __future__ import annotations

from genplan.search.loop import Search
from genplan.search.method import Method
from genplan.search.methods.steps import between
from genplan.search.methods.swarm import InertiaParameters, Swarm
from genplan.tables.declare import column


class Parameters(InertiaParameters):
    cognitive_start: float = column(
        "pull c1 of a particle's own best at first", default=2.5, at_least=0
    )
    cognitive_end: float = column("c1 at the end", default=0.5, at_least=0)
    social_start: float = column("pull c2 of the swarm's best at first", default=0.5, at_least=0)
    social_end: float = column("c2 at the end", default=2.5, at_least=0)


def coefficients(parameters: Parameters, done: float) -> tuple[float, float, float]:
    """Particles explore on their own at first, and follow the swarm at the end."""
    return (
        between(parameters.inertia_start, parameters.inertia_end, done),
        between(parameters.cognitive_start, parameters.cognitive_end, done),
        between(parameters.social_start, parameters.social_end, done),
    )


def fly(search: Search, parameters: Parameters) -> None:
    swarm = Swarm(search, parameters)
    while True:
        swarm.fly(*coefficients(parameters, search.done))


RANGES = {
    "population": (20, 100),
    "cognitive_start": (1.5, 3),
    "social_end": (1.5, 3),
    "inertia_end": (0.2, 0.6),
}
METHOD = Method(
    "tvac-pso", fly, Parameters, "particle swarm with time-varying acceleration", RANGES
)
