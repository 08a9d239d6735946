"""A case of a proof: some of the trees, and what the rows leave for them. Part of the checker."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterable
from dataclasses import dataclass, field, replace

Edge = tuple[int, int, int]  # its two ends, and its cost times the resolution
Amounts = dict[int, int]


class StepError(Exception):
    """A step does not follow."""


def find(parent: list[int], node: int) -> int:
    while parent[node] != node:
        parent[node] = node = parent[parent[node]]
    return node


def negative_sum(amounts: Amounts, edges: Container[int]) -> int:
    return sum(amount for edge, amount in amounts.items() if amount < 0 and edge in edges)


@dataclass
class Case:
    """The trees that hold the edges fixed in, and otherwise only free edges.

    Copies share `rows_of` and `members`, which may also list edges that are no longer free.
    `left` counts on every free edge of negative amount, so that it can only fall, as edges are fixed either way.
    """

    free: dict[int, Edge]
    left: dict[int, int]  # of the budget of each row that a tree of this case can break, and perhaps of others
    rows_of: dict[int, Amounts]  # each edge's amount on each of its rows
    members: dict[int, Amounts]  # the same amounts, by row and then by edge
    parent: list[int]  # joins the nodes that the edges fixed in connect
    missing: int  # edges that a tree still needs
    paid: int = 0
    is_empty: bool = False  # it is known to hold no feasible tree
    cycles: dict[int, list[int]] = field(default_factory=dict)  # rows that only prices use, by their numbers
    taken: set[int] = field(default_factory=set)  # the edges fixed in since the first cycle
    is_signed: bool = True  # if not, no amount is negative, and the steps need not look for one

    def copy(self) -> Case:
        own = {name: getattr(self, name).copy() for name in ("free", "left", "parent", "cycles", "taken")}
        return replace(self, **own)

    def require_free(self, edge: int) -> Edge:
        if edge not in self.free:
            raise StepError(f"edge {edge} is not free in this case")
        return self.free[edge]

    def require_conflict(self, first: int, second: int) -> None:
        """Of two different free edges."""
        own, other = self.rows_of[first], self.rows_of[second]
        if self.missing > 1 and all(own[row] + other[row] <= self.left[row] for row in own.keys() & other.keys()):
            raise StepError(f"edges {first} and {second} are not in conflict")

    def fix(self, edge: int, value: int) -> None:
        u, v, cost = self.require_free(edge)
        del self.free[edge]
        if value:
            u, v = find(self.parent, u), find(self.parent, v)
            self.parent[u] = v
            self.missing, self.paid = self.missing - 1, self.paid + cost
            self.is_empty |= u == v
            if self.cycles:
                self.taken.add(edge)
        if value or self.is_signed:
            for row, amount in self.rows_of[edge].items():
                if (amount > 0) == value:
                    self.left[row] -= abs(amount)
                    self.is_empty |= self.left[row] < 0

    def falls_short(self) -> bool:
        """Whether some row counts on more edges of negative amount than a tree has room for, and breaks without."""
        for row, left in self.left.items():
            gains = sorted(amount for edge, amount in self.members[row].items() if amount < 0 and edge in self.free)
            if left + sum(gains[max(self.missing, 0) :]) < 0:
                return True
        return False

    def add_row(self, row: int, edges: Iterable[int], budget: int) -> None:
        """At most `budget` of these free edges. No copy of the case may be in use."""
        self.left[row], self.members[row] = budget, dict.fromkeys(edges, 1)
        self.is_empty |= budget < 0
        for edge in self.members[row]:
            self.rows_of[edge][row] = 1

    def _most_used(self, amounts: Amounts) -> int:
        """A bound on what a tree takes from `left`, given a row's amounts on the free edges."""
        negative = negative_sum(amounts, amounts) if self.is_signed else 0
        return min(sum(amounts.values()) - negative, self.missing * max(0, max(amounts.values()))) - negative

    def contract(self) -> None:
        """Keep only the nodes that free edges touch and the rows that they can break, so that steps cost less."""
        numbers: dict[int, int] = {}

        def renumbered(node: int) -> int:
            return numbers.setdefault(find(self.parent, node), len(numbers))

        self.free = {edge: (renumbered(u), renumbered(v), cost) for edge, (u, v, cost) in self.free.items()}
        self.parent = list(range(len(numbers)))
        members: dict[int, Amounts] = defaultdict(dict)
        for edge in self.free:
            for row, amount in self.rows_of[edge].items():
                members[row][edge] = amount
        self.members = {row: own for row, own in members.items() if self._most_used(own) > self.left[row]}
        self.left = {row: self.left[row] for row in self.members}
        self.rows_of = {
            edge: {row: amount for row, amount in self.rows_of[edge].items() if row in self.left} for edge in self.free
        }
