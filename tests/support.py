"""Helpers for the tests of every part."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import genplan

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"


def shared(path):
    """A file or folder of the outside cases and data; the test is skipped without them."""
    if not (SHARED / path).exists():
        pytest.skip(f"../shared/{path} is absent")
    return SHARED / path


def reference(case):
    return json.loads(shared(f"cases/{case}/reference.json").read_text())


def command(*arguments):
    return [sys.executable, "-m", "genplan", *map(str, arguments)]


def run_process(*arguments, **options):
    """The command line in a process of its own; the `cli` fixture is much quicker."""
    return subprocess.run(command(*arguments), capture_output=True, text=True, **options)


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text, f"{old!r} is not in {path}"
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def problems_of(case, **settings):
    with pytest.raises(genplan.CaseError) as refusal:
        genplan.load(case, **settings)
    return refusal.value.problems


def chromium():
    """The browser's path. CI must have one; elsewhere the test is skipped without."""
    names = ("chromium", "chromium-browser", "google-chrome")
    found = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    if not found and not os.environ.get("CI"):
        pytest.skip("Chromium is not installed")
    return found
