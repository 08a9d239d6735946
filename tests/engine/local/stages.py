"""What the pipeline has at hand when it reaches the local searches."""

import numpy as np

from bcsolver.engine.model.grid import to_problem
from bcsolver.engine.model.trees import priced_tree
from bcsolver.engine.relaxation.dual import solve_dual
from bcsolver.engine.runtime.tracker import Tracker
from bcsolver.options import Options


def new_tracker(instance, problem, grid):
    tracker = Tracker(instance, Options())
    tracker.use_grid(problem, grid)
    return tracker


def dual_and_tracker(instance):
    problem, grid = to_problem(instance)
    tracker = new_tracker(instance, problem, grid)
    dual = solve_dual(priced_tree(problem, np.zeros(problem.row_count)), grid.ceiling, bool, bool)
    tracker.prove(dual.priced.bound)
    return dual, tracker
