"""The incumbent and the dual bound of a solve. Every method reports here."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from bcsolver.checking.tolerance import FEW, FRACTIONAL_TOLERANCE, Tolerance
from bcsolver.checking.trees import exact_cost, tree_fault
from bcsolver.engine.model.grid import Grid
from bcsolver.engine.model.problem import Problem
from bcsolver.engine.runtime.rules import ACCEPTED, Rules, Verdict
from bcsolver.errors import InvalidCutError, SolverError
from bcsolver.instance.exact import as_number
from bcsolver.instance.reformulations import Reformulation
from bcsolver.result import rows_of
from separation.arrays import Ints

SIMPLEX_SPAN = 10**10  # levels; beyond that, prices found in floating point stall short of the last one


class Bounds:
    """Methods speak in grid units: no tree costs less than `dual_bound`, and only those up to `cutoff` are sought.

    `cost` and `bound` are kept apart from those, as exact fractions in the costs of `instance`, which is minimized.
    `is_floating` says that a MIP solver gives the bounds. A `sibling` differs only in its limits, and shares its
    tolerance and what it `assumes`: the user's separators on whose rows the bounds rest.
    """

    def __init__(self, reformulation: Reformulation, is_floating: bool, sibling: Bounds | None = None) -> None:
        self.reformulation, self.instance, self.is_floating = reformulation, reformulation.instance, is_floating
        self.tolerance: Tolerance = Tolerance(self.instance) if sibling is None else sibling.tolerance
        self.assumes: list[str] = [] if sibling is None else sibling.assumes
        self.incumbent: Ints | None = None
        self.found_by: str | None = None
        self.cost: Fraction | None = None
        self.bound: Fraction | None = None
        self.root_bound: float | None = None  # from before any branching, and not rounded up
        self.is_infeasible = False
        self.infeasibility: str | None = None  # its plain reason, if there is one
        self.dual_bound = self.cutoff = 0
        # Each is told a method's name, and whether its news is a tree. They are called under the lock.
        self.listeners: list[Callable[[str, bool], object]] = []
        self.lock = threading.RLock()  # also held in each call of a callback
        self._allowance: tuple[Ints, Fraction] | None = None  # of the last tree that was asked about
        self.rules: Rules | None = None
        self.to_beat: Fraction | None = None  # the user's cutoff; a tree that does not is never reported

    def use_grid(self, problem: Problem, grid: Grid) -> bool:
        """Start over in this grid's units. True if its trivial bound is the best so far."""
        self.grid = grid
        self._levels = problem.cost
        if problem.edge_count < self.instance.edge_count:
            self._levels = np.zeros(self.instance.edge_count, np.int64)
            self._levels[problem.edge_ids] = problem.cost
        self.dual_bound, self.cutoff = 0, grid.ceiling
        if self.to_beat is not None:
            self.cutoff = grid.last_level_below(self.to_beat)
        if self.incumbent is not None:
            self._lower_cutoff(self.incumbent)
        return self.raise_bound(grid.true_bound(0), "least cost")

    @property
    def is_closed(self) -> bool:
        """Whether nothing is left to seek on this grid."""
        return self.dual_bound > self.cutoff

    def offer(self, edges: Ints, method: str) -> bool:
        """Check a tree against the limits and rules, and keep it if it is the best. False if it is no solution."""
        return self.submit(edges, method) is ACCEPTED

    def submit(self, edges: Ints, method: str, depth: int | None = 0) -> Verdict | None:
        """As `offer`, but with the rules' verdict. None if the tree does not get that far."""
        edges = np.sort(self.instance.completed(edges))
        if tree_fault(self.instance, edges) is not None:
            return None
        verdict = ACCEPTED if self.rules is None else self.rules.judge(edges, depth)
        if verdict is ACCEPTED:
            self.keep(edges, exact_cost(self.instance, edges), method)
        return verdict

    def keep(self, edges: Ints, cost: Fraction, method: str) -> None:
        """Take a sorted tree that has been checked."""
        with self.lock:
            if self.bound is not None and cost < self.bound:
                own, bound = self._reported(cost), self._reported(self.bound)
                fault = f"a tree of cost {own} lies {'above' if own > bound else 'below'} the backend's bound"
                if self.assumes:
                    raise InvalidCutError(f"{fault}, which rests on {rows_of(self.assumes)}")
                raise SolverError(f"{fault}, so that is wrong")
            self._lower_cutoff(edges)
            if self.cost is None or cost < self.cost:
                self.incumbent, self.cost, self.found_by = edges, cost, method
                for listener in self.listeners if self.has_tree else ():
                    listener(method, True)

    @property
    def has_tree(self) -> bool:
        """Whether the incumbent beats the user's cutoff, also once its cost is rounded for the user."""
        if self.cost is None or self.to_beat is None:
            return self.cost is not None
        return as_number(self.cost) < as_number(self.to_beat)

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

    def prove(self, dual_bound: int, method: str) -> bool:
        """Record that no tree up to the cutoff costs less than this. True if the true bound rose."""
        with self.lock:
            if min(dual_bound, self.cutoff + 1) <= self.dual_bound:
                return False
            self.dual_bound = min(dual_bound, self.cutoff + 1)
            self.is_infeasible |= self.dual_bound > self.grid.ceiling
            return self.raise_bound(self.grid.true_bound(self.dual_bound), method)

    def raise_bound(self, bound: Fraction, method: str) -> bool:
        """Record a bound on the true costs. True if it is news."""
        if self.bound is not None and bound <= self.bound and not self.is_infeasible:
            return False
        self.bound = bound
        for listener in self.listeners:
            listener(method, False)
        return True

    def prove_no_tree(self, method: str, reason: str | None = None) -> bool:
        """Record that no tree exists, apart from any that is already known."""
        is_news = self.prove(self.cutoff + 1, method)
        self.infeasibility = reason if self.is_infeasible else None
        return is_news

    def note_root_bound(self, value: float) -> None:
        """In grid units."""
        bound = self.grid.true_value(value)
        self.root_bound = bound if self.root_bound is None else max(self.root_bound, bound)

    def assume(self, separator: str) -> None:
        if separator not in self.assumes:
            self.assumes.append(separator)

    def reported(self) -> tuple[float | None, float]:
        """The incumbent's cost and the bound, in the user's costs."""
        bound = math.inf if self.is_infeasible else -math.inf if self.bound is None else self.bound
        return self._reported(self.cost_to_beat()) if self.has_tree else None, self._reported(bound)

    def _reported(self, value: Fraction | float) -> float:
        return self.reformulation.value(as_number(value) if isinstance(value, Fraction) else value)

    def cost_to_beat(self) -> Fraction:
        assert self.cost is not None
        return self.cost

    def allowance(self, edges: Ints | None = None) -> Fraction:
        """How far above the bound this tree, by default the incumbent, may be and count as optimal."""
        tree = self.incumbent if edges is None else edges
        assert tree is not None
        known = self._allowance  # read once, since another thread may replace it
        if known is None or known[0] is not tree:
            known = self._allowance = tree, self.tolerance.of(tree, self.is_floating)
        return known[1]

    def is_settled(self) -> bool:
        """Whether the incumbent is optimal, or there is no tree that beats the user's cutoff."""
        if self.bound is not None and self.to_beat is not None and self.bound >= self.to_beat:
            return True
        if self.is_infeasible or self.cost is None or self.bound is None:
            return self.is_infeasible
        return self.cost <= self.bound or self.cost - self.bound <= self.allowance()
