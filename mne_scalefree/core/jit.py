"""Compilation of hot loops. This imports numba: import it from kernel modules only."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.extending import register_jitable

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Sums may be reordered for SIMD, but NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}
# Inlining lets the callers' loops vectorise. Counting references and passing tuples of
# arrays would take a third of a small fit.
_HELPER_OPTIONS = {"error_model": "numpy", "_nrt": False, "forceinline": True}


def helper(function: _Function) -> _Function:
    """Compile a function into the kernels that call it. It cannot allocate arrays."""
    return register_jitable(fastmath=_FAST_MATH, **_HELPER_OPTIONS)(function)


def ordered(function: _Function) -> _Function:
    """Compile a helper whose sums keep their order, as running sums need."""
    return register_jitable(fastmath={"contract"}, **_HELPER_OPTIONS)(function)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function so that threads can share it, cached where possible."""
    options = {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the install nor the home folder is writable
        return numba.njit(**options)(function)
