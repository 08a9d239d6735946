"""Write files so that a reader never sees half of one, and a failure loses nothing."""

from __future__ import annotations

import gzip
import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

from bcsolver.errors import InputError

PathLike = str | os.PathLike[str]


class Readable(Protocol):
    """An open file of text or bytes."""

    def read(self, size: int, /) -> str | bytes: ...


class Writable(Protocol):
    """An open file of text or bytes."""

    def write(self, data: Any, /) -> object: ...


def name_of(file: PathLike | Readable | Writable) -> str:
    """For messages, and to tell a format by. A stream may have no name, or a descriptor's number in its place."""
    name = file if isinstance(file, str | os.PathLike) else getattr(file, "name", None)
    return os.fspath(name) if isinstance(name, str | os.PathLike) else "the stream"


def require_writable(path: PathLike) -> None:
    """Fail now, rather than after a long solve."""
    target, folder = Path(path), Path(os.path.realpath(path)).parent
    try:
        if target.is_dir():
            raise InputError(f"cannot write {target}: it is a folder")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"cannot write {target}: permission denied")
        if target.is_file() or not target.exists():
            tempfile.TemporaryFile(dir=folder).close()
    except FileNotFoundError:
        raise InputError(f"cannot write {target}: the folder {folder} does not exist") from None
    except OSError as error:
        raise InputError(
            f"cannot write {target}: {str(error.strerror).lower()} in the folder {folder}, "
            "where the file is written whole before it takes its name"
        ) from None


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A temporary path with the same suffix, which takes the place of `path` if all goes well."""
    require_writable(path)
    try:
        if Path(path).exists() and not Path(path).is_file():
            yield Path(path)  # a device or a pipe must be written to, not replaced
        else:
            yield from _replacing_file(Path(path))
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def _replacing_file(path: Path) -> Iterator[Path]:
    target = path.resolve()
    temporary = target.with_name(f".{secrets.token_hex(6)}{path.suffix}")
    try:
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


def write_text(file: PathLike | Writable, text: str) -> None:
    """Write UTF-8, gzipped if a path ends in .gz. A stream stays open, and one of text keeps its own encoding."""
    write_bytes(file, text.encode(errors="backslashreplace"))


def write_bytes(file: PathLike | Writable, data: bytes) -> None:
    if isinstance(file, str | os.PathLike):
        with replacing(file) as temporary:
            temporary.write_bytes(gzip.compress(data, 6, mtime=0) if str(file).endswith(".gz") else data)
        return
    if not hasattr(file, "write"):
        raise InputError(f"expected a path or an open file to write to, not {type(file).__name__}")
    try:
        file.write(data.decode() if hasattr(file, "encoding") else data)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot write to {name_of(file)}: {error}") from error
