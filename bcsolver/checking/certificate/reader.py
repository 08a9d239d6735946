"""Open a proof: check its header and that it is whole, then decode its numbers."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from bcsolver.checking.certificate.format import FORMAT, VERSION
from bcsolver.checking.parts import Split
from bcsolver.errors import InputError, brief
from bcsolver.files import PathLike

CHUNK = 2**20
MAX_HEADER_BYTES = 2**28
MAX_NUMBER_BITS = 126
MAX_PARTS = 10**5  # with more, discounts could add up to an overflow


class Claim(NamedTuple):
    """On this grid, no feasible tree costs less than `claim`."""

    offset: Fraction
    unit: Fraction
    cap: int
    resolution: int
    claim: int


class Header(NamedTuple):
    """Most proofs have one part, which is a claim about all trees."""

    version: int
    status: str
    tree: list[int] | None
    parts: list[Claim | Split]
    maximize: bool = False  # then the parts speak of the negated costs
    counts_labels: bool = False  # then they speak of the number of labels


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
    version: Any = fields.get("version")
    if version not in range(1, VERSION + 1):
        raise InputError(f"{path} has format version {brief(version)}, and this bcsolver reads up to {VERSION}")
    _require(path, fields, status=_is_status, tree=_is_tree, length=_is_count)
    if version > 2:
        _require(path, fields, maximize=lambda maximize: isinstance(maximize, bool))
    if version > 1 and "parts" in fields:
        _require(path, fields, parts=lambda parts: isinstance(parts, list) and 0 < len(parts) <= MAX_PARTS)
        parts = [_part(path, entry) for entry in fields["parts"]]
    else:
        parts = [_claim(path, fields)]
    if length != fields["length"]:
        fault = "truncated" if length < fields["length"] else "malformed"
        raise InputError(f"{path} is {fault}: it announces {fields['length']} bytes of steps, and has {length}")
    senses = version > 2 and fields["maximize"], version > 5 and fields.get("counts_labels") is True
    return Header(version, fields["status"], fields["tree"], parts, *senses), _numbers(path, len(line))


def _require(path: PathLike, fields: Any, **checks: Callable[[Any], bool]) -> None:
    if not isinstance(fields, dict):
        raise InputError(f"{path} is malformed: one of its parts is {brief(fields)}")
    for name, is_valid in checks.items():
        if name not in fields or not is_valid(fields[name]):
            raise InputError(f"{path} is malformed: its {name} is {brief(fields.get(name))}")


def _claim(path: PathLike, fields: Any) -> Claim:
    _require(path, fields, offset=_is_fraction, unit=lambda unit: _is_fraction(unit) and Fraction(unit) > 0)
    _require(path, fields, cap=_is_positive, resolution=_is_positive, claim=_is_count)
    offset, unit = Fraction(fields["offset"]), Fraction(fields["unit"])
    return Claim(offset, unit, fields["cap"], fields["resolution"], fields["claim"])


def _part(path: PathLike, fields: Any) -> Claim | Split:
    if not (isinstance(fields, dict) and "split" in fields):
        return _claim(path, fields)
    split = fields["split"]
    _require(path, split, edges=lambda edges: edges is not None and _is_tree(edges), used=_is_count, to=_is_cost)
    return Split(split["edges"], split["used"], float(split["to"]))


def _is_status(value: Any) -> bool:
    return value in ("optimal", "feasible", "infeasible", "unknown")


def _is_cost(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= 1e291


def _is_positive(value: Any) -> bool:
    return _is_count(value) and value > 0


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
