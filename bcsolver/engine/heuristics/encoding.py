"""A problem's trees as clauses, which every tree within the budgets can satisfy.

Variable e + 1 says that edge e is chosen. Each edge also has a variable for either direction, and a tree's arcs point
away from a root. The clauses admit more than the trees: spare edges, cycles that the root does not reach, and any
excess over a budget that is left out. So "unsatisfiable" holds for the problem, while a model needs a check.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from bcsolver.engine.model.problem import Problem
from bcsolver.sparse import Csr
from separation.arrays import Ints
from separation.components import components

Clause = list[int]

MAX_CLAUSES = 500_000  # for the budgets: about 100 MB in the solver
SMALL_BUDGET = 8  # clause learning is poor at counting further
PAIRWISE_EDGES = 40  # up to here, a budget of 1 is a clause for each pair


def clause_rows(problem: Problem) -> Ints:
    """The rows that count edges up to a small budget. If they need too many clauses, the shortest of them."""
    sizes, budget = problem.members.sizes(), problem.budget
    rows = np.flatnonzero((problem.scales == 1) & (budget <= SMALL_BUDGET) & (budget < sizes))
    is_pairwise = (budget == 1) & (sizes <= PAIRWISE_EDGES)
    counts = np.where(is_pairwise, sizes * (sizes - 1) // 2, sizes * (2 * np.maximum(budget, 0) + 1))
    rows = rows[np.argsort(counts[rows], kind="stable")]
    return rows[np.cumsum(counts[rows]) <= MAX_CLAUSES]


def at_most(literals: list[int], budget: int, fresh: Iterator[int]) -> Iterator[Clause]:
    """Clauses that allow no more than `budget` of the literals. `fresh` gives unused variables."""
    if budget <= 0 or (budget == 1 and len(literals) <= PAIRWISE_EDGES):
        yield from map(list, itertools.combinations([-literal for literal in literals], max(budget, 0) + 1))
        return
    # A sequential counter: reached[i] is true if more than i of the literals so far are.
    reached: list[int] = []
    for literal in literals:
        before, reached = reached, list(itertools.islice(fresh, min(len(reached) + 1, budget)))
        yield [-literal, reached[0]]
        for count, earlier in enumerate(before):
            yield [-earlier, reached[count]]
            yield [-literal, -earlier, *reached[count + 1 : count + 2]]


class Encoding:
    """The clauses of a connected problem, with the budgets of these rows."""

    def __init__(self, problem: Problem, rows: Ints) -> None:
        self._problem, self._rows = problem, rows
        self._tails, self._heads = np.concatenate((problem.u, problem.v)), np.concatenate((problem.v, problem.u))
        self._arcs = problem.edge_count + 1 + np.arange(2 * problem.edge_count)
        # The root needs no arc, so it is the node whose clause would say least.
        self._root = int(np.bincount(self._heads, minlength=1).argmax())

    def clauses(self) -> Iterator[Clause]:
        problem = self._problem
        for edge, (forward, backward) in enumerate(self._arcs.reshape(2, -1).T.tolist(), start=1):
            yield from ([-forward, edge], [-backward, edge], [-forward, -backward])
        yield from ([-arc] for arc in self._arcs[self._heads == self._root].tolist())
        yield from self.entries(np.zeros(0, np.int64))
        fresh = itertools.count(3 * problem.edge_count + 1)
        for row in self._rows:
            yield from at_most((problem.members.at(row) + 1).tolist(), int(problem.budget[row]), fresh)

    def entries(self, edges: Ints) -> list[Clause]:
        """For each component of these edges but the root's, the clause that an arc enters it."""
        problem = self._problem
        count, component = components(problem.node_count, problem.u[edges], problem.v[edges])
        crosses = component[self._tails] != component[self._heads]
        entering = Csr.from_pairs(count, component[self._heads[crosses]], self._arcs[crosses])
        return [entering.at(stray).tolist() for stray in range(count) if stray != component[self._root]]

    def chosen_edges(self, model: list[int]) -> Ints:
        return np.flatnonzero(np.array(model[: self._problem.edge_count]) > 0)
