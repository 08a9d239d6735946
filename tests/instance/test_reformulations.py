"""The ways from an instance to the one that is minimized, and back."""

import math
from fractions import Fraction

import numpy as np
import pytest

from bcsolver import Instance, solve
from bcsolver.instance.reformulations import Reformulation, negate, reformulate
from tests.resource_cases import mixed_case

PATH = [("a", "b", 1), ("b", "c", 2), ("c", "d", 4)]


def test_the_cheapest_spanning_tree_leads_back_to_the_optimum():
    for seed in range(150):
        case = mixed_case(seed, kind="integers")
        way = reformulate(case.instance(), case.maximize)
        assert way.instance.node_count == case.size + 1, seed
        result = solve(way.instance, forced=case.forced, forbidden=case.forbidden, threads=1)
        if (optimum := case.optimum()) is None:
            assert way.value(result.bound) == case.sign * math.inf, seed
        else:
            tree = way.tree(np.array(result.edges, np.int64)).tolist()
            assert way.value(result.cost) == case.cost(tree) == optimum, seed
            assert tree in map(sorted, case.solutions()), seed


@pytest.mark.parametrize(
    ("limits", "options", "words"),
    [
        ({"max_degree": {"d": 0}}, {"forced": [2]}, "the degree limit of 0 at node 'd'"),
        ({"conflicts": [(0, 2)]}, {"forced": [0, 2]}, "edge 0 ('a', 'b') and edge 2 ('c', 'd')"),
        ({}, {"forced": [0, 1, 2]}, "a path between roots"),
        ({}, {"forbidden": [1, 2]}, "no path joins 'c' to a root"),
    ],
)
def test_messages_name_the_users_own_nodes(limits, options, words):
    way = reformulate(Instance.from_edges(PATH, roots=["a", "d"], **limits), maximize=True)
    assert words in solve(way.instance, **options).reason


def test_reformulations_compose():
    short, long = Instance.from_edges(PATH[:2]), Instance.from_edges(PATH)
    once = Reformulation(short, long).then(negate(long))
    assert (once.original, once.tree(np.arange(3)).tolist(), once.value(Fraction(-1, 3))) == (
        short,
        [0, 1],
        Fraction(1, 3),
    )
    assert once.then(negate(once.instance)).value(math.inf) == math.inf
