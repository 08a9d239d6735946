"""The cheap bounds and trees side by side, without any search."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from bcsolver.checking.trees import exact_cost
from bcsolver.engine.heuristics.greedy import greedy_tree
from bcsolver.engine.model.grid import to_problem
from bcsolver.engine.model.trees import PricedTree, dearest_tree_cost, is_connected, priced_tree
from bcsolver.engine.pipeline.methods import METHODS
from bcsolver.engine.relaxation.dual import solve_dual
from bcsolver.engine.relaxation.subgradient import SubgradientParameters, subgradient
from bcsolver.engine.runtime.clock import Clock
from bcsolver.engine.runtime.run import Run
from bcsolver.engine.scheduling import HEURISTIC, Context, Method, Scheduler
from bcsolver.engine.solving import solve
from bcsolver.instance import Instance
from bcsolver.instance.exact import as_number
from bcsolver.options import Options
from bcsolver.result import number

# The heuristics that follow the prices, beside a leader that only gives them some time.
LAGRANGIAN_METHODS = [
    Method("pause", "search", lambda context: iter([(50_000_000, None)])),
    *(method for method in METHODS if method.stage == HEURISTIC and method.name not in ("forests", "clauses")),
]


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

    def __repr__(self) -> str:
        return f"<Bounds: {', '.join(f'{name} {number(own.value)}' for name, own in self._asdict().items())}>"


def bounds(instance: Instance, parameters: SubgradientParameters | None = None, seed: int = 0) -> Bounds:
    """Three lower bounds, not rounded up, and the costs of the greedy and the Lagrangian tree.

    With optional nodes, `dual` and `lagrangian` are the bound and the tree of the reductions and the dual ascent.
    With fees or a cap, they are those of the first node of the search over labels.
    """
    if instance.has_optional_nodes or instance.has_fees_or_cap:
        found, none = (
            solve(instance, seed=seed, threads=1, disable=["flows", "search", "rewiring"]),
            Estimate(None, 0.0),
        )
        if found.limit == "interrupt":
            raise KeyboardInterrupt
        cost = Estimate(found.cost, found.seconds)
        return Bounds(none, none, Estimate(found.bound, found.seconds), none, cost, cost)
    problem, grid = to_problem(instance)
    if not is_connected(problem):
        return Bounds(*[Estimate(math.inf, 0.0)] * 3, *[Estimate(None, 0.0)] * 3)
    run = Run(instance, Options(seed=seed))
    run.bounds.use_grid(problem, grid)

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
        run.bounds.prove(priced.bound, "dual")
        context = Context(run, priced)
        context.dual = solved
        Scheduler(LAGRANGIAN_METHODS, context).run()
    lagrangian = Estimate(run.log.progress().cost, clock.lap())
    return Bounds(mst, stepping, dual, greedy, lagrangian, Estimate(grid.true_value(upper), greedy.seconds))
