"""Writing a set of files into a folder without harming anything that is already there.

A hidden ledger in the folder holds the checksum of each file that genplan wrote. Only such files
are ever replaced or removed; one that the user has edited since is moved aside first.
"""

from __future__ import annotations

import hashlib
import itertools
import json
import os
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

from genplan.control import log
from genplan.errors import CaseError, Problem, refuse_if_any

LEDGER = ".genplan-files"
_CURE = "Choose another folder."


def check_writable(folder: Path, names: Iterable[str]) -> None:
    """Raise `CaseError` now if `write_files` could not write these names later."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir():
        raise CaseError([Problem(str(existing), "this is a file, not a folder", _CURE)])
    try:
        tempfile.TemporaryFile(dir=existing).close()
    except OSError as error:
        raise _cannot_write(folder, error) from None
    ours = _read_ledger(folder)
    refuse_if_any(
        Problem(
            str(folder / name), "genplan did not write this file and will not replace it", _CURE
        )
        for name in names
        if name not in ours and os.path.lexists(folder / name)
    )


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Replace genplan's earlier files in `folder`. A name may lie in a subfolder."""
    check_writable(folder, files)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".genplan-") as staging:
            for name, content in files.items():
                _write_durably(Path(staging, name), content)
            _move_into_place(Path(staging), folder, files)
    except OSError as error:
        raise _cannot_write(folder, error) from None


def _move_into_place(staging: Path, folder: Path, files: Mapping[str, bytes]) -> None:
    earlier = _read_ledger(folder)
    fresh = {name: [_checksum(content)] for name, content in files.items()}
    edited = [name for name, sums in earlier.items() if _was_edited(folder / name, sums)]
    for name in files.keys() & edited:
        _move_aside(folder / name)
    # While files are being swapped, the ledger owns both generations.
    both = {name: earlier.get(name, []) + fresh.get(name, []) for name in earlier | fresh}
    _write_ledger(staging, folder, both)
    for name in files:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (staging / name).replace(folder / name)
    for name in earlier.keys() - files.keys() - set(edited):
        (folder / name).unlink(missing_ok=True)
    _write_ledger(staging, folder, fresh)


def _write_durably(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _write_ledger(staging: Path, folder: Path, checksums: Mapping[str, list[str]]) -> None:
    _write_durably(staging / LEDGER, json.dumps(checksums, indent=1).encode())
    (staging / LEDGER).replace(folder / LEDGER)


def _read_ledger(folder: Path) -> dict[str, list[str]]:
    try:
        ledger = json.loads((folder / LEDGER).read_bytes())
        inside = folder.resolve()
        return {n: list(s) for n, s in ledger.items() if inside in (folder / n).resolve().parents}
    except (OSError, ValueError, AttributeError, TypeError):
        return {}


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _was_edited(path: Path, checksums: list[str]) -> bool:
    return path.is_file() and _checksum(path.read_bytes()) not in checksums


def _move_aside(path: Path) -> None:
    names = (path.with_stem(f"{path.stem}.edited-{n}") for n in itertools.count(1))
    kept = path.rename(next(name for name in names if not name.exists()))
    log.warning("%s had been edited; your version is kept as %s.", path, kept.name)


def _cannot_write(folder: Path, error: OSError) -> CaseError:
    cure = "Close any file of it that is open, free some space, or choose another folder."
    return CaseError([Problem(str(folder), f"cannot be written ({error.strerror})", cure)])
