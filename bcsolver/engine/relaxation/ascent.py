"""Approximate prices, quickly: subgradient steps inside a trust region of prices that follows them and shrinks.

Each price has a radius of its own, which grows while the price travels and shrinks once it hovers. The steps
see only the edges that the region leaves unfixed, and a region inside an earlier one starts from that one's.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bcsolver.engine.model.cells import UNREACHED, grow_cells
from bcsolver.engine.model.core import core_states
from bcsolver.engine.model.problem import Problem
from bcsolver.engine.model.trees import PricedTree, kruskal, priced_tree, weights_at
from bcsolver.engine.model.trust_regions import TrustRegion, states_in
from bcsolver.engine.relaxation.perturbation import noise_at, perturbed, scale_for
from bcsolver.engine.simplex.kelley import MOST_PRICES, best_shift
from bcsolver.sparse import stable_order
from separation.arrays import Floats, Ints

MANY_TIES, CALM = 500, 1 / 256  # with more unfixed edges than that, the radius must get this far below the noise
STUCK_SHRINKAGE, STUCK_SHARE, STUCK_EDGES = 4, 0.7, 2000  # the radius shrinks so much, yet this share stays unfixed
MAX_STAGES = 100
PLANES_GROWTH, WALL = 8, 0.99
GROWTH = 2.0  # of a radius in one stage, at most
LEAST_RADIUS = 0.7  # of the mean, since a price at rest must be able to follow its neighbours
STEADY = 0.5  # the cosine between two stages' moves, at which the trust region no longer shrinks
MANY_PRICES = 300  # with fewer, one simplex for all is quick, even from rough prices
ROUGH_RADIUS, SETTLED_RADIUS = 0.3, 0.02  # of the prices
RECENT_STAGES, SETTLED_GAIN = 3, 0.1  # they gain this share of all gains, divided by the number of prices
SMALL, SMALL_PER_PRICE = 200, 4  # unfixed edges or nodes, for the simplex
FEW_PRICES, FEW_MISSED, SMOOTH_NODES_PER_PRICE = 30, 0.1, 10
LOOK_AFTER = 24  # passes' worth of steps, for each look at all edges
# A sample is this share of the nodes, in so many cells. Its prices are trusted to within its error.
SAMPLE_SHARE, SAMPLE_CELLS, SAMPLE_ERROR, SAMPLE_EDGES_PER_ROW = 1 / 16, 8, 0.15, 10_000


class Pace(NamedTuple):
    steps: int  # in a stage
    stride: float  # the longest step, in radii
    momentum: float
    memory: float  # of the subgradients' size, against which a step is measured
    shrinkage: float  # of a radius in one stage, at most
    lead: float  # the next radius, over the distance that a price has just travelled


# With many unfixed nodes for each price, the bound is nearly smooth. With few, prices must move in concert.
BRISK, PATIENT = Pace(8, 0.4, 0.3, 0.8, 0.4, 2.0), Pace(30, 0.3, 0.75, 0.95, 0.65, 3.0)


class Ascent:
    """`perturbed` has `scale` units to one unit of cost. `prices` and `radius` are in those, for a mean amount."""

    def __init__(self, perturbed: Problem, scale: int, prices: Floats, radius: Floats, amounts: Floats) -> None:
        self.perturbed, self.scale, self.prices, self.radius = perturbed, scale, prices, radius
        self.work = self._missed = 0
        self._cosine, self.noise = 0.0, noise_at(scale)
        self._sizes: list[tuple[float, int]] = []  # each stage's radius and unfixed edges
        self._gains: list[int] = []
        self.tied_edges = 0  # those unfixed when the trust region first got as small as the perturbation
        self._nested: list[tuple[TrustRegion, Problem]] = []
        self._move, self._direction, self._size = np.zeros((3, len(prices)))
        self._amounts = amounts

    @property
    def unit_prices(self) -> Floats:
        """For one unit of each row."""
        return self.prices / self._amounts

    @property
    def mean_radius(self) -> float:
        return float(self.radius[self.prices > 0].sum()) / max(int(np.count_nonzero(self.prices)), 1)

    @property
    def is_stuck(self) -> bool:
        """Whether a smaller trust region no longer fixes more edges, since very many tie."""
        radius, edges = self._sizes[-1]
        wider = [then for before, then in self._sizes if before >= STUCK_SHRINKAGE * radius]
        is_narrow = self.radius[self.prices > 0].sum() <= SETTLED_RADIUS * self.prices.sum()
        return bool(is_narrow and wider) and edges > max(STUCK_SHARE * wider[-1], STUCK_EDGES)

    @property
    def is_settled(self) -> bool:
        is_priced, unfixed = self.prices > 0, self._nested[-1][1]
        priced = int(is_priced.sum())
        small = SMALL + SMALL_PER_PRICE * priced
        widest = (SETTLED_RADIUS if priced > MANY_PRICES else ROUGH_RADIUS) * self.prices.sum()
        is_narrow = unfixed.edge_count <= small and self.radius[is_priced].sum() <= widest
        recent_gain = sum(self._gains[-RECENT_STAGES:]) * max(priced, FEW_PRICES)
        is_slow = unfixed.node_count <= small and recent_gain < SETTLED_GAIN * sum(self._gains)
        has_ties = unfixed.edge_count > MANY_TIES and CALM * self.noise < self.mean_radius < self.scale
        if priced > MANY_PRICES and has_ties:
            return False
        return bool((is_narrow and self._cosine < STEADY) or is_slow or self.radius.max(initial=0) < 1)

    def run_stage(self, should_stop: Callable[[], bool]) -> None:
        """Step within one trust region, and move to the mean of the later steps if that is better."""
        radius = np.ceil(self.radius / self._amounts).astype(np.int64)
        region = TrustRegion.around(self.perturbed, self.unit_prices.astype(np.int64), radius)
        unfixed, priced = self._narrow_to(region), np.count_nonzero(self.prices)
        self._sizes.append((self.mean_radius, unfixed.edge_count))
        if not self.tied_edges and priced and self.mean_radius < self.noise:
            self.tied_edges = unfixed.edge_count
        is_smooth = priced <= FEW_PRICES or unfixed.node_count >= SMOOTH_NODES_PER_PRICE * priced
        pace = BRISK if is_smooth or self._missed <= FEW_MISSED * priced else PATIENT
        # Most local limits are far from binding, and would only slow the steps.
        is_live = (self.prices > 0) | unfixed.can_break()
        live = np.flatnonzero(is_live)
        if len(live) < unfixed.row_count:
            unfixed = unfixed.keep_rows(is_live)
        reached = self.prices.copy()
        reached[live] = self._walk(unfixed, live, region, pace, should_stop) * self._amounts[live]
        if not should_stop():
            before, after = (priced_tree(unfixed, (each / self._amounts)[live]) for each in (self.prices, reached))
            self._move_to(reached, after.value - before.value, pace)
            self.work += pace.steps * unfixed.edge_count

    def cut_planes(self, rows: Ints, is_over: Callable[[], bool], should_stop: Callable[[], bool]) -> None:
        """Settle the prices of a few rows by cutting planes, in trust regions that grow until the best lie inside."""
        self.tied_edges, radius = self._sizes[-1][1], np.zeros(len(self.prices), np.int64)
        radius[rows] = np.ceil(PLANES_GROWTH * self.radius.max() / self._amounts[rows]) + 1
        while not is_over():
            region = TrustRegion.around(self.perturbed, self.unit_prices.astype(np.int64), radius)
            unfixed, prices = self._narrow_to(region), (region.low + region.high) / 2
            half = (region.high.astype(float) - prices)[rows]
            amounts, room = unfixed.columns(rows) * half, half * unfixed.budget[rows]
            shift = best_shift(unfixed, unfixed.float_weights(prices), amounts, room, should_stop)
            prices[rows] += half * shift
            self.prices = prices * self._amounts
            can_rise, can_fall = region.high[rows] < unfixed.price_limits[rows], region.low[rows] > 0
            if not (np.abs(shift)[np.where(shift > 0, can_rise, can_fall)] > WALL).any():
                return
            radius = np.minimum(radius * PLANES_GROWTH, unfixed.price_limits)

    def _narrow_to(self, region: TrustRegion) -> Problem:
        while self._nested and not self._nested[-1][0].holds(region):
            self._nested.pop()
        wider = self._nested[-1][1] if self._nested else self.perturbed
        self._nested.append((region, wider.restrict(states_in(wider, region)).detached()))
        return self._nested[-1][1]

    def _walk(
        self, unfixed: Problem, live: Ints, region: TrustRegion, pace: Pace, should_stop: Callable[[], bool]
    ) -> Floats:
        """Each price steps by its recent subgradients' mean over their size, which is about 1 if they agree."""
        prices, low, high = self.unit_prices[live], region.low[live], region.high[live]
        stride = pace.stride * (self.radius / self._amounts)[live]
        direction, size, total = self._direction[live], self._size[live], np.zeros(len(live))
        for step in range(pace.steps):
            if should_stop():
                break
            tree = kruskal(unfixed, stable_order(weights_at(unfixed, prices.astype(np.int64))))
            excess = (unfixed.usage(tree) - unfixed.budget).astype(float)  # its square may not fit 64 bits
            excess *= (excess > 0) | (prices > 0)
            direction += (1 - pace.momentum) * (excess - direction)
            size += (1 - pace.memory) * (excess * excess - size)
            prices = np.minimum(np.maximum(prices + stride * direction / np.sqrt(size + 1e-9), low), high)
            self._missed = int(np.count_nonzero(excess))
            if 2 * step >= pace.steps:
                total += prices
        self._direction[live], self._size[live] = direction, size
        return total / (pace.steps // 2)

    def _move_to(self, reached: Floats, gain: int, pace: Pace) -> None:
        if gain < 0:
            self.radius = pace.shrinkage * self.radius
            self._move[:] = self._direction[:] = self._cosine = 0
            return
        move = reached - self.prices
        self._cosine = (move * self._move).sum() / max(np.sqrt((move**2).sum() * (self._move**2).sum()), 1e-9)
        shrinkage = np.interp(self._cosine, (0, STEADY), (pace.shrinkage, 1))
        radius = np.clip(pace.lead * np.abs(move), shrinkage * self.radius, GROWTH * self.radius)
        self.radius = np.maximum(radius, LEAST_RADIUS * radius[reached > 0].mean() if reached.any() else 0)
        self.prices, self._move = reached, move
        self._gains.append(gain)


def ascend(start: PricedTree, carry_on: Callable[[Floats], bool], should_stop: Callable[[], bool]) -> Ascent:
    """Improve on prices of 0 until they settle, or `carry_on`, which sees them now and then, says no."""
    problem = start.problem
    scale = scale_for(problem)
    noisy = perturbed(problem, scale)
    radius = np.full(problem.row_count, scale * max(float(np.median(problem.cost[start.tree])), 1.0) / 2)
    ascent = Ascent(noisy, scale, np.zeros(problem.row_count), radius, problem.mean_amounts)
    if (sample := _sample(noisy, start)) is not None:
        trial = Ascent(sample, scale, ascent.prices, radius, problem.mean_amounts)
        _settle(trial, lambda: trial.radius.sum() > SAMPLE_ERROR / 4 * trial.prices.sum(), should_stop)
        if priced_tree(problem, trial.unit_prices / scale).value > start.value:
            ascent.prices, ascent.radius = trial.prices, SAMPLE_ERROR * np.maximum(trial.prices, trial.prices.mean())

    def look() -> bool:
        if ascent.is_stuck and 0 < len(wide := np.flatnonzero(problem.is_wide)) <= MOST_PRICES:
            ascent.cut_planes(wide, lambda: should_stop() or not carry_on(ascent.unit_prices / scale), should_stop)
            return False
        if ascent.work < LOOK_AFTER * problem.edge_count:
            return True
        ascent.work = 0
        return carry_on(ascent.unit_prices / scale)

    _settle(ascent, look, should_stop)
    return ascent


def _settle(ascent: Ascent, carry_on: Callable[[], bool], should_stop: Callable[[], bool]) -> None:
    for _ in range(MAX_STAGES):
        ascent.run_stage(should_stop)
        if should_stop() or ascent.is_settled or not carry_on():
            return


def _sample(problem: Problem, start: PricedTree) -> Problem | None:
    """A few cells of a large graph with few rows, which must make good their share of each budget's excess.

    None if the graph is no map, so that its cells hold little of the tree.
    """
    nodes = problem.node_count
    reach = int(SAMPLE_SHARE * nodes)
    if min(problem.edge_count, 10 * nodes) < SAMPLE_EDGES_PER_ROW * problem.row_count or reach < SAMPLE_CELLS:
        return None
    seeds: Ints = np.random.default_rng(0).choice(nodes, SAMPLE_CELLS, replace=False)
    is_inside = grow_cells(nodes, problem.u, problem.v, seeds, reach) != UNREACHED
    sample = problem.restrict(core_states(start, is_inside[problem.u] & is_inside[problem.v])).detached()
    if sample.node_count < reach / 2:
        return None
    return replace(sample, budget=sample.budget - np.rint((1 - sample.node_count / nodes) * start.slack).astype(int))
