"""Whether an instance has any tree at all, as a question on a graph that shrinks as limits are lifted."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bcsolver.instance import Instance
from bcsolver.sparse import Lists
from separation.components import components
from separation.jit import Flags, Ints, kernel
from separation.unionfind import find, reset, unite


@kernel
def _take_what_fits(
    order: Ints, u: Ints, v: Ints, start: Ints, rows: Ints, left: Ints, parent: Ints, taken: Flags
) -> None:
    """Kruskal within the limits: the edges taken are a forest, and `left` is what they leave of each budget."""
    reset(parent, len(parent))
    for edge in order:
        fits = find(parent, u[edge]) != find(parent, v[edge])
        for place in range(start[edge], start[edge + 1]):
            fits = fits and left[rows[place]] > 0
        if fits:
            taken[edge] = unite(parent, u[edge], v[edge])
            for place in range(start[edge], start[edge + 1]):
                left[rows[place]] -= 1


@dataclass(frozen=True, eq=False)
class Network:
    """Some rows of `source`, on what is left of its graph once the edges `joined` are contracted.

    `rows`, `edges` and `joined` hold the source's numbers, and `of_edge` holds places in `rows`.
    """

    source: Instance
    may_shrink: bool
    node_count: int
    u: Ints
    v: Ints
    edges: Ints
    joined: Ints
    rows: Ints
    of_edge: Lists
    budget: Ints

    @classmethod
    def of(cls, source: Instance, may_shrink: bool) -> Network:
        of_edge, budget = source.rows
        edges, rows = np.arange(source.edge_count), np.arange(len(budget))
        whole = cls(source, may_shrink, source.node_count, source.u, source.v, edges, edges[:0], rows, of_edge, budget)
        return whole._with_edges(np.isfinite(source.costs)).only(rows) if may_shrink else whole

    def only(self, rows: Sequence[int] | Ints) -> Network:
        """With all other rows lifted, and the edges on no row contracted.

        Such an edge can enter any tree in exchange for another, which raises no row's use.
        """
        lifted = self._with_rows(np.isin(self.rows, rows))
        if not self.may_shrink:
            return lifted
        taken, _ = lifted._forest(np.flatnonzero(lifted.of_edge.sizes() == 0))
        count, name = components(self.node_count, self.u[taken], self.v[taken])
        joined = np.append(self.joined, self.edges[taken])
        small = replace(lifted, node_count=count, u=name[self.u], v=name[self.v], joined=joined)
        small = small._with_edges(small.u != small.v)
        return small._with_rows(np.bincount(small.of_edge.items, minlength=len(small.rows)) > 0)

    def raised(self, extra: Mapping[int, int]) -> Network:
        budget = self.budget.copy()
        budget[np.searchsorted(self.rows, list(extra))] += np.array(list(extra.values()), np.int64)
        return replace(self, budget=budget)

    def instance(self) -> Instance:
        """Without costs, and with a label for each row."""
        nodes = tuple(range(self.node_count)) if self.may_shrink else self.source.nodes
        costs, names = np.where(np.isinf(self.source.costs[self.edges]), np.inf, 0.0), tuple(self.rows.tolist())
        budgets = dict(zip(names, self.budget.tolist(), strict=True))
        return Instance(nodes, self.u, self.v, costs, names, self.of_edge, budgets=budgets)

    def lift(self, tree: Sequence[int] | Ints) -> Ints:
        """The source's tree that this one stands for."""
        return np.append(self.joined, self.edges[np.array(tree, np.int64)])

    def greedy(self) -> tuple[Ints | None, Ints]:
        """The source's tree that a greedy pass finds, or else None and the used-up rows that keep its parts apart."""
        taken, left = self._forest(np.lexsort((self.source.costs[self.edges], self.of_edge.sizes())))
        count, name = components(self.node_count, self.u[taken], self.v[taken])
        between = np.unique(self.of_edge.take(np.flatnonzero(name[self.u] != name[self.v])).items)
        return self.lift(np.flatnonzero(taken)) if count == 1 else None, self.rows[between[left[between] == 0]]

    def around(self, rows: Ints) -> Ints:
        """These rows, and those with an edge that touches one of theirs."""
        edges = self.of_edge.owners()[np.isin(self.rows, rows)[self.of_edge.items]]
        is_touched = np.zeros(self.node_count, bool)
        is_touched[self.u[edges]] = is_touched[self.v[edges]] = True
        return self.rows[np.unique(self.of_edge.take(np.flatnonzero(is_touched[self.u] | is_touched[self.v])).items)]

    def _forest(self, order: Ints) -> tuple[Flags, Ints]:
        taken, left = np.zeros(len(self.u), bool), self.budget.copy()
        _take_what_fits(order, self.u, self.v, *self.of_edge, left, np.empty(self.node_count, np.int64), taken)
        return taken, left

    def _with_rows(self, kept: Flags) -> Network:
        return replace(self, rows=self.rows[kept], of_edge=self.of_edge.keep_items(kept), budget=self.budget[kept])

    def _with_edges(self, kept: Flags) -> Network:
        of_edge = self.of_edge.take(np.flatnonzero(kept))
        return replace(self, u=self.u[kept], v=self.v[kept], edges=self.edges[kept], of_edge=of_edge)
