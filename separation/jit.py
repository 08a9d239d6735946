"""The decorators behind every compiled function.

Kernels never allocate: their callers hand them arrays. That lets Numba drop reference counting,
which otherwise dominates small functions that pass tuples of arrays around.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching
from numba.core.runtime import rtsys
from numba.extending import register_jitable
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Records = Any  # a record array, or one record: NumPy's types cannot name the fields

# Numba compiles a function anew for each width of integer and each constant that it is called with.
# Passing arguments through these keeps that to one.
as_int = cast(Callable[[Any], int], np.int64)
as_flag = cast(Callable[[Any], bool], np.bool_)

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "fastmath": {"contract"},
}
_PROJECT_IMPORT = re.compile(rb"^from ((?:bcsolver|separation)[\w.]*) import", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk if possible."""
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    with contextlib.suppress(RuntimeError, OSError):  # with no writable folder, each process compiles
        dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """Compile a function into the kernels that call it. Called from Python, it runs as plain Python."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A helper that is pasted into its caller.

    Numba optimizes a callee again at each level of calls above it, so thin layers over a large
    kernel compile much faster this way.
    """
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def records(count: int, layout: np.dtype[Any]) -> Records:
    """Zeroed records whose fields read as attributes, in kernels and in Python alike."""
    return np.zeros(count, layout).view(np.recarray)


def plain(array: Records) -> Records:
    """A view whose fields are read by name, which in Python is far quicker than by attribute."""
    return array.view(np.ndarray)


def layout(**fields: type) -> np.dtype[Any]:
    """The record type with these fields, aligned."""
    return np.dtype(list(fields.items()), align=True)


@functools.cache
def _source_stamp(module: str) -> bytes:
    """A digest of a module and all that it imports from the project.

    Numba's own stamp covers one file, so it would miss an edit to a helper or constant elsewhere.
    """
    source = Path(str(sys.modules[module].__file__)).read_bytes()
    digest = hashlib.sha256(source)
    for imported in _PROJECT_IMPORT.findall(source):
        digest.update(_source_stamp(imported.decode()))
    return digest.digest()


class _TemporaryLocator(caching.InTreeCacheLocator):
    """The last resort when the package and the home folder are both read-only."""

    def __init__(self, py_func: Any, py_file: str) -> None:
        super().__init__(py_func, py_file)
        self._owner = os.getuid() if hasattr(os, "getuid") else 0
        self._root = Path(tempfile.gettempdir(), f"bcsolver-kernels-{self._owner}")
        self._cache_path = str(self._root / self.get_suitable_cache_subpath(py_file))

    def ensure_cache_path(self) -> None:
        self._root.mkdir(mode=0o700, exist_ok=True)
        status = self._root.lstat()
        if status.st_uid != self._owner or status.st_mode & 0o022:
            raise PermissionError(f"others could plant code in {self._root}")
        super().ensure_cache_path()


class _CacheImplementation(caching.CompileResultCacheImpl):
    _locator_classes = (*caching.CacheImpl._locator_classes, _TemporaryLocator)  # type: ignore[assignment]


class _Cache(caching.FunctionCache):
    _impl_class = _CacheImplementation

    def __init__(self, py_func: Any) -> None:
        super().__init__(py_func)
        self._cache_file = caching.IndexDataCacheFile(
            self._cache_path, self._impl.filename_base, _source_stamp(py_func.__module__)
        )

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Numba would first import all that it can compile, which takes a third of a short run."""
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)
