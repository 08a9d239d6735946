"""One set of prices, one core and one search, kept for as many neighbouring limits as they serve.

A bound from fixed prices is linear in the limit, and reduced costs do not depend on it at all. So the core of the
edges whose reduced cost is at most `reach` holds every tree within `reach` of that line, under any limit.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from bcsolver.analysis.fronts.axis import Axis
from bcsolver.engine.backends.choice import create_backend
from bcsolver.engine.backends.protocol import Backend
from bcsolver.engine.model.trees import NO_EXCHANGE, PricedTree, priced_tree
from bcsolver.engine.pipeline.decisions import Decisions
from bcsolver.engine.relaxation.dual import solve_dual
from bcsolver.engine.runtime.run import Run
from bcsolver.engine.scheduling import Context, Dual, Method, Scheduler
from separation.arrays import Floats

CORE_EDGES = 150  # at least, so that a core serves many limits
SPARE_REACH = 2  # a new core reaches this many times as far as the limit at hand needs
MAX_CORE_EDGES = 3000
STEP_GROWTH, STEPS_AVERAGED = 2, 8


class Neighbourhood:
    """A walk's memory from one limit to the next. All walks share `prices`, by the limit that they are for."""

    def __init__(self, axis: Axis, decisions: Decisions, prices: dict[int, Floats]) -> None:
        self._axis, self._decisions, self._prices = axis, decisions, prices
        self._priced: PricedTree | None = None
        self._backend: Backend | None = None
        self._usual_step = 1.0  # from the dual bound to the optimum, on the grid

    def search(self, run: Run, limit: int) -> None:
        """Settle the run under this limit, unless the search fades out first. The run must use the axis's grid."""
        kept, self._priced, self._limit, self._is_fresh = self._priced, None, limit, self._priced is None
        context = Context(run, self._reprice(run) if kept is None else self._under_limit(kept))
        with suppress(MemoryError):  # the cores of a whole solve are smaller, or its heuristics need none
            Scheduler([Method("search", "search", self._try_targets, may_fade=True)], context).run()

    def _under_limit(self, priced: PricedTree) -> PricedTree:
        budget, extra = priced.problem.budget.copy(), self._axis.budget_at(self._limit) - self._budget
        budget[self._axis.row] += extra
        self._budget += extra
        return priced.with_budgets(budget)

    def _reprice(self, run: Run) -> PricedTree:
        problem = self._decisions.apply(self._axis.problem_at(self._limit))
        nearest = min(list(self._prices), key=lambda other: abs(other - self._limit), default=None)
        start = priced_tree(problem, np.zeros(problem.row_count) if nearest is None else self._prices[nearest])
        priced = solve_dual(start, run.bounds.cutoff, lambda _: None, run.should_stop).priced
        run.bounds.prove(priced.bound, "dual")
        self._prices[self._limit], self._budget = priced.prices, self._axis.budget_at(self._limit)
        self._is_fresh, self._reach = True, -1
        return priced

    def _try_targets(self, context: Context) -> None:
        bounds, step = context.bounds, self._usual_step
        self._backend, first_bound = self._backend or create_backend(context), bounds.dual_bound
        bounds.prove(context.priced.bound, "dual")
        while not context.run.should_stop():
            target = min(bounds.dual_bound - 1 + round(step), bounds.cutoff)
            needed_reach = target * context.problem.resolution - context.priced.value
            if needed_reach > self._reach and not self._is_fresh:
                context.dual = Dual(self._reprice(context.run))
                continue
            if needed_reach > self._reach and not self._widen(context.priced, needed_reach):
                return
            self._backend.search(context, self._free, target)
            if bounds.dual_bound <= min(target, bounds.cutoff):
                return
            step *= STEP_GROWTH
        self._usual_step += (max(bounds.dual_bound - first_bound + 1, 1) - self._usual_step) / STEPS_AVERAGED
        self._priced = context.priced if self._reach >= 0 else None

    def _widen(self, priced: PricedTree, needed_reach: int) -> bool:
        """False if the core would be too large to keep."""
        costs = priced.reduced_cost[priced.reduced_cost < NO_EXCHANGE]
        usual_reach = int(np.partition(costs, CORE_EDGES)[CORE_EDGES]) if len(costs) > CORE_EDGES else NO_EXCHANGE
        self._reach = min(max(usual_reach, SPARE_REACH * needed_reach), NO_EXCHANGE - 1)
        self._free = priced.reduced_cost <= self._reach
        return int(self._free.sum()) <= MAX_CORE_EDGES
