"""Exact prices from near ones, block by block, where the limits are many and local.

A small trust region around the prices leaves blocks that share nothing, and the simplex solves each within it. Where
a price ends on a wall, the region moves on and widens, and only the blocks there are solved again.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from bcsolver.engine.model.blocks import open_blocks
from bcsolver.engine.model.trees import PricedTree, priced_tree
from bcsolver.engine.model.trust_regions import TrustRegion
from bcsolver.engine.simplex.optimize import solve_lp
from bcsolver.engine.simplex.tolerances import FRACTIONAL
from separation.arrays import Floats

LEAST = 0.3  # of the first radius, for a price that need not move
GROWTH, SHRINKAGE = 3, 0.9
MAX_ROUNDS, ROUNDS_PER_LOOK = 200, 10
BUNDLE_EDGES = 300


def finish_blockwise(
    start: PricedTree, doubt: float, carry_on: Callable[[PricedTree], bool], should_stop: Callable[[], bool]
) -> Floats | None:
    """The LP optimum, or None if the work is stopped or does not fall into parts.

    `doubt` is the first radius, in units of cost. `carry_on` sees each round's bound.
    """
    problem, x = start.problem, start.in_tree.astype(float)
    prices, amounts = problem.exact_prices(start.prices), problem.mean_amounts
    first = np.maximum(doubt * problem.resolution / amounts, 1)
    radius = first * LEAST

    def look() -> bool:
        return carry_on(priced_tree(problem, prices / problem.resolution))

    for rounds in range(1, MAX_ROUNDS):
        excess = (problem.rows.totals(problem.row_count, x) - problem.budget) / amounts
        unsettled = (excess > FRACTIONAL) | ((excess < -FRACTIONAL) & (prices > 0))
        if not unsettled.any():
            look()
            return x
        radius = np.where(unsettled, np.maximum(GROWTH * radius, first), np.maximum(SHRINKAGE * radius, first * LEAST))
        radius = np.minimum(radius, problem.price_limits)
        region = TrustRegion.around(problem, prices, np.ceil(radius).astype(np.int64))
        blocks = open_blocks(problem, region, x, unsettled, 1, BUNDLE_EDGES)
        if any(2 * np.count_nonzero(prices[block.rows]) > start.price_count for block in blocks):
            break
        for part, edges, rows in blocks:
            start_prices = (prices - region.low)[rows].astype(float)
            own_prices, own_x = solve_lp(part, start_prices, np.inf, lambda _: not should_stop())
            prices[rows] = region.low[rows] + np.rint(own_prices).astype(np.int64)
            if own_x is None or should_stop():
                look()
                return None
            x[edges] = own_x
        if rounds % ROUNDS_PER_LOOK == 0 and not look():
            return None
    look()
    return None
