import itertools

import numpy as np

from bcsolver import Instance
from bcsolver.engine.model.grid import to_problem
from bcsolver.engine.model.trees import is_connected, kruskal
from bcsolver.engine.pipeline.methods import METHODS
from bcsolver.engine.presolve.conflicts import merge_conflicts
from bcsolver.engine.scheduling import Scheduler
from tests.engine.contexts import context_for
from tests.oracles import random_case


def solutions(problem):
    trees = (np.array(tree, int) for tree in itertools.combinations(range(problem.edge_count), problem.node_count - 1))
    return [
        problem.lift(tree)
        for tree in trees
        if len(kruskal(problem, tree)) == len(tree) and (problem.usage(tree) <= problem.budget).all()
    ]


def test_every_rule_fires_and_none_loses_the_optimum_or_admits_a_wrong_tree():
    fixed = set()
    for seed in range(400):
        case = random_case(seed, (3, 6), (2, 7), kind="ties")
        problem, _ = to_problem(case.instance())
        if is_connected(problem):
            context = context_for(case.instance())
            context.prove = lambda *_: None  # which would end the run at the first problem that is settled
            Scheduler([each for each in METHODS if each.name in ("presolve", "probing", "cliques")], context).run()
            trees = [] if context.bounds.is_infeasible else [tree.tolist() for tree in solutions(context.problem)]
            fixed.update(context.stats["presolve"])
            assert all(map(case.is_solution, trees))
            assert min(map(case.cost, trees), default=None) == case.optimum(), seed
    assert fixed == {"propagation", "dominance", "probing", "deep probing"}


def test_pairwise_conflicts_merge_into_one_clique():
    instance = Instance.from_edges(
        [(0, node, 1) for node in range(1, 7)], conflicts=[*itertools.combinations(range(4), 2), (4, 5)]
    )
    merged, _ = merge_conflicts(to_problem(instance)[0])
    assert sorted(merged.members.at(label).tolist() for label in range(merged.row_count)) == [[0, 1, 2, 3], [4, 5]]
