"""Reading a plan of any study."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import Any

from genplan.cases import Case
from genplan.errors import Problem
from genplan.tables.files import read_sheet
from genplan.tables.findings import Findings
from genplan.tables.frames import sheet_of
from genplan.tables.rows import read_rows


def read_plan(case: Case, plan: Any) -> tuple[tuple[Any, ...], list[Problem]]:
    """The rows of a plan given as a path, a DataFrame or a list of dicts; and any warnings."""
    found = Findings()
    if isinstance(plan, str | PathLike):
        sheet = read_sheet(Path(plan))
        if not any(sheet.cells):
            header = ",".join(case.definition.plan_format.columns)
            cure = f"Even an empty plan has the header {header}."
            found.refuse(Problem(sheet.label, "the file is empty", cure))
    else:
        sheet = sheet_of("plan", plan)
    rows = read_rows(sheet, case.definition.plan_format, found)
    found.raise_if_refused()
    return rows.records, found.warnings
