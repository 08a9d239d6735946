"""Rule out each edge whose use leads to a contradiction, at first directly and then after probing all others."""

from __future__ import annotations

import numpy as np

from bcsolver.engine.model.problem import Problem
from bcsolver.engine.presolve.propagation import deduce
from bcsolver.engine.presolve.rules import apply_rules, report, restricted
from bcsolver.engine.scheduling import Context

DEEP_EDGES = 1000  # with more, one deep probe takes too long to be interrupted
DENSE_CONFLICTS = 0.05  # the share of the other edges that an edge is in conflict with
SETUP_WORK_PER_EDGE = 150
GAIN = 20  # for ruling out all edges
TIME_SHARE = 0.4  # of a time limit, so that there is time left for a bound and a tree


def applies(context: Context) -> bool:
    return context.options.presolve and 1 in context.problem.spendable


def steps(context: Context) -> None:
    problem: Problem | None = context.problem
    stopping, goes_on = context.run.stopping, True
    kept_for_later = (1 - TIME_SHARE) * stopping.seconds_left()

    def pace(work: int, fixed_share: float) -> bool:
        nonlocal goes_on
        # A proof cannot hold what `clauses` refutes. Deep probes stand in for it there, and so keep their credit.
        gain = 1 if depth > 1 and context.proof is not None else GAIN * fixed_share
        goes_on = context.scheduler.pace(work, gain) and stopping.seconds_left() >= kept_for_later
        return goes_on

    depth = 1
    pace(SETUP_WORK_PER_EDGE * context.problem.edge_count, 0)
    while goes_on and problem is not None and depth <= _useful_depth(problem, problem is not context.problem):
        states = deduce(problem, depth, context.derivation, pace)
        probed = restricted(problem, states, "probing" if depth == 1 else "deep probing", context)
        problem, depth = (problem, depth + 1) if probed is problem else (probed and apply_rules(probed, context), 1)
    report(problem, "probing", context)


def _useful_depth(problem: Problem, has_paid: bool) -> int:
    """A deep probe meets a contradiction only where plain ones do, or where conflicts are dense."""
    rivalries = np.count_nonzero(problem.spendable[problem.rows.items] == 1)
    is_deep = problem.edge_count <= DEEP_EDGES and (has_paid or rivalries > DENSE_CONFLICTS * problem.edge_count**2)
    return 0 if not rivalries else 2 if is_deep else 1
