"""Prices for the limits, and the bound and the core at those."""

from __future__ import annotations

import numpy as np

from bcsolver.engine.relaxation import dual
from bcsolver.engine.scheduling import Steps
from bcsolver.engine.simplex.kelley import MOST_PRICES, highest_point
from bcsolver.engine.steiner.ascent import ascend, core_below
from bcsolver.engine.steiner.context import SteinerContext
from bcsolver.engine.steiner.reductions import rebuild_work
from bcsolver.engine.steiner.trees import paths_work, shortest_path_tree
from bcsolver.engine.steiner.unpadding import network_of, within_core
from separation.arrays import Floats, Ints

MOST_STEPS, MOST_BOXES = 25, 5
FIRST_STEP, LAST_STEP = 0.1, 0.1  # of a mean edge's cost for a mean amount, and of the price
LONGER, SHORTER = 1.5, 0.5
TOLERANCE = 1e-5  # of the value


def applies(context: SteinerContext) -> bool:
    return context.padded.problem.row_count > 0 and dual.applies(context)


def steps(context: SteinerContext) -> None:
    _Pricing(context).run()


class _Pricing:
    """The shortest-path heuristic stands in for the best tree under each set of prices."""

    def __init__(self, context: SteinerContext) -> None:
        self._context, self._problem, self._goes_on = context, context.padded.problem, True
        self._value = 0.0

    def run(self) -> None:
        prices, reach = self._follow_signs()
        for _ in range(MOST_BOXES if np.count_nonzero(reach) <= MOST_PRICES else 0):
            if not (reach.any() and self._goes_on):
                break
            prices, highest = self._settle(prices, reach), prices + reach
            if not np.isclose(prices, highest)[reach > 0].any():
                break
            reach = np.maximum(reach, prices)
        self._context.relax(prices)

    def _slack_at(self, prices: Floats) -> Ints:
        context, network = self._context, network_of(self._context.padded, prices)
        tree = shortest_path_tree(network, np.repeat(network.cost, 2))
        context.drafts.append(draft := network.lift(tree))
        slack, self._value = context.padded.slack(draft), network.cost_of(tree) / self._problem.resolution
        if context.options.starts and (slack >= 0).all():
            context.bounds.offer(draft, "prices")
        context.scheduler.count(paths_work(network) + rebuild_work(network))
        self._goes_on = not context.run.should_stop()
        return slack

    def _follow_signs(self) -> tuple[Floats, Floats]:
        """The last prices and the highest. Each one's step grows while it goes one way, and shrinks when it turns."""
        problem, own_count = self._problem, self._context.padded.own_count
        prices, highest, signs = np.zeros((3, problem.row_count))
        step = FIRST_STEP * max(problem.cost[:own_count].sum() / (own_count or 1), 1) / problem.mean_amounts
        for _ in range(MOST_STEPS):
            slack = self._slack_at(prices)
            last_signs, signs = signs, np.where((prices > 0) | (slack < 0), -np.sign(slack), 0)
            step *= np.where(signs * last_signs > 0, LONGER, np.where(signs * last_signs < 0, SHORTER, 1))
            if ((signs == 0) | (step < LAST_STEP * prices)).all() or not self._goes_on:
                break
            prices = np.maximum(prices + signs * step, 0)
            signs[signs * last_signs < 0], highest = 0, np.maximum(highest, prices)
        return prices, highest

    def _settle(self, prices: Floats, reach: Floats) -> Floats:
        """Up to so much above these. Signs alone stall on the ridges where one limit takes over from another."""
        rows, half = np.flatnonzero(reach), (prices + reach) / 2

        def moved(shift: Floats) -> Floats:
            return half + np.bincount(rows, shift * half[rows], len(half))

        def plane_at(shift: Floats) -> tuple[float, Floats]:
            slope = -self._slack_at(moved(shift))[rows] * half[rows]
            return self._value, slope

        return moved(highest_point(plane_at, len(rows), TOLERANCE * max(self._value, 1), lambda: not self._goes_on))


def core_applies(context: SteinerContext) -> bool:
    """The native search starts with the same ascent."""
    return context.has_limits and context.options.core and context.options.is_on_mip


def core_steps(context: SteinerContext) -> Steps:
    """Only reductions that rest on the bound hold under limits, and they need an ascent on all edges."""
    padded, network = context.padded, network_of(context.padded, context.prices)
    reduced = (yield from ascend(network, context.random)).reduced
    context.prove_relaxed(reduced.value, "core")
    context.keep(within_core(padded, network, core_below(network, reduced, context.relaxed_cutoff)), "core")
    yield paths_work(network) + rebuild_work(network), None
