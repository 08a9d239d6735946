"""Once the nodes are chosen, what is left is a spanning tree within limits, for the methods that we have for those."""

from __future__ import annotations

from copy import copy
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bcsolver.engine.model.padded import Padded
from bcsolver.engine.model.trees import priced_tree
from bcsolver.engine.runtime.bounds import Bounds
from bcsolver.engine.runtime.clock import SETUP_WORK, SLICE_WORK
from bcsolver.engine.runtime.run import Run
from bcsolver.engine.runtime.stopping import Stopping
from bcsolver.engine.scheduling import Context, Scheduler, Steps
from bcsolver.engine.steiner.context import SteinerContext
from separation.arrays import Ints

FIRST_EFFORT, EFFORT_PER_EDGE, EFFORT_GROWTH = 30_000_000, 3000, 4
WORK_PER_EDGE = 100  # of the whole problem, to cut out the spanning one


class Attempt(NamedTuple):
    """No tree on these nodes that is within the cutoff costs less than `bound`."""

    bound: int
    work: float


class _OwnBounds(Bounds):
    """Its dual bound and its incumbent are those of one set of nodes. Each tree is handed on."""

    def __init__(self, whole: Bounds) -> None:
        vars(self).update(vars(whole), incumbent=None, cost=None, bound=None, listeners=[])
        self._whole = whole

    def raise_bound(self, bound: Fraction, method: str) -> bool:
        return False

    def keep(self, edges: Ints, cost: Fraction, method: str) -> None:
        super().keep(edges, cost, method)
        self._whole.keep(edges, cost, method)


class _Rationed(Stopping):
    """Stops with the whole solve, or once the scheduler has done so much work."""

    def __init__(self, whole: Run, scheduler: Scheduler, effort: float) -> None:
        vars(self).update(vars(whole.stopping))
        self._whole, self._scheduler, self._effort = whole, scheduler, effort

    def has_hit_limit(self) -> bool:
        return self._whole.should_stop() or self._scheduler.work > self._effort


def first_effort(spanning: Padded) -> int:
    return FIRST_EFFORT + EFFORT_PER_EDGE * spanning.problem.edge_count


def solve_spanning(context: SteinerContext, spanning: Padded, effort: float) -> Attempt:
    problem, run = spanning.problem, copy(context.run)
    run.bounds, run.options = _OwnBounds(context.bounds), context.options.on_native()
    own = Context(run, priced_tree(problem, np.zeros(problem.row_count)))
    own.has_decisions = True
    scheduler = Scheduler(context.spanning_methods, own)
    run.stopping = _Rationed(context.run, own.scheduler, effort)
    own.prove(own.priced, "spanning")
    if problem.node_count > 1:
        scheduler.run()
    bound = run.bounds.dual_bound if problem.node_count > 1 else context.bounds.cutoff + 1
    return Attempt(bound, scheduler.work + SETUP_WORK + WORK_PER_EDGE * context.padded.problem.edge_count)


def applies(context: SteinerContext) -> bool:
    return context.has_limits


def steps(context: SteinerContext) -> Steps:
    """On the nodes of each new draft, the latest first."""
    tried = set()
    while True:
        padded = context.padded
        nodes = padded.nodes_of(context.drafts.pop()) if context.drafts else None
        if nodes is None or (key := hash(nodes.tobytes())) in tried or (spanning := padded.with_nodes(nodes)) is None:
            yield SLICE_WORK, None
        else:
            tried.add(key)
            yield solve_spanning(context, spanning, first_effort(spanning)).work, None
