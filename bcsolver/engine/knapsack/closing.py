"""Close the gap that a few amounts leave, in rounds that each reach further above the bound.

The rows that span the map *link* the blocks of `options`, and make them the groups of a knapsack. All other rows hold
within their blocks. Amounts and prices are floats here, and `error` bounds what that can do to a tree's cost.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from contextlib import suppress

import numpy as np

from bcsolver.engine.knapsack.amounts import unrounded
from bcsolver.engine.knapsack.meeting import VISIT_WORK, Knapsack, Meeting, repriced
from bcsolver.engine.knapsack.options import TREE_WORK, Exchanges, TooManyError, totals_of
from bcsolver.engine.model.core import WINDOW_WORK_PER_EDGE, core_states
from bcsolver.engine.model.problem import FREE, IN, Problem
from bcsolver.engine.model.trees import NO_EXCHANGE, MinimumTree, PricedTree, kruskal
from bcsolver.engine.model.trust_regions import TrustRegion, states_in
from bcsolver.engine.runtime.clock import SETUP_WORK
from bcsolver.engine.scheduling import Context, Steps
from bcsolver.engine.simplex.kelley import MOST_PRICES, best_shift
from bcsolver.sparse import stable_order
from separation.arrays import Floats, Ints

WEIGHT_BITS = 48
PRICE_DOUBT = 1e-3  # of a price from the grid
FIRST_EDGES, MOST_WORK = 20, 10**10
GROWTH, MOST_GROWTH, NEARLY = 3.5, 2.5, 1.08  # of the work from round to round; and two of the reach
SHARPNESS = 2.0**-6  # a ceiling lies this far above the cutoff


def linking_rows(problem: Problem) -> Ints:
    return np.flatnonzero(problem.is_wide & (problem.row_ids >= 0))


def applies(context: Context) -> bool:
    options, priced = context.options, context.priced
    is_allowed = options.core and context.proof is None and not options.is_on_mip and context.dual.x is not None
    return is_allowed and priced.has_only_wide_amounts and len(linking_rows(priced.problem)) <= MOST_PRICES


def steps(context: Context) -> Steps:
    with suppress(TooManyError):
        yield from Closing(context).steps()


class Closing:
    """Costs count from that of `_centre`'s tree, which is minimal under `_prices`. `_bound` is theirs."""

    def __init__(self, context: Context) -> None:
        self._context, self._problem, self._links = context, context.problem, linking_rows(context.problem)
        self._rows = unrounded(self._problem, context.bounds.grid.remainders)
        self._gap, self._gaps = 0.0, np.zeros(self._problem.row_count)  # the local ones: in all, and around each row
        self._terms = np.column_stack((self._problem.cost, self._problem.columns(self._links, self._rows.amounts)))

    def steps(self) -> Steps:
        self._set_prices(self._polished(self._context.priced))
        self._prove(self._bound)
        yield WINDOW_WORK_PER_EDGE * self._problem.edge_count, None
        reduced_costs = self._centre.reduced_cost[self._centre.reduced_cost < NO_EXCHANGE]
        rank = min(FIRST_EDGES, len(reduced_costs) - 1)
        reach = max(
            np.partition(reduced_costs, rank)[rank] / self._fineness if rank >= 0 else 0, SHARPNESS, self._error
        )
        prices = self._centre.prices[self._links]
        while True:
            knapsack, tree_of = yield from self._groups(reach)
            limit = self._bound + self._gap + reach
            if self._gap:
                prices = repriced(knapsack, prices, self._doubt, limit - self._bound - self._gap)
            meeting = Meeting(knapsack, prices, limit)
            if meeting.work > MOST_WORK:
                return
            for work, chosen in meeting.slices(self._ceiling):
                yield work, None if chosen is None else tree_of(chosen)
            self._prove(min(meeting.ceiling, limit))
            if meeting.ceiling <= limit:
                return
            start = meeting.bound - self._bound - self._gap
            reach = start + (reach - start) * self._growth(meeting.work)
            remaining = self._ceiling() - self._bound - self._gap
            reach = remaining if remaining - start < NEARLY * (reach - start) else reach

    def _growth(self, work: float) -> float:
        """Of the reach, which goes with the square of the logarithm of the visits. No round should be all set-up."""
        wanted = max(GROWTH * work, SETUP_WORK + WINDOW_WORK_PER_EDGE * self._problem.edge_count)
        return min((math.log(wanted / VISIT_WORK) / math.log(work / VISIT_WORK + 2)) ** 2, MOST_GROWTH)

    def _polished(self, priced: PricedTree) -> Floats:
        """The grid has room for only a few digits of a price on amounts."""
        problem, links = self._problem, self._links
        exact, radius = problem.exact_prices(priced.prices), np.zeros(problem.row_count, np.int64)
        radius[links] = np.ceil(PRICE_DOUBT * exact[links]) + 2
        region = TrustRegion.around(problem, exact, radius)
        prices, states = (region.high + region.low) / 2 / problem.resolution, states_in(problem, region)
        self._doubt = (region.high - region.low)[links] / 2 / problem.resolution
        weight = problem.float_weights(prices, self._rows.amounts)[states == FREE]
        amounts, room = self._terms[states == FREE, 1:], self._rows.slack(np.flatnonzero(states == IN))[links]
        unfixed, should_stop = problem.restrict(states), self._context.run.should_stop
        prices[links] += self._doubt * best_shift(
            unfixed, weight, amounts * self._doubt, room * self._doubt, should_stop
        )
        return np.maximum(prices, 0)

    def _set_prices(self, prices: Floats) -> None:
        """Each weight is rounded to an integer, and is off by less than 1 + its number of rows."""
        problem, most_rows = self._problem, int(self._problem.rows.sizes().max())
        largest = problem.cost.max() + most_rows * (prices * (problem.scales + 1)).max()
        self._fineness = 2.0 ** (WEIGHT_BITS - math.ceil(math.log2(largest + 1)))
        weight = np.rint(problem.float_weights(prices, self._rows.amounts) * self._fineness).astype(np.int64)
        order = stable_order(weight)
        self._centre = MinimumTree(problem, prices, weight, order, kruskal(problem, order))
        self._error = 2 * problem.node_count * (1 + most_rows / 16) / self._fineness
        self._slack, self._origin = self._rows.slack(self._centre.tree), problem.cost_of(self._centre.tree)
        self._bound = -float(prices @ self._slack)

    def _ceiling(self) -> float:
        return self._context.bounds.cutoff - self._origin + self._error + SHARPNESS

    def _prove(self, bound: float) -> None:
        self._context.bounds.prove(self._origin + math.ceil(bound - self._error), "knapsack")

    def _groups(self, reach: float) -> Generator[tuple[float, None], None, tuple[Knapsack, Callable[[Ints], Ints]]]:
        """The knapsack of all trees up to `reach` above the bound and the local gaps, and a way back from its choices.

        A block that its own rows keep from the minimum tree has a gap. All gaps together decide which edges
        could interact, but within such a *region* a tree has only its own gap and the reach to spend.
        """
        problem, centre = self._problem, self._centre
        while True:
            is_free = centre.reduced_cost <= self._whole(np.array(self._gap + reach))
            core, edges = problem.restrict(core_states(centre, is_free)), np.flatnonzero(is_free)
            is_local = core.can_break() | (centre.prices > 0)
            is_local[self._links] = False
            swappable = core.keep_rows(is_local), centre.in_tree[edges], centre.weight[edges]
            regions = Exchanges(*swappable, self._whole(np.full(len(edges), self._gap + reach)))
            allowed = np.zeros(regions.count)
            np.maximum.at(allowed, regions.block_of_row, self._gaps[is_local])
            blocks = Exchanges(*swappable, self._whole(allowed[regions.block] + reach)) if self._gap else regions
            options = blocks.options()
            totals, group = totals_of(options, self._terms[edges]), np.cumsum(options.parent < 0) - 1
            # An option's loss includes the price of what it leaves of the local budgets.
            losses = np.full(blocks.count, np.inf)
            changes = totals @ np.append(1, centre.prices[self._links])
            np.minimum.at(losses, group[options.is_allowed], changes[options.is_allowed])
            losses += np.bincount(blocks.block_of_row, (centre.prices * self._slack)[is_local], blocks.count)
            region = np.empty(blocks.count, np.int64)
            region[blocks.block], region[blocks.block_of_row] = regions.block, regions.block_of_row
            gaps = np.bincount(region, losses, regions.count)
            yield SETUP_WORK + TREE_WORK * len(group) + WINDOW_WORK_PER_EDGE * problem.edge_count, None
            if (gaps <= allowed + self._error).all() and gaps.sum() <= self._gap + self._error:
                break
            self._prove(self._bound + min(np.minimum(gaps, allowed + reach).sum(), self._gap + reach))
            gaps = np.where(gaps <= self._error / regions.count, 0, np.minimum(gaps, 3 * allowed + reach))
            self._gaps[is_local], self._gap = gaps[regions.block_of_row], float(gaps.sum())
        allowed, self._gap = np.flatnonzero(options.is_allowed), max(min(self._gap, gaps.sum()), 0)

        def tree_of(chosen: Ints) -> Ints:
            is_swapped = np.bincount(edges[options.swaps(allowed[chosen])], minlength=problem.edge_count) % 2 == 1
            return problem.lift(np.flatnonzero(centre.in_tree ^ is_swapped))

        return Knapsack(group[allowed], totals[allowed, 0], totals[allowed, 1:], self._slack[self._links]), tree_of

    def _whole(self, costs: Floats) -> Ints:
        return np.ceil(np.minimum((costs + 2 * self._error) * self._fineness, NO_EXCHANGE // 2)).astype(np.int64)
