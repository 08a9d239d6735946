"""What the methods share on one cost grid."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bcsolver.callbacks import Inequality
from bcsolver.engine.model.core import core_of, free_below, nearest_edges
from bcsolver.engine.model.problem import Problem
from bcsolver.engine.model.trees import Guide, MinimumTree, PricedTree, priced_tree
from bcsolver.engine.proofs.derivation import Derivation
from bcsolver.engine.proofs.writer import ProofWriter
from bcsolver.engine.runtime.run import Run
from separation.arrays import Floats, Ints
from separation.conflictgraph import ConflictGraph

if TYPE_CHECKING:
    from bcsolver.engine.scheduling.scheduler import Scheduler


class Dual(NamedTuple):
    """The best prices found. `x` is the LP optimum, or None if the prices may not be optimal.

    Where very many edges tie, `balanced` is a nearly minimal tree that nearly meets the budgets.
    """

    priced: PricedTree
    x: Floats | None = None
    balanced: Guide | None = None


class Context:
    """`problem` is connected, and holds a best tree of those up to the cutoff, if there are any.

    A leading method may replace `dual`, and the problem with it. A heuristic only reads them, anew for each attempt.
    """

    scheduler: Scheduler
    has_spare_thread = False  # one that the leaders have no use for

    def __init__(self, run: Run, priced: PricedTree, proof: ProofWriter | None = None) -> None:
        self.run, self.bounds, self.options, self.stats = run, run.bounds, run.options, run.stats
        self.dual, self.proof = Dual(priced), proof
        self.conflicts: ConflictGraph | None = None
        self.starts: dict[str, Ints] = {}  # for a MIP solver
        self.draft: Ints | None = None  # a good tree of the instance that may still be over a few limits
        self.rule_rows: dict[int, Inequality] = {}  # those of the rules' rows that `problem` has, by number
        self.has_decisions = False  # whether the user has forced or forbidden edges

    @property
    def priced(self) -> PricedTree:
        return self.dual.priced

    @property
    def problem(self) -> Problem:
        return self.dual.priced.problem

    @property
    def guide(self) -> MinimumTree:
        """The tree around which to seek good ones."""
        return self.dual.balanced or self.dual.priced

    def window(self, size: float, blur: float = 0.0) -> tuple[Problem, Floats]:
        """A core of about so many edges around the guide, for a heuristic, and its prices."""
        near = nearest_edges(self.guide, int(size), self.random, blur)
        core = core_of(self.guide, near & free_below(self.priced, self.bounds.cutoff)).with_safe_budgets()
        return core, core.prices_from(self.problem, self.priced.prices)

    @property
    def derivation(self) -> Derivation | None:
        """Where each reduction and cut must be written down, if there is to be a proof."""
        return None if self.proof is None else self.proof.derivation

    @cached_property
    def random(self) -> np.random.Generator:
        return np.random.default_rng(self.options.seed)

    def new_seed(self) -> int:
        return int(self.random.integers(2**31))

    def add_start(self, method: str, edges: Ints) -> None:
        if self.bounds.offer(edges, method):
            name = "lagrangian" if method == "lagrangian" else "greedy"  # the two starts of the paper
            self.starts[name], self.stats["starts"][name] = edges, "found"

    def prove(self, priced: PricedTree, method: str) -> None:
        """Take the bound of any prices."""
        bounds, problem = self.bounds, priced.problem
        if problem.node_count == 1 and (problem.budget >= 0).all() and problem.paid <= bounds.cutoff:
            self.add_start(method, problem.taken)
        if bounds.prove(priced.bound, method) and self.proof is not None:
            self.proof.accept_prices(priced, bounds.grid, bounds.dual_bound)

    def reduce_to(self, problem: Problem | None, method: str, reason: str | None = None) -> None:
        """Go on with this problem and no prices. None says that the reductions leave no tree up to the cutoff."""
        if problem is None:
            prove_no_tree(self.run, self.proof, method, reason)
        elif problem is not self.problem and not self.run.should_stop():
            self.dual = Dual(priced_tree(problem, np.zeros(problem.row_count)))
            self.prove(self.priced, method)


def prove_no_tree(run: Run, proof: ProofWriter | None, method: str, reason: str | None) -> None:
    """The proof is the derivation so far, unless an earlier grid has given a better bound."""
    if run.bounds.prove_no_tree(method, reason) and proof is not None:
        proof.accept_prices(None, run.bounds.grid, run.bounds.dual_bound)
