"""Run the methods until the bound is as exact as the costs demand.

One cost grid is nearly always enough. If rounding or capping leaves a gap, the tree tells which costs
matter, and a finer grid follows. If those are huge, the trees are split into parts that are rid of them.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from copy import copy
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bcsolver.checking.parts import Part, Split
from bcsolver.checking.tolerance import FRACTIONAL_TOLERANCE
from bcsolver.engine.labels.context import LabelContext, with_free_switches
from bcsolver.engine.model.grid import Grid, to_problem
from bcsolver.engine.model.padded import Padded
from bcsolver.engine.model.problem import OUT, Problem
from bcsolver.engine.model.trees import priced_tree
from bcsolver.engine.pipeline.decisions import Decisions
from bcsolver.engine.pipeline.methods import LABEL_METHODS, METHODS, STEINER_METHODS
from bcsolver.engine.proofs.writer import ProofWriter
from bcsolver.engine.runtime.bounds import Bounds
from bcsolver.engine.runtime.run import Run
from bcsolver.engine.scheduling import Context, Method, Scheduler
from bcsolver.engine.scheduling.context import prove_no_tree
from bcsolver.engine.steiner.context import SteinerContext
from bcsolver.instance.exact import exact
from bcsolver.instance.reformulations import Reformulation
from separation.arrays import Floats, Ints

MAX_GRIDS, MAX_PARTS = 5, 2000
LIKELY_SPAN = 2  # times that of the incumbent's own costs
PRECISION_ADVICE = (
    "the costs span too wide a range for the {} backend to prove the last digits; "
    "round them, or use inf for edges that must never be used"
)


class Inputs(NamedTuple):
    """What a solve brings to each of its grids."""

    proof: ProofWriter | None
    start: Ints | None
    decisions: Decisions


def solve_exactly(run: Run, inputs: Inputs) -> None:
    instance = run.bounds.instance
    for method in [
        *(LABEL_METHODS if instance.switches else ()),
        *(STEINER_METHODS if instance.padding else ()),
        *METHODS,
    ]:
        run.stats.method(method.name)
        run.stats["seconds"].setdefault(method.stage, 0.0)
    _solve_on_grids(run, inputs, None)
    if not run.bounds.is_settled() and not run.stopping.has_hit_limit():
        _solve_in_parts(run, inputs)
    if not run.bounds.is_settled():
        run.stopping.stop("precision", PRECISION_ADVICE.format(run.options.backend))


def _solve_on_grid(run: Run, inputs: Inputs, whole: Problem, grid: Grid) -> None:
    """Run the methods on the problem that the user's decisions and the incumbent leave."""
    bounds, (proof, start, decisions) = run.bounds, inputs
    if proof is not None:
        proof.start_over()
    if bounds.use_grid(whole, grid) and proof is not None:
        proof.accept_prices(None, grid, 0)  # no tree costs less on a grid, which a pruning without prices shows
    start = None if start is None else bounds.instance.completed(start)
    starts = {"warm start": start} if start is not None and bounds.offer(start, "warm start") else {}
    run.stats["starts"] |= dict.fromkeys(starts, "found")
    if (reason := decisions.fault(bounds.instance, whole)) is not None:
        bounds.prove_no_tree("connectivity", reason)
        return
    problem = _without_dear_edges(decisions.apply(whole), bounds.cutoff, proof)
    if (reason := decisions.disconnection(bounds.instance, problem)) is not None:
        prove_no_tree(run, proof, "connectivity", reason)
        return
    problem = problem.without_idle_rows()
    if bounds.instance.switches is not None and _choose_labels(run, problem, proof):
        return
    if (found := _setup(run, problem)) is None:
        prove_no_tree(run, proof, "connectivity", None)
        return
    (context, methods), optional = found, bounds.instance.padding
    context.proof = proof
    context.starts, context.has_decisions = starts, any(map(len, decisions))
    context.prove(context.priced, "minimum tree")
    scheduler = Scheduler(methods, context)
    scheduler.run()
    _finish_without_search(run, scheduler)
    # A minimum tree is the root, unless presolve has left no tree, or a MIP solver has yet to give its own.
    is_root = context.priced.bound > bounds.cutoff or not (bounds.is_closed or bounds.is_floating)
    if is_root and bounds.root_bound is None:
        bounds.note_root_bound(context.priced.value / problem.resolution if optional is None else bounds.dual_bound)


