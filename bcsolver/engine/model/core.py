"""The core: the few edges whose place in a cheap tree is still open, given good prices."""

from __future__ import annotations

import numpy as np

from bcsolver.engine.model.problem import FREE, Problem, States
from bcsolver.engine.model.trees import NO_EXCHANGE, MinimumTree, PricedTree
from separation.arrays import Flags

NEGLIGIBLE_REDUCED_COST = 1e-3  # of the prices' scale
WINDOW_WORK_PER_EDGE = 20  # of choosing a core and building it


def free_below(priced: PricedTree, target: int) -> Flags:
    """The edges on which a feasible tree of cost <= target may differ from the priced tree."""
    allowance = target * priced.problem.resolution - priced.value
    return priced.reduced_cost <= min(allowance, NO_EXCHANGE - 1)


def nearest_edges(
    centre: MinimumTree, count: int, random: np.random.Generator | None = None, blur: float = 0.0
) -> Flags:
    """About `count` edges of least reduced cost, with their partners. `blur` scatters those costs.

    Large graphs have thousands of exchanges that are free but for rounding. Among those the choice is
    random, or it would fall on swaps of edges with equal rows, which change nothing.
    """
    free = centre.reduced_cost < NO_EXCHANGE
    if count < len(free):
        random = random or np.random.default_rng(count)
        negligible = NEGLIGIBLE_REDUCED_COST * centre.scale * centre.resolution
        distance = centre.reduced_cost + negligible * random.random(len(free))
        if blur:
            distance *= random.lognormal(0, blur, len(free))
        free &= distance <= np.partition(distance, count)[count]
        free[centre.partner[free]] = True
    return free


def core_states(centre: MinimumTree, free: Flags) -> States:
    """Every edge that is not free stays as it is in the central tree."""
    states = centre.in_tree.astype(np.int8)
    states[free] = FREE
    return states


def core_of(centre: MinimumTree, free: Flags) -> Problem:
    return centre.problem.restrict(core_states(centre, free)).without_idle_rows(centre.prices)
