"""Large neighbourhood search: free the likely edges of one cell of the map, hold the rest, and search.

That repairs a tree and improves it. The cells are drawn anew for each sweep, around the places where the tree strays
from the prices.
"""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from bcsolver.engine.heuristics.greedy import insistent_tree
from bcsolver.engine.local.small import SmallSearch
from bcsolver.engine.model.cells import UNREACHED, grow_cells
from bcsolver.engine.model.core import free_below, nearest_edges
from bcsolver.engine.model.pieces import HELD, pieces
from bcsolver.engine.model.problem import FREE, OUT, Problem
from bcsolver.engine.scheduling import Context, Steps
from bcsolver.sparse import firsts_of
from separation.arrays import Flags, Floats, Ints

FIRST_CELL, CELL_GROWTH = 60, 1.25  # in nodes; cells grow after a sweep that gains little
LITTLE = 0.1  # of the tree's distance from the bound
EDGES_PER_NODE, DIRE_EDGES = (2, 3, 1.5, 4), 12  # by sweep, and for a repair that is stuck
CELL_WORK = 1500  # times the square of a cell's size, the most that its search may take
REPAIR_PENALTY = 10  # times the dearest edge and price of the cell, and as much again after each sweep in vain
HOPELESS_PENALTY = 1e6  # at which a draft is given up
WORK_PER_EDGE, REPORT_WORK_PER_NODE = 150, 2000
FIRST_WAIT = 20_000_000  # the search of a cell is no quicker than that of a small problem as a whole


class LargeNeighbourhoodSearch:
    """Its tree may break budgets, but only until the first sweeps have repaired it."""

    def __init__(self, context: Context) -> None:
        self._context, self._bounds, self._random = context, context.bounds, context.random
        self._in_tree = np.zeros(context.problem.edge_count, bool)
        self._penalty, self._is_on_draft = float(REPAIR_PENALTY), False
        self._follow_prices()

    def _follow_prices(self) -> None:
        """Cuts may have joined the problem since the last sweep, but its edges are the same."""
        self._priced, self._guide = self._context.priced, self._context.guide
        self._problem = self._priced.problem.with_safe_budgets()

    def steps(self) -> Steps:
        problem, size = self._problem, float(FIRST_CELL)
        start = insistent_tree(problem, self._guide.order)
        self._in_tree[self._guide.tree if start is None else start] = True
        for sweep in range(2**62):
            self._follow_prices()
            self._choose_tree()
            excess, surplus = self._standing()
            is_dire = self._penalty > REPAIR_PENALTY**2  # the repair may need an edge that is not likely at all
            yield from self._sweep(int(size), DIRE_EDGES if is_dire else EDGES_PER_NODE[sweep % len(EDGES_PER_NODE)])
            is_stuck = excess == self._standing()[0] > 0
            self._penalty = min(self._penalty * REPAIR_PENALTY, problem.price_limit) if is_stuck else REPAIR_PENALTY
            if is_stuck or self._standing() >= (excess, (1 - LITTLE) * surplus):
                size = size * CELL_GROWTH if 2 * size < problem.node_count else FIRST_CELL

    def _standing(self, tree: Ints | None = None) -> tuple[int, float]:
        """How far a tree, by default its own, is over the budgets, and over the bound."""
        problem, tree = self._problem, np.flatnonzero(self._in_tree) if tree is None else tree
        excess = int(np.maximum(problem.usage(tree) - problem.budget, 0).sum())
        return excess, problem.cost_of(tree) - self._bounds.dual_bound

    def _choose_tree(self) -> None:
        """The incumbent if that is better. But a draft that is far cheaper is worth repairing, while that gets on."""
        problem, own = self._problem, np.flatnonzero(self._in_tree)
        best, draft = (
            problem.positions(tree) if tree is not None and problem.holds(tree) else own
            for tree in (self._bounds.incumbent, self._context.draft)
        )
        if self._is_on_draft and self._standing()[0] and self._penalty < HOPELESS_PENALTY:
            return
        tree = min(own, best, draft, key=self._standing)
        is_promising = draft is not own and self._standing(draft)[1] < self._standing(tree)[1] / 2
        self._is_on_draft = is_promising and not self._is_on_draft
        self._in_tree[:] = False
        self._in_tree[draft if self._is_on_draft else tree] = True

    def _sweep(self, size: int, edges_per_node: float) -> Steps:
        problem, guide = self._problem, self._guide
        likely = nearest_edges(guide, int(edges_per_node * problem.node_count), self._random)
        likely = (likely & free_below(self._priced, self._bounds.cutoff)) | guide.in_tree | self._in_tree
        edges = np.flatnonzero(likely)
        graph = problem.restrict(np.where(likely, FREE, OUT).astype(np.int8)).detached()
        in_tree, unreported = self._in_tree[edges], 0
        group = self._cells(graph, in_tree, in_tree != guide.in_tree[edges], size)
        yield WORK_PER_EDGE * problem.edge_count, None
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
        seeds = nodes[firsts_of(grow_cells(graph.node_count, graph.u, graph.v, even)[nodes])]
        cell = grow_cells(graph.node_count, graph.u, graph.v, seeds, min(size * len(seeds), graph.node_count))
        group = np.maximum(cell[graph.u], cell[graph.v])
        return np.where(group == UNREACHED, HELD, group)

    def _search(
        self, piece: Problem, in_tree: Flags, prices: Floats, work_limit: int
    ) -> Generator[tuple[int, None], None, int]:
        edges, tree, small = piece.edge_ids, np.flatnonzero(in_tree[piece.edge_ids]), piece.detached()
        if (small.usage(tree) > small.budget).any():
            dearest = int(small.cost.max() + (prices * small.mean_amounts).max() + 1)
            penalty = np.minimum(self._penalty * dearest / small.mean_amounts, small.price_limits // small.resolution)
            small = replace(small, penalty=np.ceil(penalty).astype(np.int64))
        search, spent = SmallSearch(small.refined(), tree, prices, int(self._random.integers(2**31))), 0
        for work in search.slices():
            spent += work
            yield work, None
            if spent > work_limit:
                break
        in_tree[edges] = False
        in_tree[edges[search.tree]] = True
        return spent

    def _report(self, edges: Ints, in_tree: Flags) -> tuple[int, Ints | None]:
        self._in_tree[edges] = in_tree
        problem, tree = self._problem, edges[in_tree]
        is_better = problem.cost_of(tree) <= self._bounds.cutoff and (problem.usage(tree) <= problem.budget).all()
        return WORK_PER_EDGE * problem.node_count, problem.lift(tree) if is_better else None


def has_districts(context: Context) -> bool:
    """With a knapsack in each of many districts no search ends, and the gap is mostly the tree's.

    A rule's rows only look like districts: it would reject most trees of a cell.
    """
    return context.priced.has_local_amounts and context.run.rules is None


def steps(context: Context) -> Steps:
    yield FIRST_WAIT + WORK_PER_EDGE * context.problem.edge_count, None
    yield from LargeNeighbourhoodSearch(context).steps()
