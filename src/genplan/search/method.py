"""What a metaheuristic is: a name, typed parameters, and a function that drives a `Search`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from genplan.tables.declare import Record, column

if TYPE_CHECKING:
    from genplan.search.loop import Search


@dataclass(frozen=True)
class Method:
    """`run(search, parameters)` calls `search.evaluate` again and again; the loop ends it."""

    name: str
    run: Callable[[Search, Any], object]
    parameters: type[Record] = Record
    summary: str = ""


def population_of(members: str, default: int) -> Any:
    """Every built-in method calls its size `population`, so that a study can set it for all."""
    return column(f"number of {members}", default=default, at_least=4, at_most=10_000)
