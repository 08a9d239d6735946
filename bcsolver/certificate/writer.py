"""Collect the proof of the best bound so far, and write it out at the end."""

from __future__ import annotations

import json
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import IO, Any

import numpy as np

from bcsolver.certificate.format import COUNTS_VERSION, FIX, FORMAT, PRICES, PRUNE, VERSION
from bcsolver.certificate.rows import row_numbers
from bcsolver.exactness.parts import Split
from bcsolver.instance import Instance
from bcsolver.io.atomic import PathLike, replacing
from bcsolver.model.grid import Grid
from bcsolver.model.problem import Problem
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


class ProofWriter:
    """Each round proves its bound from scratch, so only the last finished one is kept."""

    def __init__(self, path: PathLike, instance: Instance) -> None:
        self._path, self._row_numbers = Path(path), row_numbers(instance)
        self._has_only_counts = instance.has_only_counts
        self._folder = self._path.parent if not self._path.exists() or self._path.is_file() else None
        # The best proof: its fields of the header, the steps at its root, and those of its search.
        self._fields: dict[str, Any] = {}
        self._opening: Callable[[], bytes] = bytes
        self._search = _Spool(self._folder)
        self._round: tuple[PricedTree, Flags, _Spool] | None = None
        self._part: ProofWriter | None = None
        self._parts: list[dict[str, Any]] = []
        self._part_steps = _Spool(self._folder)

    def renumbered(self, problem: Problem) -> Problem:
        """The problem with its labels' ids as the proof numbers them."""
        return replace(problem, label_ids=self._row_numbers[problem.label_ids])

    def accept_grid(self, grid: Grid) -> None:
        """No tree costs less than 0 on a grid, which a pruning without prices shows."""
        self.accept_prices(None, grid, 0)

    def accept_prices(self, priced: PricedTree | None, grid: Grid, claim: int) -> None:
        """The bound follows from these prices alone, or with None from the graph being disconnected."""
        self._accept(priced, None, _Spool(self._folder), grid, claim)

    def accept_broken_row(self, row: int, grid: Grid, claim: int) -> None:
        """Every tree is over this row, so a price of the claim on it shows the claim."""
        self.accept_prices(None, grid, claim)
        self._opening = partial(varints, np.array([PRICES, 1, self._row_numbers[row], 2 * claim, PRUNE]))

    def begin_round(self, priced: PricedTree, free: Flags) -> Callable[[Place, bytes], None]:
        self._drop_round()
        self._round = priced, free, _Spool(self._folder)
        return self._round[2].add

    def accept_round(self, grid: Grid, claim: int) -> None:
        assert self._round is not None
        self._accept(*self._round, grid, claim)
        self._round = None

    def _accept(self, priced: PricedTree | None, free: Flags | None, search: _Spool, grid: Grid, claim: int) -> None:
        self._search.close()
        self._opening, self._search = partial(self._root_steps, priced, free), search
        self._fields = {"offset": str(grid.offset), "unit": str(grid.unit), "cap": grid.cap}
        self._fields |= {"resolution": 1 if priced is None else priced.problem.resolution, "claim": claim}

    def _root_steps(self, priced: PricedTree | None, free: Flags | None) -> bytes:
        """The root's prices, then either nothing but a pruning, or the fixings that leave the core."""
        if priced is None:
            return bytes([PRUNE])
        problem = self.renumbered(priced.problem)
        prices = problem.exact_prices(priced.prices)
        pairs = np.column_stack((problem.label_ids, 2 * prices))[prices > 0]
        if free is None:
            return varints(np.concatenate(([PRICES, len(pairs)], pairs.ravel(), [PRUNE])))
        fixings = (2 * problem.edge_ids + priced.in_tree)[~free]
        return varints(np.concatenate(([PRICES, len(pairs)], pairs.ravel(), [FIX, len(fixings)], fixings)))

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
        try:
            for steps in chain([self._part._opening()], self._part._search):
                self._part_steps.add((), steps)
        except OSError as error:
            self._part_steps.error = error

    def accept_parts(self) -> None:
        self._search.close()
        self._fields, self._opening, self._search = {"parts": self._parts}, bytes, self._part_steps

    def write(self, result: Result) -> None:
        if not self._fields:
            return  # stopped before there was any bound to prove
        opening = self._opening()
        header: dict[str, Any] = {"format": FORMAT, "version": COUNTS_VERSION, "status": result.status}
        if result.maximize or not self._has_only_counts:
            header |= {"version": VERSION, "maximize": result.maximize}
        header |= {"tree": None if result.cost is None else result.edges}
        header |= self._fields | {"length": len(opening) + self._search.length}
        with replacing(self._path) as temporary, temporary.open("wb") as file:
            file.write(json.dumps(header, separators=(",", ":")).encode() + b"\n" + opening)
            file.writelines(self._search)

    def _drop_round(self) -> None:
        if self._round is not None:
            self._round[2].close()

    def _drop_part(self) -> None:
        if self._part is not None:
            self._part.close()

    def close(self) -> None:
        self._drop_round()
        self._drop_part()
        self._search.close()
        self._part_steps.close()
