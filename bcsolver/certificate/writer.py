"""Collect the proof of the best bound so far, and write it out at the end."""

from __future__ import annotations

import json
import tempfile
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

import numpy as np

from bcsolver.certificate.format import FIX, FORMAT, PRICES, PRUNE, VERSION
from bcsolver.files import PathLike, replacing, require_writable
from bcsolver.model.grid import Grid
from bcsolver.model.trees import PricedTree
from bcsolver.result import Result
from separation.jit import Flags, Ints

Place = tuple[int, ...]


def varints(numbers: Ints) -> bytes:
    """Seven bits a byte, lowest first, with the top bit set on all but a number's last byte."""
    width = max((int(numbers.max()).bit_length() + 6) // 7, 1)
    rests = numbers[:, None] >> (7 * np.arange(width))
    needed = rests > 0
    needed[:, 0] = True
    return ((rests & 127) | 128 * (rests > 127))[needed].astype(np.uint8).tobytes()


@dataclass
class _Proof:
    """The root's prices, then either nothing but a pruning, or its fixings and the pieces of a search."""

    priced: PricedTree | None
    free: Flags | None = None
    spool: IO[bytes] | None = None
    pieces: list[tuple[Place, int, int]] = field(default_factory=list)  # each with its offset and length

    def opening(self) -> bytes:
        if self.priced is None:
            return bytes([PRUNE])
        problem = self.priced.problem
        prices = problem.exact_prices(self.priced.prices)
        pairs = np.column_stack((problem.label_ids, 2 * prices))[prices > 0]
        if self.free is None:
            return varints(np.concatenate(([PRICES, len(pairs)], pairs.ravel(), [PRUNE])))
        fixings = (2 * problem.edge_ids + self.priced.in_tree)[~self.free]
        return varints(np.concatenate(([PRICES, len(pairs)], pairs.ravel(), [FIX, len(fixings)], fixings)))

    def copy_pieces(self, file: IO[bytes]) -> None:
        if self.spool is not None:
            for _, offset, length in sorted(self.pieces):
                self.spool.seek(offset)
                file.write(self.spool.read(length))

    def close(self) -> None:
        if self.spool is not None:
            self.spool.close()


class ProofWriter:
    """Each round proves its bound from scratch, so only the last finished one is kept, on disk."""

    def __init__(self, path: PathLike) -> None:
        require_writable(path)
        self._path, self._lock = Path(path), threading.Lock()
        self._best, self._open = _Proof(None), _Proof(None)
        self._grid: Grid | None = None
        self._claim, self._resolution = 0, 1

    def accept_grid(self, grid: Grid) -> None:
        """No tree costs less than 0 on a grid, which a pruning without prices shows."""
        self._accept(_Proof(None), grid, 0)

    def accept_prices(self, priced: PricedTree | None, grid: Grid, claim: int) -> None:
        """The bound follows from these prices alone, or with None from the graph being disconnected."""
        self._accept(_Proof(priced), grid, claim)

    def begin_round(self, priced: PricedTree, free: Flags) -> Callable[[Place, bytes], None]:
        self._open.close()
        folder = self._path.parent if not self._path.exists() or self._path.is_file() else None
        spool = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115  (it lives until the next round or `close`)
        proof = self._open = _Proof(priced, free, spool)

        def add_piece(place: Place, steps: bytes) -> None:
            with self._lock:
                proof.pieces.append((place, spool.tell(), len(steps)))
                spool.write(steps)

        return add_piece

    def accept_round(self, grid: Grid, claim: int) -> None:
        self._accept(self._open, grid, claim)
        self._open = _Proof(None)

    def _accept(self, proof: _Proof, grid: Grid, claim: int) -> None:
        self._best.close()
        self._best, self._grid, self._claim = proof, grid, claim
        if proof.priced is not None:
            self._resolution = proof.priced.problem.resolution

    def write(self, result: Result) -> None:
        if self._grid is None:
            return  # stopped before there was any bound to prove
        opening = self._best.opening()
        header = {
            "format": FORMAT,
            "version": VERSION,
            "status": result.status,
            "tree": None if result.cost is None else result.edges,
            "offset": str(self._grid.offset),
            "unit": str(self._grid.unit),
            "cap": self._grid.cap,
            "resolution": self._resolution,
            "claim": self._claim,
            "length": len(opening) + sum(length for _, _, length in self._best.pieces),
        }
        with replacing(self._path) as temporary, temporary.open("wb") as file:
            file.write(json.dumps(header, separators=(",", ":")).encode() + b"\n" + opening)
            self._best.copy_pieces(file)

    def close(self) -> None:
        self._best.close()
        self._open.close()
