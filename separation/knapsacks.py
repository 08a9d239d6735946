"""The tightest row with given coefficients that a limit on amounts implies: its side is a knapsack's optimum."""

from __future__ import annotations

import numpy as np

from separation.arrays import Floats, Ints
from separation.jit import kernel
from separation.rows import Weighted

MOST_STEPS = 2_000_000
MIN_VIOLATION = 1e-3  # of the mean coefficient


@kernel
def _best_profit(profits: Ints, amounts: Ints, limit: int, path: Ints) -> int:
    """Depth first, on items in the order of falling profit per amount. It is -1 if that takes too many steps."""
    best = profit = depth = item = steps = 0
    while steps < MOST_STEPS:
        room, most, end = limit, profit, item
        while end < len(profits) and amounts[end] <= room:
            room, most, end = room - amounts[end], most + profits[end], end + 1
        steps += end - item + 1
        best = max(best, most)
        # Dantzig's bound, with a margin for the floating-point order
        if end < len(profits) and most + room * profits[end] / amounts[end] > best + 0.5:
            for taken in range(item, end):
                path[depth], depth = taken, depth + 1
            limit, profit, item = room, most, end + 1
        elif depth:
            depth -= 1
            limit, profit, item = limit + amounts[path[depth]], profit - profits[path[depth]], path[depth] + 1
        else:
            return best
    return -1


def knapsack_cut(edges: Ints, amounts: Ints, limit: int, coefficients: Ints, x: Floats) -> Weighted | None:
    """The row, if x violates it. Amounts are positive, and they and the coefficients are below 2 ** 25."""
    order = np.argsort(-coefficients / amounts)[: np.count_nonzero(coefficients > 0)]
    edges, amounts, coefficients = edges[order], amounts[order], coefficients[order]
    upper = _best_profit(coefficients, amounts, limit, np.empty(len(edges), np.int64)) if limit >= 0 else -1
    if upper < 0 or not len(edges) or coefficients @ x[edges] <= upper + MIN_VIOLATION * coefficients.mean():
        return None
    return Weighted(edges, upper, coefficients)
