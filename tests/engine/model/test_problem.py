from dataclasses import replace

import numpy as np
import pytest

from bcsolver.checking.units import SUM_LIMIT
from bcsolver.sparse import Csr
from tests.enumeration import label_matrix, small_problem, soft_charges, tree_rows


def test_a_soft_problem_admits_every_tree_and_charges_it_for_the_labels_that_are_kept():
    for seed in range(10):
        hard, draw = small_problem(seed)
        penalty, kept = draw.integers(1, 50, hard.row_count), draw.random(hard.row_count) < 0.6
        soft, rows = replace(hard, penalty=penalty).keep_rows(kept), tree_rows(hard)[::10]
        trees = list(map(np.flatnonzero, rows))
        assert all(map(soft.is_solution, trees))
        assert list(map(hard.is_solution, trees)) == (rows @ label_matrix(hard) <= hard.budget).all(axis=1).tolist()
        assert list(map(soft.charge_of, trees)) == soft_charges(replace(hard, penalty=penalty * kept), rows).tolist()


@pytest.mark.parametrize("scale", [1, 10**6, 10**13])
def test_a_refined_problem_has_room_for_its_penalties_and_no_sum_overflows(scale):
    for seed in range(10):
        problem, draw = small_problem(seed)
        penalty = draw.integers(1, 99, problem.row_count) * scale
        fine = replace(problem, cost=problem.cost * scale, budget=problem.budget - 2, penalty=penalty).refined()
        assert int(max(*penalty, *fine.cost)) * fine.resolution <= fine.price_limit
        terms = fine.node_count - 1 + int((tree_rows(fine) @ label_matrix(fine) + abs(fine.budget)).sum(axis=1).max())
        assert terms * fine.price_limit <= SUM_LIMIT


def test_derived_labels_stand_before_the_others():
    problem, _ = small_problem(0)
    wider = problem.with_rows(Csr.of([[0, 3], [3, 4, 5]]), np.array([1, 2]))
    assert [np.flatnonzero(column).tolist() for column in label_matrix(wider).T[:2]] == [[0, 3], [3, 4, 5]]
    assert (label_matrix(wider)[:, 2:] == label_matrix(problem)).all()
    assert wider.budget.tolist() == [1, 2, *problem.budget]
