"""The parameters of the expansion study's default method."""

from __future__ import annotations

from genplan.tables.declare import Record, column


class ExactOptions(Record):
    memory_gb: float = column(
        "most memory for the dynamic programme over all states", default=1.5, unit="GB", above=0
    )
