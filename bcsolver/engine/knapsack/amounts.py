"""The rows with the digits that the grid rounds away, which in a large tree add up to more than the tolerance."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bcsolver.checking.rows import Remainders
from bcsolver.engine.model.problem import Problem
from bcsolver.sparse import flags
from separation.arrays import Floats, Ints

LEEWAY = 1e-3  # of a unit of amount; it covers the errors of floating-point sums in a rounded row


class Unrounded(NamedTuple):
    """What each of the problem's terms, and each of its budgets, is short of the true number."""

    problem: Problem
    of_term: Floats
    of_budget: Floats
    leeway: Floats

    @property
    def amounts(self) -> Floats:
        return self.problem.rows.each_amount() + self.of_term

    def slack(self, tree: Ints) -> Floats:
        """What the tree leaves of each budget, or a little more."""
        problem = self.problem
        own = np.repeat(flags(tree, problem.edge_count), problem.rows.sizes())
        lost = np.bincount(problem.rows.items[own], self.of_term[own], problem.row_count)
        return problem.budget - problem.usage(tree) + (self.of_budget - lost + self.leeway)


def unrounded(problem: Problem, remainders: Remainders | None) -> Unrounded:
    """`problem` must lead back to the instance."""
    terms, of_term, of_budget = problem.rows, np.zeros(len(problem.rows.items)), np.zeros(problem.row_count)
    leeway = np.zeros(problem.row_count)
    if remainders is not None and len(remainders.edges):
        rows, edges, values, budgets = remainders
        stride = int(max(edges.max(), problem.edge_ids.max(initial=0))) + 1
        known, wanted = rows * stride + edges, problem.row_ids[terms.items] * stride + problem.edge_ids[terms.owners()]
        place = np.searchsorted(known, wanted).clip(max=len(known) - 1)
        of_term = np.where(known[place] == wanted, values[place], 0.0)
        is_taken = np.isin(edges, problem.taken)
        left = budgets - np.bincount(rows[is_taken], values[is_taken], len(budgets))
        of_budget[problem.row_ids >= 0] = left[problem.row_ids[problem.row_ids >= 0]]
        leeway[np.isin(problem.row_ids, rows)] = LEEWAY
    return Unrounded(problem, of_term, of_budget, leeway)
