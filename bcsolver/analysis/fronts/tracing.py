"""`tradeoff`: threads take stretches of the range of limits, and walk down each."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable
from concurrent.futures import wait
from dataclasses import replace
from fractions import Fraction
from typing import Unpack

import numpy as np

from bcsolver.analysis.fronts.agenda import Agenda, Stretch
from bcsolver.analysis.fronts.axis import Axis, LabelAxis
from bcsolver.analysis.fronts.front import Front, FrontPoint, FrontProgress
from bcsolver.analysis.fronts.limits import LimitSolver
from bcsolver.analysis.fronts.neighbourhood import Neighbourhood
from bcsolver.analysis.fronts.sampling import Sample, Targets, require_spacing
from bcsolver.analysis.varying import find_limited, is_label_count
from bcsolver.engine.runtime.clock import Clock, interrupts_calling
from bcsolver.engine.runtime.executors import in_thread
from bcsolver.engine.runtime.log import PROGRESS_INTERVAL
from bcsolver.engine.runtime.stopping import Stopping
from bcsolver.engine.solving import checked_decisions, checked_start, options_from, require_instance
from bcsolver.errors import InputError
from bcsolver.instance import Instance
from bcsolver.instance.exact import as_limit_above, as_number
from bcsolver.instance.reformulations import Reformulation, reformulate
from bcsolver.options import Options, SearchOptions
from bcsolver.result import Limit, caveat

POINTS_PER_TURN = 200
# A limit that takes longer is put off until all others have had as much time, and then gets this many times more.
FIRST_PATIENCE, PATIENCE_GROWTH = 0.5, 4
PATIENCE_PER_EDGE = 1e-5
ENDS_SHARE = 1 / 3  # of the time limit; after it, a number of points is spaced between the ends as they are known
NOT_FOR_A_FRONT = ("certificate", "cutoff", "debug_tree", "on_tree", "verbose")


def tradeoff(
    instance: Instance,
    name: Hashable,
    *,
    step: float | None = None,
    points: int | None = None,
    forced: Iterable[int] = (),
    forbidden: Iterable[int] = (),
    warm_start: Iterable[int] | None = None,
    on_progress: Callable[[FrontProgress], object] | None = None,
    **options: Unpack[SearchOptions],
) -> Front:
    """Every non-dominated pair of cost and amount, with its tree. The amount is a resource's, or a label's count.

    For the name "labels", it is the number of labels. The limit on the amount is set aside, and all other limits hold.
    `options` are those of `solve`.
    `time_limit` covers the whole front. It, `cancel` and Ctrl-C each leave points from all over the range.

    `step` or `points` asks for a sample instead: both ends of the front, and between them the best tree under each
    multiple of `step`, or under evenly spaced limits that make `points` in all. Limits may share a tree.

    Examples
    --------
    >>> triangle = Instance.from_edges([("a", "b", 1), ("b", "c", 2), ("a", "c", 4)]).with_resource("km", [5, 3, 1])
    >>> [(point.cost, point.amount) for point in tradeoff(triangle, "km").points]
    [(3, 8), (5, 6), (6, 4)]
    >>> [(point.cost, point.amount) for point in tradeoff(triangle, "km", points=2).points]
    [(3, 8), (6, 4)]
    """
    require_instance(instance, "tradeoff")
    require_spacing(step, points)
    for option, value in options.items():
        if option in NOT_FOR_A_FRONT and value is not None and value is not False:
            raise InputError(f"{option} speaks of one solve, so it cannot go with a trade-off")
    name, settings, clock = find_limited(instance, name), options_from(**options), Clock()
    decisions = checked_decisions(instance, forced, forbidden)
    counts_labels = is_label_count(instance, name)
    capped = replace(instance, max_labels=0) if counts_labels else instance  # so that each label gets a switch
    reformulation = reformulate(capped, settings.maximize)._replace(original=instance)
    axis = LabelAxis(reformulation.instance) if counts_labels else Axis(reformulation.instance, name)
    solver = LimitSolver(axis, settings, decisions, reformulation)
    if (start := checked_start(solver.axis.unlimited, warm_start, decisions)) is not None:
        solver.note_start(start)
    report = on_progress or (lambda _: None)
    tracing = _plan(solver, settings, clock, step, points, report)
    is_finished = tracing.run(report)
    found, limit, reason = _points(solver, reformulation, tracing.targets), None, None
    if not is_finished and tracing.stop is None and tracing.shortfall is not None:
        limit, reason = tracing.shortfall.limit, tracing.shortfall.advice
    elif not is_finished:
        limit = tracing.stop
    elif not found:
        reason = solver.infeasibility
    if assumes := tuple(solver.widest.assumes):
        reason = "; ".join(filter(None, (reason, caveat(assumes))))
    is_sampled = isinstance(tracing.targets, Sample)
    is_complete = is_finished and not (is_sampled and found)
    return Front(name, found, is_complete, limit, reason, clock.seconds(), assumes, settings.maximize, is_sampled)


def _plan(
    solver: LimitSolver,
    options: Options,
    clock: Clock,
    step: float | None,
    count: int | None,
    on_progress: Callable[[FrontProgress], object],
) -> _Tracing:
    """A number of points can be spaced only once the ends are known, so those are sought here."""
    axis, stairs = solver.axis, solver.stairs
    if count is None:
        return _Tracing(solver, options, clock, Targets() if step is None else Sample.by_step(axis, stairs, step))
    hurried = replace(options, time_limit=options.time_limit and ENDS_SHARE * options.time_limit)
    ends = _Tracing(solver, hurried, clock, Sample.by_count(axis, stairs, 2))
    ends.run(lambda progress: on_progress(progress._replace(share=0.0)))
    tracing = _Tracing(solver, options, clock, Sample.by_count(axis, stairs, int(count)))
    tracing.stop = None if ends.stop == "time" else ends.stop
    return tracing


def _points(solver: LimitSolver, back: Reformulation, targets: Targets) -> tuple[FrontPoint, ...]:
    """The best tree of each target, and that of the least amount."""
    # The trees share their edges' numbers, which would otherwise take most of the memory.
    numbers, points = np.arange(back.original.edge_count).astype(object), []
    highest, least = solver.axis.most, solver.stairs.least_found(default=0)
    for (steps, cost, tree), proven in solver.stairs.judged():
        if steps == least or targets.at_most(highest) >= steps:
            amount = as_limit_above(solver.axis.amount_at(steps))
            points.append(FrontPoint(back.value(as_number(cost)), amount, tuple(numbers[back.tree(tree)]), proven))
        highest = steps - 1
    return tuple(points)


class _Tracing:
    def __init__(self, solver: LimitSolver, options: Options, clock: Clock, targets: Targets) -> None:
        self._solver, self._options, self._clock, self.targets = solver, options, clock, targets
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
        """True if no target is left open."""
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
        solver, targets = self._solver, self.targets
        near, target, costs = solver.neighbourhood(), targets.at_most(stretch.high), set[Fraction | None]()
        most_costs = targets.costs_per_probe if stretch.is_probe else POINTS_PER_TURN
        while target >= stretch.low and len(costs) < most_costs and not self.is_set():
            is_in_time = all(self._solve(limit, near, stretch.patience) for limit in targets.limits_for(target))
            best = solver.stairs.best_within(target)
            if target == solver.axis.most and best is not None:
                self._agenda.top = best.steps
            if not is_in_time:
                patience = stretch.patience * (1 if stretch.is_probe else PATIENCE_GROWTH)
                return stretch._replace(high=target, patience=patience)
            costs.add(None if best is None else best.cost)
            target = targets.at_most((stretch.low if best is None else best.steps) - 1)
        return stretch._replace(high=target)

    def _solve(self, limit: int, near: Neighbourhood | None, patience: float) -> bool:
        """False if it needs more time."""
        run = self._solver.solve(limit, near, time_limit=max(min(patience, self._seconds_left()), 0), cancel=self)
        if not run.bounds.is_settled():
            if run.stopping.limit in ("time", "cancel"):
                return False
            self.shortfall = self.shortfall or run.stopping
        return True
