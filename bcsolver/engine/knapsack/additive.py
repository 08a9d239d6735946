"""Add to the Lagrangian bound what each amount loses by itself, since whole edges cannot fill it exactly.

Each edge of such a row is given a *toll* for changing sides, so small that the minimum tree would stay minimal if that
were taken off its weight. Any tree then weighs at least its tolls more. So each row is a knapsack of its own, whose
least loss is tolls and unused room, and the losses add up.
"""

from __future__ import annotations

import math

import numpy as np

from bcsolver.engine.knapsack.meeting import Knapsack, Meeting
from bcsolver.engine.model.core import WINDOW_WORK_PER_EDGE
from bcsolver.engine.model.trees import MinimumTree, PricedTree
from bcsolver.engine.runtime.clock import SETUP_WORK
from bcsolver.engine.scheduling import Context, Steps
from bcsolver.sparse import stable_order
from separation.arrays import Flags, Ints

HALVINGS, MOST_WORK = 5, 1_000_000
ROUNDING = 1e-9  # of a knapsack's limit; far more than floating point loses


def _knapsack_rows(priced: PricedTree) -> Flags:
    return (priced.problem.scales > 1) & (priced.prices > 0)


def has_local_amounts(context: Context) -> bool:
    return bool((_knapsack_rows(context.priced) & ~context.problem.is_wide).any())


def applies(context: Context) -> bool:
    """A proof has no step for it, and `closing` does better on rows that span the map."""
    options = context.options
    return options.core and context.proof is None and not options.is_on_mip and has_local_amounts(context)


def tolls(priced: PricedTree, is_charged: Flags, most: int) -> Ints:
    """Both edges of a swap can take half its cost. Repeating that gives one edge what the other does not take."""
    centre: MinimumTree = priced
    toll = np.zeros_like(priced.weight)
    for _ in range(HALVINGS):
        toll = np.minimum(toll + centre.reduced_cost // 2 * is_charged, most)
        weight = priced.weight + np.where(priced.in_tree, toll, -toll)
        tree = priced.tree[stable_order(weight[priced.tree])]
        centre = MinimumTree(priced.problem, priced.prices, weight, stable_order(weight), tree)
    return toll


def steps(context: Context) -> Steps:
    priced, problem = context.priced, context.problem
    is_knapsack, prices = _knapsack_rows(priced), problem.exact_prices(priced.prices)
    sharers = np.bincount(problem.rows.owners()[is_knapsack[problem.rows.items]], minlength=problem.edge_count)
    limits = np.ceil(prices * problem.mean_amounts)
    toll, lost = tolls(priced, sharers > 0, int(limits.max())) // np.maximum(sharers, 1), 0
    yield HALVINGS * WINDOW_WORK_PER_EDGE * problem.edge_count, None
    for row in np.flatnonzero(is_knapsack).tolist():
        own = slice(*problem.members.start[row : row + 2])
        edges, price, room = problem.members.items[own], float(prices[row]), float(priced.slack[row])
        change = np.where(priced.in_tree[edges], -1.0, 1.0) * problem.members.amounts[own]
        stay = np.zeros(len(edges))
        cost, amounts = np.append(stay, toll[edges] - price * change), np.append(stay, change)[:, None]
        knapsack = Knapsack(np.tile(np.arange(len(edges)), 2), cost, amounts, np.array([room]))
        limit = limits[row] / 2
        while (meeting := Meeting(knapsack, np.array([price]), limit - price * room)).work > MOST_WORK and limit > 1:
            limit /= 4
        if meeting.work <= MOST_WORK:
            work = sum(work for work, _ in meeting.slices(lambda: np.inf))
            lost += max(math.floor(min(meeting.ceiling + price * room, limit) - ROUNDING * limits[row]), 0)
            context.bounds.prove(-(-(priced.value + lost) // problem.resolution), "additive")
            yield work + SETUP_WORK // 2, None
