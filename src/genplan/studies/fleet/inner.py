"""Compiling the inner functions of a kernel, more cheaply than as kernels of their own."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def inner(function: F) -> F:
    """For a function that only kernels of its own file call, and that makes no array.

    It needs no entry from Python, no cache and no counting of references. As in a `vector_kernel`,
    its sums may be reordered.
    """
    compiler = numba.njit(
        error_model="numpy",
        fastmath={"reassoc", "contract", "nsz"},
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
        _nrt=False,
    )
    return cast(F, compiler(function))
