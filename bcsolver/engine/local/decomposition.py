"""Close many local gaps at the cost of their sum, where one search would pay their product.

Within a trust region of prices the budgets are soft, and that relaxation falls into blocks that are solved one by
one. If its best tree is within every budget, and uses up each whose low price is positive, that tree is optimal.
Otherwise the region widens at the rows that are to blame, and the blocks there are solved again.
"""

from __future__ import annotations

import numpy as np

from bcsolver.engine.local.small import SmallSearch
from bcsolver.engine.model.blocks import Block, open_blocks
from bcsolver.engine.model.trees import PricedTree, priced_tree
from bcsolver.engine.model.trust_regions import TrustRegion
from bcsolver.engine.scheduling import Context, Steps
from bcsolver.engine.simplex.tolerances import FRACTIONAL
from separation.arrays import Floats, Ints
from separation.components import components

FIRST_RADIUS, GROWTH = 0.05, 2  # the first is of the prices' scale
UNITS_PER_SCALE = 1000  # the trust region's corners lie on a grid at least this fine, if the resolution allows
LOCAL_PRICES = 300
DOMINANT = 0.6  # a block with this share of the prices, or of the nodes, is better left to the search of the whole
WORK_PER_EDGE = 100  # of a round's passes over the whole problem


def applies(context: Context) -> bool:
    options, dual = context.options, context.dual
    is_allowed = options.core and context.proof is None and not options.is_on_mip and not options.lazy
    is_allowed &= not dual.priced.has_only_wide_amounts  # one block would be the whole knapsack
    return is_allowed and dual.x is not None and dual.balanced is None and has_local_gaps(dual.priced, dual.x)


def steps(context: Context) -> Steps:
    return Decomposition(context).steps()


def has_local_gaps(priced: PricedTree, x: Floats) -> bool:
    """Whether there are many prices, or fractional edges that no chain of priced rows links."""
    if priced.price_count > LOCAL_PRICES:
        return True
    own = priced.problem.rows.take(np.flatnonzero(np.minimum(x, 1 - x) > FRACTIONAL))
    is_priced = priced.prices[own.items] > 0
    edges, rows = own.owners()[is_priced], own.items[is_priced]
    _, group = components(len(priced.prices) + len(own.start), rows, len(priced.prices) + edges)
    return len(np.unique(group[rows])) > 1


class Decomposition:
    """`in_tree` is a cheapest tree of the relaxation in `region` whenever a round has ended."""

    def __init__(self, context: Context) -> None:
        self._problem, self._context, priced = context.problem, context, context.priced
        problem, scale = priced.problem, priced.scale * priced.problem.resolution
        self._unit = problem.resolution
        while self._unit % 2 == 0 and self._unit * UNITS_PER_SCALE * problem.scales.max(initial=1) > scale:
            self._unit //= 2
        self._centre = problem.exact_prices(priced.prices) // self._unit * self._unit
        self._first_radius = np.ceil(FIRST_RADIUS * scale / problem.mean_amounts / self._unit).astype(int) * self._unit
        self.region = TrustRegion(self._centre, self._centre)
        self.in_tree = priced_tree(problem, self._centre / problem.resolution).in_tree

    def steps(self) -> Steps:
        """Until the tree is optimal, or the rest is for the whole problem's search."""
        problem, bounds = self._problem, self._context.bounds
        while True:
            tree = np.flatnonzero(self.in_tree)
            excess = problem.usage(tree) - problem.budget
            if (excess <= 0).all() and problem.cost_of(tree) <= bounds.cutoff:
                bounds.offer(problem.lift(tree), "decomposition")
            bounds.prove(self._bound(tree, excess), "decomposition")
            region = self._widened(excess)
            moved = (region.low < self.region.low) | (region.high > self.region.high)
            if not moved.any():
                return
            yield WORK_PER_EDGE * problem.edge_count, None
            blocks, self.region = open_blocks(problem, region, self.in_tree.astype(float), moved, self._unit), region
            if any(self._is_dominant(block) for block in blocks):
                return
            for block in blocks:
                yield from self._solve(block)

    def _bound(self, tree: Ints, excess: Ints) -> int:
        resolution, charges = self._problem.resolution, np.where(excess > 0, self.region.high, self.region.low) @ excess
        return -(-(self._problem.cost_of(tree) * resolution + int(charges)) // resolution)

    def _widened(self, excess: Ints) -> TrustRegion:
        (low, high), centre, unit = self.region, self._centre, self._unit
        higher = centre + np.maximum(GROWTH * (high - centre), self._first_radius)
        lower = centre - np.maximum(GROWTH * (centre - low), self._first_radius)
        lower, higher = np.maximum(lower, 0), np.minimum(higher, self._problem.price_limits // unit * unit)
        return TrustRegion(np.where(excess < 0, lower, low), np.where(excess > 0, higher, high))

    def _is_dominant(self, block: Block) -> bool:
        has_most_prices = np.count_nonzero(self._centre[block.rows]) > DOMINANT * np.count_nonzero(self._centre)
        return bool(has_most_prices) or block.problem.node_count > DOMINANT * self._problem.node_count

    def _solve(self, block: Block) -> Steps:
        prices = (self._centre - self.region.low)[block.rows] / self._unit
        tree = np.flatnonzero(self.in_tree[block.edges])
        search, counted = SmallSearch(block.problem, tree, prices, self._context.options.seed), 0
        for work in search.slices():
            self._context.stats.count("nodes", search.nodes - counted)
            counted = search.nodes
            yield work, None
        self._context.stats.count("spots", 1)
        self.in_tree[block.edges] = False
        self.in_tree[block.edges[search.tree]] = True
