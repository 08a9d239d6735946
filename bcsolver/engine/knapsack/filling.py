"""Fill one amount after another on a tree: the swaps that touch a row are the items of a knapsack.

Each other edge may replace the heaviest on its cycle, and such swaps with different partners always combine to a tree.
A sweep first repairs the rows that the tree is over, so it turns the priced tree into a good one district by district.
"""

from __future__ import annotations

import itertools
from dataclasses import replace

import numpy as np

from bcsolver.engine.heuristics.greedy import insistent_tree
from bcsolver.engine.knapsack.amounts import unrounded
from bcsolver.engine.knapsack.meeting import Knapsack, Meeting
from bcsolver.engine.model.trees import MinimumTree
from bcsolver.engine.runtime.clock import SETUP_WORK
from bcsolver.engine.scheduling import Context, Steps
from bcsolver.sparse import Csr, stable_order
from separation.arrays import Floats, Ints
from separation.jit import helper, kernel

COMPANIONS, ITEMS = (0, 1, 0, 3, 1), (14, 20, 26)  # by sweep: the other rows in each knapsack, and its open options
NOISE, HALVINGS = 1e-6, 44
WORK_PER_EDGE, WORK_PER_OPTION = 150, 200


@helper
def _choose(knapsack: Knapsack, prices: Floats, side: int, chosen: Ints) -> float:
    """Take each group's lightest option, and return what that leaves of one side's room."""
    group, cost, amounts, room = knapsack
    lightest, left = np.inf, room[side]
    for option in range(len(group)):
        weight = cost[option]
        for other in range(len(prices)):
            weight += prices[other] * amounts[option, other]
        if option == 0 or group[option] != group[option - 1] or weight < lightest:
            lightest, chosen[group[option]] = weight, option
    for option in chosen:
        left -= amounts[option, side]
    return left


@kernel
def _balance(knapsack: Knapsack, prices: Floats, highest: Floats, chosen: Ints) -> None:
    """Make each price in turn the lowest at which its side fits. The options must be in the order of their groups."""
    for side in range(len(prices)):
        low, high = 0.0, highest[side]
        for _ in range(HALVINGS):
            prices[side] = (low + high) / 2
            if _choose(knapsack, prices, side, chosen) < 0:
                low = prices[side]
            else:
                high = prices[side]
        prices[side] = high
    _choose(knapsack, prices, 0, chosen)


def good_choice(knapsack: Knapsack, prices: Floats, items: int, ceiling: float, random: np.random.Generator) -> tuple[int, Ints | None]:
    """The work, and a choice below the ceiling: the best that differs from the LP's in its nearest few options."""
    group, cost, amounts, room = knapsack
    perturbed = knapsack._replace(cost=cost * (1 + NOISE * random.random(len(cost))))
    chosen, prices = np.empty(group[-1] + 1, np.int64), prices.copy()
    _balance(perturbed, prices, 4 * prices + np.abs(cost).sum() / np.maximum(np.abs(amounts).sum(axis=0), 1) * 16, chosen)
    weight = perturbed.cost + amounts @ prices
    reduced = weight - weight[chosen][group]
    reduced[chosen] = np.inf
    near = np.argpartition(reduced, min(items, len(reduced) - len(chosen)))[: min(items, len(reduced) - len(chosen))]
    opened = np.unique(group[near])
    options, held = np.append(near, chosen[opened]), np.delete(chosen, opened)
    part = Knapsack(np.searchsorted(opened, group[options]), cost[options], amounts[options], room - amounts[held].sum(axis=0))
    ceiling -= cost[held].sum()
    meeting = Meeting(part, prices, min(ceiling, np.abs(weight[options]).sum() + np.abs(prices @ part.room)))
    work, is_found = WORK_PER_OPTION * amounts.size, False
    for spent, found in meeting.slices(lambda: ceiling):
        work += spent
        if found is not None:
            chosen[opened], is_found = options[found], True
    return work, chosen if is_found else None


class Swaps:
    """The swaps that lead away from a tree, and by how much each changes each row."""

    def __init__(self, guide: MinimumTree, tree: Ints, amounts: Floats, allowance: float) -> None:
        problem, weight = guide.problem, guide.weight
        partner = MinimumTree(problem, guide.prices, weight, guide.order, tree[stable_order(weight[tree])]).partner
        is_swap = (partner >= 0) & (partner != np.arange(len(partner)))
        self.entering = np.flatnonzero(is_swap & (weight - weight[partner] <= allowance))
        self.leaving = partner[self.entering]
        self.cost = (problem.cost[self.entering] - problem.cost[self.leaving]).astype(float)
        places = Csr(problem.rows.start, np.arange(len(amounts)))
        gained, lost = places.take(self.entering), places.take(self.leaving)
        keys = np.append(gained.owners(), lost.owners()) * problem.row_count + problem.rows.items[np.append(gained.items, lost.items)]
        keys, rank = np.unique(keys, return_inverse=True)
        change = np.bincount(rank, np.append(amounts[gained.items], -amounts[lost.items]))
        self.swap, self.row = np.divmod(keys[change != 0], problem.row_count)
        self.change = change[change != 0]
        self.terms_of_swap = Csr.from_pairs(len(self.entering), self.swap, np.arange(len(self.swap)))
        self.swaps_of_row = Csr.from_pairs(problem.row_count, self.row, self.swap)


