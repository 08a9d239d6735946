"""A worker that stops at each node for the user's callbacks, and takes in the rows of their rules."""

from __future__ import annotations

import numpy as np

from bcsolver.callbacks import Inequality
from bcsolver.engine.backends.native.branching import NO_TIE
from bcsolver.engine.backends.native.explorer import Explorer, ProofSink
from bcsolver.engine.backends.native.search import ASKS
from bcsolver.engine.model.problem import Problem
from bcsolver.engine.model.rulerows import rule_numbers, with_rule_rows
from bcsolver.engine.runtime.clock import RESUME_WORK, SETUP_WORK
from bcsolver.engine.runtime.run import Run
from bcsolver.engine.simplex.optimize import primal_point
from bcsolver.engine.simplex.tolerances import FRACTIONAL
from separation.arrays import Floats, Ints, plain

ROWS_PER_NODE = 4  # of the graph: room for rows without a price
MOST_ROUNDS = 10  # of new rows at one search node


class ConsultingExplorer(Explorer):
    """`rule_rows` are those in its problem, and the one that was last of use comes last."""

    def __init__(
        self, problem: Problem, seed: int, proof: ProofSink | None, run: Run, rule_rows: dict[int, Inequality]
    ) -> None:
        self._run, self._edge_count, self.rule_rows = run, run.bounds.instance.edge_count, dict(rule_rows)
        self._rounds, self._rounds_at = 0, -1
        super().__init__(with_rule_rows(problem, rule_rows, self._edge_count) if rule_rows else problem, seed, proof)
        self.search.progress.may_ask = run.advice.is_wanted or (run.rules is not None and run.rules.sees_fractional)
        if run.advice.priorities is not None:
            self.search = self.search._replace(priorities=run.advice.priorities[problem.edge_ids])

    def colleague(self, seed: int) -> Explorer:
        return self._sharing_history(
            ConsultingExplorer(self.problem, seed, self.proof, self._run, dict(self.rule_rows))
        )

    def _handle(self, event: int) -> Ints | None:
        self._add_work(RESUME_WORK)
        if event == ASKS:
            self._consult(self.problem.lift_values(primal_point(self.simplex), self._edge_count))
        elif (tree := super()._handle(event)) is not None:
            if (verdict := self._run.bounds.submit(tree, "search", self.depth)) is None:
                self.reject_if_over(self._run.bounds.instance, tree)
            else:
                self._take_rows(verdict.rows)
        return None

    def _consult(self, x: Floats) -> None:
        run, progress = self._run, self.search.progress
        if not (np.minimum(x, 1 - x) > FRACTIONAL).any():
            return
        if run.rules is not None and self._take_rows(run.rules.separate(x, self.depth)):
            return
        run.consult_heuristic(x, self.depth)
        if (edge := run.advice.branching_edge(x, self.depth)) is not None and FRACTIONAL < x[edge] < 1 - FRACTIONAL:
            node = self.simplex.node
            tied = plain(node.edges)["id"][plain(node.ties)["edge"][: node.size.ties]]
            progress.chosen_tie = next(iter(np.flatnonzero(self.problem.edge_ids[tied] == edge)), NO_TIE)

    def _take_rows(self, rows: dict[int, Inequality]) -> bool:
        """Go on with these rows too. False if they are no news, or the node has had its rounds and must branch."""
        self._rounds = self._rounds + 1 if self.nodes <= self._rounds_at else 0
        if not rows.keys() - self.rule_rows.keys() or self._rounds >= MOST_ROUNDS:
            return False
        numbers = rule_numbers(self.problem)
        priced = numbers[plain(self.simplex.node.rows)["price"][: len(numbers)] > 0].tolist()
        useful = {number: self.rule_rows[number] for number in priced} | rows
        others = [item for item in self.rule_rows.items() if item[0] not in useful]
        room = ROWS_PER_NODE * self.problem.node_count
        self.rule_rows = dict(others[-room:]) | useful
        self.go_on_with(with_rule_rows(self.problem, self.rule_rows, self._edge_count))
        self._add_work(SETUP_WORK)
        self._rounds_at = self.nodes + 1
        return True
