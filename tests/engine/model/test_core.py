import numpy as np

from bcsolver.engine.model.core import free_below
from bcsolver.engine.model.trees import NO_EXCHANGE, priced_tree
from tests.helpers import all_trees, connected_cases


def test_exchange_costs_equal_the_best_tree_with_the_edge_on_the_other_side():
    for case, problem, _, prices in connected_cases(40, (2, 6)):
        priced, trees = priced_tree(problem, prices), all_trees(case, problem)
        for edge in range(problem.edge_count):
            others = [priced.weight[tree].sum() for tree in trees if (edge in tree) != priced.in_tree[edge]]
            assert priced.reduced_cost[edge] == (
                min(others) - priced.weight[priced.tree].sum() if others else NO_EXCHANGE
            )


def test_the_core_keeps_every_tree_up_to_its_target():
    fixed = 0
    for case, problem, _, prices in connected_cases(60, (4, 7)):
        priced = priced_tree(problem, prices)
        for tree in (problem.positions(np.array(edges)) for edges in case.solutions()):
            free = free_below(priced, problem.cost_of(tree))
            assert (np.isin(np.arange(problem.edge_count), tree) == priced.in_tree)[~free].all()
            fixed += (~free).sum()
    assert fixed > 100
