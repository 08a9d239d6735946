"""The last digits of a few prices, by Kelley's cutting planes: each tree caps the bound with a plane."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from bcsolver.engine.knapsack.meeting import Knapsack
from separation.arrays import Floats, Ints

STEPS_PER_PRICE, PIVOTS_PER_STEP = 30, 20
PIVOT_TOLERANCE = 1e-13


def highest_point(plane_at: Callable[[Floats], tuple[float, Floats]], size: int, tolerance: float) -> Floats:
    """Nearly maximize a concave function on the cube from -1 to 1. `plane_at` gives its value and a supergradient.

    The master problem is the dual of max t, with t under each plane and the point in the cube. It has a column for
    each wall and each plane, and is solved by the primal simplex.
    """
    best = point = np.zeros(size)
    highest, slope = plane_at(point)
    origin, unit = highest, max(float(np.abs(slope).max()), tolerance)
    walls = np.eye(size + 1, size)
    columns = np.column_stack((walls, -walls, np.append(-slope / unit, 1)))
    costs = np.append(np.ones(2 * size), 0)
    basis = np.append(np.arange(size) + size * (slope < 0), 2 * size)
    for _ in range(STEPS_PER_PRICE * size):
        try:
            duals = _optimize(columns, costs, basis)
        except np.linalg.LinAlgError:
            break
        if origin + unit * duals[-1] <= highest + tolerance:
            break
        point = duals[:-1].clip(-1, 1)
        value, slope = plane_at(point)
        if value > highest:
            best, highest = point, value
        columns = np.column_stack((columns, np.append(-slope / unit, 1)))
        costs = np.append(costs, (value - origin - slope @ point) / unit)
    return best


def repriced(knapsack: Knapsack, prices: Floats, radius: Floats, reach: float) -> Floats:
    """The best prices for a knapsack within this radius. Its options must be in the order of their groups."""
    group, cost, amounts, room = knapsack
    half = np.minimum(radius, prices)
    weight, sway = cost + amounts @ prices, np.abs(amounts) @ half
    firsts = np.flatnonzero(np.diff(group, prepend=-1))
    is_rival = weight - sway <= np.minimum.reduceat(weight + sway, firsts)[group]
    group, weight, amounts = group[is_rival], weight[is_rival], amounts[is_rival]
    firsts = np.flatnonzero(np.diff(group, prepend=-1))

    def plane_at(point: Floats) -> tuple[float, Floats]:
        own = weight + amounts @ (half * point)
        least = np.minimum.reduceat(own, firsts)
        chosen = np.maximum.reduceat(np.arange(len(own)) * (own == least[group]), firsts)
        return float(least.sum() - room @ (half * point)), half * (amounts[chosen].sum(axis=0) - room)

    return prices + half * highest_point(plane_at, len(prices), reach / 100)


def _optimize(columns: Floats, costs: Floats, basis: Ints) -> Floats:
    """Pivot on `basis`, and return its duals. The right-hand side is the last unit vector."""
    for _ in range(PIVOTS_PER_STEP):
        inverse = np.linalg.inv(columns[:, basis])
        duals: Floats = costs[basis] @ inverse
        reduced = costs - duals @ columns
        reduced[basis] = 0
        entering = int(reduced.argmin())
        direction = inverse @ columns[:, entering]
        blocking = np.flatnonzero(direction > PIVOT_TOLERANCE)
        if reduced[entering] > -PIVOT_TOLERANCE or not len(blocking):
            break
        basis[blocking[np.argmin(inverse[blocking, -1] / direction[blocking])]] = entering
    return duals
