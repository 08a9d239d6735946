"""Minimum trees under priced costs, and what it costs to deviate from them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bcsolver.engine.model.copying import altered
from bcsolver.engine.model.problem import Problem, amount_at
from bcsolver.sparse import Terms, stable_order
from separation.arrays import Flags, Floats, Ints, Records, layout, records
from separation.jit import as_int, helper, kernel
from separation.unionfind import find, unite

NO_EXCHANGE = 2**62  # the reduced cost of a bridge or a loop
BATCH = 256


# Records of 32-bit fields, since a walk through a large tree takes as long as its cache misses.
ROOTED = layout(parent=np.uint32, parent_edge=np.uint32, depth=np.uint32, degree=np.uint32)
UNION = layout(parent=np.uint32, size=np.uint32, moment=np.uint32)


class Forest(NamedTuple):
    """Working memory for Kruskal's algorithm: the nodes' sets, and the ends of a batch of edges."""

    parent: Records
    ends: Records


def new_forest(problem: Problem) -> Forest:
    """Unsigned 32-bit entries halve the time on a large graph."""
    return Forest(np.arange(problem.node_count, dtype=np.uint32), np.empty((BATCH, 2), np.uint32))


@helper
def fetch_ends(all_ends: Records, batch: Ints, ends: Records) -> None:
    """In a loop without branches the cache misses overlap, which is several times faster on a large graph."""
    for index in range(len(batch)):
        ends[index, 0], ends[index, 1] = all_ends[batch[index], 0], all_ends[batch[index], 1]


@kernel
def _kruskal(all_ends: Records, order: Ints, parent: Ints, ends: Ints, tree: Ints) -> int:
    size = 0
    for first in range(0, len(order), BATCH):
        if size == len(tree):
            break
        batch = order[first : first + BATCH]
        fetch_ends(all_ends, batch, ends)
        for index in range(len(batch)):
            if unite(parent, ends[index, 0], ends[index, 1]):
                tree[size] = batch[index]
                size += 1
    return size


def kruskal(problem: Problem, order: Ints) -> Ints:
    """The forest that takes each edge of `order` unless it closes a cycle, in the order taken."""
    tree = np.empty(problem.node_count - 1, np.int64)
    return tree[: _kruskal(problem.ends, order, *new_forest(problem), tree)]


@kernel
def _hang(u: Ints, v: Ints, tree: Ints, rooted: Records, peeled: Ints) -> None:
    """Peel leaves off the tree. The XOR of a leaf's remaining neighbours is its parent, and likewise for edges."""
    for edge in tree:
        for node, other in ((u[edge], v[edge]), (v[edge], u[edge])):
            rooted[node].degree += 1
            rooted[node].parent ^= other
            rooted[node].parent_edge ^= edge
    count = 0
    for leaf in range(1, len(rooted)):
        while leaf != 0 and rooted[leaf].degree == 1:
            parent = rooted[rooted[leaf].parent]
            parent.parent ^= leaf
            parent.parent_edge ^= rooted[leaf].parent_edge
            parent.degree -= 1
            rooted[leaf].degree, peeled[count] = 0, leaf
            count += 1
            leaf = as_int(rooted[leaf].parent)
    for leaf in peeled[:count][::-1]:
        rooted[leaf].depth = rooted[rooted[leaf].parent].depth + 1


def hang(problem: Problem, tree: Ints) -> Records:
    """Root a spanning tree at node 0: each node's parent, the edge up to it, and the node's depth."""
    rooted = records(problem.node_count, ROOTED)
    _hang(problem.u, problem.v, np.sort(tree), rooted, np.empty(problem.node_count, np.int64))
    return rooted


