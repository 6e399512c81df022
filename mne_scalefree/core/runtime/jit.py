"""Compilation of hot loops. This imports numba: import it from kernel modules only.

Numba's private names only save time here: without one of them,
kernels compile in numba's ordinary way, or are not cached.

Compiling takes as long as the code is, and each call of a ``helper`` is a copy of it.
So what is long and has several callers is a ``subroutine``, many arrays travel as one
``Packed``, and scratch is one kind of ``np.empty``. ``min`` and ``max`` take
numbers, not arrays.
"""

import gc
import inspect
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial, wraps
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar

import numba
from numba import extending, types
from numba.core import caching, compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from . import short_code
from .first_run import announce, one_at_a_time
from .sources import digest_sources

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Sums may be reordered for SIMD, but NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_ALLOCATORS = ("empty", "zeros", "ones", "full")
# They serve closures and expressions of whole arrays, which kernels do without.
_IDLE_PASSES = {"inline_closure_likes", "nopython_rewrites"}
_LIBRARY_NAMES = "_optimize_final_module", "_finalize_final_module", "_finalized"


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function on its first call, cached and so that threads can share it.

    It may allocate with ``np.empty``, ``zeros``, ``ones`` or ``full``.
    """
    # Without them there are no references to count.
    allocates = any(n.startswith(_ALLOCATORS) for n in function.__code__.co_names)
    compiled = numba.njit(
        nogil=True,
        fastmath=_FAST_MATH,
        pipeline_class=_KernelPipeline,
        _nrt=allocates,
        **_OPTIONS,
    )(function)
    # Neither the install nor the home folder is writable, or numba has changed.
    with suppress(RuntimeError, OSError, AttributeError, TypeError):
        store = _OptionalCache(function, allocates)
        compiled.compile = partial(store.compile_in_turn, compiled.compile)
        compiled._cache = store
        _cached.add(function)
    return compiled


def helper(function: _Function) -> _Function:
    """Compile a function into the kernels that call it. It cannot allocate arrays."""
    return _register(function, fastmath=_FAST_MATH, forceinline=True)


def ordered(function: _Function) -> _Function:
    """Compile a helper whose sums keep their order, as running sums need."""
    return _register(function, fastmath={"contract"}, forceinline=True)


def subroutine(function: _Function) -> _Function:
    """Compile a long helper once for all its callers in a kernel."""
    return _register(function, fastmath=_FAST_MATH, forceinline=False)


def brief(function: _Function) -> _Function:
    """Compile a subroutine whose loops are too short to gain from being unrolled."""
    return _register(function, _BriefPipeline, fastmath=_FAST_MATH, forceinline=False)


def _register(function: _Function, pipeline: Any = None, **options: Any) -> _Function:
    """Make a function callable in kernels, where alone it becomes machine code."""
    options |= _OPTIONS | {"_nrt": False, "no_cpython_wrapper": True}
    if not _has_shortcuts():
        return extending.register_jitable(**options)(function)

    @cache
    def build(kinds: tuple[Any, ...]) -> Any:
        flags = cpu_target.options.parse_as_flags(compiler.Flags(), options)
        flags.no_compile = True
        contexts = cpu_target.typing_context, cpu_target.target_context
        own = (pipeline or _HelperPipeline)(*contexts, None, kinds, None, flags, {})
        return own.compile_extra(function)

    @wraps(function)
    def typer(*kinds: Any) -> Any:
        return build(tuple(map(types.unliteral, kinds))).signature

    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        built = build(signature.args)
        context.add_linking_libs([built.library])
        return context.call_internal(builder, built.fndesc, signature, values)

    extending.type_callable(function)(lambda context: typer)
    extending.lower_builtin(function, types.VarArg(types.Any))(call)
    return function


@cache
def _has_shortcuts() -> bool:
    library = cpu_target.target_context.codegen().create_library("probe")
    return all(hasattr(library, name) for name in _LIBRARY_NAMES)


class _Pipeline(compiler.CompilerBase):
    """Numba's compiler, with less to write and one optimisation for each kernel."""

    def define_pipelines(self) -> list[Any]:
        manager = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        manager.passes = [p for p in manager.passes if p[0].name() not in _IDLE_PASSES]
        manager.finalize()
        return [manager]

    def shorten(self, function: Any) -> Any:
        """Set up short code, and give a copy of the function that uses it."""
        context = self.state.targetctx = self.state.targetctx.subtarget()
        ordinary = context.get_function

        def get_function(key: Any, signature: Any, *rest: Any, **more: Any) -> Any:
            short = short_code.find(context, key, signature)
            return short or ordinary(key, signature, *rest, **more)

        context.get_function = get_function
        return FunctionType(
            function.__code__,
            short_code.BUILTINS | function.__globals__,
            argdefs=function.__defaults__,
            closure=function.__closure__,
        )


