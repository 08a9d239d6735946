"""The blocks' options against all spanning trees."""

import itertools

import networkx as nx
import numpy as np

from bcsolver import Instance
from bcsolver.engine.knapsack.options import Exchanges, totals_of
from bcsolver.engine.model.grid import to_problem
from bcsolver.engine.model.trees import priced_tree


def test_the_options_combine_to_each_tree_within_reach_and_the_degree_limits_once():
    compared = split = 0
    for seed in range(80):
        draw = np.random.default_rng(seed)
        ends = [(node, int(draw.integers(node))) for node in range(1, 7)]
        ends += [tuple(draw.choice(7, 2, replace=False).tolist()) for _ in range(6)]
        edges = [(u, v, int(draw.integers(12)), []) for u, v in ends]
        problem, _ = to_problem(Instance.from_edges(edges, max_degree={0: 2, 3: 2}))
        minimum, reach = priced_tree(problem, np.zeros(problem.row_count)), int(draw.integers(8))
        exchanges = Exchanges(problem, minimum.in_tree, problem.cost, np.full(len(edges), reach))
        options = exchanges.options()
        added, block = totals_of(options, problem.cost[:, None].astype(float))[:, 0], np.cumsum(options.parent < 0)
        groups = [np.flatnonzero(options.is_allowed & (block == own)) for own in np.unique(block)]
        listed = [
            np.flatnonzero(minimum.in_tree ^ (np.bincount(options.swaps(chosen), minlength=len(edges)) % 2 == 1))
            for chosen in map(np.array, itertools.product(*groups))
            if added[chosen].sum() <= reach
        ]
        expected = [
            tree
            for tree in map(list, itertools.combinations(range(len(edges)), 6))
            if problem.cost[tree].sum() <= problem.cost[minimum.tree].sum() + reach
            and nx.is_tree(graph := nx.MultiGraph([ends[edge] for edge in tree]))
            and max(graph.degree[0], graph.degree[3]) <= 2
        ]
        assert sorted(tree.tolist() for tree in listed) == expected, seed
        compared, split = compared + len(expected), split + (sum(len(group) > 1 for group in groups) > 1)
    assert compared > 200
    assert split > 10
