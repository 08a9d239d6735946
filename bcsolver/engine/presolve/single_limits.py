"""If the tree that uses least of a quota's row or of a resource is over it, all are. If not, that may be a start.

Prices could show it too, but a miss by one small unit needs higher ones than 64 bits leave room for.
"""

from __future__ import annotations

import numpy as np

from bcsolver.engine.model.trees import frugal_tree
from bcsolver.engine.scheduling import Context
from bcsolver.instance.limits import Sums


def due_rows(context: Context) -> list[int]:
    problem, limits = context.problem, context.bounds.instance.limits
    return np.flatnonzero(limits.is_of(Sums, problem.row_ids) | (problem.budget < 0)).tolist()


def steps(context: Context) -> None:
    problem, instance = context.problem, context.bounds.instance
    for row in due_rows(context):
        if context.run.should_stop():
            return
        frugal = frugal_tree(problem, row)
        if frugal.weight[frugal.tree].sum() > problem.budget[row]:
            if context.derivation is not None:
                context.derivation.refute_by_row(problem, row)
            left = " that the forced and forbidden edges leave" if context.has_decisions else ""
            broken = instance.describe_row(int(problem.row_ids[row]))
            context.reduce_to(None, "single-limits", f"every spanning tree{left} breaks {broken}")
        elif context.options.starts and context.bounds.incumbent is None and problem.is_solution(frugal.tree):
            context.add_start("single-limits", problem.lift(frugal.tree))
