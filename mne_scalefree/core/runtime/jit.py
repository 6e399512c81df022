"""Compilation of hot loops. This imports numba: import it from kernel modules only."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache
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


class _OptionalCache(FunctionCache):
    """A cache whose failure costs a compilation, and not the analysis."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file can raise anything
            return self._forget()

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception:
            self._forget()  # the index may now point to an older kernel's file

    def _forget(self) -> None:
        with suppress(OSError):
            Path(self._cache_file._index_path).unlink()


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function so that threads can share it, cached where possible."""
    compiled = numba.njit(nogil=True, fastmath=_FAST_MATH, error_model="numpy")(
        function
    )
    with suppress(RuntimeError):  # neither the install nor the home folder is writable
        compiled._cache = _OptionalCache(function)
    return compiled