@kernel
def _find_partners(all_ends: Records, tree: Ints, sets: Records, ends: Records, partner: Ints) -> None:
    """For each edge, the position in `tree` of the heaviest edge on its cycle, or -1. `tree` is sorted by weight.

    Kruskal's unions are replayed by size and without compression. Two nodes then meet within
    O(log n) links, and the last link followed is the tree edge that joined them.
    """
    for node in range(len(sets)):
        sets[node].parent, sets[node].size, sets[node].moment = node, 1, len(tree)
    for moment in range(len(tree)):
        if moment % BATCH == 0:
            fetch_ends(all_ends, tree[moment : moment + BATCH], ends)
        small, large = ends[moment % BATCH, 0], ends[moment % BATCH, 1]
        while sets[small].parent != small:
            small = sets[small].parent
        while sets[large].parent != large:
            large = sets[large].parent
        if sets[small].size > sets[large].size:
            small, large = large, small
        sets[small].parent, sets[small].moment = large, moment
        sets[large].size += sets[small].size
    for edge in range(len(all_ends)):
        first, second, moment = all_ends[edge, 0], all_ends[edge, 1], -1
        while first != second:
            if sets[first].moment > sets[second].moment:
                first, second = second, first
            moment, first = as_int(sets[first].moment), sets[first].parent
        partner[edge] = moment


@kernel
def _cover(all_ends: Records, outside: Ints, rooted: Records, top: Ints, ends: Ints, replacement: Ints) -> None:
    """For the edge above each node, the first of `outside` whose cycle holds it. `top` skips those that have one."""
    uncovered = len(top) - 1
    for start in range(0, len(outside), BATCH):
        if uncovered == 0:
            break
        batch = outside[start : start + BATCH]
        fetch_ends(all_ends, batch, ends)
        for index, edge in enumerate(batch):
            first, second = find(top, ends[index, 0]), find(top, ends[index, 1])
            while first != second:
                if rooted[first].depth < rooted[second].depth:
                    first, second = second, first
                replacement[first], top[first] = edge, rooted[first].parent
                uncovered -= 1
                first = find(top, first)


def exit_costs(problem: Problem, tree: Ints, outside: Ints, weight: Ints) -> tuple[Ints, Ints]:
    """The tree edges that one of `outside`, which rise in weight, can replace, and the least extra weight of that."""
    rooted, replacement = hang(problem, tree), np.full(problem.node_count, -1)
    _cover(problem.ends, outside, rooted, *new_forest(problem), replacement)
    nodes = np.flatnonzero(replacement >= 0)
    edges = rooted["parent_edge"][nodes].astype(np.int64)
    return edges, weight[replacement[nodes]] - weight[edges]


@kernel
def _add_prices(cost: Ints, resolution: int, rows: Terms, prices: Ints, refunds: Ints, weight: Ints) -> None:
    for edge in range(len(weight)):
        total = cost[edge] * resolution
        for position in range(rows.start[edge], rows.start[edge + 1]):
            row, amount = rows.items[position], amount_at(rows, position)
            total += (prices[row] if amount > 0 else refunds[row]) * amount
        weight[edge] = total


def weights_at(problem: Problem, prices: Ints, refunds: Ints | None = None) -> Ints:
    """Each edge's cost + prices, all in units of 1 / resolution. `refunds` are other prices for negative amounts."""
    weight = np.empty_like(problem.cost)
    _add_prices(problem.cost, problem.resolution, problem.rows, prices, prices if refunds is None else refunds, weight)
    return weight


