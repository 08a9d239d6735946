"""Whether an instance has any tree at all, as a question on a graph that shrinks as limits are lifted."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bcsolver.checking.trees import exact, exact_sum, usable_edges
from bcsolver.instance import Instance
from bcsolver.instance.inputs.resources import Resource
from bcsolver.sparse import Csr
from separation.arrays import Flags, Ints
from separation.components import components
from separation.jit import kernel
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
    A quota's row holds the edges that lack its label. A resource's row holds those above its least amount, and its
    `budget` never binds.
    """

    source: Instance
    may_shrink: bool
    node_count: int
    u: Ints
    v: Ints
    edges: Ints
    joined: Ints
    rows: Ints
    of_edge: Csr
    budget: Ints

    @classmethod
    def of(cls, source: Instance, may_shrink: bool) -> Network:
        (of_edge, budget), usable, size = source.rows, usable_edges(source), source.tree_size
        further = [(~source.has_label(name), size - quota) for name, quota in source.quotas.items()]
        for amounts, _ in source.limited_resources.values():
            further.append((amounts > amounts[usable].min(initial=np.inf), size))
        for is_member, most in further:
            of_edge, budget = of_edge.beside(Csr.from_flags(is_member), len(budget)), np.append(budget, most)
        edges, rows, (count, u, v, _) = np.arange(source.edge_count), np.arange(len(budget)), source.spanned
        whole = cls(source, may_shrink, count, u, v, edges, edges[:0], rows, of_edge, budget)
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
        has_edges = np.bincount(small.of_edge.items, minlength=len(small.rows)) > 0
        return small._with_rows(has_edges | (small.rows >= len(self.source.rows.budget)))

    @property
    def resources(self) -> dict[int, Resource]:
        """Those that are left, by their rows, and on the source's edges."""
        first = len(self.source.rows.budget) + len(self.source.quotas)
        return {row: each for row, each in enumerate(self.source.limited_resources.values(), first) if row in self.rows}

    def raised(self, extra: Mapping[int, int]) -> Network:
        budget = self.budget.copy()
        budget[np.searchsorted(self.rows, list(extra))] += np.array(list(extra.values()), np.int64)
        return replace(self, budget=budget)

    def instance(self) -> Instance:
        """Without costs, and with a label or a resource for each row."""
        nodes = self.source.nodes if self.node_count == self.source.node_count else tuple(range(self.node_count))
        costs, names = np.where(np.isinf(self.source.costs[self.edges]), np.inf, 0.0), tuple(self.rows.tolist())
        budgets = dict(zip(names, self.budget.tolist(), strict=True))
        resources: dict[Hashable, Resource] = {
            row: Resource(amounts[self.edges], exact(limit or 0) - exact_sum(amounts[self.joined]))
            for row, (amounts, limit) in self.resources.items()
        }
        return Instance(nodes, self.u, self.v, costs, names, self.of_edge, budgets=budgets, resources=resources)

    def lift(self, tree: Sequence[int] | Ints) -> Ints:
        """The source's tree that this one stands for."""
        return np.append(self.joined, self.edges[np.array(tree, np.int64)])

    def greedy(self) -> tuple[Ints | None, Ints]:
        """The source's tree that a greedy pass finds, or else None and the used-up rows that keep its parts apart."""
        taken, left = self._forest(np.lexsort((self.source.costs[self.edges], self.of_edge.sizes())))
        count, name = components(self.node_count, self.u[taken], self.v[taken])
        between = np.unique(self.of_edge.take(np.flatnonzero(name[self.u] != name[self.v])).items)
        tree = self.lift(np.flatnonzero(taken))
        is_within = (left >= 0).all() and all(
            exact_sum(amounts[tree]) <= exact(limit or 0) for amounts, limit in self.resources.values()
        )
        return tree if count == 1 and is_within else None, self.rows[between[left[between] == 0]]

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
