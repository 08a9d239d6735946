"""A cap on the number of labels, and the rows that tie each label's switch to its edges."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bcsolver.errors import brief
from bcsolver.instance.inputs.resources import Resource
from bcsolver.instance.limits.kinds import GridRow, Sums
from bcsolver.sparse import Csr, Ints

LABEL_COUNT_NAMES = ("labels", "max_labels", "max-labels")  # in a sweep or a trade-off


@dataclass(frozen=True)
class RowLabel:
    """A label of our own, which only carries a budget. No cap counts it."""

    key: Hashable


class _OnSwitches(Sums):
    """The rows are those of the reformulated instance. They have small whole amounts, and so are never rounded."""

    def row_count(self) -> int:
        return len(self.keys())

    def stated(self, key: Any) -> Resource:
        edges, amounts, budget, *_ = self.grid_row(key)
        return Resource.on(edges, amounts.astype(float), self.instance.edge_count, budget)


class LabelCap(_OnSwitches):
    field = "max_labels"

    def keys(self) -> list[int]:
        return [] if self.given is None else [self.given]

    def describe(self, cap: int) -> str:
        return f"the cap of {cap} on the number of labels"

    def grid_row(self, cap: int, may_be_signed: bool = True) -> GridRow:
        edges = np.zeros(0, np.int64) if self.instance.switches is None else self.instance.switches.open_edges
        return GridRow(edges, np.ones_like(edges), cap)

    def fault(self, tree: Ints) -> str | None:
        used = len(self.instance.labels_of(tree))
        return f"it breaks {self.describe(self.given)}, with {used}" if used > self.given else None


class _BySwitch(_OnSwitches):
    """A row on each label's edges and its closed one. There may be very many, so all are made at once."""

    field = "switches"

    def keys(self) -> range:
        return range(0 if self.given is None else len(self.given.labels))

    def describe(self, switch: int) -> str:
        return f"the fee or the cap for label {brief(self.instance.label_names[self.given.labels[switch]])}"

    def amounts(self, sizes: Ints) -> tuple[int, Ints]:
        """That of each label's own edges, and that of its closed one, which is also the row's budget."""
        raise NotImplementedError

    @cached_property
    def _all_rows(self) -> tuple[list[int], Ints, Ints, list[int]]:
        own = self.instance.labels.transposed(len(self.instance.label_names)).take(self.given.labels)
        start, edges = own.beside(Csr(np.arange(len(own.start)), self.given.closed_edges), 0)
        each, closed = self.amounts(own.sizes())
        amounts = np.full(len(edges), each)
        amounts[start[1:] - 1] = closed
        return start.tolist(), edges, amounts, closed.tolist()

    def grid_row(self, switch: int, may_be_signed: bool = True) -> GridRow:
        start, edges, amounts, budgets = self._all_rows
        first, end = start[switch : switch + 2]
        return GridRow(edges[first:end], amounts[first:end], budgets[switch])

    def fault(self, tree: Ints) -> str | None:
        return None  # a tree's switches are set before it is checked


class OpenIfUsed(_BySwitch):
    """The closed edge takes up all the room that the label's edges can have."""

    def amounts(self, sizes: Ints) -> tuple[int, Ints]:
        names, budgets, size = self.instance.label_names, self.instance.budgets, self.instance.tree_size
        most = [budgets.get(names[label], size) for label in self.given.labels.tolist()]
        return 1, np.minimum(sizes, most).clip(1, size)


class UsedIfOpen(_BySwitch):
    """A tree has one of the label's edges, or the closed one."""

    def amounts(self, sizes: Ints) -> tuple[int, Ints]:
        return -1, np.full(len(sizes), -1)
