"""Fill one amount after another on a tree: the swaps that touch a row are the items of a knapsack.

A sweep first repairs the rows that the tree is over, so it turns the priced tree into a good one district by district.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bcsolver.engine.heuristics.greedy import insistent_tree
from bcsolver.engine.knapsack.amounts import unrounded
from bcsolver.engine.knapsack.meeting import Knapsack
from bcsolver.engine.knapsack.rounding import good_choice
from bcsolver.engine.model.problem import Problem
from bcsolver.engine.model.trees import MinimumTree
from bcsolver.engine.runtime.clock import SETUP_WORK
from bcsolver.engine.scheduling import Context, Steps
from bcsolver.sparse import Csr, stable_order
from separation.arrays import Flags, Floats, Ints

COMPANIONS, ITEMS = (0, 1, 0, 3), (14, 20, 26)  # by sweep: the other rows in each knapsack, and its open options
MANY_LOCAL, WORK_PER_TERM = 300, 60
REPAIRS = (1, 3)  # the companions in the sweeps over broken rows alone


def _fillable(problem: Problem) -> Flags:
    return (problem.scales > 1) | problem.is_wide


class Swaps:
    """Each edge outside a tree against the heaviest on its cycle. Swaps with different partners combine to a tree.

    Their *terms* tell by how much each `swap` changes each `row`.
    """

    def __init__(self, guide: MinimumTree, tree: Ints, amounts: Floats, allowance: float) -> None:
        problem, weight = guide.problem, guide.weight
        partner = MinimumTree(problem, guide.prices, weight, guide.order, tree[stable_order(weight[tree])]).partner
        is_swap = (partner >= 0) & (partner != np.arange(len(partner)))
        self.entering = np.flatnonzero(is_swap & (weight - weight[partner] <= allowance))
        self.leaving = partner[self.entering]
        self.cost = (problem.cost[self.entering] - problem.cost[self.leaving]).astype(float)
        places = Csr(problem.rows.start, np.arange(len(amounts)))
        gained, lost = places.take(self.entering), places.take(self.leaving)
        rows = problem.rows.items[np.append(gained.items, lost.items)]
        keys, rank = np.unique(
            np.append(gained.owners(), lost.owners()) * problem.row_count + rows, return_inverse=True
        )
        change = np.bincount(rank, np.append(amounts[gained.items], -amounts[lost.items]))
        self.swap, self.row = np.divmod(keys[change != 0], problem.row_count)
        self.change = change[change != 0]
        self._terms = Csr.from_pairs(len(self.entering), self.swap, np.arange(len(self.swap)))
        self.of_row = Csr.from_pairs(problem.row_count, self.row, self.swap)

    def terms(self, swaps: Ints) -> tuple[Ints, Ints, Floats]:
        """For each of their terms, its swap's place among these, its row and its change."""
        terms = self._terms.take(swaps)
        return terms.owners(), self.row[terms.items], self.change[terms.items]

    def knapsack(self, swaps: Ints, amounts: Floats, room: Floats) -> tuple[Knapsack, Ints]:
        """With a group for each partner, and each option's swap, which is -1 if the partner stays."""
        partners, group = np.unique(self.leaving[swaps], return_inverse=True)
        group, stay = np.append(group, np.arange(len(partners))), np.zeros((len(partners), len(room)))
        order, cost, amounts = stable_order(group), np.append(self.cost[swaps], stay[:, 0]), np.vstack((amounts, stay))
        swaps = np.append(swaps, np.full(len(partners), -1))
        return Knapsack(group[order], cost[order], amounts[order], room), swaps[order]


