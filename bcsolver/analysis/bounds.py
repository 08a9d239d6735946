"""The cheap bounds and trees side by side, without any search."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from bcsolver.checking.trees import as_number, exact_cost
from bcsolver.engine.heuristics.greedy import greedy_tree
from bcsolver.engine.heuristics.portfolio import Portfolio
from bcsolver.engine.model.grid import to_problem
from bcsolver.engine.model.trees import PricedTree, dearest_tree_cost, is_connected, priced_tree
from bcsolver.engine.relaxation.dual import solve_dual
from bcsolver.engine.relaxation.subgradient import SubgradientParameters, subgradient
from bcsolver.engine.runtime.clock import Clock
from bcsolver.engine.runtime.tracker import Tracker
from bcsolver.instance import Instance
from bcsolver.options import Options

HEURISTIC_WORK = 30_000_000


class Estimate(NamedTuple):
    """`value` is None where a heuristic found no tree, and inf where a bound proves that there is none."""

    value: float | None
    seconds: float


class Bounds(NamedTuple):
    """`upper` is the paper's initial upper bound: the greedy cost, else that of a maximum spanning tree."""

    mst: Estimate
    subgradient: Estimate
    dual: Estimate
    greedy: Estimate
    lagrangian: Estimate
    upper: Estimate


def bounds(instance: Instance, parameters: SubgradientParameters | None = None, seed: int = 0) -> Bounds:
    """Three lower bounds, not rounded up, and the costs of the greedy and the Lagrangian tree."""
    problem, grid = to_problem(instance)
    if not is_connected(problem):
        return Bounds(*[Estimate(math.inf, 0.0)] * 3, *[Estimate(None, 0.0)] * 3)
    tracker = Tracker(instance, Options(seed=seed))
    tracker.use_grid(problem, grid)

    def bound_of(priced: PricedTree) -> float:
        return math.inf if priced.bound > dearest else grid.true_value(priced.value / problem.resolution)

    dearest, clock = dearest_tree_cost(problem), Clock()
    plain = priced_tree(problem, np.zeros(problem.row_count))
    mst = Estimate(bound_of(plain), clock.lap())
    tree = greedy_tree(problem)
    greedy = Estimate(None if tree is None else as_number(exact_cost(instance, problem.lift(tree))), clock.lap())
    upper = dearest if tree is None else problem.cost_of(tree)
    stepped, _ = subgradient(problem, upper, parameters or SubgradientParameters(), float(grid.unit))
    stepping = Estimate(bound_of(stepped), clock.lap())
    solved = solve_dual(plain, dearest, lambda _: None, lambda: False)
    priced = solved.priced
    dual = Estimate(bound_of(priced), clock.lap())
    if priced.bound <= dearest:
        tracker.prove(priced.bound)
        Portfolio(priced, solved.guide, tracker, is_lagrangian_only=True).run(HEURISTIC_WORK)
    lagrangian = Estimate(tracker.progress().cost, clock.lap())
    return Bounds(mst, stepping, dual, greedy, lagrangian, Estimate(grid.true_value(upper), greedy.seconds))
