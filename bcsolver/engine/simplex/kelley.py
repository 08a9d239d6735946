"""A few prices to their last digits, by Kelley's cutting planes: each tree caps the bound with a plane.

Neither ties nor narrow ridges slow that, but each further price does.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from bcsolver.engine.model.problem import Problem
from bcsolver.engine.model.trees import kruskal
from bcsolver.sparse import stable_order
from separation.arrays import Floats, Ints

MOST_PRICES = 8
STEPS_PER_PRICE, PIVOTS_PER_STEP = 30, 20
TOLERANCE, PIVOT_TOLERANCE = 1e-9, 1e-13  # the first is of the largest weight


def best_shift(
    problem: Problem, weight: Floats, amounts: Floats, room: Floats, should_stop: Callable[[], bool]
) -> Floats:
    """How much of each column of amounts, from -1 to 1, to add to the weights for the best bound under this room."""
    largest = float((np.abs(weight) + np.abs(amounts).sum(axis=1)).max(initial=1))
    fineness = 2.0 ** (62 - problem.edge_count.bit_length()) / largest

    def plane_at(shift: Floats) -> tuple[float, Floats]:
        own, in_tree = weight + amounts @ shift, np.zeros(problem.edge_count)
        in_tree[kruskal(problem, stable_order((own * fineness).astype(np.int64)))] = 1
        return float(in_tree @ own - room @ shift), in_tree @ amounts - room

    return highest_point(plane_at, len(room), TOLERANCE * largest, should_stop)


def highest_point(
    plane_at: Callable[[Floats], tuple[float, Floats]],
    size: int,
    tolerance: float,
    should_stop: Callable[[], bool] = bool,
) -> Floats:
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
        if origin + unit * duals[-1] <= highest + tolerance or should_stop():
            break
        point = duals[:-1].clip(-1, 1)
        value, slope = plane_at(point)
        if value > highest:
            best, highest = point, value
        columns = np.column_stack((columns, np.append(-slope / unit, 1)))
        costs = np.append(costs, (value - origin - slope @ point) / unit)
    return best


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
