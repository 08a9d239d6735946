import math

import pytest

import bcsolver
from benchmarks.maps import KINDS, network
from tests.helpers import edges_of
from tests.oracles import Case

every_kind = pytest.mark.parametrize("kind", KINDS)


@every_kind
@pytest.mark.parametrize("nodes", [30, 47, 200])
def test_a_map_has_a_tree_within_limits_that_its_minimum_tree_breaks(kind, nodes):
    instance = network(kind, nodes, seed=1)
    case = Case(nodes, edges_of(instance), instance.budgets, instance.degree_limits)
    assert case.is_solution(bcsolver.solve(instance, gap=math.inf, threads=1).edges)
    assert not case.is_solution(bcsolver.solve(Case(nodes, case.edges, {}).instance(), threads=1).edges)


@every_kind
def test_the_seed_alone_decides_a_map(kind):
    placed = network(kind, 60, 3, positions=True)
    assert edges_of(placed) == edges_of(network(kind, 60, 3)) != edges_of(network(kind, 60, 4))
    assert tuple(placed.positions) == placed.nodes == tuple(range(60))
