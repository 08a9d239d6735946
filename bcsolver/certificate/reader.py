"""Open a proof: check its header and that it is whole, then decode its numbers."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from bcsolver.certificate.format import FORMAT, VERSION
from bcsolver.errors import InputError, brief
from bcsolver.files import PathLike

CHUNK = 2**20
MAX_HEADER_BYTES = 2**28
MAX_NUMBER_BITS = 126


class Header(NamedTuple):
    status: str
    tree: list[int] | None
    offset: Fraction
    unit: Fraction
    cap: int
    resolution: int
    claim: int


def read_proof(path: PathLike) -> tuple[Header, Iterator[int]]:
    try:
        with open(path, "rb") as file:
            line = file.readline(MAX_HEADER_BYTES)
            length = file.seek(0, 2) - len(line)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    try:
        fields = json.loads(line)
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        raise InputError(f"{path} is not a bcsolver proof, or is truncated within its first line")
    if fields.get("version") != VERSION:
        raise InputError(f"{path} has format version {brief(fields.get('version'))}, and this bcsolver reads {VERSION}")
    checks = {"status": lambda value: value in ("optimal", "feasible", "infeasible", "unknown"), "tree": _is_tree}
    checks |= {"offset": _is_fraction, "unit": lambda value: _is_fraction(value) and Fraction(value) > 0}
    checks |= dict.fromkeys(("cap", "resolution"), lambda value: _is_count(value) and value > 0)
    checks |= dict.fromkeys(("claim", "length"), _is_count)
    for name, is_valid in checks.items():
        if name not in fields or not is_valid(fields[name]):
            raise InputError(f"{path} is malformed: its {name} is {brief(fields.get(name))}")
    if length != fields["length"]:
        fault = "truncated" if length < fields["length"] else "malformed"
        raise InputError(f"{path} is {fault}: it announces {fields['length']} bytes of steps, and has {length}")
    fields |= {name: Fraction(fields[name]) for name in ("offset", "unit")}
    return Header(*(fields[name] for name in Header._fields)), _numbers(path, len(line))


def _is_count(value: Any) -> bool:
    return type(value) is int and 0 <= value < 2**63


def _is_tree(value: Any) -> bool:
    return value is None or (isinstance(value, list) and all(map(_is_count, value)))


def _is_fraction(value: Any) -> bool:
    is_written_so = isinstance(value, str) and re.fullmatch(r"-?[0-9]{1,400}(/[1-9][0-9]{0,400})?", value)
    return bool(is_written_so) and abs(Fraction(value)) < 10**300


def _numbers(path: PathLike, offset: int) -> Iterator[int]:
    """Seven bits a byte, lowest first; a byte below 128 ends a number."""
    number = shift = 0
    with open(path, "rb") as file:
        file.seek(offset)
        while chunk := file.read(CHUNK):
            for byte in chunk:
                if byte < 128:
                    yield number | byte << shift
                    number = shift = 0
                elif shift < MAX_NUMBER_BITS:
                    number, shift = number | (byte - 128) << shift, shift + 7
                else:
                    raise InputError("the proof is malformed: a number never ends")
    if shift:
        raise InputError("the proof ends inside a number")
