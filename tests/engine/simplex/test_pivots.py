import networkx as nx
import numba
import numpy as np
import pytest

import bcsolver
from bcsolver.engine.model.grid import to_problem
from bcsolver.engine.model.trees import priced_tree
from bcsolver.engine.simplex.exact import exact_bound
from bcsolver.engine.simplex.exchange import swap
from bcsolver.engine.simplex.inverse import full_inverse
from bcsolver.engine.simplex.optimize import OPTIMAL, load, optimize, primal_point
from bcsolver.engine.simplex.state import new_simplex
from separation import mincut_subtours
from tests.helpers import connected_cases


def loaded(problem, prices):
    simplex = new_simplex(problem, 1e-6, 0)
    load(simplex, problem, problem.all_free(), prices)
    return simplex


def test_swaps_keep_the_pairs_equal_to_the_cycles_and_the_exact_bound_valid():
    bound_of = numba.njit(lambda data, node, scratch: exact_bound(data, node, scratch, data.settings.resolution))
    for _, problem, _, prices in connected_cases(15, (6, 10), (8, 12)):
        data, node, scratch, _ = loaded(problem, prices)
        for turn in range(10):
            assert bound_of(data, node, scratch) <= priced_tree(problem, prices).value
            swap(data, node, scratch, *node.pairs[turn % node.size.pairs].tolist())
            tree = nx.Graph(
                (problem.u[edge], problem.v[edge], {"id": edge}) for edge in np.flatnonzero(node.edges.in_tree)
            )
            paths = {
                edge: nx.shortest_path(tree, problem.u[edge], problem.v[edge])
                for edge in np.flatnonzero(~node.edges.in_tree)
            }
            cycles = [
                (edge, tree.edges[step]["id"]) for edge, path in paths.items() for step in nx.utils.pairwise(path)
            ]
            assert sorted(node.pairs[: node.size.pairs].tolist()) == sorted(cycles)


@pytest.mark.parametrize("seed", range(5))
def test_every_pivot_keeps_the_basis_and_the_last_one_ends_feasible(seed):
    problem, _ = to_problem(bcsolver.generate(25, 0.4, 8, 7, seed))
    simplex, uses = (
        loaded(problem, np.zeros(8)),
        np.array([problem.usage(np.array([edge])) for edge in range(problem.edge_count)]),
    )
    node, last_bound = simplex.node, -np.inf
    while optimize(*simplex, np.inf, 1) != OPTIMAL:
        ties, active = node.ties[: node.size.ties], node.active[: node.size.active]
        inverse = full_inverse(node)
        assert inverse @ uses[ties.edge][:, active] == pytest.approx(np.eye(len(active)), abs=1e-8)
        assert node.norm[: len(ties)] == pytest.approx((inverse**2).sum(axis=0), abs=1e-8)
        for group in set(ties.group):
            assert np.ptp(node.edges.weight[ties.edge[ties.group == group]]) < 1e-9
        priced = priced_tree(problem, node.rows.price)
        assert last_bound <= node.size.bound == pytest.approx(priced.value / problem.resolution, abs=1e-3)
        last_bound = node.size.bound
    x = primal_point(simplex)
    assert (x @ uses <= problem.budget + 1e-6).all()
    assert not mincut_subtours(problem.node_count, problem.u, problem.v, x)
    assert x @ problem.cost == pytest.approx(last_bound, abs=1e-3)