def _finish_without_search(run: Run, scheduler: Scheduler) -> None:
    if "search" in run.options.disable and scheduler.run_heuristics():
        run.stopping.stop("solver", "the search is switched off, and the other methods leave a gap")


def _setup(run: Run, problem: Problem) -> tuple[Context, Sequence[Method]] | None:
    """The methods that choose the edges. None if the problem has no tree."""
    if (optional := run.bounds.instance.padding) is None:
        priced = priced_tree(problem, np.zeros(problem.row_count))
        return (Context(run, priced), METHODS) if len(priced.tree) == problem.node_count - 1 else None
    padded = Padded.of(problem, optional, run.options.sees_edges)
    return None if padded is None else (SteinerContext(run, padded, METHODS), STEINER_METHODS)


def _choose_labels(run: Run, problem: Problem, proof: ProofWriter | None) -> bool:
    """True if that has ended the work on this grid. Otherwise the switches are left to the search over edges."""
    bounds = run.bounds
    if (left := with_free_switches(problem, bounds.instance, run.options.sees_edges)) is None:
        return False
    context = LabelContext(run, left, _setup)
    context.proof = proof
    if context.cap < 0:
        return False
    if proof is None:
        bounds.prove(context.priced.bound, "minimum tree")
    scheduler = Scheduler(LABEL_METHODS, context)
    scheduler.run()
    if context.may_search:
        _finish_without_search(run, scheduler)
    return proof is None and run.should_stop()


def _without_dear_edges(problem: Problem, cutoff: int, proof: ProofWriter | None) -> Problem:
    """Edges that alone exceed the cutoff would only widen the range that a MIP solver must resolve."""
    is_dear = problem.paid + problem.cost > cutoff
    if not is_dear.any():
        return problem
    states = problem.all_free()
    states[is_dear] = OUT
    if proof is not None:
        proof.derivation.fix_by_cost(problem, states)
    return problem.restrict(states)


def _solve_on_grids(run: Run, inputs: Inputs, span: float | None) -> None:
    bounds, tried = run.bounds, []
    problem, grid = to_problem(bounds.instance, span)
    for _ in range(MAX_GRIDS):
        _solve_on_grid(run, inputs, problem, grid)
        tried.append(grid)
        if bounds.is_settled() or run.stopping.has_hit_limit() or bounds.incumbent is None:
            return
        problem, grid = to_problem(bounds.instance, span := _useful_span(bounds))
        if grid in tried and grid.is_rounded:
            # In a large tree the rounding adds up, though no one edge is too dear to rule out.
            likely_span = LIKELY_SPAN * (bounds.instance.costs[bounds.incumbent].max() - _least_cost(bounds))
            problem, grid = to_problem(bounds.instance, span := min(likely_span, span))
        if grid in tried:
            break
    # Coarse prices make for a long search, so this comes only when no split can help.
    if bounds.instance.limited_resources and _choose_split(bounds) is None:
        problem, grid = to_problem(bounds.instance, span, is_finest=True)
        if grid not in tried:
            _solve_on_grid(run, inputs, problem, grid)


def _least_cost(bounds: Bounds) -> float:
    return float(bounds.instance.costs[bounds.instance.usable_edges()].min())


def _useful_span(bounds: Bounds) -> float:
    """An edge that costs more than this above the cheapest one is in no better tree, even allowing for rounding."""
    least = _least_cost(bounds)
    span = max(float(bounds.cost_to_beat() - bounds.instance.tree_size * exact(least)), 0.0)
    return span + 4 * math.ulp(span + abs(least))


