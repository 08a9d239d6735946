"""The exact Lagrangian dual, which equals the LP bound with every subtour row: an ascent, and then the simplex."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from bcsolver.engine.heuristics.greedy import greedy_tree
from bcsolver.engine.model.problem import ENDLESS
from bcsolver.engine.model.trees import Guide, PricedTree, priced_tree
from bcsolver.engine.relaxation.ascent import MANY_PRICES, MANY_TIES, ascend
from bcsolver.engine.relaxation.blockwise import finish_blockwise
from bcsolver.engine.relaxation.perturbation import guide_at, noise_at, perturbed
from bcsolver.engine.relaxation.windows import finish_on_windows
from bcsolver.engine.scheduling import Context, Dual
from bcsolver.engine.simplex.tolerances import FRACTIONAL
from separation.arrays import Floats

FEW_EDGES = 1000  # for so few, the simplex needs no prices to start from
TIES_PER_PRICE, DENOMINATORS = 8, (2, 12)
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
    near: Guide | None = None,
) -> Dual:
    """Maximize the Lagrangian bound of a connected problem, from the prices of `start`.

    It gives up once the bound exceeds `ceiling`. `observe` sees each valid bound as it is found.
    `meanwhile` is called between batches of pivots, with the best prices so far and the batch's work.
    `near` has the prices of perturbed costs, to go on from. The result may then be optimal only for those costs.
    """

    def is_wanted(priced: PricedTree) -> bool:
        observe(priced)
        return priced.bound <= ceiling and not should_stop()

    def pivot_on(work: int) -> bool:
        if meanwhile is not None and work:
            meanwhile(Dual(best.priced, None, balanced), work)
        return not should_stop()

    best, balanced, x = _Best(start, is_wanted), near, None
    goes_on = start.bound <= ceiling and not should_stop() and not start.is_optimal
    if goes_on and not start.prices.any() and start.problem.edge_count > FEW_EDGES and len(start.tree):
        ascent = ascend(start, best.try_prices, should_stop)
        goes_on = best.try_prices(ascent.unit_prices / ascent.scale)
        least = 1 if best.priced.price_count > MANY_PRICES else MANY_TIES + TIES_PER_PRICE * best.priced.price_count
        if goes_on and ascent.tied_edges >= least:
            balanced = guide_at(start.problem, ascent.scale, ascent.unit_prices / ascent.scale)
    if goes_on and balanced is not None and best.priced.price_count > MANY_PRICES:
        balanced, x = _through_ties(best, balanced, should_stop)
        value = best.priced.value / start.problem.resolution
        if near is None and x is not None and start.problem.paid + start.problem.cost @ x > value + FRACTIONAL:
            x = None
    if best.priced.is_optimal:
        return Dual(best.priced, best.priced.in_tree.astype(float))
    if goes_on and balanced is None and best.priced.price_count > MANY_PRICES:
        x = finish_blockwise(best.priced, FIRST_RADIUS * best.priced.scale, best.carry_on, should_stop)
    if goes_on and x is None and best.priced.bound <= ceiling and not should_stop():
        x = finish_on_windows(balanced or best.priced, ceiling, best.carry_on, pivot_on)
    return Dual(best.priced, x, balanced)


def _through_ties(best: _Best, near: Guide, should_stop: Callable[[], bool]) -> tuple[Guide, Floats | None]:
    """Solve the LP under a guide's perturbed costs, on which the simplex does not stall. Returns its tree and its x.

    Prices that make very many edges tie are as a rule simple fractions, so rounding takes the noise out again.
    """
    noise, scale = noise_at(near.fineness), near.fineness
    start = priced_tree(perturbed(best.priced.problem, scale), near.prices * scale)
    own = _Best(start, lambda _: not should_stop())
    x = finish_blockwise(start, FIRST_RADIUS * noise / 2, own.carry_on, should_stop)
    if x is None:
        x = finish_on_windows(own.priced, ENDLESS, own.carry_on, lambda _: not should_stop())
    prices = own.priced.prices / scale
    for rounded in (prices, *(np.round(parts * prices) / parts for parts in DENOMINATORS)):
        best.try_prices(rounded)
    return guide_at(best.priced.problem, scale, prices, 0 if x is None else FIRST_RADIUS * noise * x), x


def applies(context: Context) -> bool:
    """A MIP solver without the core and the starts has no use for prices, unless they seed its rows."""
    options = context.options
    return not options.is_on_mip or options.core or options.starts or (options.cuts is not None and options.cuts.seeded)


def steps(context: Context) -> None:
    improve_prices(context, context.priced, "dual")


def improve_prices(context: Context, start: PricedTree, method: str, near: Guide | None = None) -> None:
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

    context.dual = solve_dual(start, bounds.cutoff, observe, run.should_stop, meanwhile, near)
    bounds.note_root_bound(context.priced.value / context.problem.resolution)
    context.stats["prices"] = context.priced.price_count
