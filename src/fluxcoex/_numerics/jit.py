"""Numba decorators with a cache that cannot go stale."""

import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from types import FunctionType
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
import numpy as np
from numba.core.caching import FunctionCache

from fluxcoex._base import caches
from fluxcoex._base.digest import code_digest, digest, library_versions

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's runtime, kernels cannot allocate, and pay nothing for counting references.
# `contract` fuses multiply-adds. No other fast-math is on, so a NaN stays a NaN.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


@cache
def cache_folder(module: str) -> str | None:
    """A folder for this code on this kind of CPU, or None if none can be written.

    Numba alone misses edits to imported files, and lets unlike CPUs race for one index file.
    """
    cpu = (
        numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name(),
        numba.config.CPU_FEATURES or llvmlite.binding.get_host_cpu_features().flatten(),
    )
    folder = caches.cache_folder(digest(code_digest(module), library_versions(), cpu))
    return str(folder) if folder else None


class _ForgivingCache(FunctionCache):
    """A cache that is damaged, or cannot be written, costs a compile and nothing more."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # whatever unpickling a damaged file raises
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            super().save_overload(sig, data)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk.

    Call it with one signature only: jobs that compile different ones would race for the index.
    """
    compiled = numba.njit(**_OPTIONS)(function)
    if (folder := cache_folder(function.__module__)) and not numba.config.DISABLE_JIT:
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
        try:
            compiled._cache = _ForgivingCache(function)
        finally:
            numba.config.CACHE_DIR = previous
    return cast(Function, compiled)


def by_precision(function: Any) -> dict[np.dtype[Any], Any]:
    """A `kernel` for single precision and one for double, each cached under a name of its own."""
    kernels = {}
    for dtype in map(np.dtype, ("float32", "float64")):
        twin = FunctionType(function.__code__, function.__globals__)
        twin.__qualname__ += f"_{dtype}"
        kernels[dtype] = kernel(twin)
    return kernels


def _helper(function: Function, **options: Any) -> Function:
    """Numba would compile it anew for each constant argument, which takes time."""
    compiled = numba.njit(**_OPTIONS | options, no_cpython_wrapper=True)(function)
    if not numba.config.DISABLE_JIT:
        typed = compiled.get_call_template
        compiled.get_call_template = lambda args, kws: typed(
            [*map(numba.types.unliteral, args)], kws
        )
    return cast(Function, compiled)


def called(function: Function) -> Function:
    """Compile a long helper once, for kernels that call it from several places."""
    return _helper(function)


def inlined(function: Function) -> Function:
    """Compile a helper into the kernels that call it."""
    return _helper(function, forceinline=True)


def unrolled(function: Function) -> Function:
    """As `inlined`, but compiled anew for each constant argument, so that loops over it unroll."""
    compile_helper = numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)
    return cast(Function, compile_helper(function))


def unfused(function: Function) -> Function:
    """As `inlined`, but each product is rounded, as NumPy would round it."""
    return _helper(function, forceinline=True, fastmath=False)
