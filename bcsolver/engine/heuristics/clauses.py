"""Clause learning, on CaDiCaL from python-sat: a first tree, or the proof that there is none."""

from __future__ import annotations

import itertools
import logging
from functools import cached_property
from typing import Any

import numpy as np

from bcsolver.engine.heuristics.encoding import SMALL_BUDGET, Encoding, clause_rows
from bcsolver.engine.heuristics.greedy import greedy_tree
from bcsolver.engine.model.problem import Problem
from bcsolver.engine.runtime.executors import in_thread
from bcsolver.engine.scheduling import Context, Steps
from separation.arrays import Ints

logger = logging.getLogger("bcsolver")
SLICE_WORK = 8_000_000  # each slice restarts the solver, so much shorter ones waste its time
CLAUSE_WORK, CONFLICT_WORK, PROPAGATION_WORK, MODEL_WORK_PER_EDGE, CALL_WORK = 600, 10_000, 40, 200, 100_000
FEWEST_CONFLICTS = 20
LOADING_WORK = 120_000_000  # also a grace for the other methods, whose first trees are cheaper
MAX_EDGES = 50_000  # each model costs a pass over them


class ClauseSearch:
    """Works in slices until `is_over`. It then has a `tree`, or `is_refuted`, or neither if it gave up.

    It gives up once it meets the budgets of `rows` with connected edges, among which it finds no tree that meets the
    other budgets too: those are then the hard ones. It also does if the SAT solver cannot run.
    """

    def __init__(self, problem: Problem, rows: Ints, order: Ints, seed: int) -> None:
        self._problem, self._order, self._seed = problem, order, seed
        self._encoding = Encoding(problem, rows)
        self._waiting = self._encoding.clauses()
        self._conflicts_per_slice, self._solver_work = FEWEST_CONFLICTS, 0
        self.tree: Ints | None = None  # in the instance's edges
        self.is_refuted = self.is_over = False

    @cached_property
    def _solver(self) -> Any:
        from pysat.solvers import Cadical195

        solver = Cadical195()
        # Slices keep the solver from ever switching to its stable mode, which needs a third fewer conflicts here.
        solver.configure({"stabilizeonly": 1, "seed": self._seed % 10**9})
        return solver

    def step(self) -> int:
        """Hand over some clauses or, if none is waiting, search on. Returns the work."""
        batch = list(itertools.islice(self._waiting, SLICE_WORK // CLAUSE_WORK))
        try:
            if batch:
                self._solver.append_formula(batch)
                return CLAUSE_WORK * len(batch)
            is_satisfiable, work = self._solve_slice()
        except Exception as error:  # no wheel, a broken one, or no thread for it
            logger.warning("the SAT solver cannot run, so the search goes on without it: %r", error)
            self.is_over = True
            return 0
        if is_satisfiable:
            self._use_model(self._encoding.chosen_edges(self._solver.get_model()))
            work += MODEL_WORK_PER_EDGE * self._problem.edge_count
        elif is_satisfiable is not None:
            self.is_refuted = self.is_over = True
        return work

    def _solve_slice(self) -> tuple[bool | None, int]:
        """The solver's answer, which is None if it has none yet, and its work."""
        self._solver.conf_budget(self._conflicts_per_slice)
        # On the main thread python-sat takes over Ctrl-C, and answers it by jumping out of the running solver.
        answer = in_thread(self._solver.solve_limited).result()
        counts, before = self._solver.accum_stats(), self._solver_work
        self._solver_work = CONFLICT_WORK * counts["conflicts"] + PROPAGATION_WORK * counts["propagations"]
        work = CALL_WORK + self._solver_work - before
        if answer is None:
            self._conflicts_per_slice = max(self._conflicts_per_slice * SLICE_WORK // work, FEWEST_CONFLICTS)
        return answer, work

    def _use_model(self, chosen: Ints) -> None:
        """Take a tree that prefers the chosen edges, or else rule out their stray components."""
        is_chosen = np.isin(self._order, chosen)
        tree = greedy_tree(self._problem, np.concatenate((self._order[is_chosen], self._order[~is_chosen])))
        self.tree = None if tree is None else self._problem.lift(tree)
        entries = self._encoding.entries(chosen)
        self._waiting, self.is_over = iter(entries), self.tree is not None or not entries


def applies(context: Context) -> bool:
    problem = context.problem
    has_small_budget = bool((problem.spendable <= SMALL_BUDGET).any())
    return context.bounds.incumbent is None and problem.edge_count <= MAX_EDGES and has_small_budget


def steps(context: Context) -> Steps:
    yield LOADING_WORK, None
    problem, bounds = context.problem, context.bounds
    if bounds.incumbent is not None or not len(rows := clause_rows(problem)):
        return
    search = ClauseSearch(problem, rows, context.guide.order, context.options.seed)
    while bounds.incumbent is None and not search.is_over:
        yield search.step(), search.tree
    if search.is_refuted and context.proof is None:  # the checker could not redo it
        bounds.prove_no_tree("clauses")
