"""`tradeoff`: threads take stretches of the range of limits, and walk down each."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable
from concurrent.futures import wait
from fractions import Fraction
from typing import Any

import numpy as np

from bcsolver.analysis.fronts.agenda import Agenda, Stretch
from bcsolver.analysis.fronts.axis import Axis
from bcsolver.analysis.fronts.front import Front, FrontPoint, FrontProgress
from bcsolver.analysis.fronts.limits import LimitSolver
from bcsolver.analysis.varying import find_limited
from bcsolver.checking.trees import exact_cost
from bcsolver.engine.runtime.clock import Clock, interrupts_calling
from bcsolver.engine.runtime.executors import in_thread
from bcsolver.engine.runtime.log import PROGRESS_INTERVAL
from bcsolver.engine.runtime.stopping import Stopping
from bcsolver.engine.solving import checked_decisions, checked_start, options_from, require_instance
from bcsolver.errors import InputError
from bcsolver.instance import Instance
from bcsolver.instance.exact import as_limit_above, as_number
from bcsolver.instance.reformulations import Reformulation, reformulate
from bcsolver.options import Options
from bcsolver.result import Limit, caveat

POINTS_PER_TURN = 200
# A limit that takes longer is put off until all others have had as much time, and then gets this many times more.
FIRST_PATIENCE, PATIENCE_GROWTH = 0.5, 4
PATIENCE_PER_EDGE = 1e-5
NOT_FOR_A_FRONT = ("certificate", "debug_tree", "on_tree", "verbose")


def tradeoff(
    instance: Instance,
    name: Hashable,
    *,
    forced: Iterable[int] = (),
    forbidden: Iterable[int] = (),
    warm_start: Iterable[int] | None = None,
    on_progress: Callable[[FrontProgress], object] | None = None,
    **options: Any,
) -> Front:
    """Every non-dominated pair of cost and amount, with its tree. The amount is a resource's, or a label's count.

    That resource's limit or label's budget is set aside, and all other limits hold. `options` are those of `solve`.
    `time_limit` covers the whole front. It, `cancel` and Ctrl-C each leave points from all over the range.

    Examples
    --------
    >>> triangle = Instance.from_edges([("a", "b", 1), ("b", "c", 2), ("a", "c", 4)]).with_resource("km", [5, 3, 1])
    >>> [(point.cost, point.amount) for point in tradeoff(triangle, "km").points]
    [(3, 8), (5, 6), (6, 4)]
    """
    require_instance(instance, "tradeoff")
    for option in NOT_FOR_A_FRONT:
        if options.get(option) is not None and options[option] is not False:
            raise InputError(f"{option} speaks of one solve, so it cannot go with a trade-off")
    name, settings, clock = find_limited(instance, name), options_from(**options), Clock()
    decisions = checked_decisions(instance, forced, forbidden)
    reformulation = reformulate(instance, settings.maximize)
    solver = LimitSolver(Axis(reformulation.instance, name), settings, decisions)
    if (start := checked_start(solver.axis.unlimited, warm_start, decisions)) is not None:
        solver.note_tree(start, exact_cost(solver.axis.unlimited, start))
    tracing = _Tracing(solver, settings, clock)
    is_complete = tracing.run(on_progress or (lambda _: None))
    points, limit, reason = _points(solver, reformulation), None, None
    if not is_complete and tracing.stop is None and tracing.shortfall is not None:
        limit, reason = tracing.shortfall.limit, tracing.shortfall.advice
    elif not is_complete:
        limit = tracing.stop
    elif not points:
        reason = solver.infeasibility
    if assumes := tuple(solver.widest.assumes):
        reason = "; ".join(filter(None, (reason, caveat(assumes))))
    return Front(name, points, is_complete, limit, reason, clock.seconds(), assumes, settings.maximize)


def _points(solver: LimitSolver, back: Reformulation) -> tuple[FrontPoint, ...]:
    # The trees share their edges' numbers, which would otherwise take most of the memory.
    numbers, points = np.arange(back.original.edge_count).astype(object), []
    for (steps, cost, tree), proven in solver.stairs.judged():
        amount = as_limit_above(solver.axis.amount_at(steps))
        points.append(FrontPoint(back.value(as_number(cost)), amount, tuple(numbers[back.tree(tree)]), proven))
    return tuple(points)


class _Tracing:
    def __init__(self, solver: LimitSolver, options: Options, clock: Clock) -> None:
        self._solver, self._options, self._clock = solver, options, clock
        axis = solver.axis
        self._agenda = Agenda(axis.least, axis.most, FIRST_PATIENCE + PATIENCE_PER_EDGE * axis.problem.edge_count)
        self.stop: Limit | None = None
        self.shortfall: Stopping | None = None  # of the first solve that no time would finish

    def is_set(self) -> bool:
        """Whether to stop. Each solve has this as its `cancel`."""
        cancel = self._options.cancel
        if self.stop is None and self._seconds_left() <= 0:
            self.stop = "time"
        elif self.stop is None and cancel is not None and cancel.is_set():
            self.stop = "cancel"
        return self.stop is not None

    def _seconds_left(self) -> float:
        return math.inf if self._options.time_limit is None else self._options.time_limit - self._clock.seconds()

    def run(self, on_progress: Callable[[FrontProgress], object]) -> bool:
        """True if no limit is left open."""
        count = 1 if self._options.executor is not None else self._options.thread_count
        workers = [in_thread(self._work) for _ in range(count)]
        try:
            with interrupts_calling(self._interrupt):
                while wait(workers, PROGRESS_INTERVAL).not_done:
                    on_progress(self._progress())
        except KeyboardInterrupt:
            self._interrupt()
        except BaseException:
            self.stop = "cancel"
            raise
        finally:
            wait(workers)
        for worker in workers:
            worker.result()
        on_progress(self._progress())
        return self._agenda.is_empty and self.shortfall is None

    def _interrupt(self) -> None:
        self.stop = self.stop or "interrupt"

    def _progress(self) -> FrontProgress:
        return FrontProgress(self._clock.seconds(), len(self._solver.stairs), self._agenda.share_done())

    def _work(self) -> None:
        try:
            while (stretch := self._agenda.take(self.is_set)) is not None:
                self._agenda.finish(self._walk(stretch))
        except BaseException:
            self.stop = "cancel"
            raise

    def _walk(self, stretch: Stretch) -> Stretch:
        """Go down from the stretch's top, and return what is left. A probe ends once it has proven one point."""
        near, limit, costs = self._solver.neighbourhood(), stretch.high, set[Fraction | None]()
        while limit >= stretch.low and len(costs) < (2 if stretch.is_probe else POINTS_PER_TURN) and not self.is_set():
            seconds = max(min(stretch.patience, self._seconds_left()), 0)
            run = self._solver.solve(limit, near, time_limit=seconds, cancel=self)
            bounds = run.bounds
            reached = stretch.low if bounds.incumbent is None else self._solver.axis.steps_of(bounds.incumbent)
            if limit == self._solver.axis.most and bounds.incumbent is not None:
                self._agenda.top = reached
            if not bounds.is_settled():
                if run.stopping.limit in ("time", "cancel"):
                    patience = stretch.patience * (1 if stretch.is_probe else PATIENCE_GROWTH)
                    return stretch._replace(high=limit, patience=patience)
                self.shortfall = self.shortfall or run.stopping
            costs.add(bounds.cost)
            limit = reached - 1
        return stretch._replace(high=limit)
