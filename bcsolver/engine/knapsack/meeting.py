"""The multiple-choice knapsack with a few rows, by meeting in the middle.

Under any prices, a feasible choice costs the Lagrangian bound plus its *loss*: its options' reduced costs and the price
of the room that it leaves. The groups with the cheapest changes are the first half. Either that has at most some share
of the loss, or the second has at most the rest. So each half in turn has its combinations up to its share stored, while
those of the other are only visited.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from bcsolver.engine.knapsack.nearest import KdTree, best_fit, kd_tree
from bcsolver.engine.knapsack.options import TooManyError
from bcsolver.engine.knapsack.sieve import TIERS, Sieve, mark, may_fit, new_sieve
from bcsolver.engine.runtime.clock import SLICE_WORK
from bcsolver.engine.simplex.kelley import highest_point
from separation.arrays import Floats, Ints, Records, layout, records
from separation.jit import as_int, kernel

STORE_SIZES, COUNTLESS, BINS = (2**10, 2**16, 2**22), 2.0**50, 200
MOST_NUMBERS = 10_000_000  # in the stored points, by the estimate
STORING_WORK, VISIT_WORK, LOOK_WORK = 60, 10, 4  # for a stored number, a visit, and a box or point that is looked at
WALK = layout(depth=np.int64, visits=np.int64, loss=np.float64, point=np.int64, best_depth=np.int64)


class Knapsack(NamedTuple):
    """Take one option of each group, within `room`, at the least cost. The groups are numbered from 0."""

    group: Ints
    cost: Floats
    amounts: Floats
    room: Floats


def repriced(knapsack: Knapsack, prices: Floats, radius: Floats, reach: float) -> Floats:
    """The best prices for a knapsack within this radius. Its options must be in the order of their groups."""
    group, cost, amounts, room = knapsack
    half = np.minimum(radius, prices)
    weight, sway = cost + amounts @ prices, np.abs(amounts) @ half
    firsts = np.flatnonzero(np.diff(group, prepend=-1))
    is_rival = weight - sway <= np.minimum.reduceat(weight + sway, firsts)[group]
    group, weight, amounts = group[is_rival], weight[is_rival], amounts[is_rival]
    firsts = np.flatnonzero(np.diff(group, prepend=-1))

    def plane_at(point: Floats) -> tuple[float, Floats]:
        own = weight + amounts @ (half * point)
        least = np.minimum.reduceat(own, firsts)
        chosen = np.maximum.reduceat(np.arange(len(own)) * (own == least[group]), firsts)
        return float(least.sum() - room @ (half * point)), half * (amounts[chosen].sum(axis=0) - room)

    return prices + half * highest_point(plane_at, len(prices), reach / 100)


class _Half(NamedTuple):
    """Options, and what each adds to its group's lightest: amounts, and then a reduced cost.

    Those costs rise within a group, and so do the groups' first ones. `ends` tells where each option's group ends.
    """

    options: Ints
    terms: Floats
    ends: Ints


class _Walk(NamedTuple):
    """The combination that is being visited, the room and minus the cost of each of its prefixes, and the best one."""

    path: Ints
    left: Floats
    best: Ints
    state: Records


@kernel
def _store(half: _Half, reach: float, points: Floats, links: Ints, growing: Ints) -> int:
    """List the combinations as points, each linked to an earlier one by an option. Returns their number, or -1.

    `growing` holds the points that could afford the last group. The others can afford no later one either.
    """
    _, terms, ends = half
    sides, count, first, kept, listed, growing[0] = terms.shape[1], 1, 0, 1, 1, 0
    while first < len(ends):
        known, kept = kept, 0
        for point in growing[:known]:
            growing[kept] = point
            kept += points[point, sides - 1] + terms[first, sides - 1] <= reach
            for option in range(first, ends[first]):
                if points[point, sides - 1] + terms[option, sides - 1] > reach:
                    break
                if count == len(points):
                    return -1
                for side in range(sides):
                    points[count, side] = points[point, side] + terms[option, side]
                points[count, sides], links[count, 0], links[count, 1] = count, point, option
                count += 1
        for point in range(listed, count):
            growing[kept + point - listed] = point
        first, kept, listed = ends[first], kept + count - listed, count
    return count


def _combinations(half: _Half, reach: float) -> tuple[Floats, Ints]:
    for size in STORE_SIZES:
        points, links = np.empty((size, half.terms.shape[1] + 1)), np.empty((size, 2), np.int64)
        points[0] = 0
        if (count := _store(half, reach, points, links, np.empty(size, np.int64))) >= 0:
            return points[:count], links
    raise TooManyError


@kernel
def _visit(half: _Half, tree: KdTree, sieve: Sieve, walk: _Walk, skipped: float, reach: float) -> int:
    """Go on depth first with the combinations that cost more than `skipped`, and return the work.

    `path[depth]` is the option to try next. Those that are too cheap for the sieve seek any better choice.
    """
    (_, terms, ends), (path, left, best, states) = half, walk
    state, sides = states[0], terms.shape[1] - 1
    depth, visits, work, reach = state.depth, state.visits, 0, min(reach, state.loss)
    while depth >= 0 and work < SLICE_WORK:
        if visits:
            option = path[depth]
            if option == len(ends) or terms[option, sides] - left[depth, sides] > reach:
                if 0 < option < len(ends) and ends[option - 1] == ends[option]:
                    path[depth] = ends[option]
                else:
                    depth -= 1
                    path[max(depth, 0)] += 1
                continue
            for side in range(sides + 1):
                left[depth + 1, side] = left[depth, side] - terms[option, side]
            depth += 1
            path[depth] = ends[option]
        visits, work, spent = visits + 1, work + VISIT_WORK, -left[depth, sides]
        tier = as_int(min((reach - spent) / sieve.step, TIERS))
        if spent > skipped and (tier == TIERS or may_fit(sieve, max(tier, 0), left, depth)):
            point, loss, looks = best_fit(tree, left[depth], (state.loss if tier == TIERS else reach) - spent)
            work += LOOK_WORK * looks
            if point >= 0:
                state.loss, state.point, state.best_depth = loss + spent, point, depth
                reach = min(reach, state.loss)
                for level in range(depth):
                    best[level] = path[level]
    state.depth, state.visits = depth, visits
    return work


@kernel
def _deal(bins: Ints, starts: Ints, counts: Floats, before: Floats) -> int:
    """Where the second half begins. The half with fewer combinations takes the next group from its end.

    `counts` are each half's combinations by the bin of their cost.
    """
    counts[0, 0] = counts[1, 0] = cheap = dear = 1.0
    low, high = 0, len(starts) - 1
    while low < high and min(cheap, dear) < COUNTLESS:
        half, group, total = (0, low, 0.0) if cheap <= dear else (1, high - 1, 0.0)
        for known in range(BINS + 1):
            before[known] = counts[half, known]
        for shift in bins[starts[group] : starts[group + 1]]:
            for known in range(BINS + 1 - shift):
                counts[half, known + shift] += before[known]
        for known in range(BINS + 1):
            total += counts[half, known]
        low, high, cheap, dear = (low, high - 1, cheap, total) if half else (low + 1, high, total, dear)
    return starts[low]


class Meeting:
    """A search that misses no choice below `limit`, and meets many dearer ones.

    `work` is an estimate of all its slices.
    """

    def __init__(self, knapsack: Knapsack, prices: Floats, limit: float) -> None:
        group, cost, amounts, room = knapsack
        weight = cost + amounts @ prices
        order = np.lexsort((weight, group))
        self._lightest = lightest = order[np.diff(group[order], prepend=-1) > 0]
        self._group, self._prices, self._room = group, prices, room - amounts[lightest].sum(axis=0)
        self.bound = float(cost[lightest].sum() - prices @ self._room)
        self._reach, self._loss = limit - self.bound, np.inf
        terms = np.column_stack((amounts, weight))
        terms -= terms[lightest[group]]
        order = order[(terms[order, -1] <= self._reach) & (order != lightest[group[order]])]
        least = np.full(len(lightest), np.inf)
        np.minimum.at(least, group[order], terms[order, -1])
        order = order[np.argsort(least[group[order]], kind="stable")]
        whole, counts = self._half(order, terms), np.zeros((2, BINS + 1))
        bins = np.rint(whole.terms[:, -1] * (BINS / self._reach if self._reach > 0 else 0)).astype(np.int64)
        middle = _deal(bins, np.append(0, np.unique(whole.ends)), counts, np.empty(BINS + 1))
        self._halves = self._half(order[:middle], terms), self._half(order[middle:], terms)
        first, second = counts.cumsum(axis=1)
        stored = first + np.append(second[:0:-1], 0)
        visits = second[-1] + first[-1] * (np.arange(BINS + 1) < BINS)
        work = STORING_WORK * (len(prices) + 2) * stored + VISIT_WORK * visits
        work[stored * (len(prices) + 2) > MOST_NUMBERS] = np.inf
        self._share, self.work = work.argmin() / BINS, float(work.min())

    def _half(self, options: Ints, terms: Floats) -> _Half:
        ends = np.flatnonzero(np.diff(self._group[options], append=-1)) + 1
        return _Half(options, terms[options], np.repeat(ends, np.diff(ends, prepend=0)))

    @property
    def ceiling(self) -> float:
        """Only choices that cost less are still sought."""
        return self.bound + self._loss

    def slices(self, ceiling: Callable[[], float]) -> Iterator[tuple[int, Ints | None]]:
        """The work of each slice, and each group's option if it met a better choice."""
        first, second = self._halves
        yield from self._pass(first, second, -1.0, self._share * self._reach, ceiling)
        if self._share < 1 and first.terms[:, -1].sum() > self._share * self._reach:
            yield from self._pass(second, first, self._share * self._reach, np.inf, ceiling)

    def _pass(
        self, stored: _Half, visited: _Half, skipped: float, most: float, ceiling: Callable[[], float]
    ) -> Iterator[tuple[int, Ints | None]]:
        self._loss = min(self._loss, ceiling() - self.bound)
        if (reach := min(self._reach, self._loss)) <= max(skipped, 0):
            return
        points, links = _combinations(stored, min(most, reach - max(skipped, 0)))
        tree, sieve = kd_tree(points, self._prices), new_sieve(points, self._prices, reach / 2)
        for some in np.array_split(points, (len(points) << len(self._prices)) // SLICE_WORK + 1):
            mark(sieve, some, np.empty(2 ** len(self._prices), np.int64))
            yield STORING_WORK * some.size, None
        levels = len(visited.ends) + 1
        left = np.tile(np.append(self._room, 0.0), (levels, 1))
        walk = _Walk(np.zeros(levels, np.int64), left, np.empty(levels, np.int64), records(1, WALK))
        state = walk.state[0]
        while state.depth >= 0:
            state.loss, state.point = min(self._loss, ceiling() - self.bound), -1
            work = _visit(visited, tree, sieve, walk, skipped, reach)
            self._loss = float(state.loss)
            if (point := int(state.point)) < 0:
                yield work, None
                continue
            options, chosen = visited.options[walk.best[: state.best_depth]].tolist(), self._lightest.copy()
            while point:
                options.append(stored.options[links[point, 1]])
                point = links[point, 0]
            chosen[self._group[options]] = options
            yield work, chosen
