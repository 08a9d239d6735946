"""What a kind of limit provides. Each limit is one row, and has a key: its label, node, pair or name."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bcsolver.instance.inputs.resources import Resource
from bcsolver.sparse import Csr, Ints

if TYPE_CHECKING:
    from bcsolver.instance import Instance

SPARSE_RATIO = 16  # of all edges to a row's own. Proofs rest on it.


class Rows(NamedTuple):
    """Upper limits on counts: a tree has at most `budget[r]` of the edges that list row r."""

    of_edge: Csr
    budget: Ints

    @classmethod
    def of(cls, of_edge: Csr, names: Sequence[Hashable], limits: Mapping[Hashable, int]) -> Rows:
        """A row for each of the names that has a limit. `of_edge` holds places in `names`."""
        budget = np.array([limits[name] for name in names if name in limits], np.int64)
        return cls(of_edge.keep_items(np.array([name in limits for name in names], bool)), budget)


class GridRow(NamedTuple):
    """Whole amounts on some edges, and a budget: exact steps of `unit`, times `factor` and rounded down.

    `remainders` are what that took from each amount and then from the budget, unless `factor` is 1.
    """

    edges: Ints
    amounts: Ints
    budget: int
    factor: Fraction = Fraction(1)
    unit: Fraction = Fraction(1)
    remainders: NDArray[np.float64] = np.zeros(1)


class Kind:
    """One instance's limits of one kind. `given` is the instance's `field`, and `rows` are their numbers."""

    noun = ""  # if a summary is to count them
    field: str

    def __init__(self, instance: Instance, first_row: int) -> None:
        self.instance, self.given = instance, getattr(instance, self.field)
        self.rows = range(first_row, first_row + self.row_count())

    def row_count(self) -> int:
        return len(self.given)

    def keys(self) -> Sequence[Any]:
        """In the order of the rows."""
        return list(self.given)

    def describe(self, key: Any) -> str:
        raise NotImplementedError


class Counts(Kind):
    """At most so many of some edges. These rows are exact, so they are also the check of a tree."""

    def count_rows(self) -> Rows:
        raise NotImplementedError


class Sums(Kind):
    """A limit on the sum of a number on every edge. Its row may be rounded, so it has a check of its own.

    All trees have the same number of edges, so the amounts may be shifted until the least is 0. A row like that can
    only be used up, which tells the solver more. But negative amounts on few edges stay, so that the row stays sparse.
    Without `may_be_signed`, as in proofs up to version 4, they never do.
    """

    @cached_property
    def is_usable(self) -> NDArray[np.bool_]:
        return self.instance.is_usable()

    def stays_signed(self, edges: Ints) -> bool:
        return SPARSE_RATIO * len(edges) < self.instance.edge_count

    def stated(self, key: Any) -> Resource:
        """As an upper limit, in the user's numbers."""
        raise NotImplementedError

    def grid_row(self, key: Any, may_be_signed: bool = True) -> GridRow:
        """A row that every tree within the limit meets."""
        raise NotImplementedError

    def fault(self, tree: Ints) -> str | None:
        raise NotImplementedError
