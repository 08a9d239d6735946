"""Cuts that tell the LP what each amount loses, since whole edges cannot fill it exactly.

Each edge of such a row gets a *toll* for changing sides, so small that the minimum tree would stay minimal if the tolls
were taken off the swaps. Prices and tolls together then make a knapsack, and its optimum a cut. Priced like the row
itself, the cuts raise the bound by the sum of what the knapsacks lose.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from bcsolver.engine.model.trees import MinimumTree, PricedTree
from bcsolver.instance.limits.resources import LARGEST_AMOUNT
from bcsolver.sparse import stable_order
from separation.arrays import Flags, Floats, Ints
from separation.knapsacks import knapsack_cut
from separation.rows import Weighted

HALVINGS, LEVELS = 5, 1024  # a cut's mean coefficient and its price should each have so many levels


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


def toll_cuts(priced: PricedTree, x: Floats, should_stop: Callable[[], bool] = bool) -> Iterator[Weighted]:
    """At most one for each priced limit on amounts. An edge of negative amount is an item that a tree lacks."""
    problem, prices = priced.problem, priced.problem.exact_prices(priced.prices)
    is_knapsack = priced.is_priced_amount & (problem.row_ids >= 0)
    sharers = np.bincount(problem.rows.owners()[is_knapsack[problem.rows.items]], minlength=problem.edge_count)
    shares = tolls(priced, sharers > 0, int((prices * problem.mean_amounts).max())) / np.maximum(sharers, 1)
    start, members, signed = *problem.members.lists, problem.members.each_amount()
    for row in np.flatnonzero(is_knapsack).tolist():
        if should_stop():
            return
        edges, amounts = members[start[row] : start[row + 1]], signed[start[row] : start[row + 1]]
        is_lacked, sizes = amounts < 0, np.abs(amounts)
        limit, values = int(problem.budget[row] + sizes[is_lacked].sum()), np.abs(x[edges] - is_lacked)
        factor = max(min(prices[row] / LEVELS, LEVELS / problem.mean_amounts[row]), 1)
        factor = min(factor, LARGEST_AMOUNT / 4 / problem.scales[row])
        toll, sign = shares[edges] / prices[row], np.where(priced.in_tree[edges] ^ is_lacked, 1, -1)
        best, most = None, problem.mean_amounts[row]
        for _ in range(2):  # a toll above the knapsack's loss adds nothing to that, and only weakens the cut
            coefficients = np.rint(factor * np.maximum(sizes + sign * np.minimum(toll, most), 0)).astype(np.int64)
            if (cut := knapsack_cut(np.arange(len(edges)), sizes, limit, coefficients, values)) is None:
                break
            best, most = cut, (coefficients @ values - cut.upper) / factor
        if best is not None:
            coefficients = best.coefficients * np.sign(amounts[best.edges])
            yield Weighted(edges[best.edges], best.upper + int(coefficients[coefficients < 0].sum()), coefficients)
