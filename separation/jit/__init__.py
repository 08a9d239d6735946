"""The decorators behind every compiled function.

Kernels never allocate: their callers hand them arrays. That lets Numba drop reference counting,
which otherwise dominates small functions that pass tuples of arrays around.
"""

from __future__ import annotations

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from separation.jit.interpreted import interpreted

# Numba compiles a function anew for each width of integer and each constant that it is called with.
# Passing arguments through these keeps that to one.
as_int = cast(Callable[[Any], int], np.int64)
as_flag = cast(Callable[[Any], bool], np.bool_)

logger = logging.getLogger("bcsolver")
Function = TypeVar("Function", bound=Callable[..., Any])
NEWEST_TESTED_NUMBA = (0, 68)
KERNELS: list[Any] = []  # of the modules imported so far
CACHE_FAULTS: list[str] = []  # why a later run would have to compile again


def _undocumented_options() -> dict[str, Any]:
    """Those that this Numba has. Without them the kernels are slower, but give the same results."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    wanted = {"_nrt": False, "no_cfunc_wrapper": True}
    return {name: value for name, value in wanted.items() if hasattr(CPUTargetOptions, name)}


_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}} | _undocumented_options()


def _shortcuts(is_helper: bool) -> dict[str, Any]:
    """A newer Numba compiles in its usual way: if its internals had changed, a shortcut could fail mid-solve."""
    if numba.version_info.short > NEWEST_TESTED_NUMBA:
        return {}
    from separation.jit.compilers import HelperCompiler, KernelCompiler

    return {"pipeline_class": HelperCompiler if is_helper else KernelCompiler}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk if possible."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return cast(Function, interpreted(function))
    dispatcher = numba.njit(nogil=True, **_OPTIONS, **_shortcuts(is_helper=False))(function)
    KERNELS.append(dispatcher)
    try:
        from separation.jit.cache import KernelCache

        dispatcher._cache = KernelCache(function, _warn_uncached)
    except Exception as error:
        # Not `cache=True`: that would run old code after an upgrade, and abort on a damaged file.
        logger.debug("cannot cache %s: %r", function.__name__, error)
        _warn_uncached(f"Numba {numba.__version__} has changed its cache; upgrade bcsolver, or install an older Numba")
    return cast(Function, dispatcher)


def _warn_uncached(reason: str) -> None:
    if not CACHE_FAULTS:
        logger.warning("each run compiles the kernels anew, since %s", reason)
    CACHE_FAULTS.append(reason)


def helper(function: Function) -> Function:
    """Compile a function into the kernels that call it. Called from Python, it runs as plain Python."""
    return cast(Function, register_jitable(**_OPTIONS, **_shortcuts(is_helper=True))(function))


def inlined(function: Function) -> Function:
    """A helper that is pasted into its caller.

    Numba optimizes a callee again at each level of calls above it, so thin layers over a large
    kernel compile much faster this way.
    """
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))
