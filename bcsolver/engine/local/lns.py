"""Repair and improve a tree region by region: free the likely edges of one cell, hold the rest, and search.

The cells are drawn anew for each sweep, around the places where the tree strays from the prices.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from dataclasses import replace

import numpy as np

from bcsolver.engine.heuristics.greedy import insistent_tree
from bcsolver.engine.local.small import SmallSearch
from bcsolver.engine.model.cells import UNREACHED, grow_cells
from bcsolver.engine.model.core import free_below, nearest_edges
from bcsolver.engine.model.pieces import HELD, pieces
from bcsolver.engine.model.problem import FREE, OUT, Problem
from bcsolver.engine.model.trees import MinimumTree, PricedTree
from bcsolver.engine.runtime.tracker import Tracker
from separation.arrays import Flags, Floats, Ints

FIRST_CELL, CELL_GROWTH = 60, 1.25  # in nodes; cells grow after a sweep that gains little
LITTLE = 0.1  # of the tree's distance from the bound
EDGES_PER_NODE = (2, 3, 1.5, 4)  # by sweep
CELL_WORK = 1500  # times the square of a cell's size, the most that its search may take
REPAIR_PENALTY = 10  # times the dearest edge and price of the cell
WORK_PER_EDGE, REPORT_WORK_PER_NODE = 150, 2000


class LargeNeighbourhoodSearch:
    """Its tree may break budgets, but only until the first sweeps have repaired it."""

    def __init__(
        self, priced: PricedTree, guide: MinimumTree, tracker: Tracker, offer: Callable[[Ints], object]
    ) -> None:
        self._priced, self._guide, self._tracker, self._offer = priced, guide, tracker, offer
        self._problem, self._random = priced.problem.with_safe_budgets(), np.random.default_rng(tracker.options.seed)
        self._in_tree = np.zeros(priced.problem.edge_count, bool)

    def turns(self) -> Iterator[int]:
        """Yield the work of each step, without end."""
        problem, size = self._problem, float(FIRST_CELL)
        start = insistent_tree(problem, self._guide.order)
        self._in_tree[self._guide.tree if start is None else start] = True
        for sweep in range(2**62):
            self._adopt_best_tree()
            excess, surplus = self._standing()
            yield from self._sweep(int(size), EDGES_PER_NODE[sweep % len(EDGES_PER_NODE)])
            if self._standing() >= (excess, (1 - LITTLE) * surplus) or excess == self._standing()[0] > 0:
                size = size * CELL_GROWTH if 2 * size < problem.node_count else FIRST_CELL

    def _standing(self) -> tuple[int, float]:
        """How far the tree is over the budgets, and over the bound."""
        problem, tree = self._problem, np.flatnonzero(self._in_tree)
        excess = int(np.maximum(problem.usage(tree) - problem.budget, 0).sum())
        return excess, problem.cost_of(tree) - self._tracker.floor

    def _adopt_best_tree(self) -> None:
        problem, best = self._problem, self._tracker.tree
        if best is not None and problem.holds(best):
            tree, (excess, surplus) = problem.positions(best), self._standing()
            if problem.is_solution(tree) and (excess or problem.cost_of(tree) - self._tracker.floor < surplus):
                self._in_tree[:] = False
                self._in_tree[tree] = True

    def _sweep(self, size: int, edges_per_node: float) -> Iterator[int]:
        problem, guide = self._problem, self._guide
        likely = nearest_edges(guide, int(edges_per_node * problem.node_count), self._random)
        likely = (likely & free_below(self._priced, self._tracker.cutoff)) | guide.in_tree | self._in_tree
        edges = np.flatnonzero(likely)
        graph = problem.restrict(np.where(likely, FREE, OUT).astype(np.int8)).detached()
        in_tree, unreported = self._in_tree[edges], 0
        group = self._cells(graph, in_tree, in_tree != guide.in_tree[edges], size)
        yield WORK_PER_EDGE * problem.edge_count
        for piece in pieces(graph, in_tree, group):
            work = yield from self._search(piece, in_tree, guide.prices[piece.row_ids], CELL_WORK * size**2)
            unreported += work
            if unreported > REPORT_WORK_PER_NODE * problem.node_count:
                unreported = 0
                yield self._report(edges, in_tree)
        yield self._report(edges, in_tree)

    def _cells(self, graph: Problem, in_tree: Flags, strays: Flags, size: int) -> Ints:
        """Each edge's cell. While the tree breaks budgets, the cells lie only there."""
        excess, prices = graph.usage(np.flatnonzero(in_tree)) - graph.budget, self._guide.prices
        is_broken = (excess > 0).any()
        blamed = excess > 0 if is_broken else (excess < 0) & (prices > 0)
        strays = strays & (not is_broken)
        strays[graph.rows.owners()[blamed[graph.rows.items]]] = True
        nodes = self._random.permutation(np.unique(graph.u[strays]))
        # Seeds that crowd each other would get tiny cells, so take one from each cell of an even cut.
        even = self._random.choice(graph.node_count, max(graph.node_count // size, 1), replace=False)
        seeds = nodes[np.unique(grow_cells(graph.node_count, graph.u, graph.v, even)[nodes], return_index=True)[1]]
        cell = grow_cells(graph.node_count, graph.u, graph.v, seeds, min(size * len(seeds), graph.node_count))
        group = np.maximum(cell[graph.u], cell[graph.v])
        return np.where(group == UNREACHED, HELD, group)

    def _search(self, piece: Problem, in_tree: Flags, prices: Floats, work_limit: int) -> Generator[int, None, int]:
        edges, tree, small = piece.edge_ids, np.flatnonzero(in_tree[piece.edge_ids]), piece.detached()
        if (small.usage(tree) > small.budget).any():
            dearest = int(small.cost.max() + (prices * small.mean_amounts).max() + 1)
            penalty = np.ceil(REPAIR_PENALTY * dearest / small.mean_amounts).astype(np.int64)
            small = replace(small, penalty=np.minimum(penalty, small.price_limits // small.resolution))
        search, spent = SmallSearch(small.refined(), tree, prices, int(self._random.integers(2**31))), 0
        for work in search.slices():
            spent += work
            yield work
            if spent > work_limit:
                break
        in_tree[edges] = False
        in_tree[edges[search.tree]] = True
        return spent

    def _report(self, edges: Ints, in_tree: Flags) -> int:
        self._in_tree[edges] = in_tree
        problem, tree = self._problem, edges[in_tree]
        if problem.cost_of(tree) <= self._tracker.cutoff and (problem.usage(tree) <= problem.budget).all():
            self._offer(problem.lift(tree))
        return WORK_PER_EDGE * problem.node_count


def lns_turns(
    priced: PricedTree, guide: MinimumTree, tracker: Tracker, offer: Callable[[Ints], object]
) -> Iterator[int]:
    return LargeNeighbourhoodSearch(priced, guide, tracker, offer).turns()
