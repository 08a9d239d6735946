"""A cap on the number of labels, and the rows that tie each label's switch to its edges."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bcsolver.errors import brief
from bcsolver.instance.inputs.resources import Resource
from bcsolver.instance.limits.kinds import GridRow, Sums
from bcsolver.sparse import Ints

LABEL_COUNT_NAMES = ("labels", "max_labels", "max-labels")  # in a sweep or a trade-off


@dataclass(frozen=True)
class RowLabel:
    """A label of our own, which only carries a budget. No cap counts it."""

    key: Hashable


class _OnSwitches(Sums):
    """The rows are those of the reformulated instance. They have small whole amounts, and so are never rounded."""

    def row_count(self) -> int:
        return len(self.keys())

    def grid_row(self, key: Any, may_be_signed: bool = True) -> GridRow:
        row = self.stated(key)
        return GridRow(row.edges, row.values.astype(np.int64), int(row.limit or 0))

    def fault(self, tree: Ints) -> str | None:
        return None  # a tree's switches are set before it is checked


class LabelCap(_OnSwitches):
    field = "max_labels"

    def keys(self) -> list[int]:
        return [] if self.given is None else [self.given]

    def describe(self, cap: int) -> str:
        return f"the cap of {cap} on the number of labels"

    def stated(self, cap: int) -> Resource:
        switches = self.instance.switches
        edges = np.zeros(0, np.int64) if switches is None else switches.open_edges
        return Resource.on(edges, np.ones(len(edges)), self.instance.edge_count, cap)

    def fault(self, tree: Ints) -> str | None:
        used = len(self.instance.labels_of(tree))
        return f"it breaks {self.describe(self.given)}, with {used}" if used > self.given else None


class _BySwitch(_OnSwitches):
    field = "switches"

    def keys(self) -> range:
        return range(0 if self.given is None else len(self.given.labels))

    def _label(self, switch: int) -> Hashable:
        return self.instance.label_names[self.given.labels[switch]]

    def describe(self, switch: int) -> str:
        return f"the fee or the cap for label {brief(self._label(switch))}"

    def _row(self, edges: Ints, amount: int, switch: int, closed: int, limit: int) -> Resource:
        edges = np.append(edges, self.given.first + len(self.given.labels) + switch)
        return Resource.on(
            edges, np.append(np.full(len(edges) - 1, float(amount)), closed), self.instance.edge_count, limit
        )


class OpenIfUsed(_BySwitch):
    """The closed edge takes up all the room that the label's edges can have."""

    def stated(self, switch: int) -> Resource:
        instance, edges = self.instance, self.instance.edges_with(label := self._label(switch))
        most = max(min(len(edges), instance.tree_size, instance.budgets.get(label, len(edges))), 1)
        return self._row(edges, 1, switch, most, most)


class UsedIfOpen(_BySwitch):
    """A tree has one of the label's edges, or the closed one."""

    def stated(self, switch: int) -> Resource:
        return self._row(self.instance.edges_with(self._label(switch)), -1, switch, -1, -1)
