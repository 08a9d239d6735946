"""A node that may have only one edge joins nothing, so it does not matter to the tree where that edge ends.

All its edges are therefore led to one neighbour. They keep their costs and rows, and being parallel they exclude each
other. That saves the node's row, whose price would have to follow those of all its neighbours.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bcsolver.engine.model.problem import FREE, OUT, Problem
from bcsolver.engine.model.trees import is_connected
from bcsolver.engine.presolve.rules import report
from bcsolver.engine.scheduling import Context


def with_leaves_moved(problem: Problem) -> Problem | None:
    """The same trees in a graph with fewer rows, or None if there are none. It must have three nodes, and no loops."""
    nodes, rows = problem.node_count, problem.rows
    is_single = ((problem.budget == 1) & (problem.scales == 1))[rows.items]
    edges, own = np.tile(rows.owners()[is_single], 2), np.tile(rows.items[is_single], 2)
    ends = np.append(problem.u[edges[: len(edges) // 2]], problem.v[edges[len(edges) // 2 :]])
    pairs, counts = np.unique(own * nodes + ends, return_counts=True)
    row, node = np.divmod(pairs, nodes)
    holds_all = counts == np.bincount(np.append(problem.u, problem.v), minlength=nodes)[node]
    if not holds_all.any():
        return problem
    is_leaf, is_saved = np.zeros(nodes, bool), np.zeros(problem.row_count, bool)
    is_leaf[node[holds_all]] = is_saved[row[holds_all & (counts == problem.members.sizes()[row])]] = True
    states = np.where(is_leaf[problem.u] & is_leaf[problem.v], OUT, FREE).astype(np.int8)
    problem = problem.restrict(states).keep_rows(~is_saved)
    u, v = np.where(is_leaf[problem.v], (problem.v, problem.u), (problem.u, problem.v))
    dearest_first, neighbour = np.argsort(-problem.cost, kind="stable"), np.zeros(nodes, np.int64)
    neighbour[u[dearest_first]] = v[dearest_first]
    moved = replace(problem, u=u, v=np.where(is_leaf[u], neighbour[u], v))
    return moved if is_connected(moved) else None


def applies(context: Context) -> bool:
    """A proof has no step for it."""
    problem = context.problem
    is_plain = problem.node_count > 2 and not (problem.u == problem.v).any()
    return context.options.presolve and context.proof is None and (problem.budget == 1).any() and is_plain


def steps(context: Context) -> None:
    if (moved := with_leaves_moved(context.problem)) is not context.problem:
        report(moved, "leaves", context)
