"""Nodes that must be leaves."""

import itertools
import random

import numpy as np

import bcsolver
from bcsolver.engine.model.grid import to_problem
from bcsolver.engine.presolve.leaves import with_leaves_moved
from benchmarks import shapes
from tests.oracles import random_case


def test_moving_the_leaves_keeps_just_the_same_trees():
    moved_count = 0
    for seed in range(150):
        case, draw = random_case(seed, nodes=(3, 6), extra_edges=(2, 6), kind="integers"), random.Random(seed)
        case.max_degree |= dict.fromkeys(draw.sample(range(case.nodes), draw.randint(1, 3)), 1)
        problem, _ = to_problem(case.instance())
        moved, trees = with_leaves_moved(problem), []
        if moved is not None:
            subsets = map(np.array, itertools.combinations(range(moved.edge_count), case.size))
            trees = [moved.lift(edges).tolist() for edges in subsets if moved.is_solution(edges)]
            moved_count += bool(trees) and moved.row_count < problem.row_count
        assert trees == sorted(map(list, case.solutions())), seed
    assert moved_count > 25


def test_homes_need_no_prices():
    result = bcsolver.solve(shapes.make("cabinets", 2000, 0), threads=1)
    assert result.status == "optimal"
    assert result.stats["prices"] < 200
