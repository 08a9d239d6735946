"""The core: the few edges whose place in a cheap tree is still open, given good prices."""

from __future__ import annotations

import numpy as np

from bcsolver.model.problem import FREE, Problem, States
from bcsolver.model.trees import NO_EXCHANGE, PricedTree
from separation.jit import Flags, Floats


def free_below(priced: PricedTree, target: int) -> Flags:
    """The edges on which a feasible tree of cost <= target may differ from the priced tree."""
    allowance = target * priced.problem.resolution - priced.value
    return priced.rise <= min(allowance, NO_EXCHANGE - 1)


def nearest_edges(priced: PricedTree, count: int, scatter: Floats | None = None) -> Flags:
    """About `count` edges of least exchange cost, each multiplied by its `scatter` if there is one."""
    rise = priced.rise if scatter is None else np.where(priced.rise < NO_EXCHANGE, priced.rise * scatter, NO_EXCHANGE)
    threshold = NO_EXCHANGE if count >= len(rise) else np.partition(rise, count)[count]
    free = rise < threshold
    if threshold < NO_EXCHANGE:
        tied = np.flatnonzero(rise == threshold)
        # An edge is only of use with its partner, so a tie is cut short only when it is vast.
        free[tied[:: 1 + len(tied) // (4 * count + 1)]] = True
    return free


def core_states(priced: PricedTree, free: Flags) -> States:
    """Every edge that is not free stays as it is in the priced tree."""
    states = priced.in_tree.astype(np.int8)
    states[free] = FREE
    return states


def core_of(priced: PricedTree, free: Flags) -> Problem:
    return priced.problem.restrict(core_states(priced, free)).without_idle_labels(priced.prices)