class Filling:
    def __init__(self, context: Context) -> None:
        self._context, self._guide = context, context.guide
        self._problem = problem = self._guide.problem
        self._rows = unrounded(problem, context.bounds.grid.remainders)
        counts_only = replace(problem, budget=np.where(problem.scales > 1, problem.node_count * problem.scales, problem.budget))
        start = insistent_tree(counts_only, self._guide.order)
        self._tree = self._guide.tree if start is None else start

    def sweep(self, companions: int, items: int) -> Steps:
        problem, prices, bounds = self._problem, self._guide.prices, self._context.bounds
        self._slack = self._rows.slack(self._tree) - 2 * self._rows.leeway
        is_broken = self._slack < 0
        allowance = np.inf if is_broken.any() else (problem.cost_of(self._tree) - bounds.dual_bound) * float(self._guide.resolution)
        swaps, self._is_gone = Swaps(self._guide, self._tree, self._rows.amounts, allowance), np.zeros(problem.edge_count, bool)
        yield WORK_PER_EDGE * problem.edge_count, None
        rows = self._context.random.permutation(np.flatnonzero((problem.scales > 1) & (is_broken | (prices > 0))))
        entered = [self._tree]
        for row in rows[np.argsort(~is_broken[rows], kind="stable")].tolist():
            work, chosen = self._fill(swaps, row, companions, items)
            entered.append(swaps.entering[chosen])
            self._is_gone[swaps.leaving[chosen]] = True
            yield work + SETUP_WORK // 2, None
        self._tree = (edges := np.concatenate(entered))[~self._is_gone[edges]]
        is_better = (self._slack >= 0).all() and problem.cost_of(self._tree) <= bounds.cutoff
        if 0: print("fill", companions, items, (self._slack < 0).sum(), problem.cost_of(self._tree) - bounds.dual_bound)
        yield 0, problem.lift(self._tree) if is_better else None

    def adopt_incumbent(self) -> None:
        problem, best = self._problem, self._context.bounds.incumbent
        if best is not None and problem.holds(best):
            tree = problem.positions(best)
            if (self._slack < 0).any() or problem.cost_of(tree) < problem.cost_of(self._tree):
                self._tree = tree

    def _fill(self, swaps: Swaps, row: int, companions: int, items: int) -> tuple[int, Ints]:
        """The work, and the swaps that were made. They leave no row further over its budget."""
        prices, slack, own = self._guide.prices, self._slack, swaps.swaps_of_row.at(row)
        own = own[~self._is_gone[swaps.leaving[own]]]
        terms = swaps.terms_of_swap.take(own)
        owner, touched, change = terms.owners(), swaps.row[terms.items], swaps.change[terms.items]
        others, counts = np.unique(touched[touched != row], return_counts=True)
        sides = np.append(others[np.argsort(-counts, kind="stable")[:companions]], row)
        is_side = touched[:, None] == sides
        is_harmful = ~is_side.any(axis=1) & (change > np.where(prices[touched] > 0, 0, np.maximum(slack[touched], 0)))
        amounts = np.zeros((len(own), len(sides)))
        amounts[owner[is_side.any(axis=1)], is_side.nonzero()[1]] = change[is_side.any(axis=1)]
        is_harmless = np.bincount(owner[is_harmful], minlength=len(own)) == 0
        own, amounts = own[is_harmless], amounts[is_harmless]
        if not len(own):
            return 0, own
        partners, group = np.unique(swaps.leaving[own], return_inverse=True)
        order = stable_order(np.append(group, np.arange(len(partners))))  # each group also has the option to stay
        room = np.where(sides == row, slack[sides], np.maximum(slack[sides], 0))
        knapsack = Knapsack(
            np.append(group, np.arange(len(partners)))[order],
            np.append(swaps.cost[own], np.zeros(len(partners)))[order],
            np.vstack((amounts, np.zeros((len(partners), len(sides)))))[order],
            room,
        )
        work, chosen = good_choice(knapsack, prices[sides], items, np.inf if slack[row] < 0 else -0.5, self._context.random)
        if chosen is None:
            return work, own[:0]
        made = own[order[chosen][order[chosen] < len(own)]]
        terms = swaps.terms_of_swap.take(made)
        rows, rank = np.unique(swaps.row[terms.items], return_inverse=True)
        left = slack[rows] - np.bincount(rank, swaps.change[terms.items], len(rows))
        if (left < np.minimum(slack[rows], 0)).any():
            return work, own[:0]
        slack[rows] = left
        return work, made


def applies(context: Context) -> bool:
    return bool(context.priced.prices[context.problem.scales > 1].any())


def steps(context: Context) -> Steps:
    filling = Filling(context)
    for sweep, (companions, items) in enumerate(zip(itertools.cycle(COMPANIONS), itertools.cycle(ITEMS))):
        yield from filling.sweep(companions, items)
        if sweep >= len(COMPANIONS):
            filling.adopt_incumbent()
