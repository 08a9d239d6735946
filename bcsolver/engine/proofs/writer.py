"""Collect the proof of the best bound so far, and write it out at the end."""

from __future__ import annotations

import json
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import copy
from functools import partial
from itertools import chain
from pathlib import Path
from typing import IO, Any

import numpy as np

from bcsolver.checking.certificate.format import (
    AMOUNTS_VERSION,
    COUNTS_VERSION,
    DERIVED_VERSION,
    FIX,
    FORMAT,
    PRICES,
    PRUNE,
    SIGNED_VERSION,
    VERSION,
)
from bcsolver.checking.parts import Split
from bcsolver.checking.rows import grid_rows, row_numbers
from bcsolver.engine.model.grid import Grid
from bcsolver.engine.model.trees import PricedTree
from bcsolver.engine.proofs.derivation import Derivation, varints
from bcsolver.files import PathLike, replacing
from bcsolver.instance import Instance
from bcsolver.result import Result
from separation.arrays import Flags

Place = tuple[int, ...]


class _Spool:
    """Steps that wait on disk, and are read back in the order of their places.

    A full disk must not end the search, so its error is kept for when the steps are read.
    """

    def __init__(self, folder: Path | None) -> None:
        self._folder, self._lock = folder, threading.Lock()
        self._file: IO[bytes] | None = None
        self._pieces: list[tuple[Place, int, int]] = []  # each with its offset and length
        self.error: OSError | None = None
        self.length = 0

    def add(self, place: Place, steps: bytes) -> None:
        with self._lock:
            try:
                self._file = self._file or tempfile.TemporaryFile(dir=self._folder)  # noqa: SIM115  (see `close`)
                self._file.write(steps)
            except OSError as error:
                self.error = error
            self._pieces.append((place, self.length, len(steps)))
            self.length += len(steps)

    def __iter__(self) -> Iterator[bytes]:
        if self.error is not None:
            raise self.error
        for _, offset, length in sorted(self._pieces):
            assert self._file is not None
            self._file.seek(offset)
            yield self._file.read(length)

    def close(self) -> None:
        if self._file is not None:
            with suppress(OSError):
                self._file.close()


_Round = tuple[Derivation, PricedTree | None, Flags | None, _Spool]  # with the core's free edges, and its search


def _opening_steps(derivation: Derivation, priced: PricedTree | None, free: Flags | None) -> bytes:
    """The derivation and the root's prices, then either nothing but a pruning, or the fixings that leave the core."""
    derived = b"".join(derivation.steps)
    if priced is None:
        return derived + bytes([PRUNE])
    problem = derivation.renumbered(priced.problem)
    prices = problem.exact_prices(priced.prices)
    pairs = np.column_stack((problem.row_ids, 2 * prices))[prices > 0]
    if free is None:
        return derived + varints(np.concatenate(([PRICES, len(pairs)], pairs.ravel(), [PRUNE])))
    fixings = (2 * problem.edge_ids + priced.in_tree)[~free]
    return derived + varints(np.concatenate(([PRICES, len(pairs)], pairs.ravel(), [FIX, len(fixings)], fixings)))


class ProofWriter:
    """Each round proves its bound from scratch, so only the last finished one is kept.

    A proof opens with `derivation` as it stood when its prices were accepted, or when its round began. So cuts may be
    added to that at any time before the round that uses them.
    """

    def __init__(self, path: PathLike, instance: Instance) -> None:
        rows = grid_rows(instance)
        self._path, self._row_numbers, self._is_signed = Path(path), row_numbers(rows), rows.is_signed
        self.derivation = Derivation(self._row_numbers)
        self._has_only_counts = instance.has_only_counts
        self._folder = self._path.resolve().parent if not self._path.exists() or self._path.is_file() else None
        # The best proof: its fields of the header, the steps at its root, and those of its search.
        self._fields: dict[str, Any] = {}
        self._opening: Callable[[], bytes] = bytes
        self._search = _Spool(self._folder)
        self._is_derived = self._has_derived_part = False
        self._round: _Round | None = None
        self._part: ProofWriter | None = None
        self._parts: list[dict[str, Any]] = []
        self._part_steps = _Spool(self._folder)

    def start_over(self) -> None:
        """Go back to all trees, for another grid. The best proof so far is kept."""
        self.derivation = Derivation(self._row_numbers)

    def accept_prices(self, priced: PricedTree | None, grid: Grid, claim: int) -> None:
        """The bound follows from these prices alone, or with None from the derivation, which leaves no tree."""
        self._accept((copy(self.derivation), priced, None, _Spool(self._folder)), grid, claim)

    def begin_round(self, priced: PricedTree, free: Flags) -> Callable[[Place, bytes], None]:
        self._drop_round()
        self._round = copy(self.derivation), priced, free, _Spool(self._folder)
        return self._round[-1].add

    def accept_round(self, grid: Grid, claim: int, has_cuts: bool = False) -> None:
        assert self._round is not None
        self._accept(self._round, grid, claim)
        self._round, self._is_derived = None, self._is_derived or has_cuts

    def _accept(self, proof: _Round, grid: Grid, claim: int) -> None:
        derivation, priced, free, search = proof
        self._search.close()
        self._opening, self._search = partial(_opening_steps, derivation, priced, free), search
        self._is_derived = bool(derivation.steps)
        self._fields = {"offset": str(grid.offset), "unit": str(grid.unit), "cap": grid.cap}
        self._fields |= {"resolution": 1 if priced is None else priced.problem.resolution, "claim": claim}

    def add_split(self, split: Split) -> None:
        self._parts.append({"split": split._asdict()})

    def begin_part(self, instance: Instance) -> ProofWriter:
        """A writer for the next part. Its proof is kept only if `end_part` follows."""
        self._drop_part()
        self._part = ProofWriter(self._path, instance)
        return self._part

    def end_part(self) -> None:
        assert self._part is not None
        self._parts.append(self._part._fields)
        self._has_derived_part |= self._part._is_derived
        try:
            for steps in chain([self._part._opening()], self._part._search):
                self._part_steps.add((), steps)
        except OSError as error:
            self._part_steps.error = error

    def accept_parts(self) -> None:
        self._search.close()
        self._fields, self._opening, self._search = {"parts": self._parts}, bytes, self._part_steps
        self._is_derived = self._has_derived_part

    def write(self, result: Result) -> None:
        if not self._fields:
            return  # stopped before there was any bound to prove
        opening = self._opening()
        header: dict[str, Any] = {"format": FORMAT, "version": COUNTS_VERSION, "status": result.status}
        if self._is_derived or result.maximize or not self._has_only_counts:
            version = SIGNED_VERSION if self._is_signed else DERIVED_VERSION if self._is_derived else AMOUNTS_VERSION
            header |= {"version": version, "maximize": result.maximize}
        if result.counts_labels:
            header |= {"version": VERSION, "maximize": result.maximize, "counts_labels": True}
        header |= {"tree": None if result.cost is None else result.edges}
        header |= self._fields | {"length": len(opening) + self._search.length}
        with replacing(self._path) as temporary, temporary.open("wb") as file:
            file.write(json.dumps(header, separators=(",", ":")).encode() + b"\n" + opening)
            file.writelines(self._search)

    def _drop_round(self) -> None:
        if self._round is not None:
            self._round[-1].close()

    def _drop_part(self) -> None:
        if self._part is not None:
            self._part.close()

    def close(self) -> None:
        self._drop_round()
        self._drop_part()
        self._search.close()
        self._part_steps.close()
