"""The manual's tables of settings and columns, made from their declarations."""

from __future__ import annotations

from genplan.tables.declare import CaseFormat, Column, Record, TableFormat, columns_of

_KINDS = {str: "text", int: "whole number", float: "number", bool: "yes or no"}


def allowed_values(column: Column) -> str:
    if column.choices:
        return ", ".join(column.choices)
    return f"{_KINDS[column.kind]} {column.range}".strip()


def default_in_words(column: Column) -> str:
    if column.required:
        return "required"
    if column.default is None:
        return column.blank or "none"
    if column.kind is bool:
        return "yes" if column.default else "no"
    return f"{column.default:g}" if column.kind is float else str(column.default)


def describe_record(record: type[Record], heading: str = "Column") -> str:
    lines = [f"| {heading} | Meaning | Unit | Values | Default |", "|---|---|---|---|---|"]
    lines += [_line(f"`{name}`", column) for name, column in columns_of(record).items()]
    return "\n".join(lines)


def _line(title: str, column: Column) -> str:
    cells = title, column.meaning, column.unit, allowed_values(column), default_in_words(column)
    return f"| {' | '.join(cells)} |"


def describe_table(table: TableFormat[Record], need: str) -> str:
    key = " and ".join(f"`{name}`" for name in table.key)
    sentences = f"{need}: {table.meaning}." + (f" One row for each {key}." if key else "")
    lines = describe_record(table.record)
    if table.extra:
        places = " or ".join(f"`{column}` of {name}.csv" for name, column in table.extra.named_by)
        lines += "\n" + _line(f"one for each other {places}", table.extra.column(""))
    return f"## {table.name}.csv\n\n{sentences}\n\n{lines}"


def describe_format(case_format: CaseFormat, plan: TableFormat[Record]) -> str:
    """Markdown for the settings, each table, and the plan."""
    parts = [f"## case.toml\n\n{describe_record(case_format.settings, 'Setting')}"]
    parts += [
        describe_table(t, "Required" if t.required else "Optional") for t in case_format.tables
    ]
    return "\n\n".join([*parts, describe_table(plan, "Written by `run`, read by `check`")]) + "\n"
