"""Run the pipeline until the bound is as exact as the costs demand.

One cost grid is nearly always enough. If rounding or capping leaves a gap, the tree tells which costs
matter, and a finer grid follows. If those are huge, the trees are split into parts that are rid of them.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from dataclasses import replace
from fractions import Fraction

import numpy as np

from bcsolver.checking.parts import Part, Split
from bcsolver.checking.tolerance import FRACTIONAL_TOLERANCE
from bcsolver.checking.trees import exact, usable_edges
from bcsolver.engine.model.grid import Grid, to_problem
from bcsolver.engine.model.problem import Problem
from bcsolver.engine.pipeline.decisions import Decisions
from bcsolver.engine.pipeline.stages import Pipeline
from bcsolver.engine.proofs.writer import ProofWriter
from bcsolver.engine.runtime.tracker import Tracker
from bcsolver.result import Limit
from separation.arrays import Floats, Ints

MAX_GRIDS, MAX_PARTS = 5, 2000
LIKELY_SPAN = 2  # times that of the best tree's own costs
PRECISION_ADVICE = (
    "the costs span too wide a range for the {} backend to prove the last digits; "
    "round them, or use inf for edges that must never be used"
)


def solve_exactly(tracker: Tracker, proof: ProofWriter | None, start: Ints | None, decisions: Decisions) -> None:
    _solve_on_grids(Pipeline(tracker, proof, start, decisions), tracker, None)
    if not tracker.is_settled() and not tracker.has_hit_limit():
        _solve_in_parts(tracker, proof, decisions)
    if not tracker.is_settled():
        tracker.stop("precision", PRECISION_ADVICE.format(tracker.stats["backend"]))


def _solve_on_grids(pipeline: Pipeline, tracker: Tracker, span: float | None) -> None:
    problem, grid = to_problem(tracker.instance, span)
    tried = []
    for _ in range(MAX_GRIDS):
        pipeline.run(problem, grid)
        tried.append(grid)
        if tracker.is_settled() or tracker.has_hit_limit() or tracker.cost is None:
            return
        problem, grid = to_problem(tracker.instance, span := _useful_span(tracker))
        if grid in tried and grid.is_rounded and tracker.tree is not None:
            # In a large tree the rounding adds up, though no one edge is too dear to rule out.
            likely_span = LIKELY_SPAN * (tracker.instance.costs[tracker.tree].max() - _least_cost(tracker))
            problem, grid = to_problem(tracker.instance, span := min(likely_span, span))
        if grid in tried:
            break
    # Coarse prices make for a long search, so this comes only when no split can help.
    if tracker.instance.limited_resources and _choose_split(tracker) is None:
        problem, grid = to_problem(tracker.instance, span, is_finest=True)
        if grid not in tried:
            pipeline.run(problem, grid)


def _least_cost(tracker: Tracker) -> float:
    return float(tracker.instance.costs[usable_edges(tracker.instance)].min())


def _useful_span(tracker: Tracker) -> float:
    """An edge that costs more than this above the cheapest one is in no better tree, even allowing for rounding."""
    least = _least_cost(tracker)
    span = max(float(tracker.cost_to_beat() - tracker.instance.tree_size * exact(least)), 0.0)
    return span + 4 * math.ulp(span + abs(least))


def _choose_split(tracker: Tracker) -> Split | None:
    """Around the tree's use of its huge costs or, failing that, of another that coarsens the grid."""
    if tracker.tree is None:
        return None
    tree, costs, tolerance = tracker.tree, tracker.instance.costs, tracker.tolerance
    usable, least, reach = usable_edges(tracker.instance), _least_cost(tracker), _reach(tracker, costs[tree])
    # Huge edges that no unused edge comes near are most likely in every good tree, so one split takes them all.
    unused, huge = np.sort(costs[np.setdiff1d(usable, tree)]), tree[tolerance.is_huge(costs[tree])]
    rivals = np.searchsorted(unused, costs[huge] + reach, "right") - np.searchsorted(unused, costs[huge] - reach)
    if len(unrivalled := huge[rivals == 0]):
        return Split(unrivalled.tolist(), len(unrivalled), tolerance.typical)
    in_reach_of_a_better_tree = costs[usable][costs[usable] - least <= _useful_span(tracker)]
    for candidates in (np.append(costs[tree], least), in_reach_of_a_better_tree):
        largest = candidates[np.abs(candidates).argmax()]
        if tolerance.is_huge(largest):
            group = usable[np.abs(costs[usable] - largest) <= reach]
            return Split(group.tolist(), int(np.isin(tree, group).sum()), tolerance.typical)
    return None


