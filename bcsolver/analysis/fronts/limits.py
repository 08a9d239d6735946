"""The cheapest tree under one limit, from all that the solves under other limits have left."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

from bcsolver.analysis.fronts.axis import Axis
from bcsolver.analysis.fronts.neighbourhood import Neighbourhood
from bcsolver.analysis.fronts.staircase import Stair, Staircase
from bcsolver.checking.tolerance import Tolerance
from bcsolver.engine.pipeline.decisions import Decisions
from bcsolver.engine.runtime.tracker import Tracker
from bcsolver.engine.solving import new_tracker, run
from bcsolver.options import Options
from separation.arrays import Floats, Ints


class LimitSolver:
    """Any thread may call it. Each tree and each proof goes to `stairs`."""

    def __init__(self, axis: Axis, options: Options, decisions: Decisions) -> None:
        self.axis, self.stairs, self._decisions = axis, Staircase(axis.least), decisions
        self._options = replace(options, maximize=False, threads=options.threads if options.executor else 1)
        self._tolerance = Tolerance(axis.instance_at(axis.most))
        is_native = options.backend in ("auto", "native") and options.core
        self._has_neighbourhoods = is_native and decisions.leave_a_tree(axis.unlimited, axis.problem)
        self._prices: dict[int, Floats] = {}
        self.assumes: list[str] = []
        self.infeasibility: str | None = None  # why no tree is within the other limits

    def neighbourhood(self) -> Neighbourhood | None:
        return (
            Neighbourhood(self.axis, self._decisions, self._prices, self.note_tree)
            if self._has_neighbourhoods
            else None
        )

    def note_tree(self, tree: Ints, cost: Fraction) -> None:
        self.stairs.add(Stair(self.axis.steps_of(tree), cost, tree))

    def solve(self, limit: int, near: Neighbourhood | None, **stopping: Any) -> Tracker:
        """First in the neighbourhood of the last limit, and then, if need be, as any other instance."""
        tracker = self._tracker(limit, stopping)
        if near is not None and not tracker.is_settled():
            near.search(tracker, limit)
        if not tracker.is_settled() and not tracker.has_hit_limit():
            run(tracker, tracker.tree, self._decisions)
        if tracker.tree is not None and tracker.cost is not None:
            self.note_tree(tracker.tree, tracker.cost)
        if tracker.is_settled():
            self.stairs.settle(limit, tracker.cost, tracker.bound)
        if tracker.is_infeasible and limit == self.axis.most:
            self.infeasibility = tracker.result().reason
        return tracker

    def _tracker(self, limit: int, stopping: dict[str, Any]) -> Tracker:
        axis, grid = self.axis, self.axis.grid
        tracker = new_tracker(axis.instance_at(limit), replace(self._options, **stopping))
        tracker.tolerance, tracker.assumes = self._tolerance, self.assumes
        tracker.use_grid(axis.problem, grid)
        if (known := self.stairs.best_within(limit)) is not None:
            tracker.keep(known.tree, known.cost, "another limit")
        bound = self.stairs.bound_at(limit)
        if bound == math.inf:
            tracker.prove_no_tree(None)
        elif isinstance(bound, Fraction):
            tracker.raise_bound(bound)
            if axis.is_grid_exact:
                tracker.prove(math.ceil((bound - grid.true_bound(0)) / grid.unit))
        return tracker
