"""One short search of a small problem as a whole. It ends most such solves sooner than the other methods get going."""

from __future__ import annotations

from bcsolver.engine.backends.native.explorer import Explorer
from bcsolver.engine.heuristics.greedy import greedy_tree
from bcsolver.engine.model.trees import priced_tree
from bcsolver.engine.relaxation.dual import FEW_EDGES
from bcsolver.engine.scheduling import Context

STANDS_FOR = ("dual", "lagrangian", "search")
MOST_WORK = 1_500_000  # about what setting up the other methods takes


def applies(context: Context) -> bool:
    options = context.options
    is_plain = context.proof is None and options.executor is None and not (options.is_on_mip or options.has_callbacks)
    is_wanted = options.core and options.starts and options.presolve and options.disable.isdisjoint(STANDS_FOR)
    return is_plain and is_wanted and context.problem.edge_count <= FEW_EDGES


def steps(context: Context) -> None:
    problem, bounds = context.problem, context.bounds
    explorer = Explorer(problem, context.options.seed)
    if (prices := explorer.solve_root(bounds.cutoff, MOST_WORK)) is None:
        return
    priced = priced_tree(problem, prices)
    if (tree := greedy_tree(problem, priced.order)) is not None and problem.cost_of(tree) <= bounds.cutoff:
        context.add_start("lagrangian", problem.lift(tree))
    context.prove(priced, "dual")
    bounds.note_root_bound(priced.value / problem.resolution)
    context.stats["prices"] = priced.price_count
    while not context.run.should_stop() and explorer.work < MOST_WORK:
        tree = explorer.run(bounds.cutoff, MOST_WORK - explorer.work)
        if tree is not None and not bounds.offer(tree, "direct"):
            explorer.reject_if_over(bounds.instance, tree)
        if explorer.is_idle:
            bounds.prove(bounds.cutoff + 1, "direct")
    context.stats.count("nodes", explorer.nodes)
