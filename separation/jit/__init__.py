"""The decorators behind every compiled function. Kernels never allocate: their callers hand them arrays."""

from __future__ import annotations

import importlib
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


def _load_hook(name: str) -> Any:
    """One of the two modules that are built on Numba's internals, or None if this Numba lacks one that it needs."""
    try:
        return importlib.import_module(f"{__name__}.{name}")
    except Exception as error:
        logger.debug("doing without %s on Numba %s: %r", name, numba.__version__, error)
        return None


# On a newer Numba a shortcut could compile wrong code, whereas a failure of the cache only costs a compilation.
SHORTCUTS = _load_hook("shortcuts") if numba.version_info.short <= NEWEST_TESTED_NUMBA else None
_CACHE = _load_hook("cache")
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}} | (SHORTCUTS.OPTIONS if SHORTCUTS else {})
_KERNEL_OPTIONS = _OPTIONS | ({"pipeline_class": SHORTCUTS.KernelCompiler} if SHORTCUTS else {})
_HELPER_OPTIONS = _OPTIONS | ({"pipeline_class": SHORTCUTS.HelperCompiler} if SHORTCUTS else {})


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk if possible."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return cast(Function, interpreted(function))
    dispatcher = numba.njit(nogil=True, **_KERNEL_OPTIONS)(function)
    KERNELS.append(dispatcher)
    if not (_CACHE and hasattr(dispatcher, "_cache")):
        _warn_uncached(f"Numba {numba.__version__} has changed its cache; upgrade bcsolver, or install an older Numba")
        return cast(Function, dispatcher)
    try:
        dispatcher._cache = _CACHE.KernelCache(function, SHORTCUTS, _warn_uncached)
    except Exception as error:  # such as a program that is packed without its source
        _warn_uncached(f"their cache cannot be set up ({error!r})")
    return cast(Function, dispatcher)


def _warn_uncached(reason: str) -> None:
    if not CACHE_FAULTS:
        logger.warning("each run compiles the kernels anew, since %s", reason)
    CACHE_FAULTS.append(reason)


def helper(function: Function) -> Function:
    """Compile a function into the kernels that call it. Called from Python, it runs as plain Python."""
    return cast(Function, register_jitable(**_HELPER_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A helper that is pasted into its caller.

    Numba optimizes a callee again at each level of calls above it, so thin layers over a large
    kernel compile much faster this way.
    """
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))