class _HelperPipeline(_Pipeline):
    def compile_extra(self, function: Any) -> Any:
        codegen = self.state.targetctx.codegen()
        library = self.state.library = codegen.create_library(function.__qualname__)
        library._optimize_final_module = lambda: None
        library._finalize_final_module = partial(setattr, library, "_finalized", True)
        return super().compile_extra(self.shorten(function))


class _BriefPipeline(_HelperPipeline):
    def shorten(self, function: Any) -> Any:
        def add_ir_module(module: Any) -> None:
            for defined in module.functions:
                if not defined.is_declaration:
                    defined.attributes.add("optsize")
            ordinary(module)

        ordinary = self.state.library.add_ir_module
        self.state.library.add_ir_module = add_ir_module
        return super().shorten(function)


class _KernelPipeline(_Pipeline):
    def compile_extra(self, function: Any) -> Any:
        announce(function in _cached)
        if not _has_shortcuts():
            return super().compile_extra(function)
        with _remembered_calls(), _no_collection():
            return super().compile_extra(self.shorten(function))


_cached: set[Callable[..., Any]] = set()
_calls: dict[Any, Any] = {}


@contextmanager
def _remembered_calls() -> Iterator[None]:
    """Type each operator once for the same types, and not at every use.

    Numba compiles one function at a time, so nobody else's is affected.
    """
    ordinary = types.Function.get_call_type

    def get_call_type(function: Any, context: Any, kinds: Any, named: Any) -> Any:
        key = function, *kinds
        if named or key not in _calls:
            found = ordinary(function, context, kinds, named)
            return found if named else _calls.setdefault(key, found)
        return _calls[key]

    types.Function.get_call_type = get_call_type
    try:
        yield
    finally:
        types.Function.get_call_type = ordinary


@contextmanager
def _no_collection() -> Iterator[None]:
    """Pause the garbage collector, which searches the compiler's objects in vain."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class _OptionalCache(caching.FunctionCache):
    """A cache whose failure costs a compilation, and not the analysis."""

    def __init__(self, function: Callable[..., Any], allocates: bool) -> None:
        super().__init__(function)
        self._allocates = allocates
        # Other sources have other files, so that no race can pair an index with them.
        self._base = Path(self.cache_path) / self._impl.filename_base
        self._digest = digest_sources(Path(inspect.getfile(function)))
        self._cache_file = caching.IndexDataCacheFile(
            self.cache_path, f"{self._base.name}.{self._digest}", self._digest
        )
        self._index = Path(self._cache_file._index_path)
        self._turn = ExitStack()

    def compile_in_turn(self, load_or_compile: Callable[[Any], Any], sig: Any) -> Any:
        """Keep other processes waiting from a failed load until the kernel is saved."""
        with global_compiler_lock, self._turn:
            return load_or_compile(sig)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if (found := self._load(sig, target_context)) is not None:
            return found
        self._turn.enter_context(one_at_a_time(Path(f"{self._base}.lock")))
        return self._load(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception:
            self._forget()  # the index may now point to a damaged file
        with suppress(OSError):
            for file in self._base.parent.glob(f"{self._base.name}*.nb[ci]"):
                if self._digest not in file.name:
                    file.unlink()

    def _load(self, sig: Any, target_context: Any) -> Any:
        try:
            # Numba's own load_overload first imports all that compiling would need.
            if self._allocates:
                rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file can raise anything
            return self._forget()

    def _forget(self) -> None:
        with suppress(OSError):
            self._index.unlink()
