import itertools

import numpy as np

from bcsolver import Instance
from bcsolver.engine.model.grid import to_problem
from bcsolver.engine.model.trees import is_connected, kruskal
from bcsolver.engine.presolve import merge_conflicts, reduce_problem
from bcsolver.engine.presolve.rules import degree_bounds
from tests.oracles import random_case


def solutions(problem):
    trees = (np.array(tree, int) for tree in itertools.combinations(range(problem.edge_count), problem.node_count - 1))
    return [
        problem.lift(tree)
        for tree in trees
        if len(kruskal(problem, tree)) == len(tree) and (problem.usage(tree) <= problem.budget).all()
    ]


def test_every_rule_fires_and_none_loses_the_optimum_or_admits_a_wrong_tree():
    fixed = {}
    for seed in range(400):
        case = random_case(seed, (3, 6), (2, 7), kind="ties")
        problem, _ = to_problem(case.instance())
        if is_connected(problem):
            reduced = reduce_problem(problem, lambda: False, fixed)
            trees = [] if reduced is None else [tree.tolist() for tree in solutions(merge_conflicts(reduced)[0])]
            assert all(map(case.is_solution, trees))
            assert min(map(case.cost, trees), default=None) == case.optimum(), seed
    assert set(fixed) == {"propagation", "dominance", "degrees", "probing", "deep probing"}


def test_the_degree_property_is_not_applied_beside_an_unbudgeted_edge():
    star = [(0, 1, 1, "a"), (0, 2, 1, "a"), (0, 3, 1, "b"), (0, 4, 1, "b")]
    assert degree_bounds(to_problem(Instance.from_edges(star, 1))[0])[0] == 2
    assert degree_bounds(to_problem(Instance.from_edges(star, {"a": 1}))[0])[0] == 4


def test_pairwise_conflicts_merge_into_one_clique():
    instance = Instance.from_edges(
        [(0, node, 1) for node in range(1, 7)], conflicts=[*itertools.combinations(range(4), 2), (4, 5)]
    )
    merged, _ = merge_conflicts(to_problem(instance)[0])
    assert sorted(merged.members.at(label).tolist() for label in range(merged.row_count)) == [[0, 1, 2, 3], [4, 5]]
