"""One set of prices, one core and one search, kept for as many neighbouring limits as they serve.

A bound from fixed prices is linear in the limit, and reduced costs do not depend on it at all. So the core of the
edges whose reduced cost is at most `reach` holds every tree within `reach` of that line, under any limit.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from bcsolver.analysis.fronts.axis import Axis
from bcsolver.engine.backends.native.explorer import Explorer
from bcsolver.engine.backends.native.stack import new_stack, transfer
from bcsolver.engine.model.core import core_states
from bcsolver.engine.model.trees import NO_EXCHANGE, PricedTree, priced_tree
from bcsolver.engine.pipeline.decisions import Decisions
from bcsolver.engine.relaxation.dual import solve_dual
from bcsolver.engine.runtime.clock import SLICE_WORK
from bcsolver.engine.runtime.tracker import Tracker
from bcsolver.engine.simplex.optimize import load
from bcsolver.engine.simplex.state import Node
from separation.arrays import Floats, Ints, Records
from separation.jit import as_flag, as_int, kernel

CORE_EDGES = 150  # at least, so that a core serves many limits
SPARE_REACH = 2  # a new core reaches this many times as far as the limit at hand needs
MAX_CORE_EDGES = 3000
SEARCH_WORK = 50_000_000  # for one limit; one that needs more is better off with presolve and heuristics
STEP_GROWTH, RISES_AVERAGED = 2, 8


@kernel
def _rewind(saved: Records, node: Node, last_row: int, extra: int) -> None:
    """Restore a node that has no basis yet, with this much more of the last row's budget."""
    transfer(saved, as_int(0), node, as_flag(False))
    row = node.rows[last_row]
    row.slack += extra
    row.left += extra
    node.size.bound -= row.price * extra
    node.size.exhausted = 0  # that list is not saved, and is only a shortcut


class _Core:
    def __init__(self, priced: PricedTree, budget: int, needed_reach: int, seed: int) -> None:
        reduced_costs = priced.reduced_cost[priced.reduced_cost < NO_EXCHANGE]
        self.reach = NO_EXCHANGE - 1
        if len(reduced_costs) > CORE_EDGES:
            usual_reach = int(np.partition(reduced_costs, CORE_EDGES)[CORE_EDGES])
            self.reach = min(max(usual_reach, SPARE_REACH * needed_reach), self.reach)
        free = priced.reduced_cost <= self.reach
        if np.count_nonzero(free) > MAX_CORE_EDGES:
            raise MemoryError("the core is too large to keep")
        whole, core = priced.problem, priced.problem.restrict(core_states(priced, free))
        is_last = np.arange(core.row_count) == core.row_count - 1
        core = core.without_idle_rows(priced.prices + is_last)
        self._value, self._budget = priced.value, budget
        self._price = int(whole.exact_prices(priced.prices)[-1])
        self._explorer = Explorer(core, seed)
        simplex = self._explorer.simplex
        load(simplex, core, core.all_free(), core.prices_from(whole, priced.prices))
        self._root = new_stack(simplex.node)
        transfer(self._root, 0, simplex.node, True)

    def value_at(self, budget: int) -> int:
        """The Lagrangian bound, in units of 1 / resolution."""
        return self._value + self._price * (self._budget - budget)

    def start(self, budget: int) -> Explorer:
        _rewind(self._root, self._explorer.simplex.node, self._explorer.problem.row_count - 1, budget - self._budget)
        self._explorer.start_at_node()
        return self._explorer


class Neighbourhood:
    """A walk's memory from one limit to the next. All walks share `prices`, by the limit that they are for."""

    def __init__(
        self, axis: Axis, decisions: Decisions, prices: dict[int, Floats], note_tree: Callable[[Ints, Fraction], object]
    ) -> None:
        self._axis, self._decisions, self._note_tree = axis, decisions, note_tree
        self._core: _Core | None = None
        self._prices = prices
        self._usual_rise = 1.0  # of the cost over the floor, on the grid

    def search(self, tracker: Tracker, limit: int) -> None:
        """Settle the tracker's grid under this limit, unless that takes long. It must use the axis's grid."""
        try:
            self._try_targets(tracker, limit)
        except MemoryError:  # the pipeline's cores are smaller, or its heuristics need none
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
        self._usual_rise += (max(tracker.floor - first_floor + 1, 1) - self._usual_rise) / RISES_AVERAGED

    def _reprice(self, tracker: Tracker, limit: int) -> PricedTree:
        problem = self._decisions.apply(self._axis.problem_at(limit))
        nearest = min(list(self._prices), key=lambda other: abs(other - limit), default=None)
        start = priced_tree(problem, np.zeros(problem.row_count) if nearest is None else self._prices[nearest])
        priced = solve_dual(start, tracker.cutoff, lambda _: None, tracker.should_stop).priced
        tracker.prove(priced.bound)
        self._prices[limit] = priced.prices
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
            else:
                explorer.reject_if_over(tracker.instance, tree)
        if explorer.is_idle:
            tracker.prove(target + 1)
        elif tracker.floor > tracker.cutoff:
            explorer.abandon()
        else:
            self._core = None
        return explorer.work - first
