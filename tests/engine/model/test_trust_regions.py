import itertools

import numpy as np
import pytest

from bcsolver.engine.model.problem import FREE
from bcsolver.engine.model.trust_regions import states_in
from tests.enumeration import charges_in, label_matrix, random_box, small_problem, tree_rows


@pytest.mark.parametrize("costs", [1, 4, 30])
def test_settled_edges_agree_with_a_minimum_tree_at_each_corner_and_with_a_cheapest_soft_tree(costs):
    settled = []
    for seed in range(60):
        problem, draw = small_problem(seed, costs=costs)
        region, rows = random_box(problem, draw, 6, problem.resolution), tree_rows(problem)
        states = states_in(problem, region)
        agrees = (rows == states)[:, states != FREE].all(axis=1)
        corners = np.array(list(itertools.product(*zip(*region, strict=True))))
        weights = rows @ (problem.cost[:, None] * problem.resolution + label_matrix(problem) @ corners.T)
        values = np.column_stack((weights, charges_in(problem, region, rows)))
        assert (values[agrees].min(axis=0) == values.min(axis=0)).all(), seed
        settled.append(np.mean(states != FREE))
    assert 0.5 < np.mean(settled) < 1


def test_a_box_of_one_point_leaves_no_doubt_even_among_ties():
    for seed in range(20):
        problem, draw = small_problem(seed, costs=3)
        assert FREE not in states_in(problem, random_box(problem, draw, 0, problem.resolution))
