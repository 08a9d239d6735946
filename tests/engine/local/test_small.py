from dataclasses import replace

import numpy as np
import pytest

from bcsolver.engine.local.small import SmallSearch
from bcsolver.engine.simplex import state
from tests.enumeration import label_matrix, small_problem, soft_charges, tree_rows

both_inverses = pytest.mark.parametrize("dense_rows", [0, 800], ids=["sparse", "dense"])


def searched(problem, start, prices):
    search = SmallSearch(problem, np.flatnonzero(start), prices, 0)
    for count, _ in enumerate(search.slices()):
        assert count < 1000
    return search


@both_inverses
@pytest.mark.parametrize(("costs", "scale"), [(1, 1), (30, 1), (30, 10**12)])
def test_the_search_finds_the_least_charge_under_soft_budgets(costs, scale, dense_rows, monkeypatch):
    monkeypatch.setattr(state, "DENSE_ROWS", dense_rows)
    branched = over_budget = 0
    for seed in range(30):
        problem, draw = small_problem(seed, 7, 8, 16, 8, costs)
        penalty = draw.integers(0, 40, problem.row_count) * scale
        budget = problem.budget - (draw.random(problem.row_count) < 0.1)
        problem = replace(problem, cost=problem.cost * scale, budget=budget, penalty=penalty).refined()
        rows = tree_rows(problem)
        charges = soft_charges(problem, rows)
        runner_up = np.where(charges > charges.min(), charges, charges.max() + 1).argmin()
        start = rows[runner_up if seed % 2 else charges.argmax()]
        search = searched(problem, start, draw.uniform(0, 50, problem.row_count) * scale)
        assert charges[rows[:, search.tree].all(axis=1)].tolist() == [charges.min()], seed
        branched += search.nodes > 1
        over_budget += (problem.usage(search.tree) > budget).any()
    assert min(branched, over_budget) >= 2


@both_inverses
def test_the_search_finds_the_cheapest_tree_within_hard_budgets(dense_rows, monkeypatch):
    monkeypatch.setattr(state, "DENSE_ROWS", dense_rows)
    branched = 0
    for seed in range(30):
        problem, draw = small_problem(seed, 7, 8, 16, 8)
        rows, uses = tree_rows(problem), label_matrix(problem)
        start = rows[(rows @ problem.cost).argmax()]
        problem = replace(problem, budget=np.maximum(start @ uses, draw.choice(rows) @ uses))
        search = searched(problem, start, np.zeros(problem.row_count))
        within = rows[(rows @ uses <= problem.budget).all(axis=1)]
        assert (within[within[:, search.tree].all(axis=1)] @ problem.cost).tolist() == [(within @ problem.cost).min()]
        branched += search.nodes > 1
    assert branched >= 2
