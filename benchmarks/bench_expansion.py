"""The dynamic programme of the expansion study."""

from __future__ import annotations

from collections.abc import Iterator
from unittest import mock

import genplan
from benchmarks.expansion_baseline import StateByState
from benchmarks.harness import Row, run_command, same_problem, timed


def measure() -> Iterator[Row]:
    yield from _park_15()


def _park_15() -> Iterator[Row]:
    genplan.run("park-15")
    alone = run_command("run", "park-15")
    ours, result = timed(lambda: genplan.run("park-15"), repeats=5)
    with mock.patch("genplan.studies.expansion.exact.solve.FullProgramme", StateByState):
        theirs, baseline = timed(lambda: genplan.run("park-15"), repeats=2)
    same_problem("park-15", result.objective, baseline.objective, 1e-12)
    detail = f"{ours:.2f} s against {theirs:.2f} s"
    yield Row("park-15, against convolving each state", theirs / ours, "times", detail, at_least=10)
    detail = f"{alone.wall_seconds:.1f} s on the clock, start-up included"
    yield Row("park-15, the whole command", alone.cpu_seconds, "CPU s", detail, at_most=2)
    yield Row("park-15, peak memory", alone.peak_gb, "GB", at_most=1)
