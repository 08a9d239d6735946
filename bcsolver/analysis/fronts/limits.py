"""The cheapest tree under one limit, from all that the solves under other limits have left."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

from bcsolver.analysis.fronts.axis import Axis
from bcsolver.analysis.fronts.neighbourhood import Neighbourhood
from bcsolver.analysis.fronts.staircase import Stair, Staircase
from bcsolver.engine.model.copying import altered
from bcsolver.engine.pipeline.decisions import Decisions
from bcsolver.engine.runtime.run import Run
from bcsolver.engine.solving import finish
from bcsolver.instance.reformulations import Reformulation
from bcsolver.options import Options
from separation.arrays import Floats, Ints


class LimitSolver:
    """Any thread may call it. Each tree and each proof goes to `stairs`."""

    def __init__(self, axis: Axis, options: Options, decisions: Decisions, shown: Reformulation) -> None:
        self.axis, self.stairs, self._decisions, self._shown = axis, Staircase(axis.least), decisions, shown
        self._options = replace(options, maximize=False, threads=options.threads if options.executor else 1)
        self.widest = Run(axis.instance_at(axis.most), self._options).bounds  # lends its tolerance and assumptions
        is_native = not (options.is_on_mip or options.has_callbacks) and options.core and "dual" not in options.disable
        is_spanning = axis.unlimited.padding is None and axis.unlimited.switches is None
        self._has_neighbourhoods = is_native and is_spanning and decisions.leave_a_tree(axis.unlimited, axis.problem)
        self._prices: dict[int, Floats] = {}
        self.infeasibility: str | None = None  # why no tree is within the other limits

    def neighbourhood(self) -> Neighbourhood | None:
        return Neighbourhood(self.axis, self._decisions, self._prices) if self._has_neighbourhoods else None

    def note_start(self, tree: Ints) -> None:
        """Unless a rule rejects it."""
        self._start(self.axis.most, {}, tree)

    def note_tree(self, tree: Ints, cost: Fraction) -> None:
        self.stairs.add(Stair(self.axis.steps_of(tree), cost, tree))

    def solve(self, limit: int, near: Neighbourhood | None, **stopping: Any) -> Run:
        """First in the neighbourhood of the last limit, and then, if need be, as any other instance."""
        run = self._start(limit, stopping)
        bounds = run.bounds
        if near is not None and not bounds.is_settled():
            near.search(run, limit)
        if not bounds.is_settled() and not run.stopping.has_hit_limit():
            finish(run, bounds.incumbent, self._decisions)
        bounds.listeners.clear()
        if bounds.is_settled():
            self.stairs.settle(limit, bounds.cost, bounds.bound)
        if bounds.is_infeasible and limit == self.axis.most:
            self.infeasibility = run.result().reason
        return run

    def _start(self, limit: int, stopping: dict[str, Any], start: Ints | None = None) -> Run:
        axis, grid = self.axis, self.axis.grid
        run = Run(axis.instance_at(limit), altered(self._options, **stopping), self.widest, self._shown)
        bounds = run.bounds
        if self._options.has_callbacks:
            bounds.lock = self.widest.lock  # so that their calls never overlap
        bounds.use_grid(axis.problem, grid)
        if (known := self.stairs.best_within(limit)) is not None:
            bounds.keep(known.tree, known.cost, "another limit")
        bound = self.stairs.bound_at(limit)
        if bound == math.inf:
            bounds.prove_no_tree("another limit")
        elif isinstance(bound, Fraction):
            bounds.raise_bound(bound, "another limit")
            if axis.is_grid_exact:
                bounds.prove(math.ceil((bound - grid.true_bound(0)) / grid.unit), "another limit")

        def note_news(method: str, is_tree: bool) -> None:
            if is_tree and bounds.incumbent is not None:
                self.note_tree(bounds.incumbent, bounds.cost_to_beat())

        bounds.listeners.append(note_news)
        if start is not None:
            bounds.offer(start, "warm start")
        return run
