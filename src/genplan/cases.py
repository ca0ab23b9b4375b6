"""From a folder, an example's name or tables in memory to a validated case."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

from genplan.bundled import example_folders
from genplan.errors import CaseError, Problem, choose_among, nearest
from genplan.studies.study import STUDIES, Study, study_named
from genplan.tables.cells import as_text
from genplan.tables.findings import Findings
from genplan.tables.folder import SETTINGS_FILE, read_folder
from genplan.tables.frames import sheet_of
from genplan.tables.inputs import read_inputs
from genplan.tables.source import Entry, Source, entries_of
from genplan.tables.table import Table

CASE_FORMAT = 1
# The keys of case.toml that every study shares.
_IDENTITY = ("format", "study", "name", "source")


@dataclass(frozen=True, eq=False)
class Case:
    """A validated, frozen case. `model` is the study's own view of it, and is not public API."""

    study: str
    name: str
    source: str = field(repr=False)
    settings: Mapping[str, Any] = field(repr=False)
    warnings: tuple[Problem, ...] = field(repr=False)
    model: Any = field(repr=False)
    _origin: Source = field(repr=False)
    _records: Mapping[str, tuple[Any, ...]] = field(repr=False)

    @property
    def definition(self) -> Study[Any, Any]:
        return study_named(self.study)

    @property
    def tables(self) -> dict[str, Table]:
        """The tables that have rows, as they were understood, defaults filled in."""
        return {
            table.name: Table.of_format(table, self._records[table.name])
            for table in self.definition.case_format.tables
            if self._records[table.name]
        }

    def with_settings(self, /, **settings: object) -> Case:
        """The same case with some settings changed, validated anew."""
        return _case_from(self._origin, entries_of(settings, "override"))


CaseLike = Case | str | PathLike[str]


def load(case: CaseLike, /, **settings: object) -> Case:
    """Read a case from a path or a bundled example's name; keywords override its settings."""
    if isinstance(case, Case):
        return case.with_settings(**settings) if settings else case
    return _case_from(_find(Path(case)), entries_of(settings, "override"))


def from_tables(study: str, settings: Mapping[str, object] | None = None, **tables: Any) -> Case:
    """Make a case from settings and from tables given as DataFrames or lists of dicts."""
    entries = entries_of({"format": CASE_FORMAT, **(settings or {}), "study": study}, "settings")
    sheets = {name: sheet_of(name, table) for name, table in tables.items() if table is not None}
    return _case_from(Source("tables", "settings", study, entries, sheets), {})


def _find(path: Path) -> Source:
    examples = example_folders()
    if path.name == SETTINGS_FILE and path.is_file():
        return read_folder(path.parent)
    # A result folder that is named after an example must not hide it.
    is_result = (path / "result.json").exists() and not (path / SETTINGS_FILE).exists()
    if str(path) in examples and (is_result or not path.exists()):
        return read_folder(examples[str(path)])
    if path.is_dir():
        return read_folder(path)
    if path.exists():
        cure = f"Give the folder that holds {SETTINGS_FILE}."
        raise CaseError([Problem(str(path), "this file is not a case", cure)])
    match = nearest(str(path), examples)
    cure = f"Did you mean '{match}'?" if match else "`genplan examples` lists the bundled cases."
    raise CaseError([Problem(str(path), "no such folder or example", cure)])


def _case_from(origin: Source, overrides: Mapping[str, Entry]) -> Case:
    origin = replace(origin, entries={**origin.entries, **overrides})
    _check_format(origin)
    study = _study_of(origin)
    found = Findings()
    own = {key: entry for key, entry in origin.entries.items() if key not in _IDENTITY}
    inputs = read_inputs(replace(origin, entries=own), study.case_format, found)
    found.problems += inputs.findings_of(study.checks)
    found.raise_if_refused()
    return Case(
        study=study.name,
        name=_text_of(origin, "name") or origin.default_name,
        source=_text_of(origin, "source"),
        settings=inputs.settings(study.case_format.settings).as_dict(),
        warnings=(*found.warnings, *inputs.findings_of(study.doubts)),
        model=study.build(inputs),
        _origin=origin,
        _records={table.name: inputs.rows(table).records for table in study.case_format.tables},
    )


def _text_of(origin: Source, key: str) -> str:
    return as_text(origin.entries[key].value) if key in origin.entries else ""


def _check_format(origin: Source) -> None:
    written = _text_of(origin, "format")
    if written in ("", str(CASE_FORMAT)):
        return
    later = written.isdecimal() and int(written) > CASE_FORMAT
    cure = "Upgrade genplan to read it." if later else f"Write format = {CASE_FORMAT}."
    entry = origin.entries["format"]
    message = f"format {written} is not known to this genplan, which reads format {CASE_FORMAT}"
    raise CaseError([Problem(entry.file, message, cure, entry.row)])


def _study_of(origin: Source) -> Study[Any, Any]:
    name = _text_of(origin, "study").lower()
    if name in STUDIES:
        return study_named(name)
    entry = origin.entries.get("study", Entry(None, origin.settings_label))
    message = f"unknown study '{name}'" if name else "the setting 'study' is missing"
    raise CaseError([Problem(entry.file, message, choose_among(name, STUDIES), entry.row)])
