"""Approximate prices, quickly: deflected subgradient steps on a small set of candidate edges."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from bcsolver.model.core import nearest_edges
from bcsolver.model.problem import FREE, OUT, Problem
from bcsolver.model.trees import PricedTree, priced_tree
from separation.jit import Flags
import os
CANDIDATES_PER_NODE = 3
STAGES = 12
STEPS_PER_STAGE = int(os.environ.get("SPS",15))
DEFLECTION = 0.3  # the newest subgradient's weight in the direction
GROWTH, SHRINKAGE = 1.5, 0.7  # of the step length, after a step that gains and one that does not
SETTLED = float(os.environ.get("SET",1e-3))  # a stage that adds less than this share of the total gain ends the ascent


def ascend(start: PricedTree, observe: Callable[[PricedTree], bool]) -> PricedTree:
    """Improve the prices until they settle or `observe`, which sees each bound on all edges, says stop."""
    problem, best = start.problem, start
    length = max(1.0, float(np.median(problem.cost[start.tree]))) / 2
    candidates = np.zeros(problem.edge_count, bool)
    latest = start
    for _ in range(STAGES):
        candidates |= latest.in_tree | nearest_edges(latest, CANDIDATES_PER_NODE * problem.node_count)
        reached, length = _climb(priced_tree(_subgraph(problem, candidates), best.prices), length)
        latest = priced_tree(problem, reached.prices)
        gain = reached.value - best.value
        best = max(best, latest, key=lambda priced: priced.value)
        if not observe(latest) or (gain <= SETTLED * (best.value - start.value) and gain > 0):
            break
    return best


def _subgraph(problem: Problem, edges: Flags) -> Problem:
    return problem.restrict(np.where(edges, FREE, OUT).astype(np.int8))


def _climb(best: PricedTree, length: float) -> tuple[PricedTree, float]:
    """Steps from the best prices so far. `length` is the largest change of any one price."""
    direction = -best.slack.astype(float)
    for _ in range(STEPS_PER_STAGE):
        usable = np.where(best.prices > 0, direction, np.maximum(direction, 0))
        largest = np.abs(usable).max(initial=0)
        if largest == 0:
            break
        trial = priced_tree(best.problem, best.prices + usable * (length / largest))
        direction += DEFLECTION * (-trial.slack - direction)
        if trial.value > best.value:
            best, length = trial, length * (GROWTH if trial.slack @ usable < 0 else 1)
        else:
            length *= SHRINKAGE
    return best, length