class Filling:
    """Its tree starts within the limits that count edges, if the greedy can see to that."""

    def __init__(self, context: Context) -> None:
        self._context, self._guide = context, context.guide
        self._problem = problem = self._guide.problem
        self._rows, self._is_fillable = unrounded(problem, context.bounds.grid.remainders), _fillable(problem)
        budget = np.where(self._is_fillable, problem.node_count * problem.scales, problem.budget)
        start = insistent_tree(replace(problem, budget=budget), self._guide.order)
        self._take(self._guide.tree if start is None else start)

    def _take(self, tree: Ints) -> None:
        self._tree, self._slack = tree, self._rows.slack(tree) - 2 * self._rows.leeway

    def adopt_incumbent(self) -> None:
        problem, best = self._problem, self._context.bounds.incumbent
        if best is not None and problem.holds(best):
            tree = problem.positions(best)
            if (self._slack < 0).any() or problem.cost_of(tree) < problem.cost_of(self._tree):
                self._take(tree)

    def improve(self, companions: int, items: int) -> tuple[int, Ints | None]:
        """A sweep over the priced amounts, and more over those that are still broken. The work, and a better tree."""
        problem, work = self._problem, self._sweep(self._guide.prices > 0, companions, items)
        for more in REPAIRS:
            if (self._slack[self._is_fillable] < 0).any():
                work += self._sweep(False, more, ITEMS[-1])
        self._context.draft = problem.lift(self._tree)
        is_better = (self._slack >= 0).all() and problem.cost_of(self._tree) <= self._context.bounds.cutoff
        return work, self._context.draft if is_better else None

    def _sweep(self, is_wanted: Flags | bool, companions: int, items: int) -> int:
        problem, context, is_broken = self._problem, self._context, self._slack < 0
        if context.run.should_stop():
            return 0
        surplus = np.inf if is_broken.any() else problem.cost_of(self._tree) - context.priced.bound + 1.0
        swaps = Swaps(self._guide, self._tree, self._rows.amounts, surplus * self._guide.resolution)
        rows = context.random.permutation(np.flatnonzero(self._is_fillable & (is_broken | is_wanted)))
        edges, is_gone, work = (
            [self._tree],
            np.zeros(problem.edge_count, bool),
            WORK_PER_TERM * (problem.edge_count + len(problem.rows.items)),
        )
        for row in rows[np.argsort(~is_broken[rows], kind="stable")].tolist():
            if context.run.should_stop():
                break
            own = swaps.of_row.at(row)
            spent, made = self._fill(swaps, own[~is_gone[swaps.leaving[own]]], row, companions, items)
            edges.append(swaps.entering[made])
            is_gone[swaps.leaving[made]], work = True, work + spent + SETUP_WORK // 2
        tree = np.concatenate(edges)
        self._tree = tree[~is_gone[tree]]
        return work

    def _fill(self, swaps: Swaps, own: Ints, row: int, companions: int, items: int) -> tuple[int, Ints]:
        """The work, and those of the row's swaps that were made. No other row ends further over its budget."""
        prices, slack = self._guide.prices, self._slack
        place, rows, change = swaps.terms(own)
        others, counts = np.unique(rows[rows != row], return_counts=True)
        sides = np.append(others[np.argsort(-counts, kind="stable")[:companions]], row)
        inside, side = np.nonzero(rows[:, None] == sides)
        amounts = np.zeros((len(own), len(sides)))
        amounts[place[inside], side], change[inside] = change[inside], 0
        is_harmful = change > np.where(prices[rows] > 0, 0, np.maximum(slack[rows], 0))
        fits = np.bincount(place[is_harmful], minlength=len(own)) == 0
        if not fits.any():
            return 0, own[:0]
        room = np.append(np.maximum(slack[sides[:-1]], 0), slack[row])
        knapsack, swap_of = swaps.knapsack(own[fits], amounts[fits], room)
        ceiling = np.inf if slack[row] < 0 else -0.5
        work, chosen = good_choice(knapsack, prices[sides], items, ceiling, self._context.random)
        work += WORK_PER_TERM * len(rows)
        made = own[:0] if chosen is None else swap_of[chosen][swap_of[chosen] >= 0]
        _, rows, change = swaps.terms(made)
        rows, rank = np.unique(rows, return_inverse=True)
        left = slack[rows] - np.bincount(rank, change, len(rows))
        if (left < np.minimum(slack[rows], 0)).any():
            return work, own[:0]
        slack[rows] = left
        return work, made


def applies(context: Context) -> bool:
    """Counts alone the greedy fills well enough, unless many local limits lead it astray."""
    problem, is_priced = context.problem, context.priced.prices > 0
    has_local_limits = np.count_nonzero(is_priced & ~problem.is_wide) > MANY_LOCAL
    return bool(is_priced[_fillable(problem) if has_local_limits else problem.scales > 1].any())


def steps(context: Context) -> Steps:
    """A sweep shows nothing until it is done, so each is one step.

    It starts over with new prices, unless cuts on the amounts have taken those over.
    """
    guide, filling, sweep = context.guide, Filling(context), 0
    while True:
        if context.guide is not guide and not (context.problem.scales[context.problem.row_ids < 0] > 1).any():
            guide, filling, sweep = context.guide, Filling(context), 0
        yield filling.improve(COMPANIONS[sweep % len(COMPANIONS)], ITEMS[sweep % len(ITEMS)])
        sweep += 1
        if sweep > len(COMPANIONS):
            filling.adopt_incumbent()
