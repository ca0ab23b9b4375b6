"""The one way in which genplan compiles a function.

numba keys its cache on the file of the function that is called, so a kernel and all the kernels
that it calls must share a file. Kernels release the interpreter lock and are spread over the cores
by `Control.share`; numba's own parallel loops compile slowly and do not survive a fork.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from genplan.control import announce

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile on first use, keeping the order of floating-point operations."""
    return _compile(function, fastmath=False)


def vector_kernel(function: F) -> F:
    """Like `kernel`, but sums may be reordered so that they vectorise. Infinity stays exact."""
    return _compile(function, fastmath={"reassoc", "contract", "nsz"})


def _compile(function: F, fastmath: Any) -> F:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": fastmath}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        # Neither the package's folder nor the user's cache can be written.
        return cast(F, numba.njit(**options)(function))


class _CompilingNotice(event.Listener):  # type: ignore[misc]
    """Tells the user, once, why the first run is slower than the next."""

    def __init__(self) -> None:
        self._said = threading.Event()

    def on_start(self, started: Any) -> None:
        if not self._said.is_set():
            self._said.set()
            announce("Compiling for this machine; later runs skip this.")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompilingNotice())
