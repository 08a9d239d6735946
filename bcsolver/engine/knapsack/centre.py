"""The Lagrangian bound on the true amounts, at prices with more digits than the grid has room for."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from bcsolver.engine.knapsack.amounts import Unrounded
from bcsolver.engine.model.problem import FREE, IN
from bcsolver.engine.model.trees import NO_EXCHANGE, MinimumTree, kruskal
from bcsolver.engine.model.trust_regions import TrustRegion, states_in
from bcsolver.engine.simplex.kelley import best_shift
from bcsolver.sparse import stable_order
from separation.arrays import Floats, Ints

WEIGHT_BITS, ROWS_PER_UNIT = 48, 16  # at that size, floating point loses less than one unit on so many rows
PRICE_DOUBT = 1e-3  # of a price from the grid


class Centre:
    """A `minimum` tree under polished prices of the `links`. Costs count from its own, which is `origin`.

    Its weights are whole, with `fineness` to a unit of cost. `error` bounds what that rounding, and all floating point,
    can do to the difference between two trees. `terms` are each edge's cost and linking amounts.
    """

    def __init__(self, rows: Unrounded, rough_prices: Floats, should_stop: Callable[[], bool]) -> None:
        self.problem = problem = rows.problem
        self.links, most_rows = np.flatnonzero(problem.is_linking), int(problem.rows.sizes().max())
        self.terms: Floats = np.column_stack((problem.cost.astype(float), problem.columns(self.links, rows.amounts)))
        prices, self.doubt = self._polished(rows, rough_prices, should_stop)
        largest = problem.cost.max() + most_rows * (prices * (problem.scales + 1)).max()
        self.fineness = 2.0 ** (WEIGHT_BITS - math.ceil(math.log2(largest + 1)))
        self.error = 2 * problem.node_count * (1 + most_rows / ROWS_PER_UNIT) / self.fineness
        weight = np.rint(problem.float_weights(prices, rows.amounts) * self.fineness).astype(np.int64)
        order = stable_order(weight)
        self.minimum = MinimumTree(problem, prices, weight, order, kruskal(problem, order))
        self.origin, self.slack = problem.cost_of(self.minimum.tree), rows.slack(self.minimum.tree)
        self.bound = -float(prices @ self.slack)

    def _polished(self, rows: Unrounded, rough: Floats, should_stop: Callable[[], bool]) -> tuple[Floats, Floats]:
        """All prices, and the radius within which those of the links were sought."""
        problem, links = self.problem, self.links
        exact, radius = problem.exact_prices(rough), np.zeros(problem.row_count, np.int64)
        radius[links] = np.ceil(PRICE_DOUBT * exact[links]) + 2
        region = TrustRegion.around(problem, exact, radius)
        prices, states = (region.high + region.low) / 2 / problem.resolution, states_in(problem, region)
        doubt: Floats = (region.high - region.low)[links] / 2 / problem.resolution
        weight = problem.float_weights(prices, rows.amounts)[states == FREE]
        amounts, room = self.terms[states == FREE, 1:], rows.slack(np.flatnonzero(states == IN))[links]
        prices[links] += doubt * best_shift(
            problem.restrict(states), weight, amounts * doubt, room * doubt, should_stop
        )
        return np.maximum(prices, 0), doubt

    def in_weights(self, costs: Floats | float) -> Ints:
        """At least that much, whatever the errors."""
        return np.ceil(np.minimum((costs + 2 * self.error) * self.fineness, NO_EXCHANGE // 2)).astype(np.int64)
