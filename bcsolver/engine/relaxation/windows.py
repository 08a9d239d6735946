"""Exact prices from near ones, by the simplex on a window of edges, with all other edges held as in a tree.

If the bound on all edges then agrees with the window's, the prices are optimal. Otherwise the window grows.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from bcsolver.engine.model.core import core_states, nearest_edges
from bcsolver.engine.model.problem import FREE, IN
from bcsolver.engine.model.trees import MinimumTree, PricedTree, priced_tree
from bcsolver.engine.simplex.optimize import solve_lp
from separation.arrays import Flags, Floats

WINDOW_EDGES, WINDOW_EDGES_PER_PRICE = 200, 4


def finish_on_windows(
    anchor: MinimumTree, ceiling: int, carry_on: Callable[[PricedTree], bool], pivot_on: Callable[[int], bool]
) -> Floats | None:
    """The LP optimum, if it is reached. `carry_on` sees the bound of all prices on the way, and of the last.

    `pivot_on` is told the work of each batch of pivots.
    """
    size = WINDOW_EDGES + WINDOW_EDGES_PER_PRICE * anchor.price_count
    window = nearest_edges(anchor, size)
    while pivot_on(0):
        reached, value, x = _solve_window(anchor, window, ceiling, pivot_on)
        latest = priced_tree(anchor.problem, reached)
        is_wanted = carry_on(latest)
        # Where edges tie, the rounding of the prices alone can keep the two bounds apart.
        is_same = x is not None and np.abs(reached - anchor.prices).max() * anchor.problem.resolution <= 1
        if latest.value >= value or is_same or not is_wanted:
            return x if latest.value >= value or is_same else None
        size += size // 2
        disagreeing = latest.in_tree != anchor.in_tree
        window = window | nearest_edges(anchor, size)
        if disagreeing.sum() <= size:  # else the prices are far off, or the difference is mostly ties
            window |= disagreeing
    return None


def _solve_window(
    anchor: MinimumTree, window: Flags, ceiling: int, pivot_on: Callable[[int], bool]
) -> tuple[Floats, int, Floats | None]:
    """The window's best prices, its exact bound under them, and its x if it has one."""
    problem, prices, states = anchor.problem, anchor.prices, core_states(anchor, window)
    part = problem.restrict(states).without_idle_rows(prices)
    own_prices, own_x = solve_lp(part, part.prices_from(problem, prices), ceiling + 1.0, pivot_on)
    reached = priced_tree(part, own_prices)
    prices = np.zeros(problem.row_count)
    prices[np.searchsorted(problem.row_ids, part.row_ids)] = reached.prices
    if own_x is None:
        return prices, reached.value, None
    x = (states == IN).astype(float)
    x[states == FREE] = own_x
    return prices, reached.value, x
