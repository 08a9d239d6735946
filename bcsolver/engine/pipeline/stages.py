"""The stages of a solve on one cost grid, in the order of the diagram in docs/how-it-works.md."""

from __future__ import annotations

from contextlib import suppress
from typing import NoReturn

import numpy as np

from bcsolver.engine.backends.choice import backend_for, create_backend
from bcsolver.engine.backends.protocol import Context
from bcsolver.engine.backends.rounds import search_in_rounds
from bcsolver.engine.heuristics.greedy import greedy_tree, insistent_tree
from bcsolver.engine.heuristics.portfolio import Portfolio
from bcsolver.engine.local.decomposition import Decomposition, has_local_gaps
from bcsolver.engine.local.lns import lns_turns
from bcsolver.engine.model.grid import Grid
from bcsolver.engine.model.problem import OUT, Problem
from bcsolver.engine.model.trees import PricedTree, frugal_tree, priced_tree
from bcsolver.engine.pipeline.decisions import Decisions
from bcsolver.engine.presolve import merge_conflicts, reduce_problem, without_hopeless_edges
from bcsolver.engine.proofs.derivation import Derivation
from bcsolver.engine.proofs.writer import ProofWriter
from bcsolver.engine.relaxation.dual import Dual, solve_dual
from bcsolver.engine.relaxation.rootcuts import add_root_cuts
from bcsolver.engine.runtime.tracker import Tracker
from separation.arrays import Ints
from separation.conflictgraph import ConflictGraph

MANY_PRICES, EARLY_WORK, EARLY_WORK_PER_NODE = 100, 40_000_000, 10_000  # of the heuristics, before the root cuts
# Past this work of the dual's simplex, the heuristics get a share that grows with the prices, to 1 at so many.
LONG_SIMPLEX_WORK, EVEN_SHARE_PRICES = 200_000_000, 8000
CLOSING_SHARE = 0.5  # of the work on local gaps, for the heuristics
LARGE_EDGES = 100_000  # with more, each pass over them counts, and a tree should not wait for the prices
PRESOLVE_SHARE = 0.4  # of a time limit, so that there is time left for a bound and a tree


class _Over(Exception):
    """Nothing is left for the later stages: the tracker has its answer, or has hit a limit."""


