"""The checks that work on arrays, against fractions and networkx."""

import itertools
import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from bcsolver import Instance
from bcsolver.checking import trees
from bcsolver.checking.trees import exact_cost, tree_fault
from bcsolver.engine.model.grid import to_problem
from bcsolver.instance.exact import decimal_places
from tests.oracles import COSTS, exact

KINDS = COSTS | {
    "sums past 64 bits": lambda draw: float(draw.choice((1, 1, 1, -1)) * draw.randint(2**61, 2**62 - 1024)),
    "about fifteen digits": lambda draw: draw.randint(10**14, 10**15 + 10**13) / 1000,
    "extreme": lambda draw: draw.choice((1e-300, -1e30, 0.1, 5e-324)),
}


def path_with_costs(kind, seed):
    draw = random.Random(seed)
    costs = [float(cost) for cost in (KINDS[kind](draw) for _ in range(draw.choice((3, 70)))) if np.isfinite(cost)]
    return Instance.from_edges([(node, node + 1, cost) for node, cost in enumerate([*costs, 1.0])]), [*costs, 1.0]


@pytest.mark.parametrize("kind", KINDS)
def test_the_exact_cost_is_the_sum_of_the_decimals_that_print(kind):
    for seed in range(6):
        instance, costs = path_with_costs(kind, seed)
        for edges in (range(len(costs)), np.arange(len(costs))):
            assert exact_cost(instance, edges) == sum(map(exact, costs))


@pytest.mark.parametrize("kind", COSTS)
def test_no_level_overstates_its_cost_and_only_caps_and_rounding_understate_it(kind):
    for seed in range(6):
        instance, costs = path_with_costs(kind, seed)
        problem, grid = to_problem(instance)
        for cost, level in zip(costs, problem.cost.tolist(), strict=True):
            steps = (exact(cost) - grid.offset) // grid.unit
            assert min(steps, grid.cap) - 2 * grid.is_rounded <= level <= steps


@pytest.mark.parametrize(
    ("costs", "places"),
    [
        ([], 0),
        ([-3, 2.0**61], 0),
        ([2.0**62], None),
        ([1.5] * 60 + [0.125], 3),
        ([1e-22], 22),
        ([0.1 + 0.2], None),
        ([0.5, 1e14], None),
        ([np.inf], None),
    ],
)
def test_decimal_places(costs, places):
    assert decimal_places(np.array(costs, float)) == places


@pytest.mark.parametrize("many_edges", [0, 1000])
def test_just_the_spanning_trees_have_no_fault(many_edges, monkeypatch):
    monkeypatch.setattr(trees, "MANY_EDGES", many_edges)
    verdicts = []
    for seed in range(150):
        draw = np.random.default_rng(seed)
        nodes = int(draw.integers(2, 40))
        name = draw.permutation(nodes)
        ends = name[[(node, draw.integers(max(node - 1 - seed % 9, 0), node)) for node in range(1, nodes)]]
        ends[draw.integers(nodes - 1), 0] = draw.integers(nodes)
        instance = Instance.from_edges([(u, v, 1) for u, v in ends.tolist()], nodes=range(nodes))
        graph = nx.MultiGraph(ends.tolist())
        verdicts.append(len(graph) == nodes and nx.is_tree(graph))
        fault = tree_fault(instance, np.arange(nodes - 1))
        assert fault is None if verdicts[-1] else fault.endswith("closes a cycle")
    assert 30 < sum(verdicts) < 120


@pytest.mark.parametrize("edges", [[0, 2], [-1, 0], [0, 2**70], np.array([0, -1])])
def test_an_edge_that_does_not_exist_is_named(edges):
    assert tree_fault(Instance.from_edges([(0, 1, 1), (1, 2, 1)]), edges).startswith("there is no edge")


def test_a_single_node_has_the_empty_tree():
    instance = Instance.from_edges([(0, 0, 1.5)])
    for edges in ([], np.zeros(0, np.int64)):
        assert (tree_fault(instance, edges), exact_cost(instance, edges)) == (None, Fraction(0))


@pytest.mark.parametrize("seed", range(40))
def test_a_cover_has_the_fewest_edges_that_break_the_limit_whatever_the_rest(seed):
    """A MIP solver gets a row on them, and with needless edges in it would meet thousands of such trees in turn."""
    draw, (u, v) = random.Random(seed), np.triu_indices(7, 1)
    amounts = np.array([draw.choice((-1.5, 0.1, 7, 11.25, 1e18)) for _ in u])
    tree = np.flatnonzero(u == 0)
    limit = sum(map(exact, amounts[tree])) - draw.choice((Fraction(1, 10**9), 9, 40))
    instance = Instance.from_arrays(u, v, np.ones(len(u))).with_resource("load", amounts, limit)

    def is_over(edges):
        return sum(map(exact, amounts[list(edges)])) + (len(tree) - len(edges)) * exact(amounts.min()) > limit

    found = trees.least_cover(instance, tree).edges
    assert set(found) <= set(tree)
    assert is_over(found)
    assert not any(is_over(fewer) for size in range(len(found)) for fewer in itertools.combinations(tree, size))


def test_edges_that_are_no_whole_tree_overdraw_nothing():
    """The edge that is missing makes up for the other."""
    path = Instance.from_edges([(0, 1, 1), (1, 2, 1)]).with_resource("credit", [2, -5], 0)
    assert trees.least_cover(path, np.array([0])) is None


@pytest.mark.parametrize("seed", range(40))
def test_no_tree_within_the_limit_has_as_many_edges_of_the_extension_as_the_cover_has(seed):
    draw, (u, v) = random.Random(seed), np.triu_indices(5, 1)
    amounts = np.array([draw.choice((-1.5 * (seed % 2), 0.1, 7, 11.25, 1e18)) for _ in u])
    chosen = np.argsort(-amounts)[draw.randint(0, 1) : draw.randint(3, 4)]
    limit = sum(map(exact, amounts[chosen])) - 5
    cover = trees.least_cover(Instance.from_arrays(u, v, np.ones(len(u))).with_resource("load", amounts, limit), chosen)
    assert set(cover.edges) <= set(cover.extension)
    for edges in itertools.combinations(range(len(u)), 4):
        if len(set(edges) & set(cover.extension)) >= len(cover.edges):
            assert sum(map(exact, amounts[list(edges)])) > limit
