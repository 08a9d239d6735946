"""Exact prices from near ones, spot by spot, where the limits are many and local.

A small box around the prices leaves parts that share nothing, and the simplex solves each within the box. Where
a price ends on a wall, the box moves on and widens, and only the parts there are solved again.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from bcsolver.engine.model.blocks import open_spots
from bcsolver.engine.model.trees import PricedTree, priced_tree
from bcsolver.engine.model.trust_regions import Box
from bcsolver.engine.simplex.optimize import solve_lp
from bcsolver.engine.simplex.tolerances import FRACTIONAL
from separation.arrays import Floats

FIRST_RADIUS, LEAST = 0.03, 0.3  # of the prices' scale, where a price must move; and the share of that elsewhere
GROWTH, SHRINKAGE = 3, 0.9
MAX_ROUNDS, ROUNDS_PER_LOOK = 200, 10
BUNDLE_EDGES = 300


def finish_in_boxes(
    start: PricedTree, x: Floats, carry_on: Callable[[PricedTree], bool], should_stop: Callable[[], bool]
) -> Floats | None:
    """The LP optimum, or None if the work is stopped or does not fall into parts.

    `x` is a mixture of minimum trees at the start's prices. `carry_on` sees each round's bound.
    """
    problem, x = start.problem, x.copy()
    prices, amounts = problem.exact_prices(start.prices), problem.mean_amounts
    first = np.maximum(FIRST_RADIUS * start.scale * problem.resolution / amounts, 1)
    radius = first * LEAST

    def look() -> bool:
        return carry_on(priced_tree(problem, prices / problem.resolution))

    for rounds in range(1, MAX_ROUNDS):
        excess = (problem.labels.totals(problem.label_count, x) - problem.budget) / amounts
        unsettled = (excess > FRACTIONAL) | ((excess < -FRACTIONAL) & (prices > 0))
        if not unsettled.any():
            look()
            return x
        radius = np.where(unsettled, np.maximum(GROWTH * radius, first), np.maximum(SHRINKAGE * radius, first * LEAST))
        radius = np.minimum(radius, problem.price_limits)
        box = Box.around(problem, prices, np.ceil(radius).astype(np.int64))
        spots = open_spots(problem, box, x, unsettled, 1, BUNDLE_EDGES)
        if any(2 * np.count_nonzero(prices[spot.labels]) > start.price_count for spot in spots):
            break
        for part, edges, labels in spots:
            own_prices, own_x = solve_lp(
                part, (prices - box.low)[labels].astype(float), np.inf, lambda _: not should_stop()
            )
            prices[labels] = box.low[labels] + np.rint(own_prices).astype(np.int64)
            if own_x is None or should_stop():
                look()
                return None
            x[edges] = own_x
        if rounds % ROUNDS_PER_LOOK == 0 and not look():
            return None
    look()
    return None