class Pipeline:
    """Each run is one pass over the instance on one cost grid. All that it finds goes to the tracker."""

    def __init__(self, tracker: Tracker, proof: ProofWriter | None, start: Ints | None, decisions: Decisions) -> None:
        self._tracker, self._options, self._proof = tracker, tracker.options, proof
        self._warm_start, self._decisions = start, decisions
        self._starts: dict[str, Ints] = {}
        self._portfolio: Portfolio | None = None
        self._simplex_work = 0

    @property
    def _derivation(self) -> Derivation | None:
        return None if self._proof is None else self._proof.derivation

    def run(self, whole: Problem, grid: Grid) -> None:
        self._portfolio, self._simplex_work = None, 0
        with suppress(_Over):
            problem = self._start_on_grid(whole, grid)
            self._try_limits_alone(problem)
            plain = self._run_greedy(problem)
            plain, conflicts = self._presolve(plain)
            dual = self._find_prices(plain)
            self._start_heuristics(dual)
            dual = self._add_root_cuts(dual, conflicts)
            self._close_local_gaps(dual)
            self._search(dual.priced)

    def _start_on_grid(self, whole: Problem, grid: Grid) -> Problem:
        """The connected problem that the user's decisions and the best tree leave."""
        tracker, decisions, proof = self._tracker, self._decisions, self._proof
        if proof is not None:
            proof.start_over()
        if tracker.use_grid(whole, grid) and proof is not None:
            proof.accept_grid(grid)
        self._add_start("warm start", self._warm_start)
        if (reason := decisions.fault(tracker.instance, whole)) is not None:
            tracker.prove_no_tree(reason)
            raise _Over
        problem = self._without_dear_edges(decisions.apply(whole))
        if (reason := decisions.disconnection(tracker.instance, problem)) is not None:
            self._end_without_tree(reason)
        return problem.without_idle_rows()

    def _try_limits_alone(self, problem: Problem) -> None:
        """If the tree that uses least of a quota's row or a resource is over, all are. If not, it may be a start.

        Prices could show that too, but a miss by one small unit needs higher ones than 64 bits leave room for.
        """
        tracker = self._tracker
        is_due = (problem.row_ids >= len(tracker.instance.rows.budget)) | (problem.budget < 0)
        for row in np.flatnonzero(is_due).tolist():
            if tracker.has_hit_limit():
                return
            frugal, row_id = frugal_tree(problem, row), int(problem.row_ids[row])
            if frugal.weight[frugal.tree].sum() > problem.budget[row]:
                left = " that the forced and forbidden edges leave" if any(map(len, self._decisions)) else ""
                if self._derivation is not None:
                    self._derivation.fix_by_row(problem, row, None)
                self._end_without_tree(f"every spanning tree{left} breaks {tracker.instance.describe_row(row_id)}")
            if self._options.starts and tracker.tree is None and problem.is_solution(frugal.tree):
                self._add_start("greedy", problem.lift(frugal.tree))

    def _run_greedy(self, problem: Problem) -> PricedTree:
        plain = priced_tree(problem, np.zeros(problem.row_count))
        greedy = insistent_tree if self._tracker.tree is None and problem.edge_count > LARGE_EDGES else greedy_tree
        if self._options.starts and (tree := greedy(problem, plain.order)) is not None:
            self._add_start("greedy", problem.lift(tree))
        self._prove(plain)
        if self._tracker.should_stop():
            self._tracker.note_root_bound(plain.bound)
            raise _Over
        return plain

    def _presolve(self, plain: PricedTree) -> tuple[PricedTree, ConflictGraph | None]:
        if not self._options.presolve:
            return plain, None
        tracker, derivation = self._tracker, self._derivation
        kept_for_later = (1 - PRESOLVE_SHARE) * tracker.seconds_left()

        def should_stop() -> bool:
            return tracker.should_stop() or tracker.seconds_left() < kept_for_later

        with tracker.timing("presolve"):
            fixed = tracker.stats.setdefault("presolve", {})
            hopeful = without_hopeless_edges(plain, tracker.cutoff, fixed, derivation)
            reduced = reduce_problem(hopeful, should_stop, fixed, derivation)
            if reduced is None:
                self._end_without_tree(None)
            if tracker.should_stop():
                raise _Over
            problem, conflicts = merge_conflicts(reduced, derivation)
        return plain if problem is plain.problem else self._plain_tree(problem), conflicts

    @property
    def _needs_prices(self) -> bool:
        options = self._options
        is_bare_mip = options.backend not in ("native", "auto") and not (options.core or options.starts)
        return not is_bare_mip or (options.cuts is not None and options.cuts.seeded)

    def _find_prices(self, plain: PricedTree) -> Dual:
        if not self._needs_prices:
            return Dual(plain, None)
        with self._tracker.timing("dual"):
            dual = self._solve_dual(plain)
        self._note_root(dual.priced)
        return dual

    def _start_heuristics(self, dual: Dual) -> None:
        """Around these prices from now on."""
        if not self._options.starts:
            return
        with self._tracker.timing("heuristics"):
            if self._portfolio is None:
                self._portfolio = Portfolio(dual.priced, dual.guide, self._tracker, lns_turns)
            else:
                self._portfolio.follow(dual.priced, dual.guide)

    def _share_simplex_time(self, so_far: Dual, work: int) -> None:
        """With thousands of prices that hang together the dual takes long, and good trees should not wait for it."""
        self._simplex_work += work
        if self._simplex_work > LONG_SIMPLEX_WORK and self._portfolio is None:
            self._start_heuristics(so_far)
        if self._simplex_work > LONG_SIMPLEX_WORK and self._portfolio is not None:
            self._portfolio.run(self._simplex_work * so_far.priced.price_count / EVEN_SHARE_PRICES)
        if self._portfolio is not None:
            self._portfolio.seek_first_tree(work)

    def _add_root_cuts(self, dual: Dual, conflicts: ConflictGraph | None) -> Dual:
        if not self._options.presolve:
            return dual

        def solve(start: PricedTree) -> Dual:
            if self._portfolio is not None and start.price_count > MANY_PRICES:  # the rounds will take a while
                self._portfolio.run(EARLY_WORK + EARLY_WORK_PER_NODE * start.problem.node_count)
            return self._solve_dual(start)

        with self._tracker.timing("root cuts"):
            stronger = add_root_cuts(dual, conflicts, solve, self._tracker.should_stop, self._derivation)
        if stronger is not dual:
            self._note_root(stronger.priced)
            self._start_heuristics(stronger)
        return stronger

    def _close_local_gaps(self, dual: Dual) -> None:
        tracker, options, portfolio = self._tracker, self._options, self._portfolio
        if not options.core or self._proof is not None or options.backend not in ("native", "auto"):
            return
        if dual.x is None or dual.balanced is not None or not has_local_gaps(dual.priced, dual.x):
            return
        due = 0.0 if portfolio is None else portfolio.work
        with tracker.timing("search"):
            for work in Decomposition(dual.priced, tracker).turns():
                due += CLOSING_SHARE * work
                if portfolio is not None:
                    portfolio.run(due)
                if tracker.should_stop():
                    raise _Over

    def _search(self, priced: PricedTree) -> None:
        tracker = self._tracker
        if tracker.should_stop():
            return
        context = Context(priced, tracker, self._portfolio, self._proof, self._starts)
        tracker.stats["backend"] = backend_for(self._options.backend, priced.price_count, priced.problem.node_count)
        with tracker.timing("search"):
            search_in_rounds(create_backend(tracker.stats["backend"], context), context)

    def _without_dear_edges(self, problem: Problem) -> Problem:
        """Edges that alone exceed the cutoff would only widen the range that a MIP solver must resolve."""
        is_dear = problem.paid + problem.cost > self._tracker.cutoff
        if not is_dear.any():
            return problem
        states = problem.all_free()
        states[is_dear] = OUT
        if self._derivation is not None:
            self._derivation.fix_by_cost(problem, states)
        return problem.restrict(states)

    def _end_without_tree(self, reason: str | None) -> NoReturn:
        """The reductions so far leave no tree up to the cutoff. An earlier grid may have given a better bound."""
        tracker, bound = self._tracker, self._tracker.bound
        tracker.prove_no_tree(reason)
        if self._proof is not None and (tracker.is_infeasible or tracker.bound != bound):
            self._proof.accept_prices(None, tracker.grid, tracker.floor)
        raise _Over

    def _plain_tree(self, problem: Problem) -> PricedTree:
        plain = priced_tree(problem, np.zeros(problem.row_count))
        if self._tracker.tree is not None and problem.edge_count > LARGE_EDGES:
            self._prove(plain)  # the greedy would find much the same tree again
        else:
            self._observe(plain)
        return plain

    def _solve_dual(self, start: PricedTree) -> Dual:
        tracker = self._tracker
        return solve_dual(start, tracker.cutoff, self._observe, tracker.should_stop, meanwhile=self._share_simplex_time)

    def _note_root(self, priced: PricedTree) -> None:
        """Record the bound before any branching, and end the run if that is all there is to do."""
        self._tracker.note_root_bound(priced.value / priced.problem.resolution)
        self._tracker.stats["prices"] = priced.price_count
        if self._tracker.should_stop():
            raise _Over

    def _observe(self, priced: PricedTree) -> None:
        """Take the bound of any prices, and the trees that come with them nearly free."""
        tracker, problem = self._tracker, priced.problem
        if self._options.starts and not (tracker.tree is not None and tracker.has_hit_limit()):
            tree = greedy_tree(problem, priced.order)
            if tree is not None and problem.cost_of(tree) <= tracker.cutoff:
                self._add_start("lagrangian" if priced.prices.any() else "greedy", problem.lift(tree))
        self._prove(priced)

    def _prove(self, priced: PricedTree) -> None:
        tracker, problem = self._tracker, priced.problem
        if problem.node_count == 1 and (problem.budget >= 0).all() and problem.paid <= tracker.cutoff:
            self._add_start("greedy", problem.taken)
        if tracker.prove(priced.bound) and self._proof is not None:
            self._proof.accept_prices(priced, tracker.grid, tracker.floor)

    def _add_start(self, name: str, edges: Ints | None) -> None:
        if edges is not None and self._tracker.offer(edges, name):
            self._starts[name] = edges
            self._tracker.stats["starts"][name] = "found"
