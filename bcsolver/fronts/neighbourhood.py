"""One set of prices, one core and one search, kept for as many neighbouring limits as they serve.

A bound from fixed prices is linear in the limit, and exchange costs do not depend on it at all. So the core of the
edges whose exchange cost is at most `reach` holds every tree within `reach` of that line, under any limit.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from bcsolver.backends.native.explorer import SLICE_WORK, Explorer, Subtree
from bcsolver.exactness.trees import overdrawing_edges
from bcsolver.fronts.axis import Axis
from bcsolver.model.core import core_states
from bcsolver.model.problem import Problem
from bcsolver.model.trees import NO_EXCHANGE, PricedTree, priced_tree
from bcsolver.pipeline.decisions import Decisions
from bcsolver.relaxation.dual import solve_dual
from bcsolver.runtime.tracker import Tracker
from separation.jit import Floats, Ints

CORE_EDGES = 150  # at least, so that a core serves many limits
SPARE_REACH = 2  # a new core reaches this many times as far as the limit at hand needs
MAX_CORE_EDGES = 3000
SEARCH_WORK = 50_000_000  # for one limit; one that needs more is better off with presolve and heuristics
STEP_GROWTH = 2


class _Core:
    def __init__(self, priced: PricedTree, budget: int, needed_reach: int, seed: int) -> None:
        rises = priced.rise[priced.rise < NO_EXCHANGE]
        self.reach = NO_EXCHANGE - 1
        if len(rises) > CORE_EDGES:
            self.reach = min(max(int(np.partition(rises, CORE_EDGES)[CORE_EDGES]), SPARE_REACH * needed_reach), self.reach)
        free = priced.rise <= self.reach
        if np.count_nonzero(free) > MAX_CORE_EDGES:
            raise MemoryError
        whole, core = priced.problem, priced.problem.restrict(core_states(priced, free))
        is_last = np.arange(core.label_count) == core.label_count - 1
        self._problem = core.without_idle_labels(priced.prices + is_last)
        self._prices = self._problem.prices_from(whole, priced.prices)
        self._value, self._budget = priced.value, budget
        self._price = int(whole.exact_prices(priced.prices)[-1])
        self._explorer = Explorer(self._problem, seed)

    def value_at(self, budget: int) -> int:
        """The Lagrangian bound, in units of 1 / resolution."""
        return self._value + self._price * (self._budget - budget)

    def start(self, budget: int) -> Explorer:
        budgets = self._problem.budget.copy()
        budgets[-1] += budget - self._budget
        self._explorer.problem = replace(self._problem, budget=budgets)
        self._explorer.add(Subtree(self._problem.all_free(), self._prices))
        return self._explorer


class Neighbourhood:
    """One thread's memory from one limit to the next."""

    def __init__(self, axis: Axis, decisions: Decisions, note_tree: Callable[[Ints, Fraction], object]) -> None:
        self._axis, self._decisions, self._note_tree = axis, decisions, note_tree
        self._core: _Core | None = None
        self._prices: Floats | None = None
        self._usual_rise = 1.0  # of the cost over the floor, on the grid

    def search(self, tracker: Tracker, limit: int) -> None:
        """Settle the tracker's grid under this limit, unless that takes long. It must use the axis's grid."""
        try:
            self._try_targets(tracker, limit)
        except MemoryError:
            self._core = None

    def _try_targets(self, tracker: Tracker, limit: int) -> None:
        budget, resolution = self._axis.budget_at(limit), self._axis.problem.resolution
        priced = None if self._core is not None else self._reprice(tracker, limit)
        step, work_left, first_floor = self._usual_rise, SEARCH_WORK, tracker.floor
        while not tracker.should_stop():
            if self._core is not None:
                tracker.prove(-(-self._core.value_at(budget) // resolution))
            target = min(tracker.floor - 1 + round(step), tracker.cutoff)
            if self._core is None or target * resolution - self._core.value_at(budget) > self._core.reach:
                if priced is None:
                    priced, self._core = self._reprice(tracker, limit), None
                else:
                    self._core = _Core(priced, budget, target * resolution - priced.value, tracker.options.seed)
                continue
            work_left -= self._explore(self._core.start(budget), tracker, target, work_left)
            if self._core is None:
                return
            step *= STEP_GROWTH
        self._usual_rise += (max(tracker.floor - first_floor + 1, 1) - self._usual_rise) / 8

    def _reprice(self, tracker: Tracker, limit: int) -> PricedTree:
        problem: Problem = self._decisions.apply(self._axis.problem_at(limit))
        start = priced_tree(problem, np.zeros(problem.label_count) if self._prices is None else self._prices)
        priced = solve_dual(start, tracker.cutoff, lambda _: None, tracker.should_stop).priced
        tracker.prove(priced.bound)
        self._prices = priced.prices
        return priced

    def _explore(self, explorer: Explorer, tracker: Tracker, target: int, work_limit: int) -> int:
        """Returns the work. A search that is left unfinished takes the core with it."""
        first = explorer.work
        while not explorer.is_idle and explorer.work - first < work_limit and not tracker.should_stop():
            tree = explorer.run(min(target, tracker.cutoff), SLICE_WORK)
            if tree is None:
                continue
            if tracker.offer(tree, "search") and tracker.tree is not None and tracker.cost is not None:
                self._note_tree(tracker.tree, tracker.cost)
            elif (together := overdrawing_edges(tracker.instance, tree)) is not None:
                explorer.reject(together)
        if explorer.is_idle:
            tracker.prove(target + 1)
        elif tracker.floor > tracker.cutoff:
            explorer.abandon()
        else:
            self._core = None
        return explorer.work - first
