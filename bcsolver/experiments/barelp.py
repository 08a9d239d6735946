"""The LP relaxation of the packing model without any subtour rows: the base from which a root gap is measured."""

from __future__ import annotations

import math

import numpy as np

from bcsolver.engine.formulations.model import Model
from bcsolver.engine.formulations.paper import build
from bcsolver.engine.formulations.switches import add_switch_rows
from bcsolver.engine.model.grid import to_problem
from bcsolver.engine.model.trees import is_connected
from bcsolver.engine.runtime.clock import Clock
from bcsolver.engine.runtime.executors import in_thread
from bcsolver.instance import Instance
from bcsolver.instance.reformulations import reformulate
from separation.arrays import Floats

MAX_SECONDS = 10.0
MAX_ENTRIES = 5_000_000  # HiGHS does not look at its clock while it loads a model
COST_SPAN = 1e6  # the dearest edge's cost as HiGHS sees it, and the most that it may be of the LP's value
POINT_NOISE, SUM_NOISE = 1e-9, 1e-12


def bare_lp_bound(instance: Instance) -> float | None:
    """In the instance's own costs. None with optional nodes, or if the LP is empty, infeasible or too large."""
    if (
        instance.has_optional_nodes
        or instance.tree_size == 0
        or 3 * instance.edge_count + len(instance.rows.of_edge.items) > MAX_ENTRIES
    ):
        return None
    clock, instance = Clock(), reformulate(instance).instance
    problem = to_problem(instance)[0]
    if not is_connected(problem):
        return None
    # Not the grid's costs, which are capped and rounded down, and so would show a gap where there is none.
    model, costs = build("packing", problem), instance.costs[problem.edge_ids]
    add_switch_rows(model, instance)
    excess = costs - costs.min()
    while (point := _cheapest_point(model, excess * model.upper, MAX_SECONDS - clock.seconds())) is not None:
        # Huge costs hide the differences among the rest. An optimum has next to none of such an edge, so drop it.
        is_huge = (excess / COST_SPAN > excess @ point) & (model.upper > 0) & (point == 0)
        if not is_huge.any():
            value = math.fsum(costs * point)
            return 0.0 if abs(value) <= SUM_NOISE * (np.abs(costs) @ point) else value
        model.upper[is_huge] = 0
    return None


def _cheapest_point(model: Model, costs: Floats, seconds: float) -> Floats | None:
    from bcsolver.engine.backends.mip.highs import Status, load_model

    highs = load_model(model, costs / (costs.max() or 1) * COST_SPAN)
    settings = {"solve_relaxation": True, "presolve": "off", "threads": 1, "time_limit": max(seconds, 0.0)}
    for name, value in settings.items():
        highs.setOptionValue(name, value)
    # HiGHS fixes its number of threads at a thread's first run, so the caller's thread is left out of it.
    in_thread(highs.run).result()
    if highs.getModelStatus() != Status.kOptimal:
        return None
    point = np.array(highs.getSolution().col_value)
    return np.where(np.abs(point - point.round()) < POINT_NOISE, point.round(), point)
