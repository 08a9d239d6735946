from dataclasses import replace

import numpy as np

from bcsolver.engine.heuristics.greedy import greedy_tree, insistent_tree
from tests.enumeration import label_matrix, small_problem, tree_rows


def test_insisting_keeps_the_greedy_tree_and_often_finds_one_where_the_greedy_is_stuck():
    stuck = rescued = 0
    for seed in range(120):
        problem, draw = small_problem(seed, 7, 5, 5, 6)
        rows, order = tree_rows(problem), draw.permutation(problem.edge_count)
        within = rows[(rows @ label_matrix(problem) <= problem.budget).all(axis=1)]
        plain, tree = greedy_tree(problem, order), insistent_tree(problem, order)
        if tree is not None:
            assert np.bincount(tree, minlength=problem.edge_count).tolist() in within.tolist()
        if plain is not None:
            assert tree.tolist() == plain.tolist()
        elif len(within):
            stuck += 1
            rescued += tree is not None
    assert rescued > stuck / 2 > 3


def test_no_tree_meets_a_negative_budget():
    problem, _ = small_problem(0, labels=1, label_size=1)
    assert insistent_tree(problem, np.arange(problem.edge_count)) is not None
    assert insistent_tree(replace(problem, budget=np.array([-1])), np.arange(problem.edge_count)) is None
