from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

import bcsolver
from bcsolver.engine.model.grid import to_problem
from bcsolver.engine.model.trees import priced_tree
from bcsolver.engine.simplex import state
from bcsolver.engine.simplex.inverse import full_inverse
from bcsolver.engine.simplex.optimize import OPTIMAL, load, optimize, solve_lp
from tests.enumeration import label_matrix, small_problem, tree_rows


def soft_lp_over_all_trees(problem):
    rows, labels = tree_rows(problem), problem.row_count
    usage = np.hstack(((rows @ label_matrix(problem)).T, -np.eye(labels)))
    is_tree = np.append(np.ones(len(rows)), np.zeros(labels))
    return linprog(np.append(rows @ problem.cost, problem.penalty), usage, problem.budget, [is_tree], [1]).fun


@pytest.mark.parametrize("dense_rows", [0, 800], ids=["sparse", "dense"])
def test_prices_and_point_reach_the_lp_with_soft_budgets(dense_rows, monkeypatch):
    monkeypatch.setattr(state, "DENSE_ROWS", dense_rows)
    at_penalty = between = 0
    for seed in range(30):
        problem, draw = small_problem(seed, 6, 7, 10, 7)
        problem = replace(problem, penalty=draw.integers(1, 20, problem.row_count))
        prices, x = solve_lp(problem, draw.uniform(-10, 25, problem.row_count), np.inf, bool)
        value = pytest.approx(soft_lp_over_all_trees(problem), abs=1e-3)
        assert ((prices >= -1e-9) & (prices <= problem.penalty + 1e-9)).all()
        assert priced_tree(problem, prices).value / problem.resolution == value
        assert x @ problem.cost + np.maximum(x @ label_matrix(problem) - problem.budget, 0) @ problem.penalty == value
        at_penalty += (prices == problem.penalty).sum()
        between += ((prices > 0) & (prices < problem.penalty)).sum()
    assert min(at_penalty, between) > 20


@pytest.mark.parametrize("seed", range(4))
def test_every_pivot_keeps_the_sparse_inverse_and_its_norms(seed, monkeypatch):
    monkeypatch.setattr(state, "DENSE_ROWS", 0)
    problem, _ = to_problem(bcsolver.generate(25, 0.4, 8, 7, seed))
    if seed % 2:
        problem = replace(problem, penalty=np.arange(1, 9) * problem.cost.max() // 40)
    simplex, uses = state.new_simplex(problem, 1e-6, 0), label_matrix(problem)
    load(simplex, problem, problem.all_free(), np.zeros(8))
    node = simplex.node
    while optimize(*simplex, np.inf, 1) != OPTIMAL:
        ties, active, inverse = node.ties[: node.size.ties], node.active[: node.size.active], full_inverse(node)
        assert inverse @ uses[ties.edge][:, active] == pytest.approx(np.eye(len(active)), abs=1e-8)
        assert node.norm[: len(ties)] == pytest.approx((inverse**2).sum(axis=0), abs=1e-8)
        assert np.count_nonzero(inverse) == node.lengths[: len(active)].sum()
        assert not simplex.scratch.marked.any()
    assert simplex.scratch.effort.pivots > 5


def test_the_checker_confirms_a_long_search_on_the_sparse_inverse(proves, monkeypatch):
    monkeypatch.setattr(state, "DENSE_ROWS", 0)
    proves(threads=1)
