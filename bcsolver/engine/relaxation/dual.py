"""The exact Lagrangian dual, which equals the LP bound with every subtour row: an ascent, and then the simplex."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from bcsolver.engine.heuristics.greedy import greedy_tree
from bcsolver.engine.model.problem import ENDLESS
from bcsolver.engine.model.trees import Guide, PricedTree, kruskal, priced_tree
from bcsolver.engine.relaxation.ascent import MANY_PRICES, MANY_TIES, Ascent, ascend
from bcsolver.engine.relaxation.blockwise import finish_blockwise
from bcsolver.engine.relaxation.windows import finish_on_windows
from bcsolver.engine.scheduling import Context, Dual
from bcsolver.engine.simplex.tolerances import FRACTIONAL
from bcsolver.sparse import stable_order
from separation.arrays import Floats

FEW_EDGES = 1000  # for so few, the simplex needs no prices to start from
TIES_PER_PRICE = 8
FIRST_RADIUS = 0.03  # of the prices' scale, for the blocks


class _Best:
    """The best of the bounds that it is shown."""

    def __init__(self, start: PricedTree, is_wanted: Callable[[PricedTree], bool]) -> None:
        self.priced, self._is_wanted = start, is_wanted

    def carry_on(self, priced: PricedTree) -> bool:
        if priced.value >= self.priced.value:
            self.priced = priced
        return self._is_wanted(priced)

    def try_prices(self, prices: Floats) -> bool:
        return self.carry_on(priced_tree(self.priced.problem, prices)) and not self.priced.is_optimal


def solve_dual(
    start: PricedTree,
    ceiling: int,
    observe: Callable[[PricedTree], object],
    should_stop: Callable[[], bool],
    meanwhile: Callable[[Dual, int], object] | None = None,
) -> Dual:
    """Maximize the Lagrangian bound of a connected problem, from the prices of `start`.

    It gives up once the bound exceeds `ceiling`. `observe` sees each valid bound as it is found.
    `meanwhile` is called between batches of pivots, with the best prices so far and the batch's work.
    """

    def is_wanted(priced: PricedTree) -> bool:
        observe(priced)
        return priced.bound <= ceiling and not should_stop()

    def pivot_on(work: int) -> bool:
        if meanwhile is not None and work:
            meanwhile(Dual(best.priced, None, balanced), work)
        return not should_stop()

    best, balanced, x = _Best(start, is_wanted), None, None
    goes_on = start.bound <= ceiling and not should_stop() and not start.is_optimal
    if goes_on and not start.prices.any() and start.problem.edge_count > FEW_EDGES:
        ascent = ascend(start, best.try_prices, should_stop)
        goes_on = best.try_prices(ascent.unit_prices / ascent.scale)
        if goes_on and ascent.tied_edges and best.priced.price_count > MANY_PRICES:
            balanced, x = _through_ties(best, ascent, should_stop)
        elif goes_on and ascent.tied_edges >= MANY_TIES + TIES_PER_PRICE * best.priced.price_count:
            balanced = _guide(start, ascent, ascent.unit_prices)
    if best.priced.is_optimal:
        return Dual(best.priced, best.priced.in_tree.astype(float))
    if goes_on and balanced is None and best.priced.price_count > MANY_PRICES:
        x = finish_blockwise(best.priced, FIRST_RADIUS * best.priced.scale, best.carry_on, should_stop)
    if goes_on and x is None and best.priced.bound <= ceiling and not should_stop():
        x = finish_on_windows(balanced or best.priced, ceiling, best.carry_on, pivot_on)
    return Dual(best.priced, x, balanced)


def _through_ties(best: _Best, ascent: Ascent, should_stop: Callable[[], bool]) -> tuple[Guide, Floats | None]:
    """Solve the perturbed LP, on which the simplex does not stall. Returns its tree, and its x if that is optimal.

    Prices that make very many edges tie are as a rule whole or half units, so rounding takes the noise out again.
    """
    perturbed = _Best(priced_tree(ascent.perturbed, ascent.unit_prices), lambda _: not should_stop())
    x = finish_blockwise(perturbed.priced, FIRST_RADIUS * ascent.noise / 2, perturbed.carry_on, should_stop)
    if x is None:
        x = finish_on_windows(perturbed.priced, ENDLESS, perturbed.carry_on, lambda _: not should_stop())
    prices, problem = perturbed.priced.prices, best.priced.problem
    best.try_prices(prices / ascent.scale)
    best.try_prices(np.round(2 * prices / ascent.scale) / 2)
    is_optimal = x is not None and problem.paid + problem.cost @ x <= best.priced.value / problem.resolution + FRACTIONAL
    return _guide(best.priced, ascent, prices, 0 if x is None else FIRST_RADIUS * ascent.noise * x), x if is_optimal else None


def _guide(priced: PricedTree, ascent: Ascent, prices: Floats, bonus: Floats | float = 0) -> Guide:
    """The minimum tree under the ascent's perturbed costs, less a bonus."""
    weight = np.rint(ascent.perturbed.float_weights(prices) - bonus).astype(np.int64)
    order = stable_order(weight)
    return Guide(priced.problem, prices / ascent.scale, weight, order, kruskal(priced.problem, order), ascent.scale)


def applies(context: Context) -> bool:
    """A MIP solver without the core and the starts has no use for prices, unless they seed its rows."""
    options = context.options
    return not options.is_on_mip or options.core or options.starts or (options.cuts is not None and options.cuts.seeded)


def steps(context: Context) -> None:
    improve_prices(context, context.priced, "dual")


def improve_prices(context: Context, start: PricedTree, method: str) -> None:
    """Solve the dual from these prices, and take the bounds and the greedy trees on the way."""
    bounds, run = context.bounds, context.run
    has_trees = context.options.starts and "lagrangian" not in context.options.disable

    def observe(priced: PricedTree) -> None:
        if has_trees and (bounds.incumbent is None or not run.stopping.has_hit_limit()):
            with context.stats.timing("lagrangian"):
                tree = greedy_tree(priced.problem, priced.order)
                if tree is not None and priced.problem.cost_of(tree) <= bounds.cutoff:
                    context.add_start("lagrangian", priced.problem.lift(tree))
        context.prove(priced, method)

    def meanwhile(so_far: Dual, work: int) -> None:
        if (so_far.priced, so_far.balanced) != (context.priced, context.dual.balanced):
            context.dual = so_far
        context.scheduler.pace(work)

    context.dual = solve_dual(start, bounds.cutoff, observe, run.should_stop, meanwhile)
    bounds.note_root_bound(context.priced.value / context.problem.resolution)
    context.stats["prices"] = context.priced.price_count
