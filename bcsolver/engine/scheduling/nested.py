"""A solve within a solve: of some of its trees, on the same grid, and for a limited effort."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from bcsolver.engine.model.problem import Problem
from bcsolver.engine.runtime.bounds import Bounds
from bcsolver.engine.runtime.clock import SETUP_WORK
from bcsolver.engine.runtime.run import Run
from bcsolver.engine.runtime.stopping import Stopping
from bcsolver.engine.scheduling.context import Context
from bcsolver.engine.scheduling.scheduler import Method, Scheduler
from bcsolver.instance import Instance
from separation.arrays import Ints

FIRST_EFFORT, EFFORT_PER_EDGE, EFFORT_GROWTH = 30_000_000, 3000, 4
FEW_EDGES = 16  # so few are searched at once, since dozens of rounds of targets would each cost as much
WORK_PER_EDGE = 100  # of the whole problem, to cut out the nested one

# The context and the methods that suit a problem, or None if it plainly has no tree.
Setup = Callable[[Run, Problem], tuple[Context, Sequence[Method]] | None]


class Attempt(NamedTuple):
    """None of the problem's trees that are within the cutoff costs less than `bound`. `tree` is the best one found."""

    bound: int
    work: float
    tree: Ints | None = None


class _OwnBounds(Bounds):
    """Its dual bound and its incumbent are those of the nested problem. Each tree is handed on."""

    def __init__(self, whole: Bounds, instance: Instance) -> None:
        vars(self).update(vars(whole), instance=instance, incumbent=None, cost=None, bound=None, listeners=[])
        self._whole, self.dual_bound = whole, whole.dual_bound if instance is whole.instance else 0

    def raise_bound(self, bound: Fraction, method: str) -> bool:
        return False

    def keep(self, edges: Ints, cost: Fraction, method: str) -> None:
        super().keep(edges, cost, method)
        if self.instance is self._whole.instance:
            self._whole.keep(edges, cost, method)
        else:
            self._whole.offer(edges, method)


class _Rationed(Stopping):
    """Stops with the whole solve, or once the scheduler has done so much work."""

    def __init__(self, whole: Run, scheduler: Scheduler, effort: float) -> None:
        vars(self).update(vars(whole.stopping))
        self._whole, self._scheduler, self._effort = whole, scheduler, effort

    def has_hit_limit(self) -> bool:
        return self._whole.should_stop() or self._scheduler.work > self._effort


def first_effort(problem: Problem) -> int:
    return FIRST_EFFORT + EFFORT_PER_EDGE * problem.edge_count


def solve_nested(
    outer: Context, problem: Problem, setup: Setup, effort: float, method: str, relaxed: Instance | None = None
) -> Attempt:
    """With a `relaxed` instance, that judges the trees. The user's callbacks are shown none that may break a cap."""
    run, work = copy(outer.run), SETUP_WORK + WORK_PER_EDGE * outer.problem.edge_count
    run.bounds, run.options = _OwnBounds(outer.bounds, relaxed or outer.bounds.instance), outer.options.on_native()
    if relaxed is not None and outer.bounds.instance.max_labels is not None:
        run.rules = run.bounds.rules = None
        run.options = run.options.without_callbacks()
    if problem.edge_count <= FEW_EDGES:
        run.options = replace(run.options, core=False)
    if (found := setup(run, problem)) is None:
        return Attempt(outer.bounds.cutoff + 1, work)
    own, methods = found
    own.has_decisions, scheduler = True, Scheduler(methods, own)
    run.stopping = _Rationed(outer.run, own.scheduler, effort)
    own.prove(own.priced, method)
    if own.problem.node_count == 1:
        return Attempt(outer.bounds.cutoff + 1, work, run.bounds.incumbent)
    scheduler.run()
    return Attempt(run.bounds.dual_bound, scheduler.work + work, run.bounds.incumbent)
