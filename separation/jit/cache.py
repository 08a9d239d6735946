"""Compiled kernels on disk, a file each. Whatever happens to the files, it costs a compilation and nothing else.

Numba's own cache would run old code after an edit to a helper, abort on a damaged file, and pass over a folder that it
cannot write to, as in a container's image. This one is built on Numba's internals, and the kernels work without it.
"""

from __future__ import annotations

import functools
import hashlib
import logging
import os
import pickle
import re
import sys
import tempfile
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, compiler, config, serialize
from numba.core.runtime import rtsys
from numba.misc.appdirs import user_cache_dir

logger = logging.getLogger("bcsolver")
_PROJECT_IMPORT = re.compile(rb"^from ((?:bcsolver|separation)[\w.]*) import", re.MULTILINE)


@functools.cache
def _source_stamp(module: str) -> bytes:
    """A digest of a module and all that it imports from the project."""
    source = Path(str(sys.modules[module].__file__)).read_bytes()
    digest = hashlib.sha256(source)
    for imported in _PROJECT_IMPORT.findall(source):
        digest.update(_source_stamp(imported.decode()))
    return digest.digest()


def _short_name(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _is_writable(folder: Path) -> bool:
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return True
    return False


def _temporary_folder(name: str) -> Path | None:
    """None if others could plant code there. Windows has no such modes, but a temporary folder for each user."""
    has_owners = hasattr(os, "getuid")
    with suppress(OSError):
        root = Path(tempfile.gettempdir(), f"bcsolver-kernels-{os.getuid() if has_owners else 0}")
        root.mkdir(mode=0o700, exist_ok=True)
        status = root.lstat()
        if not has_owners or (status.st_uid == os.getuid() and not status.st_mode & 0o022):
            return root / name
    return None


@functools.cache
def _folders(package: Path) -> list[Path]:
    """The folder to save a package's kernels in, and then the read-only ones that may hold some."""
    name, chosen = f"{package.name}_{_short_name(str(package))}", getattr(config, "CACHE_DIR", "")
    usual = [Path(chosen, name).absolute()] if chosen else []
    usual += [package / "__pycache__", Path(user_cache_dir("numba", appauthor=False), name)]
    own = next(filter(_is_writable, usual), None) or _temporary_folder(name) or usual[0]
    return [own, *(folder for folder in usual if os.path.isdir(folder) and not _is_writable(folder))]


class KernelCache(caching.NullCache):
    def __init__(self, function: Any, shortcuts: Any, report_unsaved: Callable[[str], None]) -> None:
        source = Path(function.__code__.co_filename).absolute()
        self._name, self._folders = f"{source.stem}.{function.__name__}", _folders(source.parent)
        self._stamp = _source_stamp(function.__module__) + function.__code__.co_code + numba.__version__.encode()
        self._stamp += _source_stamp(shortcuts.__name__) if shortcuts else b""
        self._report_unsaved = report_unsaved

    @property
    def cache_path(self) -> str:
        return str(self._folders[0])

    def _file_name(self, signature: Any, codegen: Any) -> str:
        variant = _short_name(signature, codegen.magic_tuple(), sys.version, getattr(config, "BOUNDSCHECK", None))
        return f"{self._name}-{variant}.nbc"

    def _seal(self, code: bytes) -> bytes:
        """A file's first line. It fits only if the code is whole, and was compiled from the present source."""
        return hashlib.sha256(self._stamp + code).hexdigest().encode()

    def load_overload(self, signature: Any, context: Any) -> Any:
        for folder in self._folders:
            try:
                seal, code = (folder / self._file_name(signature, context.codegen())).read_bytes().split(b"\n", 1)
                if seal != self._seal(code):
                    continue
                stored_signature, parts = pickle.loads(code)
                if stored_signature == signature:  # two can have the same name
                    rtsys.initialize(context)  # `context.refresh()` would import all that Numba can compile
                    return compiler.CompileResult._rebuild(context, *parts)
            except Exception as error:  # a changed Numba can raise anything
                logger.debug("cannot load %s from %s: %r", self._name, folder, error)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        draft = self._folders[0] / f"{uuid.uuid4().hex}.tmp"  # other processes must never see half a file
        try:
            if result.library.has_dynamic_globals:
                raise ValueError(f"{self._name} holds an address of this process")
            code = serialize.dumps((signature, result._reduce()))
            draft.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(self._seal(code) + b"\n" + code)
            draft.replace(draft.with_name(self._file_name(signature, result.codegen)))
        except OSError as error:
            self._report_unsaved(f"they cannot be saved ({error}); set NUMBA_CACHE_DIR to a writable folder")
        except Exception as error:
            self._report_unsaved(f"Numba {numba.__version__} cannot store them ({error}); upgrade bcsolver")
        with suppress(OSError):
            draft.unlink()
