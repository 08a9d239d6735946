"""Try target costs from the bound upward. A low target has a small core, and failing it raises the bound."""

from __future__ import annotations

import math

import numpy as np

from bcsolver.engine.backends.choice import create_backend
from bcsolver.engine.model.core import NEGLIGIBLE_REDUCED_COST, free_below
from bcsolver.engine.model.trees import NO_EXCHANGE, PricedTree
from bcsolver.engine.scheduling import Context

MAX_STEP_GROWTH = 3
CLOSING_STEPS = 2  # from this near, go straight for a proof that the incumbent is optimal


def first_step(priced: PricedTree, edges: int) -> float:
    """The step that admits about this many edges to the core."""
    negligible = NEGLIGIBLE_REDUCED_COST * priced.scale * priced.problem.resolution
    reduced_costs = priced.reduced_cost[(priced.reduced_cost > negligible) & (priced.reduced_cost < NO_EXCHANGE)]
    if not len(reduced_costs):
        return 1.0
    rank = min(edges, len(reduced_costs) // 4)
    return max(1.0, np.partition(reduced_costs, rank)[rank] / priced.problem.resolution)


def next_step(step: float, effort_ratio: float, growth: float) -> float:
    """The step that multiplies the effort by `growth`, if the last one multiplied it by `effort_ratio`."""
    return max(1.0, step * min(math.log(growth) / math.log(max(effort_ratio, 1.01)), MAX_STEP_GROWTH))


def steps(context: Context) -> None:
    backend, priced, bounds = create_backend(context), context.priced, context.bounds
    if not context.options.core:
        context.stats.count("rounds", 1)
        backend.search(context, np.ones(priced.problem.edge_count, bool), bounds.cutoff)
        return
    step, last_effort = first_step(priced, backend.first_edges), None
    while not context.run.should_stop():
        lowest = bounds.dual_bound
        target = min(lowest - 1 + round(step), bounds.cutoff)
        # Steps of 1 mean that the effort grows too steeply to skip a target.
        reach = CLOSING_STEPS * step - (1 if step < 2 or last_effort is None else 0)
        if bounds.cutoff <= lowest - 1 + reach:
            target = bounds.cutoff
        free = free_below(priced, target)
        context.stats.count("rounds", 1)
        context.stats["core_edges"] = int(free.sum())
        effort = backend.search(context, free, target)
        if bounds.dual_bound <= min(target, bounds.cutoff):
            return
        if last_effort is not None:
            step = next_step(target + 1 - lowest, effort / last_effort, backend.growth)
        last_effort = effort
