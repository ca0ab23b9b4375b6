"""A case as it was found, before any meaning is given to it: plain settings and grids of cells."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from genplan.errors import Problem


@dataclass(frozen=True)
class Sheet:
    """A grid of cells, header included. `label` names it in messages."""

    label: str
    cells: Sequence[Sequence[object]]


@dataclass(frozen=True)
class Entry:
    """A setting's raw value, and where it was written."""

    value: object
    file: str
    row: int | None = None


@dataclass(frozen=True)
class Source:
    """Everything that a case is made from. It holds no open file, so it can go to a worker."""

    label: str
    settings_label: str
    default_name: str
    entries: Mapping[str, Entry]
    sheets: Mapping[str, Sheet | Problem]
    # How a table that is absent would be labelled, such as "my-case/{}.csv".
    table_label: str = "{}"
    other_files: Sequence[str] = field(default_factory=tuple)


def entries_of(values: Mapping[str, object], label: str) -> dict[str, Entry]:
    return {key: Entry(value, label) for key, value in values.items()}
