"""A linear program on HiGHS whose rows come and go. Its bounds are recomputed, and do not rest on the solver."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from concurrent.futures import wait
from typing import Any, NamedTuple

import numpy as np

from bcsolver.engine.runtime.clock import SETUP_WORK
from bcsolver.engine.runtime.executors import in_thread
from bcsolver.engine.runtime.stopping import WAKE_SECONDS
from bcsolver.instance.limits.resources import ROUNDING
from bcsolver.sparse import stable_order
from separation.arrays import Flags, Floats, Ints

LARGEST_COST = 2**20  # as HiGHS sees it
RUN_WORK, PIVOTS_PER_ROW = 50_000_000, 10
OLDEST = 3  # solves in a row for which a cut may be slack
SLACK = 1e-4
OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "presolve": "off",
    "threads": 1,
    "simplex_dual_edge_weight_strategy": 2,  # steepest edge
}


class Rows(NamedTuple):
    """An entry for each nonzero, and the least sum of each row. All are whole numbers."""

    rows: Ints
    columns: Ints
    values: Floats
    lower: Floats

    @classmethod
    def of(cls, lower: Any, *terms: tuple[Ints, Ints, Any]) -> Rows:
        """Each term is (rows, columns, values), where one value may stand for all."""
        rows, columns = (np.concatenate([term[part] for term in terms]) for part in (0, 1))
        values = np.concatenate([np.full(len(term[0]), term[2], float) for term in terms])
        return cls(rows, columns, values, np.asarray(lower, float))

    def only(self, is_kept: Flags) -> Rows:
        stays = is_kept[self.rows]
        return Rows(
            (np.cumsum(is_kept) - 1)[self.rows[stays]], self.columns[stays], self.values[stays], self.lower[is_kept]
        )

    def slack(self, x: Floats) -> Floats:
        return np.bincount(self.rows, self.values * x[self.columns], len(self.lower)) - self.lower


class Solution(NamedTuple):
    """Each point of the program costs at least `bound`, and `reduced` more for each column that it raises from 0.

    `x` is None if there is no optimum. The bound is then inf, unless the solver has failed.
    """

    x: Floats | None
    bound: float
    reduced: Floats


def _awaited(call: Callable[[], Any]) -> Generator[tuple[int, None], None, Any]:
    """In a new thread, since HiGHS fixes its number of threads at a thread's first run, and may be deaf for seconds.

    A solve that stops meanwhile leaves the call to end by itself.
    """
    running = in_thread(call)
    while not wait([running], WAKE_SECONDS).done:
        yield 0, None
    return running.result()


class LinearProgram:
    """Minimize over columns from 0 to 1. A column that `is_usable` no more stays at 0 for good."""

    def __init__(self, cost: Ints, is_usable: Flags) -> None:
        import highspy  # here, since most solves never need it

        self._cost, self.is_usable = cost.astype(float), is_usable.copy()
        self._lower, self._upper = np.zeros(len(cost)), is_usable.astype(float)
        self._unit = 2.0 ** int(cost[is_usable].max(initial=0) // LARGEST_COST).bit_length()
        none = np.zeros(0, np.int64)
        self._rows, self._is_equation, self._age = Rows.of([], (none, none, 1)), np.zeros(0, bool), np.zeros(0)
        self._columns = np.flatnonzero(is_usable)
        self._place = np.cumsum(is_usable) - 1
        self._highs: Any = highspy.Highs()
        self._status = highspy.HighsModelStatus
        for name, value in OPTIONS.items():
            self._highs.setOptionValue(name, value)
        count = len(self._columns)
        self._highs.addVars(count, np.zeros(count), np.ones(count))
        self._highs.changeColsCost(count, np.arange(count), self._cost[self._columns] / self._unit)

    @property
    def row_count(self) -> int:
        return len(self._rows.lower)

    def add(self, new: Rows, *, are_equations: bool = False, may_age: bool = False) -> None:
        order = np.flatnonzero(self.is_usable[new.columns])
        order, count = order[stable_order(new.rows[order])], len(new.lower)
        rows, columns, values, own = new.rows[order], new.columns[order], new.values[order], self._rows
        largest = np.ones(count)
        np.maximum.at(largest, rows, np.abs(values))
        scale = np.exp2(-np.floor(np.log2(largest)))  # a power of two loses no digit
        values, lower = values * scale[rows], new.lower * scale
        upper, start = lower if are_equations else np.full(count, math.inf), np.searchsorted(rows, np.arange(count))
        self._highs.addRows(count, lower, upper, len(rows), start, self._place[columns], values)
        self._rows = Rows.of(np.append(own.lower, lower), own[:3], (rows + len(own.lower), columns, values))
        self._is_equation = np.append(self._is_equation, np.full(count, are_equations))
        self._age = np.append(self._age, np.full(count, 0 if may_age else -math.inf))

    def drop_old_cuts(self, x: Floats) -> None:
        self._age = np.where(self._rows.slack(x) > SLACK, self._age + 1, np.minimum(self._age, 0))
        if len(old := np.flatnonzero(self._age > OLDEST)):
            self._highs.deleteRows(len(old), old)
            stays = self._age <= OLDEST
            self._rows, self._is_equation, self._age = (
                self._rows.only(stays),
                self._is_equation[stays],
                self._age[stays],
            )

    def set_bounds(self, is_one: Flags, is_zero: Flags) -> bool:
        """False if a column would be both."""
        lower, upper = is_one.astype(float), (self.is_usable & ~is_zero).astype(float)
        if (lower > upper).any():
            return False
        changed = np.flatnonzero((lower != self._lower) | (upper != self._upper))
        self._highs.changeColsBounds(len(changed), self._place[changed], lower[changed], upper[changed])
        self._lower, self._upper = lower, upper
        return True

    def solve(self) -> Generator[tuple[int, None], None, Solution]:
        highs, pivot_work = self._highs, 5 * self.row_count + len(self._rows.rows) // 4 + 1
        highs.setOptionValue("simplex_iteration_limit", max(RUN_WORK // pivot_work, 50))
        status, patience = self._status.kIterationLimit, PIVOTS_PER_ROW * self.row_count
        while status == self._status.kIterationLimit:
            # To undo a perturbation of the costs takes most of the pivots, so it comes only once they may be cycling.
            highs.setOptionValue("dual_simplex_cost_perturbation_multiplier", float(patience < 0))
            yield from _awaited(highs.run)
            status, pivots = highs.getModelStatus(), max(highs.getInfo().simplex_iteration_count, 0)
            patience -= pivots
            yield SETUP_WORK + (pivots + 50) * pivot_work, None
        if status == self._status.kOptimal:
            found, x = highs.getSolution(), np.zeros(len(self._cost))
            x[self._columns] = found.col_value
            return self._bound(self._cost, np.array(found.row_dual) * self._unit)._replace(x=x.clip(0, 1))
        failure = self._bound(self._cost, np.zeros(self.row_count))
        rays = [(yield from _awaited(highs.getDualRay))[-1], (self._rows.slack(self._upper) < 0).astype(float)]
        is_empty = any(len(ray) == self.row_count and self._bound(0 * self._cost, ray).bound > 0 for ray in rays)
        return failure._replace(bound=math.inf) if is_empty else failure

    def _bound(self, cost: Floats, duals: Floats) -> Solution:
        """The Lagrangian bound of any multipliers, less a bound on the rounding errors in it."""
        (rows, columns, values, lower), count = self._rows, len(cost)
        duals = np.nan_to_num(np.where(self._is_equation, duals, np.maximum(duals, 0)), posinf=0, neginf=0)
        charges = values * duals[rows]
        sizes, terms = cost + np.bincount(columns, np.abs(charges), count), np.bincount(columns, minlength=count)
        reduced = cost - np.bincount(columns, charges, count) - (terms + 4) * ROUNDING * sizes
        parts = np.append(duals * lower, np.minimum(reduced * self._lower, reduced * self._upper))
        parts = parts[parts != 0]
        bound = math.fsum(parts.tolist()) - 4 * ROUNDING * float(np.abs(parts).sum())
        return Solution(None, bound, np.maximum(reduced, 0) * (1 - self._lower))
