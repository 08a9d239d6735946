"""Better trees where the degree limits leave only paths, so that no swap of one edge leads anywhere.

An extra node joins the path's ends, which makes it a tour for Lin-Kernighan chains.
"""

from __future__ import annotations

import numpy as np

from bcsolver.engine.heuristics.chains import Graph, improve, new_tour
from bcsolver.engine.model.core import nearest_edges
from bcsolver.engine.model.trees import MinimumTree
from bcsolver.engine.runtime.clock import SETUP_WORK, SLICE_WORK
from bcsolver.engine.scheduling import Context, Steps
from bcsolver.instance import Instance
from bcsolver.instance.limits import DegreeLimits
from bcsolver.sparse import Csr
from separation.arrays import Ints

KNOWN_PER_NODE, NEAR_PER_NODE = 40, 6  # edges that a chain may close with, and that it may go on by
KNOWN_EDGES = 500_000  # more, since a chain can shorten a very long edge only by way of other long ones
ABSENT_COST = 10  # times the dearest known edge
SETUP_WORK_PER_EDGE = 600
NO_EDGE = -1


def applies(context: Context) -> bool:
    return has_only_paths(context.bounds.instance)


def steps(context: Context) -> Steps:
    while True:
        yield SETUP_WORK + SETUP_WORK_PER_EDGE * min(context.problem.edge_count, KNOWN_EDGES), None
        dual, bounds = context.dual, context.bounds
        search = PathSearch(bounds.instance, context.guide, bounds.incumbent, context.new_seed())
        while dual.x is not None or context.dual.x is None:  # the set-up is repeated only for exact prices
            yield SLICE_WORK, search.run(SLICE_WORK)


def has_only_paths(instance: Instance) -> bool:
    """Whether each node has a degree limit of at most 2, and there is no other limit."""
    has_only_degrees = instance.limits.count(DegreeLimits) == instance.limits.row_count == instance.node_count
    return has_only_degrees and not instance.roots and max(instance.degree_limits.values()) <= 2


class PathSearch:
    """Starts from a path in the instance's edges, if there is one, and uses the edges that are near the guide."""

    def __init__(self, instance: Instance, guide: MinimumTree, path: Ints | None, seed: int) -> None:
        problem, extra = guide.problem, instance.node_count
        known = np.flatnonzero(nearest_edges(guide, KNOWN_EDGES + KNOWN_PER_NODE * extra) | guide.in_tree)
        known = known if path is None else np.union1d(known, problem.positions(path))
        toll = _tolls(guide, instance)
        absent_cost = ABSENT_COST * (int(problem.cost[known].max(initial=0) + toll.max()) + 1)
        # What must be in the tour costs so little that a chain rarely gives it up.
        end_cost = np.array([-absent_cost * (instance.degree_limits[node] < 2) for node in instance.nodes])
        edges = problem.lift(known)
        u, v = np.append(instance.u[edges], np.arange(extra)), np.append(instance.v[edges], np.full(extra, extra))
        cost = np.concatenate((np.full(len(problem.taken), -absent_cost), problem.cost[known], end_cost))
        cost += toll[u] + toll[v]
        reduced_cost = np.where(guide.in_tree[known], 0, guide.reduced_cost[known])
        reduced_cost = np.concatenate((np.full(len(problem.taken), -1), reduced_cost, np.full(extra, -1)))
        self._edges = np.append(edges, np.full(extra, NO_EDGE))
        self._graph, self._keys, self._edge_of_key = _graph_of(extra + 1, u, v, cost, reduced_cost)
        order = np.arange(extra) if path is None else _along(instance, path)
        self._tour = new_tour(np.append(order, extra), absent_cost, seed)
        self._taken, self._is_first_run = problem.taken, True

    def run(self, work: int) -> Ints | None:
        """The path in the instance's edges, if it is new, all its edges exist, and it has all that are taken."""
        # Even the first order of the nodes may be news: there was no start, or that had dearer parallel edges.
        is_new = improve(self._graph, self._tour, self._tour.state.work + work) > 0 or self._is_first_run
        self._is_first_run = False
        if not is_new:
            return None
        nodes = self._tour.node_at
        keys = nodes * len(nodes) + np.roll(nodes, 1)
        found = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
        edges = self._edges[self._edge_of_key[found]]
        is_path = (self._keys[found] == keys).all() and np.isin(self._taken, edges).all()
        return edges[edges != NO_EDGE] if is_path else None


def _tolls(guide: MinimumTree, instance: Instance) -> Ints:
    """Each node's price, and 0 for the tour's extra node. All tours pay the same, but chains see further with them."""
    rows, toll = guide.problem.row_ids, np.zeros(instance.node_count + 1, np.int64)
    number = {node: place for place, node in enumerate(instance.nodes)}
    nodes = [number[node] for node in instance.limits.keys(DegreeLimits, rows).values()]
    toll[nodes] = np.minimum(guide.prices[instance.limits.is_of(DegreeLimits, rows)], guide.problem.cost.max(initial=0))
    return toll


def _along(instance: Instance, path: Ints) -> Ints:
    """The path's nodes from one end to the other."""
    ends, others = np.append(instance.u[path], instance.v[path]), np.append(instance.v[path], instance.u[path])
    neighbour_sum = np.bincount(ends, others).astype(np.int64).tolist()
    nodes = [0, int(np.bincount(ends).argmin())]
    for _ in path:
        nodes.append(neighbour_sum[nodes[-1]] - nodes[-2])
    return np.array(nodes[1:])


def _graph_of(size: int, u: Ints, v: Ints, cost: Ints, reduced_cost: Ints) -> tuple[Graph, Ints, Ints]:
    """With it, the rising keys `tail * size + head` of its arcs, and the cheapest edge for each."""
    edge, keys = np.tile(np.arange(len(u)), 2), np.append(u * size + v, v * size + u)
    order = np.argsort(cost[edge], kind="stable")
    keys, cheapest = np.unique(keys[order], return_index=True)
    edge, (tail, head) = edge[order[cheapest]], np.divmod(keys, size)
    known = Csr.from_pairs(size, tail, head)
    near = np.lexsort((cost[edge], reduced_cost[edge], tail))[np.arange(len(keys)) - known.start[tail] <= NEAR_PER_NODE]
    return Graph(known, cost[edge], Csr.from_pairs(size, tail[near], head[near]), cost[edge[near]]), keys, edge