def _choose_split(bounds: Bounds) -> Split | None:
    """Around the tree's use of its huge costs or, failing that, of another that coarsens the grid."""
    if bounds.incumbent is None:
        return None
    tree, costs, tolerance = bounds.incumbent, bounds.instance.costs, bounds.tolerance
    usable, least, reach = bounds.instance.usable_edges(), _least_cost(bounds), _reach(bounds, costs[tree])
    # Huge edges that no unused edge comes near are most likely in every good tree, so one split takes them all.
    unused, huge = np.sort(costs[np.setdiff1d(usable, tree)]), tree[tolerance.is_huge(costs[tree])]
    rivals = np.searchsorted(unused, costs[huge] + reach, "right") - np.searchsorted(unused, costs[huge] - reach)
    if len(unrivalled := huge[rivals == 0]):
        return Split(unrivalled.tolist(), len(unrivalled), tolerance.typical)
    in_reach_of_a_better_tree = costs[usable][costs[usable] - least <= _useful_span(bounds)]
    for candidates in (np.append(costs[tree], least), in_reach_of_a_better_tree):
        largest = candidates[np.abs(candidates).argmax()]
        if tolerance.is_huge(largest):
            group = usable[np.abs(costs[usable] - largest) <= reach]
            return Split(group.tolist(), int(np.isin(tree, group).sum()), tolerance.typical)
    return None


def _reach(bounds: Bounds, own_costs: Floats) -> float:
    """How far the costs of one group may differ: a discount leaves that much, and a grid must resolve it."""
    tolerance, allowance = bounds.tolerance, bounds.allowance()
    reach = min(tolerance.largest_ordinary, tolerance.huge_above / 4)
    huge_edges = max(int(np.count_nonzero(tolerance.is_huge(own_costs))), 1)
    return min(reach, float(allowance / FRACTIONAL_TOLERANCE) / huge_edges) if allowance else reach


def _solve_in_parts(run: Run, inputs: Inputs) -> None:
    """Raise the bound to the least of the parts' bounds, if each part can be settled."""
    whole, proof = run.bounds, inputs.proof
    waiting, part_bounds = [Part(whole.instance)], []
    for number in range(MAX_PARTS):
        part = waiting.pop()
        own = _solve_part(part, run, inputs) if number else whole
        if own.is_settled():
            if own.bound is not None and not own.is_infeasible:
                part_bounds.append(part.constant + own.bound)
            if proof is not None:
                proof.end_part()
        elif not run.stopping.has_hit_limit() and (split := _choose_split(own)) is not None:
            waiting += part.split(split)
            if proof is not None:
                proof.add_split(split)
        else:
            return
        if not waiting:
            if whole.raise_bound(min(part_bounds), "parts") and proof is not None:
                proof.accept_parts()
            return


def _solve_part(part: Part, whole: Run, inputs: Inputs) -> Bounds:
    """Only its bounds are its own. The limits, the statistics and the log are the whole solve's."""
    run, proof = copy(whole), None if inputs.proof is None else inputs.proof.begin_part(part.instance)
    run.bounds = _PartBounds(whole.bounds, part)
    run.stats.count("parts", 1)
    starts = dict(run.stats["starts"])
    _solve_on_grids(run, Inputs(proof, whole.bounds.incumbent, inputs.decisions), _useful_span(run.bounds))
    run.stats["starts"] = starts
    return run.bounds


class _PartBounds(Bounds):
    """Seeks only trees that beat the whole solve's incumbent, and hands them on."""

    def __init__(self, whole: Bounds, part: Part) -> None:
        super().__init__(Reformulation(whole.reformulation.original, part.instance), whole.is_floating, whole)
        self._whole, self._constant, self.rules = whole, part.constant, whole.rules

    def cost_to_beat(self) -> Fraction:
        return self._whole.cost_to_beat() - self._constant

    def allowance(self, edges: Ints | None = None) -> Fraction:
        return self._whole.allowance(edges)

    def use_grid(self, problem: Problem, grid: Grid) -> bool:
        is_best_bound = super().use_grid(problem, grid)
        enough = self.cost_to_beat() - self.allowance() / 2
        self.cutoff = min(self.cutoff, grid.last_level_below(enough))
        return is_best_bound

    def keep(self, edges: Ints, cost: Fraction, method: str) -> None:
        super().keep(edges, cost, method)
        self._whole.offer(edges, method)

    def is_settled(self) -> bool:
        return self.is_infeasible or (self.bound is not None and self.cost_to_beat() - self.bound <= self.allowance())
