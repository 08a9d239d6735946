"""Compiled kernels on disk. Whatever happens to the files, it costs a compilation and nothing else.

This module is built on Numba's internals, and the kernels work without it.
"""

from __future__ import annotations

import functools
import hashlib
import itertools
import logging
import os
import pickle
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize
from numba.core.runtime import rtsys

logger = logging.getLogger("bcsolver")
_PROJECT_IMPORT = re.compile(rb"^from ((?:bcsolver|separation)[\w.]*) import", re.MULTILINE)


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


def require_private(folder: Path) -> None:
    """Windows has no such owners and modes, and gives each user a temporary folder of their own."""
    if hasattr(os, "getuid"):
        status = folder.lstat()
        if status.st_uid != os.getuid() or status.st_mode & 0o022:
            raise PermissionError(f"others could plant code in {folder}")


class _TemporaryLocator(caching.InTreeCacheLocator):
    """For when the package and the home folder are both read-only."""

    def ensure_cache_path(self) -> None:
        root = Path(tempfile.gettempdir(), f"bcsolver-kernels-{os.getuid() if hasattr(os, 'getuid') else 0}")
        root.mkdir(mode=0o700, exist_ok=True)
        require_private(root)
        self._cache_path = str(root / self.get_suitable_cache_subpath(self._py_file))
        super().ensure_cache_path()


class _LastLocator(caching.InTreeCacheLocator):
    """Without any locator Numba would not even load, so this one is taken although it cannot be written."""

    @classmethod
    def from_function(cls, py_func: Any, py_file: str) -> Any:
        return cls(py_func, py_file)


class _Implementation(caching.CompileResultCacheImpl):
    _locator_classes = (*caching.CacheImpl._locator_classes, _TemporaryLocator, _LastLocator)  # type: ignore[assignment]


def _read_only_folders(py_func: Any) -> Iterator[str]:
    """Those that Numba passes over because it cannot write to them, as in a container's image."""
    chosen: list[Any] = [caching.UserProvidedCacheLocator] if getattr(numba.config, "CACHE_DIR", "") else []
    for locator in (*chosen, caching.InTreeCacheLocator, caching.UserWideCacheLocator):
        folder = locator(py_func, py_func.__code__.co_filename).get_cache_path()
        if os.path.isdir(folder) and locator.from_function(py_func, py_func.__code__.co_filename) is None:
            yield folder


class _SealedFiles(caching.IndexDataCacheFile):
    """Each data file says what it was compiled from, and has a checksum.

    Numba writes the index first, so after a failed write a new index points to old code.
    """

    def _seal(self, code: bytes) -> bytes:
        return hashlib.sha256(self._source_stamp + numba.__version__.encode() + code).digest()

    def save(self, key: Any, data: Any) -> None:
        code = serialize.dumps((key, data))
        super().save(key, (self._seal(code), code))

    def load(self, key: Any) -> Any:
        entry = super().load(key)
        if entry is None or entry[0] != self._seal(entry[1]):
            return None
        stored_key, data = pickle.loads(entry[1])
        return data if stored_key == key else None

    def _load_index(self) -> Any:
        try:
            return dict(super()._load_index())
        except Exception:  # a damaged index counts as empty, so that the next save replaces it
            return {}


class KernelCache(caching.FunctionCache):
    _impl_class = _Implementation

    def __init__(self, py_func: Any, report_unsaved: Callable[[str], None]) -> None:
        super().__init__(py_func)
        self._report_unsaved = report_unsaved
        self._cache_file = self._files_in(self._cache_path)

    def _files_in(self, folder: str) -> _SealedFiles:
        return _SealedFiles(folder, self._impl.filename_base, _source_stamp(self._py_func.__module__))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        for folder in itertools.chain([self._cache_path], _read_only_folders(self._py_func)):
            try:
                rtsys.initialize(target_context)  # Numba would import all that it can compile: a third of a short run
                if (data := self._files_in(folder).load(self._index_key(sig, target_context.codegen()))) is not None:
                    return self._impl.rebuild(target_context, data)
            except Exception as error:  # unpickling a damaged file can raise anything
                logger.debug("cannot load %s from %s: %r", self._name, folder, error)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            self._save_overload(sig, data)
        except Exception as error:
            self._report_unsaved(f"they cannot be saved ({error}); set NUMBA_CACHE_DIR to a writable folder")
