"""Ragged lists of integers, such as the labels of each edge."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]


def flags(positions: Ints, count: int) -> NDArray[np.bool_]:
    """True at these positions."""
    is_chosen = np.zeros(count, bool)
    is_chosen[positions] = True
    return is_chosen


def firsts_of(groups: NDArray[Any]) -> Ints:
    """Where each distinct value first stands, from the least value up."""
    return np.unique(groups, return_index=True)[1]


def sums_by(keys: Ints, values: NDArray[np.float64], count: int = 0) -> NDArray[np.float64]:
    """The sum of the values under each key, for at least `count` keys."""
    return np.bincount(keys, values, count).astype(float, copy=False)


def component_names(count: int, u: Ints, v: Ints) -> Ints:
    """Each node's component, in the order of their first nodes. Each round hangs nodes on lesser neighbours."""
    names = np.arange(count)
    while len(u):
        root = np.arange(count)
        np.minimum.at(root, np.maximum(u, v), np.minimum(u, v))
        while ((above := root[root]) != root).any():
            root = above
        number = np.cumsum(root == np.arange(count)) - 1
        count, name = int(number[-1]) + 1, number[root]
        names, u, v = name[names], name[u], name[v]
        u, v = u[u != v], v[u != v]
    return names


def stable_order(keys: Ints) -> Ints:
    """The positions in the order of their keys. Equal keys keep their order."""
    bits = len(keys).bit_length()
    if int(max(keys.max(initial=0), -keys.min(initial=0))).bit_length() + bits > 63:
        return np.argsort(keys, kind="stable")
    # Sorting values is several times faster than sorting positions, so each key carries its own.
    packed = np.left_shift(keys, bits, dtype=np.int64)
    packed |= np.arange(len(keys))
    packed.sort()
    packed &= (1 << bits) - 1
    return packed


class Csr(NamedTuple):
    """Compressed sparse rows: list i is `items[start[i]:start[i + 1]]`."""

    start: Ints
    items: Ints

    @classmethod
    def from_sizes(cls, sizes: Ints, items: Ints) -> Csr:
        start = np.zeros(len(sizes) + 1, np.int64)
        np.cumsum(sizes, out=start[1:])
        return cls(start, np.ascontiguousarray(items, np.int64))

    @classmethod
    def from_pairs(cls, count: int, owners: Ints, items: Ints) -> Csr:
        """Put each item on its owner's list, keeping their order."""
        return cls.from_sizes(np.bincount(owners, minlength=count), items[stable_order(owners)])

    @classmethod
    def of(cls, lists: Sequence[Sequence[int] | Ints]) -> Csr:
        sizes = np.array([len(entries) for entries in lists], np.int64)
        return cls.from_sizes(sizes, np.array([item for entries in lists for item in entries], np.int64))

    @classmethod
    def from_flags(cls, is_flagged: NDArray[np.bool_]) -> Csr:
        """The one item 0 on each flagged list, and nothing on the others."""
        return cls.from_sizes(is_flagged.astype(np.int64), np.zeros(np.count_nonzero(is_flagged), np.int64))

    def at(self, index: int) -> Ints:
        return self.items[self.start[index] : self.start[index + 1]]

    def sizes(self) -> Ints:
        return self.start[1:] - self.start[:-1]

    def owners(self) -> Ints:
        """For each item, the list that it is on."""
        return np.repeat(np.arange(len(self.start) - 1), self.sizes())

    def extended(self, count: int) -> Csr:
        """With empty lists at the end, to make so many."""
        return Csr(np.pad(self.start, (0, count + 1 - len(self.start)), "edge"), self.items)

    def take(self, chosen: Ints) -> Csr:
        """The chosen lists, in the order given."""
        first = self.start[chosen]
        sizes = self.start[chosen + 1] - first
        shift = np.repeat(first - (np.cumsum(sizes) - sizes), sizes)
        return Csr.from_sizes(sizes, self.items[shift + np.arange(len(shift))])

    def keep_items(self, kept: NDArray[np.bool_]) -> Csr:
        """Drop the items whose value is not `kept`, and number the remaining values from 0."""
        if kept.all():
            return self
        stays = kept[self.items]
        staying_before = np.concatenate(([0], np.cumsum(stays)))
        return Csr(staying_before[self.start], (np.cumsum(kept) - 1)[self.items[stays]])

    def transposed(self, value_count: int) -> Csr:
        """For each value, the lists that hold it."""
        return Csr.from_pairs(value_count, self.items, self.owners())

    def beside(self, other: Csr, shift: int) -> Csr:
        """Each list followed by its counterpart in `other`, whose values are raised by `shift`."""
        if not len(self.items):
            return Csr(other.start, other.items + shift if shift else other.items)
        owners = np.concatenate((self.owners(), other.owners()))
        items = np.concatenate((self.items, other.items + shift))
        return Csr.from_pairs(len(self.start) - 1, owners, items)


class Terms(NamedTuple):
    """Lists whose items each have an amount, such as the rows of each edge. Without `amounts`, all are 1."""

    start: Ints
    items: Ints
    amounts: Ints

    @classmethod
    def of(cls, lists: Csr, amounts: Ints | None = None) -> Terms:
        return cls(*lists, np.zeros(0, np.int64) if amounts is None or (amounts == 1).all() else amounts)

    @property
    def lists(self) -> Csr:
        return Csr(self.start, self.items)

    @property
    def has_amounts(self) -> bool:
        return len(self.amounts) > 0

    @property
    def is_signed(self) -> bool:
        return bool(self.amounts.min(initial=0) < 0)

    def each_amount(self) -> Ints:
        return self.amounts if self.has_amounts else np.ones(len(self.items), np.int64)

    def at(self, index: int) -> Ints:
        return self.lists.at(index)

    def sizes(self) -> Ints:
        return self.lists.sizes()

    def owners(self) -> Ints:
        return self.lists.owners()

    def totals(self, value_count: int, factors: NDArray[np.float64] | None = None) -> NDArray[np.float64]:
        """For each value, the sum of its amounts, each times the factor of its list."""
        weights: NDArray[Any] | None = self.amounts if self.has_amounts else None
        if factors is not None:
            weights = factors[self.owners()] * (1 if weights is None else weights)
        return np.bincount(self.items, weights, value_count).astype(np.float64)

    def take(self, chosen: Ints) -> Terms:
        amounts = Csr(self.start, self.amounts).take(chosen).items if self.has_amounts else None
        return Terms.of(self.lists.take(chosen), amounts)

    def keep_items(self, kept: NDArray[np.bool_]) -> Terms:
        return Terms.of(self.lists.keep_items(kept), self.amounts[kept[self.items]] if self.has_amounts else None)

    def transposed(self, value_count: int) -> Terms:
        amounts = self.amounts[stable_order(self.items)] if self.has_amounts else None
        return Terms.of(self.lists.transposed(value_count), amounts)

    def beside(self, other: Terms, shift: int) -> Terms:
        amounts = None
        if self.has_amounts or other.has_amounts:
            amounts = Csr(self.start, self.each_amount()).beside(Csr(other.start, other.each_amount()), 0).items
        return Terms.of(self.lists.beside(other.lists, shift), amounts)


Lists = Csr  # its name in released pickles
