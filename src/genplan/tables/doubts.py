"""Legal values that are almost surely in the wrong unit, whatever the study."""

from __future__ import annotations

from collections.abc import Iterator

from genplan.errors import Problem
from genplan.tables.declare import CaseFormat, Column, columns_of
from genplan.tables.inputs import Inputs

# No margin, growth or penetration is three times the whole.
_LARGEST_SHARE = 3
# More than the peak load of any country.
_LARGEST_MW = 2_000_000


def wrong_units(inputs: Inputs, case_format: CaseFormat) -> Iterator[Problem]:
    """At most one warning for each setting and each column."""
    settings = inputs.settings(case_format.settings)
    for name, column in columns_of(case_format.settings).items():
        if doubt := _doubt(getattr(settings, name), column):
            yield inputs.setting_problem(name, *doubt)
    for table in case_format.tables:
        rows = inputs.rows(table)
        for name, column in table.columns.items():
            if not column.is_share and column.unit != "MW":
                continue
            largest = max(rows, key=lambda row: getattr(row, name) or 0, default=None)
            if largest and (doubt := _doubt(getattr(largest, name), column)):
                yield rows.problem(largest, name, *doubt)


def _doubt(value: object, column: Column) -> tuple[str, str] | None:
    if not isinstance(value, float) or value == column.default:
        return None
    if column.is_share and value >= _LARGEST_SHARE:
        cure = f"If you mean {value:g} %, write {value / 100:g}."
        return f"{value:g} is a fraction, and stands for {100 * value:,.0f} %", cure
    if column.unit == "MW" and value > _LARGEST_MW:
        cure = f"If it is in kW, write {value / 1000:g}."
        return f"{value:,.0f} MW is more than any country needs", cure
    return None
