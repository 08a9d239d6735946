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
    """One tree that is frugal with many rows clears most of them, so that few need a pass of their own."""
    problem, instance, waiting = context.problem, context.bounds.instance, [np.array(due_rows(context))]
    while waiting and not context.run.should_stop():
        rows = waiting.pop()
        tree = frugal_tree(problem, rows)
        is_over = problem.usage(tree) > problem.budget
        broken = rows[is_over[rows]]
        if not is_over.any() and context.options.starts and context.bounds.incumbent is None:
            context.add_start("single-limits", problem.lift(tree))
        elif 0 < len(broken) < len(rows):
            waiting.append(broken)
        elif len(broken) > 1:
            waiting += np.array_split(broken, 2)[::-1]
        elif len(broken):
            if context.derivation is not None:
                context.derivation.refute_by_row(problem, int(broken[0]))
            left = " that the forced and forbidden edges leave" if context.has_decisions else ""
            limit = instance.describe_row(int(problem.row_ids[broken[0]]))
            context.reduce_to(None, "single-limits", f"every spanning tree{left} breaks {limit}")
