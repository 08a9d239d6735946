"""From a path, an open file or a dict to bytes and to text: standard input, gzip, size limits and encodings."""

from __future__ import annotations

import gzip
import io
import json
import math
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from charset_normalizer import from_bytes

from bcsolver.errors import InputError, warn
from bcsolver.files import PathLike, Readable, name_of
from bcsolver.instance.inputs.graph import unsuitable
from bcsolver.strictjson import strict_json

if TYPE_CHECKING:
    from typing_extensions import TypeIs

Input = PathLike | Readable | Mapping[str, Any]

MAX_BYTES = 2**30  # of one file, after decompression
MAX_EDGES = 20_000_000
MAX_DEPTH = 200  # of nested lists or elements, so that no walk through them overflows the stack
CHUNK = 2**24
HEAD_BYTES = 2**14
DIRECTED = "the graph is directed; to read each arc as an edge, use --undirected"
CODE_PAGES = ("cp1252", "latin_1")  # for what is no Unicode; the second has a character for every byte


class Source(NamedTuple):
    name: str
    data: bytes
    encoding: str | None = None
    is_decoded: bool = False  # it came as text, so `data` is UTF-8 whatever the text declares

    @property
    def suffix(self) -> str:
        return Path(self.name.lower().removesuffix(".gz")).suffix

    @property
    def is_zip(self) -> bool:
        return self.data.startswith(b"PK\x03\x04")

    def members(self) -> list[str]:
        """The names in it, if it is a zip archive that can be read."""
        try:
            with zipfile.ZipFile(io.BytesIO(self.data if self.is_zip else b"")) as archive:
                return archive.namelist()
        except (zipfile.BadZipFile, NotImplementedError, OverflowError, ValueError):
            return []

    def head(self) -> str:
        """The ASCII in the first bytes, whatever the encoding, to tell a format by."""
        return re.sub(r"\r\n?", "\n", self.data[:HEAD_BYTES].replace(b"\0", b"").decode("ascii", "ignore"))

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}{'' if line is None else f', line {line}'}: {message}")

    @contextmanager
    def naming_errors(self) -> Iterator[None]:
        """Around code that knows nothing of the file."""
        try:
            yield
        except InputError as error:
            raise self.error(str(error)) from None

    def warn(self, message: str) -> None:
        warn(f"{self.name}: {message}")

    def text(self) -> str:
        """The text, with "\\n" for every line end."""
        text = self._decoded_as(self.encoding) if self.encoding else self._decoded()
        if "\0" in text:
            raise self.error("this is not a text file; if it is one, name its encoding with --encoding")
        text = text.lstrip("\ufeff").rstrip("\x1a")
        return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text

    def _decoded_as(self, encoding: str) -> str:
        try:
            return self.data.decode(encoding)
        except LookupError:
            raise InputError(f"unknown encoding {encoding!r}") from None
        except UnicodeError as error:
            line = self.data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise self.error(f"this is not valid {encoding}; name the file's encoding with --encoding", line) from None

    def _decoded(self) -> str:
        """In the first encoding that fits. A sample of one byte keeps the library from judging by the look of the text.

        Names are no prose, so it would take a UTF-8 "É" for the Windows-1252 "Ã‰".
        """
        encodings = [json.detect_encoding(self.data).removesuffix("-sig"), *CODE_PAGES]
        match = from_bytes(
            self.data, steps=1, chunk_size=1, threshold=math.inf, cp_isolation=encodings, preemptive_behaviour=False
        )[0]
        if match.encoding in CODE_PAGES and b"\0" not in self.data:
            if not self.data.decode(errors="ignore").isascii():
                return self._decoded_as("UTF-8")  # which names the faulty line: a mix would spell one name in two ways
            self.warn("not UTF-8, so read as Windows-1252; if names look wrong, use --encoding")
        return str(match)

    def require_unpacked_size(self, size: int) -> None:
        _require_size(size, self.name)

    def require_edge_count(self, count: int, verb: str = "has") -> None:
        if count > MAX_EDGES:
            raise self.error(f"it {verb} {count:,} edges or rows, and the limit is {MAX_EDGES:,}")

    def require_depth(self, depth: int, line: int | None = None) -> None:
        if depth > MAX_DEPTH:
            raise self.error(f"it is nested too deeply; the limit is {MAX_DEPTH} levels", line)


def is_file(given: Any) -> TypeIs[PathLike | Readable]:
    return isinstance(given, str | os.PathLike) or callable(getattr(given, "read", None))


def open_source(given: Input, encoding: str | None = None) -> Source:
    """Read a file, or standard input for "-", and decompress it if it is gzipped. A dict stands for its JSON."""
    if isinstance(given, Mapping):
        try:
            return Source("the dict", json.dumps(strict_json(given, keeps_inf=True)).encode(), "utf-8")
        except (RecursionError, ValueError):
            raise InputError("the dict is nested too deeply, or holds a number that is too long") from None
    if not is_file(given):
        raise unsuitable(given, "the path of a file, an open file or a dict")
    name = "standard input" if name_of(given) == "-" else name_of(given)
    try:
        if not isinstance(given, str | os.PathLike):
            source = _read_limited(given, name, encoding)
        elif str(given) == "-":
            source = _read_limited(sys.stdin.buffer, name, encoding)
        else:
            with open(given, "rb") as file:
                _require_size(Path(given).stat().st_size, name)
                source = _read_limited(file, name, encoding)
        return _decompressed(source) if source.data.startswith(b"\x1f\x8b") else source
    except InputError:
        raise
    except UnicodeError as error:
        raise InputError(f'cannot read {name} as text ({error}); open it in binary mode, with "rb"') from None
    except (OSError, EOFError, ValueError, zlib.error) as error:
        raise InputError(f"cannot read {name}: {getattr(error, 'strerror', None) or error}") from None


def _decompressed(source: Source) -> Source:
    name, data = source.name, source.data
    # The trailer states the size, modulo 2**32. It can lie, so the reading is limited as well.
    stated = int.from_bytes(data[-4:], "little")
    if MAX_BYTES < stated <= 1100 * len(data) and len(data) < 2**23:
        _require_size(stated, f"{name} is truncated, or it")
    return _read_limited(gzip.GzipFile(fileobj=io.BytesIO(data)), name, source.encoding)


def _read_limited(file: Readable, name: str, encoding: str | None) -> Source:
    chunks, size = [], 0
    while chunk := file.read(CHUNK):
        chunks.append(chunk.encode() if isinstance(chunk, str) else chunk)
        size += len(chunks[-1])
        _require_size(size, name)
    is_text = isinstance(chunk, str)
    return Source(name, b"".join(chunks), "utf-8" if is_text else encoding, is_text)


def _require_size(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{name} holds more than the limit of {MAX_BYTES // 2**20:,} MiB")
