"""The exact Lagrangian dual, which equals the LP bound with every subtour row: an ascent, and then the simplex."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bcsolver.engine.model.trees import Guide, MinimumTree, PricedTree, kruskal, priced_tree
from bcsolver.engine.relaxation.ascent import MANY_PRICES, NOISE, Ascent, ascend
from bcsolver.engine.relaxation.blockwise import finish_blockwise
from bcsolver.engine.relaxation.windows import finish_on_windows
from bcsolver.engine.simplex.tolerances import FRACTIONAL
from bcsolver.sparse import stable_order
from separation.arrays import Floats

FEW_EDGES = 1000  # for so few, the simplex needs no prices to start from
LOCAL_PRICES, TIE_BREAK = 64, 1e-4
MANY_TIES, TIES_PER_PRICE = 500, 8


@dataclass(frozen=True, eq=False)
class Dual:
    """The best prices found. `x` is the LP optimum, or None if the prices may not be optimal.

    Where very many edges tie, `balanced` is a nearly minimal tree that nearly meets the budgets.
    """

    priced: PricedTree
    x: Floats | None
    balanced: Guide | None = None

    @cached_property
    def guide(self) -> MinimumTree:
        """The tree around which to seek good ones. Where many prices make many ties, x breaks them."""
        priced = self.priced
        if self.balanced is not None or self.x is None or priced.price_count <= LOCAL_PRICES:
            return self.balanced or priced
        is_used = self.x > 0.5 + FRACTIONAL
        weight = priced.weight + np.where(is_used, 0, TIE_BREAK * priced.scale * priced.resolution + 4).astype(np.int64)
        order = stable_order(weight)
        return Guide(priced.problem, priced.prices, weight, order, kruskal(priced.problem, order), priced.resolution)


class _Best:
    """The best of the bounds that it is shown."""

    def __init__(self, start: PricedTree, is_wanted: Callable[[PricedTree], bool]) -> None:
        self.priced, self._is_wanted = start, is_wanted

    def carry_on(self, priced: PricedTree) -> bool:
        if priced.value >= self.priced.value:
            self.priced = priced
        return self._is_wanted(priced)

    def try_prices(self, prices: Floats) -> bool:
        return self.carry_on(priced_tree(self.priced.problem, prices)) and not self.priced.is_optimal


def solve_dual(
    start: PricedTree,
    ceiling: int,
    observe: Callable[[PricedTree], object],
    should_stop: Callable[[], bool],
    max_prices: float = np.inf,
    meanwhile: Callable[[Dual, int], object] | None = None,
) -> Dual:
    """Maximize the Lagrangian bound of a connected problem, from the prices of `start`.

    It gives up once the bound exceeds `ceiling`. `observe` sees each valid bound as it is found.
    With more than `max_prices` positive prices, it settles for approximate ones. `meanwhile` is called between
    batches of pivots, with the best prices so far and the batch's work.
    """

    def is_wanted(priced: PricedTree) -> bool:
        observe(priced)
        return priced.bound <= ceiling and not should_stop()

    def pivot_on(work: int) -> bool:
        if meanwhile is not None:
            meanwhile(Dual(best.priced, None, balanced), work)
        return not should_stop()

    best, balanced, x = _Best(start, is_wanted), None, None
    goes_on = start.bound <= ceiling and not should_stop() and not start.is_optimal
    if goes_on and not start.prices.any() and start.problem.edge_count > FEW_EDGES:
        ascent = ascend(start, best.try_prices, should_stop)
        goes_on = best.try_prices(ascent.unit_prices / ascent.scale)
        balanced = _balanced(best.priced, ascent) if goes_on else None
        if balanced is not None and balanced.price_count > MANY_PRICES:
            goes_on = best.try_prices(_snapped(balanced.prices))
    if best.priced.is_optimal:
        return Dual(best.priced, best.priced.in_tree.astype(float))
    goes_on = goes_on and best.priced.price_count <= max_prices
    if goes_on and balanced is None and best.priced.price_count > MANY_PRICES:
        x = finish_blockwise(best.priced, best.priced.in_tree.astype(float), best.carry_on, should_stop)
    if goes_on and x is None and best.priced.bound <= ceiling and not should_stop():
        x = finish_on_windows(balanced or best.priced, ceiling, best.carry_on, pivot_on)
    return Dual(best.priced, x, balanced)


def _balanced(priced: PricedTree, ascent: Ascent) -> Guide | None:
    """The minimum tree under the ascent's perturbed costs, unless so few edges tie that the priced tree will do."""
    if ascent.tied_edges < MANY_TIES + TIES_PER_PRICE * priced.price_count:
        return None
    found = priced_tree(ascent.perturbed, ascent.unit_prices)
    return Guide(priced.problem, ascent.unit_prices / ascent.scale, found.weight, found.order, found.tree, ascent.scale)


def _snapped(prices: Floats) -> Floats:
    """Where costs are a few whole numbers, most optimal prices are halves, and the perturbation has moved them off."""
    halves = np.rint(2 * prices) / 2
    return np.where(np.abs(prices - halves) <= 2 * NOISE, halves, prices)
