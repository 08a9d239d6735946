"""The paper's subgradient method (Algorithm 2). Its listing is lost, so the step is Polyak's usual one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bcsolver.engine.model.problem import Problem
from bcsolver.engine.model.trees import PricedTree, priced_tree


@dataclass(frozen=True)
class SubgradientParameters:
    """The paper's values. `epsilon` is in units of the instance's costs."""

    alpha: float = 4.0
    delta: int = 50  # alpha is halved after this many iterations without gain
    omega: int = 300  # iterations at most
    epsilon: float = 0.05  # stop when the bound changes by less


def subgradient(
    problem: Problem, upper: float, parameters: SubgradientParameters, unit: float = 1.0
) -> tuple[PricedTree, int]:
    """The best bound found and the number of iterations. `upper` is in grid units, each worth `unit`."""
    current = best = priced_tree(problem, np.zeros(problem.row_count))
    alpha, stalled, iterations = parameters.alpha, 0, 1
    while iterations < parameters.omega and best.value < upper * problem.resolution and current.slack.any():
        excess, value = -current.slack / problem.mean_amounts, current.value / problem.resolution
        step = alpha * (upper - value) / (excess @ excess) * excess
        current = priced_tree(problem, current.prices + step / problem.mean_amounts)
        iterations += 1
        best, stalled = (current, 0) if current.value > best.value else (best, stalled + 1)
        if stalled == parameters.delta:
            alpha, stalled = alpha / 2, 0
        if abs(current.value / problem.resolution - value) * unit < parameters.epsilon:
            break
    return best, iterations
