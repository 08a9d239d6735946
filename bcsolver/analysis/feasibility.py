"""Whether an instance has any tree at all, as a question on a graph that shrinks as limits are lifted."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bcsolver.checking.rows import grid_rows
from bcsolver.engine.heuristics.greedy import greedy_forest
from bcsolver.engine.model.grid import to_problem
from bcsolver.engine.model.problem import IN, OUT, Problem
from bcsolver.engine.model.trees import kruskal
from bcsolver.instance import Instance
from bcsolver.instance.exact import exact, exact_sum
from bcsolver.instance.inputs.matching import LARGEST_LIMIT
from bcsolver.instance.inputs.resources import Resource
from bcsolver.instance.limits import Sums
from bcsolver.instance.limits.labels import LabelCap, RowLabel
from bcsolver.instance.reformulations import reformulate
from bcsolver.sparse import Terms, flags
from separation.arrays import Ints
from separation.components import components


def shaped_like(instance: Instance, source: Instance) -> Instance:
    """With the source's roots, terminals and optional nodes, but no prize to gain."""
    prizes = dict.fromkeys(source.prizes, 0.0)
    return replace(instance, roots=source.roots, terminals=source.terminals, prizes=prizes, forest=source.forest)


class Network(NamedTuple):
    """Some rows of `source`, on what is left of its graph. Unless it `may_shrink`, each edge keeps its position.

    A row with amounts may be rounded. So its budget in `problem` never binds, and the exact limit takes its place.
    """

    source: Instance
    may_shrink: bool
    problem: Problem

    @classmethod
    def of(cls, source: Instance, may_shrink: bool) -> Network:
        is_capped = source.max_labels is not None  # then its row is kept, but as one that needs no switches
        unswitched = replace(source, fees={}, max_labels=LARGEST_LIMIT if is_capped else None)
        (problem, _), edges = to_problem(reformulate(unswitched).instance), np.arange(source.edge_count)
        may_shrink &= not is_capped
        if source.has_optional_nodes:  # a contraction would tie nodes together, and the rows of sums count absences
            may_shrink, scales = False, 1 + source.limits.is_of(Sums, problem.row_ids)
            whole = replace(problem, node_count=source.node_count, u=source.u, v=source.v, scales=scales)
            problem = replace(whole, cost=0 * edges, rows=Terms.of(source.rows.of_edge), edge_ids=edges)
        elif not may_shrink:
            _, u, v, _ = source.spanned
            problem = replace(problem, u=u, v=v, cost=0 * edges, rows=grid_rows(source).of_edge, edge_ids=edges)
        budget = np.where(problem.scales > 1, problem.node_count * problem.scales, problem.budget)
        return cls(source, may_shrink, replace(problem, budget=budget)).only(problem.row_ids)

    @property
    def rows(self) -> Ints:
        return self.problem.row_ids

    def only(self, rows: Ints) -> Network:
        """With all other rows lifted, and the edges contracted that use the least of each that is left.

        Such an edge can enter any tree in exchange for another, which raises no row's use.
        """
        lifted = self._replace(problem=self.problem.keep_rows(np.isin(self.rows, rows)))
        if not self.may_shrink:
            return lifted
        problem = lifted.problem
        states = problem.all_free()
        states[kruskal(problem, lifted._least_edges())] = IN
        _, name = components(problem.node_count, problem.u[states == IN], problem.v[states == IN])
        states[(name[problem.u] == name[problem.v]) & (states != IN)] = OUT
        small = problem.restrict(states)
        can_break = (small.rows.totals(small.row_count) > 0) | (small.budget < 0) | (small.scales > 1)
        return self._replace(problem=small.keep_rows(can_break))

    def _least_edges(self) -> Ints:
        """Those that are in no row, and have the least amount of each exact limit."""
        count = self.problem.edge_count
        ahead, needed = np.zeros(count, np.int64), 0  # how often an edge beats a zero, less how often a zero beats it
        for resource in self._resources().values():
            least = resource.values.min(initial=np.inf if len(resource.edges) == count else 0)
            if least == 0:
                ahead[resource.edges] -= 1
            else:
                ahead[resource.edges[resource.values == least]] += 1
                needed += 1
        return np.flatnonzero((self.problem.rows.sizes() == 0) & (ahead == needed))

    def _resources(self) -> dict[Hashable, Resource]:
        """The exact limits of the rows with amounts, on the edges that are left, less what the taken ones use."""
        problem, sums, count = self.problem, self.source.limits.sums(), self.source.edge_count
        is_taken, number = flags(problem.taken, count), np.full(count, -1)
        number[problem.edge_ids] = np.arange(problem.edge_count)
        resources: dict[Hashable, Resource] = {}
        for row in self.rows[problem.scales > 1].tolist():
            kind, key = sums[row]
            whole = kind.stated(key)
            edges, limit = number[whole.edges], exact(whole.limit or 0) - exact_sum(whole.within(is_taken))
            kept = np.argsort(edges)[np.count_nonzero(edges < 0) :]
            resources[row] = Resource.on(edges[kept], whole.values[kept], problem.edge_count, limit)
        return resources

    def raised(self, extra: Mapping[int, int]) -> Network:
        budget = self.problem.budget.copy()
        budget[np.searchsorted(self.rows, list(extra))] += np.array(list(extra.values()), np.int64)
        return self._replace(problem=replace(self.problem, budget=budget))

    def instance(self) -> Instance:
        """Without costs, and with a label or a resource for each row. A cap brings the source's labels along."""
        source, problem = self.source, self.problem
        nodes = source.nodes if problem.node_count == source.node_count else tuple(range(problem.node_count))
        costs = np.where(np.isinf(source.costs[problem.edge_ids]), np.inf, 0.0)
        names: tuple[Hashable, ...] = tuple(map(RowLabel, self.rows.tolist()))
        budgets = dict(zip(names, problem.budget.tolist(), strict=True))
        labels, resources = problem.rows.lists, self._resources()
        built = Instance(nodes, problem.u, problem.v, costs, names, labels, budgets=budgets, resources=resources)
        if source.limits.keys(LabelCap, self.rows):
            labels, names = labels.beside(source.labels, len(names)), names + source.label_names
            built = replace(built, label_names=names, labels=labels, max_labels=source.max_labels)
        return shaped_like(built, source) if source.has_optional_nodes else built

    def lift(self, tree: Sequence[int] | Ints) -> Ints:
        """The source's tree that this one stands for."""
        return self.problem.lift(np.array(tree, np.int64))

    def greedy(self) -> tuple[Ints | None, Ints]:
        """The source's tree that a greedy pass finds, or else None and the used-up rows that keep its parts apart."""
        problem = self.problem
        forest = greedy_forest(problem, np.lexsort((self.source.costs[problem.edge_ids], problem.rows.sizes())))
        count, name = components(problem.node_count, problem.u[forest], problem.v[forest])
        between = np.unique(problem.rows.lists.take(np.flatnonzero(name[problem.u] != name[problem.v])).items)
        tree, left = problem.lift(forest), problem.budget - problem.usage(forest)
        in_forest, limits = flags(forest, problem.edge_count), self._resources().values()
        is_within = (left >= 0).all() and all(exact_sum(own.within(in_forest)) <= (own.limit or 0) for own in limits)
        return tree if count == 1 and is_within else None, self.rows[between[left[between] == 0]]

    def around(self, rows: Ints) -> Ints:
        """These rows, and those with an edge that touches one of theirs."""
        u, v, of_edge = self.problem.u, self.problem.v, self.problem.rows.lists
        edges = of_edge.owners()[np.isin(self.rows, rows)[of_edge.items]]
        is_touched = np.zeros(self.problem.node_count, bool)
        is_touched[u[edges]] = is_touched[v[edges]] = True
        return self.rows[np.unique(of_edge.take(np.flatnonzero(is_touched[u] | is_touched[v])).items)]