def _reach(tracker: Tracker, own_costs: Floats) -> float:
    """How far the costs of one group may differ: a discount leaves that much, and a grid must resolve it."""
    tolerance, allowance = tracker.tolerance, tracker.allowance()
    reach = min(tolerance.largest_ordinary, tolerance.huge_above / 4)
    huge_edges = max(int(np.count_nonzero(tolerance.is_huge(own_costs))), 1)
    return min(reach, float(allowance / FRACTIONAL_TOLERANCE) / huge_edges) if allowance else reach


def _solve_in_parts(whole: Tracker, proof: ProofWriter | None, decisions: Decisions) -> None:
    """Raise the bound to the least of the parts' bounds, if each part can be settled."""
    waiting, bounds = [Part(whole.instance)], []
    for number in range(MAX_PARTS):
        part = waiting.pop()
        tracker = _solve_part(part, whole, proof, decisions) if number else whole
        if tracker.is_settled():
            if tracker.bound is not None and not tracker.is_infeasible:
                bounds.append(part.constant + tracker.bound)
            if proof is not None:
                proof.end_part()
        elif not whole.has_hit_limit() and (split := _choose_split(tracker)) is not None:
            waiting += part.split(split)
            if proof is not None:
                proof.add_split(split)
        else:
            return
        if not waiting:
            if whole.raise_bound(min(bounds)) and proof is not None:
                proof.accept_parts()
            return


def _solve_part(part: Part, whole: Tracker, proof: ProofWriter | None, decisions: Decisions) -> Tracker:
    tracker = _PartTracker(whole, part)
    pipeline = Pipeline(tracker, None if proof is None else proof.begin_part(part.instance), whole.tree, decisions)
    _solve_on_grids(pipeline, tracker, _useful_span(tracker))
    return tracker


class _PartTracker(Tracker):
    """Seeks only trees that beat the whole solve's best, and hands them on. The limits are the whole solve's."""

    def __init__(self, whole: Tracker, part: Part) -> None:
        super().__init__(part.instance, replace(whole.options, on_progress=None, on_tree=None, maximize=False))
        self._whole, self._constant = whole, part.constant
        self.clock, self.tolerance = whole.clock, whole.tolerance
        self.original, self.assumes = whole.original, whole.assumes
        self.stats |= {name: whole.stats[name] for name in ("backend", "seconds", "families")}
        whole.count("parts", 1)

    def cost_to_beat(self) -> Fraction:
        return self._whole.cost_to_beat() - self._constant

    def allowance(self, edges: Ints | None = None) -> Fraction:
        return self._whole.allowance(edges)

    def use_grid(self, problem: Problem, grid: Grid) -> bool:
        is_best_bound = super().use_grid(problem, grid)
        enough = self.cost_to_beat() - self.allowance() / 2
        self.cutoff = min(self.cutoff, bisect_left(range(grid.ceiling + 1), enough, key=grid.true_bound) - 1)
        return is_best_bound

    def offer(self, edges: Ints, source: str) -> bool:
        return super().offer(edges, source) and self._whole.offer(edges, source)

    def is_settled(self) -> bool:
        return self.is_infeasible or (self.bound is not None and self.cost_to_beat() - self.bound <= self.allowance())

    def has_hit_limit(self) -> bool:
        return self._whole.has_hit_limit()

    def stop(self, limit: Limit, reason: str | None = None) -> None:
        self._whole.stop(limit, reason)

    def count(self, name: str, amount: float) -> None:
        self._whole.count(name, amount)