@dataclass(frozen=True, eq=False)
class MinimumTree:
    """A minimum tree under `weight`, which is in units of 1 / resolution, and the exchanges that lead away from it."""

    problem: Problem
    prices: Floats
    weight: Ints
    order: Ints
    tree: Ints

    @property
    def resolution(self) -> int:
        return self.problem.resolution

    @property
    def price_count(self) -> int:
        return int(np.count_nonzero(self.prices))

    @cached_property
    def is_priced_amount(self) -> Flags:
        return (self.problem.scales > 1) & (self.prices > 0)

    @property
    def has_local_amounts(self) -> bool:
        """Whether some priced amount holds in only a part of the map, or is a cut."""
        return bool((self.is_priced_amount & ~self.problem.is_linking).any())

    @property
    def has_only_wide_amounts(self) -> bool:
        return bool(self.is_priced_amount.any()) and not self.has_local_amounts

    @property
    def scale(self) -> float:
        """The mean positive price of an edge's use, and at least one cost unit: what "small" is measured against."""
        return max(float((self.prices * self.problem.mean_amounts).sum()) / max(self.price_count, 1), 1.0)

    @cached_property
    def in_tree(self) -> Flags:
        in_tree = np.zeros(self.problem.edge_count, bool)
        in_tree[self.tree] = True
        return in_tree

    @cached_property
    def partner(self) -> Ints:
        """The tree edge that each edge would replace: itself if it is in the tree, and -1 for a loop."""
        problem, partner = self.problem, np.empty_like(self.weight)
        sets, ends = np.empty(problem.node_count, UNION), np.empty((BATCH, 2), np.uint32)
        _find_partners(problem.ends, self.tree, sets, ends, partner)
        return np.append(self.tree, -1)[partner]

    @cached_property
    def reduced_cost(self) -> Ints:
        """Each edge's reduced cost: how far the tree's weight rises if it is forced into the tree, or out of it."""
        reduced_cost = self.weight - self.weight[self.partner]
        reduced_cost[self.tree] = reduced_cost[self.partner < 0] = NO_EXCHANGE
        edges, costs = exit_costs(self.problem, self.tree, self.order[~self.in_tree[self.order]], self.weight)
        reduced_cost[edges] = costs
        return reduced_cost


@dataclass(frozen=True, eq=False)
class Guide(MinimumTree):
    """A nearly minimal tree that nearly meets the budgets. Its weights are perturbed, so it proves nothing."""

    fineness: int

    @property
    def resolution(self) -> int:
        return self.fineness


@dataclass(frozen=True, eq=False)
class PricedTree(MinimumTree):
    """A minimum tree under cost + prices, and the lower bound that it proves. `value` and `reduced_cost` are exact."""

    slack: Ints
    value: int

    @property
    def bound(self) -> int:
        """No tree within the budgets costs less."""
        return -(-self.value // self.problem.resolution)

    @property
    def is_optimal(self) -> bool:
        """The tree is within the budgets and uses up each that has a price, so it costs just the bound."""
        return bool((self.slack >= 0).all() and not self.prices @ self.slack)

    def with_budgets(self, budget: Ints) -> PricedTree:
        """The same tree and reduced costs under other budgets, in which the bound is linear."""
        extra = budget - self.problem.budget
        value = self.value - int(self.problem.exact_prices(self.prices) @ extra)
        return altered(self, problem=altered(self.problem, budget=budget), slack=self.slack + extra, value=value)


def priced_tree(problem: Problem, prices: Floats) -> PricedTree:
    """Solve the Lagrangian relaxation of a connected problem at these prices."""
    exact = problem.exact_prices(prices)
    weight = weights_at(problem, exact)
    order = stable_order(weight)
    tree = kruskal(problem, order)
    slack = problem.budget - problem.usage(tree)
    value = problem.cost_of(tree) * problem.resolution - int(exact @ slack)
    return PricedTree(problem, exact / problem.resolution, weight, order, tree, slack, value)


def frugal_tree(problem: Problem, rows: Ints) -> Ints:
    """The cheapest of the trees that use the least of these rows together, each measured by its scale."""
    prices, order = np.zeros(problem.row_count, np.int64), stable_order(problem.cost)
    prices[rows] = problem.scales[rows].max() // problem.scales[rows]
    use = weights_at(altered(problem, resolution=0), prices)
    return kruskal(problem, order[stable_order(use[order])])


def is_connected(problem: Problem) -> bool:
    return len(kruskal(problem, np.arange(problem.edge_count))) == problem.node_count - 1


def dearest_tree_cost(problem: Problem) -> int:
    """The cost of a maximum spanning tree. A bound above it proves infeasibility."""
    return problem.cost_of(kruskal(problem, np.argsort(-problem.cost)))
