"""What a method is handed, for the tests that run one alone."""

import numpy as np

from bcsolver.engine.model.grid import to_problem
from bcsolver.engine.model.trees import priced_tree
from bcsolver.engine.relaxation.dual import solve_dual
from bcsolver.engine.runtime.run import Run
from bcsolver.engine.scheduling import Context, Scheduler
from bcsolver.options import Options


def context_for(instance, prices=0.0, **options):
    (problem, grid), run = to_problem(instance), Run(instance, Options(**options))
    run.bounds.use_grid(problem, grid)
    context = Context(run, priced_tree(problem, prices + np.zeros(problem.row_count)))
    context.scheduler = Scheduler([], context)
    return context


def priced_context(instance):
    context = context_for(instance)
    context.dual = solve_dual(context.priced, context.bounds.cutoff, bool, bool)
    context.bounds.prove(context.priced.bound, "dual")
    return context
