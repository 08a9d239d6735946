"""The paper's greedy (Algorithm 1): Kruskal that skips an edge once one of its rows is used up."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bcsolver.engine.model.problem import Problem, amount_at
from bcsolver.engine.model.trees import BATCH, Forest, fetch_ends, kruskal, new_forest
from bcsolver.engine.scheduling import Context, Steps
from bcsolver.sparse import Terms, stable_order
from separation.arrays import Ints, Records
from separation.jit import helper, kernel
from separation.unionfind import find, unite

WORK_PER_EDGE = 10
MAX_TRIES = 4
HOPELESS = 1000  # lacking edges, unless each try at least halves them
RESERVE = 3  # one unit is kept back for this many that the urgent edges use


@helper
def spend(rows: Terms, first: int, end: int, left: Ints, only_if_needed: bool) -> bool:
    """Take the amounts at these positions from their budgets, unless one does not fit.

    They are *needed* if a negative one helps to make up a shortfall.
    """
    is_wanted = not only_if_needed
    for position in range(first, end):
        room, amount = left[rows.items[position]], amount_at(rows, position)
        if max(room, 0) < amount:
            return False
        is_wanted |= room < 0
    for position in range(first, end if is_wanted else first):
        left[rows.items[position]] -= amount_at(rows, position)
    return is_wanted


@kernel
def _greedy(
    all_ends: Records, rows: Terms, order: Ints, left: Ints, only_needed: bool, forest: Forest, spans: Ints, tree: Ints
) -> int:
    parent, ends = forest
    size = 0
    for first in range(0, len(order), BATCH):
        if size == len(tree):
            break
        batch = order[first : first + BATCH]
        fetch_ends(all_ends, batch, ends)
        for index, edge in enumerate(batch):
            spans[index, 0], spans[index, 1] = rows.start[edge], rows.start[edge + 1]
        for index, edge in enumerate(batch):
            is_apart = find(parent, ends[index, 0]) != find(parent, ends[index, 1])
            if is_apart and spend(rows, spans[index, 0], spans[index, 1], left, only_needed):
                unite(parent, ends[index, 0], ends[index, 1])
                tree[size] = edge
                size += 1
    return size


def greedy_forest(problem: Problem, order: Ints) -> Ints:
    """The edges that signed rows need come first, since they could not be added once the tree is whole."""
    left, tree, size = problem.budget.copy(), np.empty(problem.node_count - 1, np.int64), 0
    forest, spans = new_forest(problem), np.empty((BATCH, 2), np.int64)
    for only_needed in (True, False) if len(problem.signed_rows) else (False,):
        size += _greedy(problem.ends, problem.rows, order, left, only_needed, forest, spans, tree[size:])
    return tree[:size]


def _if_solution(problem: Problem, forest: Ints) -> Ints | None:
    """The greedy exceeds no budget, but it may leave a negative one unmet."""
    if len(forest) < problem.node_count - 1:
        return None
    return forest if (problem.budget >= 0).all() or (problem.usage(forest) <= problem.budget).all() else None


def greedy_tree(problem: Problem, order: Ints | None = None) -> Ints | None:
    """The greedy tree in this order, by default that of the costs. None if the greedy gets stuck."""
    return _if_solution(problem, greedy_forest(problem, stable_order(problem.cost) if order is None else order))


def insistent_tree(problem: Problem, order: Ints) -> Ints | None:
    """The greedy tree, with further tries if the greedy gets stuck.

    The edges that it lacked then go first, and some of each budget that they need is kept back until the end.
    """
    urgent, forest = order[:0], greedy_forest(problem, order)
    lacking = 2 * problem.node_count
    for _ in range(MAX_TRIES):
        before, lacking = lacking, problem.node_count - 1 - len(forest)
        if lacking == 0 or lacking > max(before // 2, HOPELESS):
            break
        urgent = np.concatenate((kruskal(problem, np.concatenate((forest, order)))[len(forest) :], urgent))
        frugal = replace(problem, budget=problem.budget - problem.usage(urgent) // RESERVE)
        forest = greedy_forest(frugal, np.concatenate((urgent, order)))
        forest = greedy_forest(problem, np.concatenate((forest, order)))
    return _if_solution(problem, forest)


def applies(context: Context) -> bool:
    return context.options.starts


def steps(context: Context) -> None:
    problem, greedy = context.problem, insistent_tree if context.bounds.incumbent is None else greedy_tree
    if (tree := greedy(problem, context.priced.order)) is not None:
        context.add_start("greedy", problem.lift(tree))


def lagrangian_steps(context: Context) -> Steps:
    """The greedy on the priced costs, once for each guide."""
    problem, guide, bounds = context.problem, context.guide, context.bounds
    tree = (insistent_tree if bounds.incumbent is None else greedy_tree)(problem, guide.order)
    if tree is not None and ("lagrangian" not in context.starts or problem.cost_of(tree) <= bounds.cutoff):
        context.add_start("lagrangian", problem.lift(tree))
    yield WORK_PER_EDGE * problem.edge_count, None
