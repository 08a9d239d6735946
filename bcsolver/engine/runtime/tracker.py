"""The best tree and bound of a solve. Every stage reports here, and asks here whether to stop."""

from __future__ import annotations

import logging
import math
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import numpy as np

from bcsolver.checking.tolerance import FEW, FRACTIONAL_TOLERANCE, Tolerance
from bcsolver.checking.trees import as_number, exact_cost, negated, tree_fault
from bcsolver.engine.model.grid import Grid
from bcsolver.engine.model.problem import Problem
from bcsolver.engine.runtime.clock import Clock
from bcsolver.errors import InvalidCutError, SolverError
from bcsolver.instance import Instance
from bcsolver.options import Options
from bcsolver.result import Limit, Progress, Result, Stats, Status, caveat, relative_gap, rows_of
from separation.arrays import Ints

logger = logging.getLogger("bcsolver")
PROGRESS_INTERVAL, LOG_INTERVAL = 0.1, 5.0
SIMPLEX_SPAN = 10**10  # levels; beyond that, prices found in floating point stall short of the last one


class Tracker:
    """Stages speak in grid units: no tree costs less than `floor`, and only those up to `cutoff` are sought.

    The cost and bound that the user sees are kept apart from those, as exact fractions. To maximize, `instance`
    has the costs negated, and only what is reported is turned back.
    """

    def __init__(self, instance: Instance, options: Options) -> None:
        self.instance, self.options = negated(instance) if options.maximize else instance, options
        self.original = instance  # as the user gave it, even where `instance` is a part of it
        self.clock, self.tolerance = Clock(), Tolerance(self.instance)
        self.stats: dict[str, Any] = {"nodes": 0, "cuts": 0, "rounds": 0, "separation_seconds": 0.0}
        self.stats |= {"root_bound": None, "starts": {}, "families": {}, "seconds": defaultdict(float)}
        self.assumes: list[str] = []
        self.tree: Ints | None = None
        self.cost: Fraction | None = None
        self.bound: Fraction | None = None
        self.limit: Limit | None = None
        self.reason: str | None = None
        self.is_infeasible = False
        self.floor = self.cutoff = 0
        self._sign, self._root_bound = -1 if options.maximize else 1, -math.inf
        self._trace: list[Progress] = []
        self._next_progress, self._next_log = 0.0, LOG_INTERVAL
        self._lock = threading.RLock()

    def use_grid(self, problem: Problem, grid: Grid) -> bool:
        """Start over in this grid's units. True if its trivial bound is the best so far."""
        self.grid = grid
        self._levels = problem.cost
        if problem.edge_count < self.instance.edge_count:
            self._levels = np.zeros(self.instance.edge_count, np.int64)
            self._levels[problem.edge_ids] = problem.cost
        self.floor = 0
        self.cutoff = grid.ceiling
        if self.tree is not None:
            self._lower_cutoff(self.tree)
        return self.prove(0)

    def offer(self, edges: Ints, source: str) -> bool:
        """Check a tree against the instance, and keep it if it is the best. False if it is no solution."""
        edges = np.sort(edges)
        if tree_fault(self.instance, edges) is not None:
            return False
        self.keep(edges, exact_cost(self.instance, edges), source)
        return True

    def keep(self, edges: Ints, cost: Fraction, source: str) -> None:
        """Take a sorted tree that has been checked."""
        with self._lock:
            if self.bound is not None and cost < self.bound:
                side = "above" if self.options.maximize else "below"
                fault = f"a tree of cost {self._reported(cost)} lies {side} the backend's bound"
                if self.assumes:
                    raise InvalidCutError(f"{fault}, which rests on {rows_of(self.assumes)}")
                raise SolverError(f"{fault}, so that is wrong")
            self._lower_cutoff(edges)
            if self.cost is None or cost < self.cost:
                self.tree, self.cost, self.stats["tree_from"] = edges, cost, source
                self._trace.append(self.progress())
                logger.debug("tree of cost %s from %s", self._reported(cost), source)
                if self.options.on_tree is not None:
                    self.options.on_tree(tuple(self.tree.tolist()), self._reported(cost))

    def _lower_cutoff(self, edges: Ints) -> None:
        level = int(self._levels[edges].sum())
        self.cutoff = min(self.cutoff, level - 1 - self._margin(edges, level))

    def _margin(self, edges: Ints, level: int) -> int:
        """How many levels a tree must save over this one to be worth seeking on this grid."""
        coarse = FRACTIONAL_TOLERANCE * level // 2
        if self._is_left_to_parts(edges):
            return coarse
        # Spend half the tolerance, but none that stems from costs above the cap.
        return min(coarse, self.allowance(edges) / self.grid.unit // 2) if self.grid.is_rounded else 0

    def _is_left_to_parts(self, edges: Ints) -> bool:
        """Whether this tree's huge costs keep the grid from settling its last digits."""
        grid, own = self.grid, self.instance.costs[edges]
        if grid.is_rounded:
            rounding = 2 * grid.tree_size * grid.unit
            return bool(self.tolerance.is_huge(own).any()) and rounding > self.allowance(edges) / 2
        return grid.cap > SIMPLEX_SPAN and 0 < len(np.unique(own[self.tolerance.is_huge(own)])) <= FEW

    def prove(self, floor: int) -> bool:
        """Record that no tree up to the cutoff costs less than `floor`. True if the true bound rose."""
        with self._lock:
            self.floor = max(self.floor, min(floor, self.cutoff + 1))
            self.is_infeasible |= self.floor > self.grid.ceiling
            return self.raise_bound(self.grid.true_bound(self.floor))

    def raise_bound(self, bound: Fraction) -> bool:
        """Record a bound on the true costs. True if it is news."""
        if self.bound is not None and bound <= self.bound and not self.is_infeasible:
            return False
        self.bound = bound
        self._trace.append(self.progress())
        return True

    def prove_no_tree(self, reason: str | None) -> None:
        """Record that no tree exists, apart from any that is already known."""
        self.prove(self.cutoff + 1)
        self.reason = reason if self.is_infeasible else None

    def note_root_bound(self, value: float) -> None:
        """A bound from before any branching, in grid units and not yet rounded up."""
        self._root_bound = max(self._root_bound, self.grid.true_value(value))
        self.stats["root_bound"] = self._sign * self._root_bound

    def stop(self, limit: Limit, reason: str | None = None) -> None:
        if self.limit is None:
            self.limit, self.reason = limit, reason

    def should_stop(self) -> bool:
        """True once the search on this grid is over, or a limit is reached."""
        return self.floor > self.cutoff or self.has_hit_limit()

    def has_hit_limit(self) -> bool:
        """Also reports progress, when that is due."""
        if self.limit is not None:
            return True
        options, seconds = self.options, self.clock.seconds()
        if seconds >= self._next_progress:
            self._report(seconds)
        if options.time_limit is not None and seconds >= options.time_limit:
            self.stop("time")
        elif options.cancel is not None and options.cancel.is_set():
            self.stop("cancel")
        elif options.gap > 0 and (gap := self.progress().gap) is not None and gap <= options.gap:
            self.stop("gap")
        return self.limit is not None

    def seconds_left(self) -> float:
        limit = self.options.time_limit
        return math.inf if limit is None else max(limit - self.clock.seconds(), 0.0)

    def count(self, name: str, amount: float) -> None:
        with self._lock:
            self.stats[name] = self.stats.get(name, 0) + amount

    def count_separation(self, family: str, cuts: int, seconds: float) -> None:
        """Record one call of a separator."""
        with self._lock:
            own = self.stats["families"].setdefault(family, {"calls": 0, "cuts": 0, "seconds": 0.0})
            own["calls"] += 1
            own["cuts"] += cuts
            own["seconds"] += seconds
            self.count("cuts", cuts)
            self.count("separation_seconds", seconds)

    def assume(self, separator: str) -> None:
        """Record that bounds from now on rest on rows that a user's separator gave."""
        if separator not in self.assumes:
            self.assumes.append(separator)

    @contextmanager
    def timing(self, stage: str) -> Iterator[None]:
        start = self.clock.seconds()
        try:
            yield
        finally:
            self.stats["seconds"][stage] += self.clock.seconds() - start

    def progress(self) -> Progress:
        cost = None if self.cost is None else self._reported(self.cost)
        bound = math.inf if self.is_infeasible else -math.inf if self.bound is None else as_number(self.bound)
        return Progress(self.clock.seconds(), self.stats["nodes"], cost, self._sign * bound)

    def _reported(self, cost: Fraction) -> float:
        return self._sign * as_number(cost)

    def _report(self, seconds: float) -> None:
        with self._lock:
            self._next_progress = seconds + PROGRESS_INTERVAL
            if seconds >= self._next_log:
                self._next_log = seconds + LOG_INTERVAL
                logger.info("%.0f s, %d nodes, cost %s, bound %s", *self.progress())
            if self.options.on_progress is not None:
                self.options.on_progress(self.progress())

    def cost_to_beat(self) -> Fraction:
        assert self.cost is not None
        return self.cost

    def allowance(self, edges: Ints | None = None) -> Fraction:
        """How far above the bound this tree, by default the best one, may be and count as optimal."""
        tree = self.tree if edges is None else edges
        assert tree is not None
        return self.tolerance.of(tree, is_floating=self.stats.get("backend", "native") != "native")

    def is_optimal(self) -> bool:
        if self.cost is None or self.bound is None:
            return False
        return self.cost <= self.bound or self.cost - self.bound <= self.allowance()

    def is_settled(self) -> bool:
        return self.is_infeasible or self.is_optimal()

    def result(self) -> Result:
        status: Status = "unknown" if self.tree is None else "feasible"
        limit, reason = self.limit, self.reason
        if self.is_infeasible:
            status, limit = "infeasible", None
            reason = reason or "every spanning tree breaks at least one limit"
        elif self.is_optimal():
            status, limit, reason = "optimal", None, None
        if self.assumes:
            reason = caveat(self.assumes) if reason is None else f"{reason}; {caveat(self.assumes)}"
        last = self.progress()
        if self.options.on_progress is not None:
            self.options.on_progress(last)
        logger.info("%s: cost %s, bound %s, gap %s", status, last.cost, last.bound, relative_gap(last.cost, last.bound))
        edges = () if self.tree is None else tuple(self.tree.tolist())
        return Result(
            status=status,
            cost=last.cost,
            bound=last.bound,
            edges=edges,
            limit=limit,
            reason=reason,
            seconds=last.seconds,
            stats=Stats(self.stats),
            trace=(*self._trace, last),
            assumes=tuple(self.assumes),
            maximize=self.options.maximize,
        )
