"""A short search of a small problem as a whole. It ends most such solves sooner than the other methods get going."""

from __future__ import annotations

from collections import deque
from contextlib import suppress

import numpy as np

from bcsolver.engine.backends.native.explorer import Explorer
from bcsolver.engine.model.problem import Problem
from bcsolver.engine.model.trees import priced_tree
from bcsolver.engine.scheduling import Context
from bcsolver.engine.simplex.optimize import primal_point
from bcsolver.engine.simplex.tolerances import FRACTIONAL

STANDS_FOR = ("dual", "search")
MOST_PAIRS = 100_000  # of an edge and a node, which bounds the exchanges that each pivot visits
MOST_WORK = 3_000_000  # about what setting up the other methods takes
FIRST_STEP = 0.02  # of the prices' scale, from the bound to the first target; it doubles in each round

_spare: deque[Explorer] = deque(maxlen=1)  # from the last solve, since a loop would spend a third of its time on this


def applies(context: Context) -> bool:
    options, problem = context.options, context.problem
    is_plain = context.proof is None and options.executor is None and not (options.is_on_mip or options.has_callbacks)
    is_wanted = options.core and options.starts and options.presolve and options.disable.isdisjoint(STANDS_FOR)
    is_small = problem.edge_count * problem.node_count <= MOST_PAIRS
    return is_plain and is_wanted and is_small and not context.priced.is_optimal


def steps(context: Context) -> None:
    explorer = _explorer_for(context.problem, context.options.seed)
    context.stats.update(presolve=context.stats.get("presolve", {}), core_edges=context.problem.edge_count)
    _search(explorer, context)
    context.stats.count("nodes", explorer.nodes)
    _spare.append(explorer)


def _explorer_for(problem: Problem, seed: int) -> Explorer:
    with suppress(IndexError):  # another thread may take it at any moment
        if (spare := _spare.pop()).renew(problem, seed):
            return spare
    return Explorer(problem, seed)


def _search(explorer: Explorer, context: Context) -> None:
    problem, bounds = context.problem, context.bounds
    if (prices := explorer.solve_root(bounds.cutoff, MOST_WORK)) is None:
        return
    context.prove(priced := priced_tree(problem, prices), "dual")
    if not bounds.is_infeasible:
        bounds.note_root_bound(priced.value / problem.resolution)
    # A root that is a tree spares a first solve the compilation of the search.
    root = problem.lift(np.flatnonzero(primal_point(explorer.simplex) > FRACTIONAL))
    if bounds.offer(root, "direct") and bounds.is_closed:
        bounds.note_root_bound(bounds.dual_bound)  # the search's noise keeps the prices a hair below it
    context.stats["prices"], step = priced.price_count, max(int(FIRST_STEP * priced.scale), 1)
    while not context.run.should_stop() and explorer.work < MOST_WORK:
        if explorer.is_idle:
            target, step = bounds.dual_bound - 1 + step, 2 * step
            context.stats.count("rounds", 1)
            explorer.rewind(prices, 0 * problem.budget)
        tree = explorer.run(min(target, bounds.cutoff), MOST_WORK - explorer.work)
        if tree is not None and not bounds.offer(tree, "direct"):
            explorer.reject_if_over(bounds.instance, tree)
        if explorer.is_idle:
            bounds.prove(target + 1, "direct")
