"""The stages of a solve, in order: presolve, greedy, dual, Lagrangian trees, and the search on the core."""

from __future__ import annotations

import numpy as np

from bcsolver.backends.protocol import Context, create_backend
from bcsolver.backends.rounds import search_in_rounds
from bcsolver.certificate.writer import ProofWriter
from bcsolver.errors import brief
from bcsolver.heuristics.greedy import greedy_tree
from bcsolver.heuristics.portfolio import Portfolio
from bcsolver.model.problem import IN, OUT, Problem
from bcsolver.model.trees import PricedTree, kruskal, priced_tree
from bcsolver.presolve import merge_conflicts, reduce_problem
from bcsolver.relaxation.dual import solve_dual
from bcsolver.tracker import Tracker
from separation.components import components
from separation.jit import Ints


class Pipeline:
    """One pass over the instance on one cost grid. All that it finds goes to the tracker."""

    def __init__(self, tracker: Tracker, proof: ProofWriter | None) -> None:
        self._tracker, self._options, self._proof = tracker, tracker.options, proof
        self._starts: dict[str, Ints] = {}

    def run(self, whole: Problem, forced: Ints, forbidden: Ints) -> None:
        tracker, options = self._tracker, self._options
        problem = self._apply_decisions(whole, forced, forbidden)
        if problem is None or not self._is_connected(problem, len(forbidden) > 0):
            return
        if tracker.tree is not None:
            self._starts["warm start"] = tracker.tree
        problem = problem.without_idle_labels()
        priced = priced_tree(problem, np.zeros(problem.label_count))
        self._observe(priced)
        if options.starts:
            self._add_start("greedy", problem, greedy_tree(problem))
        if tracker.should_stop():
            tracker.note_root_bound(priced.bound)
            return
        if options.presolve and self._proof is None:  # the checker would have to redo it
            with tracker.timing("presolve"):
                reduced = reduce_problem(problem, tracker.should_stop, tracker.stats.setdefault("presolve", {}))
                if reduced is None:
                    tracker.prove_no_tree("every spanning tree breaks at least one limit")
                if reduced is None or tracker.should_stop():
                    return
                problem = merge_conflicts(reduced)
        if problem is not priced.problem:
            priced = priced_tree(problem, np.zeros(problem.label_count))
            self._observe(priced)
        if options.core or options.starts or options.backend == "native" or (options.cuts and options.cuts.seeded):
            with tracker.timing("dual"):
                priced = solve_dual(priced, tracker.cutoff, self._observe, tracker.should_stop).priced
            tracker.note_root_bound(priced.value / problem.resolution)
        if not tracker.should_stop():
            self._search(priced)

    def _apply_decisions(self, problem: Problem, forced: Ints, forbidden: Ints) -> Problem | None:
        if not len(forced) and not len(forbidden):
            return problem
        states, taken = problem.all_free(), problem.positions(forced)
        states[problem.positions(forbidden)], states[taken] = OUT, IN
        if len(kruskal(problem, taken)) < len(forced):
            self._tracker.prove_no_tree("the forced edges hold a cycle, a loop or an edge of infinite cost")
            return None
        rest = problem.restrict(states)
        for row in np.flatnonzero(rest.budget < 0):
            self._tracker.prove_no_tree(f"the forced edges break {self._tracker.instance.describe_row(row)}")
            return None
        return rest

    def _is_connected(self, problem: Problem, some_forbidden: bool) -> bool:
        tracker, instance = self._tracker, self._tracker.instance
        edges = np.concatenate((problem.taken, problem.edge_ids))
        count, name = components(instance.node_count, instance.u[edges], instance.v[edges])
        if count == 1:
            return True
        sizes = np.bincount(name)
        smallest, other = np.argsort(sizes, kind="stable")[[0, -1]]
        first, second = (brief(instance.nodes[np.argmax(name == part)]) for part in (smallest, other))
        without = " without its forbidden edges" if some_forbidden else ""
        without = without or " without its edges of infinite cost" * bool(np.isinf(instance.costs).any())
        tracker.prove_no_tree(
            f"the graph is disconnected{without}: it has {count} components, and no path joins {first} to {second}"
        )
        if self._proof is not None:
            self._proof.accept_prices(None, tracker.grid, tracker.floor)
        return False

    def _observe(self, priced: PricedTree) -> None:
        """Take the bound of any prices, and the trees that come with them nearly free."""
        tracker, problem = self._tracker, priced.problem
        if self._options.starts or problem.node_count == 1:
            tree = greedy_tree(problem, priced.order)
            if tree is not None and problem.cost_of(tree) <= tracker.cutoff:
                self._add_start("lagrangian" if priced.prices.any() else "greedy", problem, tree)
        if tracker.prove(priced.bound) and self._proof is not None:
            self._proof.accept_prices(priced, tracker.grid, tracker.floor)

    def _add_start(self, name: str, problem: Problem, tree: Ints | None) -> None:
        if tree is not None and self._tracker.offer(problem.lift(tree), name):
            self._starts[name] = problem.lift(tree)
            self._tracker.stats["starts"][name] = "found"

    def _search(self, priced: PricedTree) -> None:
        tracker = self._tracker
        portfolio = Portfolio(priced, tracker) if self._options.starts else None
        context = Context(priced, tracker, portfolio, self._proof, self._starts)
        with tracker.timing("search"):
            search_in_rounds(create_backend(self._options.backend, context), context)
