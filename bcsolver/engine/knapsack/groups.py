"""The trees near the bound as a knapsack: the linking rows are its sides, and the blocks of `options` its groups."""

from __future__ import annotations

import numpy as np

from bcsolver.engine.knapsack.centre import Centre
from bcsolver.engine.knapsack.meeting import Knapsack
from bcsolver.engine.knapsack.options import Exchanges, totals_of
from bcsolver.engine.model.core import core_states
from separation.arrays import Floats, Ints

GAP_GROWTH = 3


class Groups:
    """For the trees up to `reach` above the bound and the local gaps, which are guessed to be `gap` in all.

    A block that its own rows keep from the minimum tree has such a gap. All gaps together decide which edges could
    interact, but within such a *region* a tree has only the region's gap and the reach to spend. `gaps` has a guess at
    that for each row. Unless `is_complete`, some guess was too low, and `next_gap` and `next_gaps` are better ones.
    No tree is less than `least_loss` above the bound.
    """

    def __init__(self, centre: Centre, reach: float, gap: float, gaps: Floats) -> None:
        self._centre, minimum = centre, centre.minimum
        is_free = minimum.reduced_cost <= centre.in_weights(gap + reach)
        core, self._edges = centre.problem.restrict(core_states(minimum, is_free)), np.flatnonzero(is_free)
        is_local = core.can_break() | (minimum.prices > 0)
        is_local[centre.links] = False
        swappable = core.keep_rows(is_local), minimum.in_tree[is_free], minimum.weight[is_free]
        regions = Exchanges(*swappable, centre.in_weights(np.full(core.edge_count, gap + reach)))
        guess = np.zeros(regions.count)
        np.maximum.at(guess, regions.block_of_row, gaps[is_local])
        blocks = Exchanges(*swappable, centre.in_weights(guess[regions.block] + reach)) if gap else regions
        self.options = options = blocks.options()
        self._allowed = allowed = np.flatnonzero(options.is_allowed)
        totals, group = totals_of(options, centre.terms[is_free])[allowed], np.cumsum(options.parent < 0)[allowed] - 1
        self.knapsack = Knapsack(group, totals[:, 0], totals[:, 1:], centre.slack[centre.links])
        # An option's loss includes the price of what it leaves of the local budgets.
        losses, region = np.full(blocks.count, np.inf), np.empty(blocks.count, np.int64)
        np.minimum.at(losses, group, totals @ np.append(1, minimum.prices[centre.links]))
        losses += np.bincount(blocks.block_of_row, (minimum.prices * centre.slack)[is_local], blocks.count)
        region[blocks.block], region[blocks.block_of_row] = regions.block, regions.block_of_row
        found = np.bincount(region, losses, regions.count).clip(min=0)
        self.is_complete = bool((found <= guess + centre.error).all() and found.sum() <= gap + centre.error)
        self.least_loss = min(float(np.minimum(found, guess + reach).sum()), gap + reach)
        found = np.where(found <= centre.error / regions.count, 0, np.minimum(found, GAP_GROWTH * guess + reach))
        self.next_gap, self.next_gaps = float(found.sum()), gaps.copy()
        self.next_gaps[is_local] = found[regions.block_of_row]

    def tree_of(self, chosen: Ints) -> Ints:
        """The instance's edges for a choice in the knapsack."""
        problem, swapped = self._centre.problem, self._edges[self.options.swaps(self._allowed[chosen])]
        is_changed = np.bincount(swapped, minlength=problem.edge_count) % 2 == 1
        return problem.lift(np.flatnonzero(self._centre.minimum.in_tree ^ is_changed))
