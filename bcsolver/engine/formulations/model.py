"""A mixed-integer program in arrays."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bcsolver.engine.model.padded import Padded
from bcsolver.engine.model.problem import Problem
from bcsolver.sparse import Csr
from separation.arrays import Floats, Ints


class Row(NamedTuple):
    columns: Ints
    coefficients: Floats
    lower: float
    upper: float


class Block(NamedTuple):
    """Rows of one kind. Lazy ones are mostly slack, so a solver may keep them out of the LP until needed."""

    name: str
    columns: Csr
    coefficients: Floats
    lower: Floats
    upper: Floats
    is_lazy: bool

    def rows(self) -> Iterator[Row]:
        start = self.columns.start.tolist()
        for first, last, lower, upper in zip(start, start[1:], self.lower.tolist(), self.upper.tolist(), strict=False):
            yield Row(self.columns.items[first:last], self.coefficients[first:last], lower, upper)


@dataclass
class Model:
    """Minimize `objective` over columns between 0 and `upper`.

    The first columns are the edges. In a directed model they are the arcs u -> v, then the arcs v -> u.
    """

    problem: Problem
    is_directed: bool
    needs_subtours: bool
    padded: Padded | None = None  # if nodes are optional
    objective: Floats = field(default_factory=lambda: np.zeros(0))
    upper: Floats = field(default_factory=lambda: np.zeros(0))
    is_binary: np.ndarray = field(default_factory=lambda: np.zeros(0, bool))
    blocks: list[Block] = field(default_factory=list)
    # Fills in the further columns of a tree's point, if they are not 0.
    complete: Callable[[Ints, Floats], None] | None = None

    @property
    def choices(self) -> Ints:
        """The columns that choose an edge."""
        return np.arange(self.problem.edge_count * (1 + self.is_directed))

    @property
    def row_count(self) -> int:
        return sum(len(block.lower) for block in self.blocks)

    def per_choice(self, by_edge: np.ndarray) -> np.ndarray:
        return np.concatenate((by_edge, by_edge)) if self.is_directed else by_edge

    def edge_values(self, point: Floats) -> Floats:
        count = self.problem.edge_count
        return point[:count] + point[count : 2 * count] if self.is_directed else point[:count].copy()

    def on_choices(self, row: Row) -> Row:
        """A row whose columns are edges, on both arcs of each if the model is directed."""
        if not self.is_directed:
            return row
        columns = np.concatenate((row.columns, row.columns + self.problem.edge_count))
        return row._replace(columns=columns, coefficients=np.tile(row.coefficients, 2))

    def add_columns(self, objective: ArrayLike, upper: float, is_binary: bool) -> Ints:
        first, added = len(self.objective), np.asarray(objective, float)
        self.objective = np.concatenate((self.objective, added))
        self.upper = np.concatenate((self.upper, np.full(len(added), float(upper))))
        self.is_binary = np.concatenate((self.is_binary, np.full(len(added), is_binary)))
        return np.arange(first, len(self.objective))

    def add_rows(
        self,
        name: str,
        count: int,
        terms: Sequence[tuple[Ints, Ints, ArrayLike]],
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        is_lazy: bool = False,
    ) -> None:
        """Each term is (rows, columns, coefficients), with an entry per element. One coefficient stands for all."""
        rows, columns = (np.concatenate([term[part] for term in terms]) for part in (0, 1))
        coefficients = np.concatenate([np.full(len(term[0]), term[2], float) for term in terms])
        entries = Csr.from_pairs(count, rows, np.arange(len(rows)))
        sides = (np.broadcast_to(np.asarray(side, float), count) for side in (lower, upper))
        lists = Csr(entries.start, columns[entries.items])
        self.blocks.append(Block(name, lists, coefficients[entries.items], next(sides), next(sides), is_lazy))
