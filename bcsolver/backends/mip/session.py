"""All that a solver's callbacks do, written once for every solver."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from bcsolver.formulations.cuts import cycle_rows, separate
from bcsolver.formulations.model import Model, Row
from bcsolver.model.trees import dearest_tree_cost
from bcsolver.tracker import Tracker
from separation.jit import Floats

LARGEST_COEFFICIENT = 1e6  # a larger objective is scaled down to this
# What a solver's floating-point bound may be off by: in cost units, and relative to the costs' size.
# The solvers' own epsilon is 1e-9, and once scaled the costs are no longer whole numbers to round to.
ABSOLUTE_ERROR, RELATIVE_ERROR, SCALED_ERROR = 1e-4, 1e-9, 1e-8
LIMIT_SLACK = 1e-6  # relative; keeps a tree at the target well inside the objective limit


class Session:
    """One MIP solve on a core, in search of trees that cost at most `target`."""

    def __init__(self, model: Model, tracker: Tracker, target: int, starts: dict[str, Floats]) -> None:
        self.model, self.tracker, self.options, self.starts = model, tracker, tracker.options, starts
        self._target = target
        self._dearest = dearest_tree_cost(model.problem)
        self._span = float(model.problem.cost.max(initial=1))
        self._scale = min(1.0, LARGEST_COEFFICIENT / max(self._span, 1))
        self._error: BaseException | None = None
        self.nodes = 0

    @property
    def objective(self) -> Floats:
        return self.model.objective * self._scale

    @property
    def objective_limit(self) -> float | None:
        """What a solution must beat. With starts there is none, or a solver would refuse the dearer ones."""
        if self.starts or self._target >= self._dearest:
            return None
        limit = self._target - self.model.problem.paid
        return (limit + 0.5 + LIMIT_SLACK * (self._span + abs(limit))) * self._scale

    def separates_fractional(self, at_root: bool) -> bool:
        where = self.options.cuts.fractional if self.model.needs_subtours else "never"
        return where == "everywhere" or (where == "root" and at_root)

    def has_cycle(self, point: Floats) -> bool:
        return bool(cycle_rows(self.model, point))

    def cuts(self, point: Floats, is_integer: bool) -> list[Row]:
        """Violated rows. One seen before is returned again, since solvers present old points again."""
        start = time.perf_counter()
        rows = separate(self.model, self.options.cuts, point, is_integer)
        self.tracker.count("separation_seconds", time.perf_counter() - start)
        self.tracker.count("cuts", len(rows))
        return rows

    def note_start(self, name: str, accepted: bool) -> None:
        starts = self.tracker.stats["starts"]
        starts[name] = "accepted" if accepted or starts.get(name) == "accepted" else "rejected"

    def note_solution(self, point: Floats) -> None:
        """A penalized point over budget fails the tracker's check, so it is never reported."""
        tree = np.flatnonzero(self.model.edge_values(point) > 0.5)
        self.tracker.offer(self.model.problem.lift(tree), "search")

    def note_bound(self, objective_bound: float, nodes: int, at_root: bool) -> None:
        tracker = self.tracker
        tracker.count("nodes", max(nodes - self.nodes, 0))
        self.nodes = max(nodes, self.nodes)
        # Beyond the dearest tree there is only the penalty, so nothing is feasible.
        value = min(max(objective_bound, 0) / self._scale, 2.0 * (self._dearest + 1))
        floor = self.model.problem.paid + math.ceil(value - self._margin(value))
        tracker.prove(self._target + 1 if floor > self._dearest else min(floor, self._target + 1))
        if at_root and floor <= self._dearest:
            tracker.note_root_bound(min(self.model.problem.paid + value, self._target + 1))

    def note_early_end(self, limit: Any, description: str) -> None:
        """The solver gave up. Unless we asked it to, that is the limit that ended the solve."""
        if not self.should_stop():
            self.tracker.stop(limit or "solver", None if limit else description)

    def _margin(self, value: float) -> float:
        return ABSOLUTE_ERROR + (RELATIVE_ERROR if self._scale == 1 else SCALED_ERROR) * (self._span + abs(value))

    def should_stop(self) -> bool:
        return self._error is not None or self.tracker.floor > self._target or self.tracker.should_stop()

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Solvers swallow a callback's exception and carry on, so keep it for `raise_error`."""
        try:
            yield
        except BaseException as error:
            self._error = self._error or error

    @property
    def failed(self) -> bool:
        return self._error is not None

    def raise_error(self) -> None:
        if self._error is not None:
            raise self._error
