"""Directed cuts with demands, against all node sets."""

import itertools

import numpy as np
import pytest

from separation.steinercuts import steiner_cuts


@pytest.mark.parametrize("most_nested", [1, 5])
def test_each_set_is_violated_and_one_is_found_if_any_is(most_nested):
    outcomes = set()
    for seed in range(200):
        draw = np.random.default_rng(seed)
        (u, v), (forward, backward) = draw.integers(6, size=(2, 12)), draw.integers(3, size=(2, 12)) / 3
        demand, root = draw.integers(4, size=6) / 3, seed % 6

        def entering(nodes, u=u, v=v, forward=forward, backward=backward):
            tail, head = np.isin(u, nodes), np.isin(v, nodes)
            return forward @ (head & ~tail) + backward @ (tail & ~head)

        others = [node for node in range(6) if node != root]
        subsets = (list(nodes) for size in range(1, 6) for nodes in itertools.combinations(others, size))
        is_violated = any(entering(nodes) < demand[nodes].max() - 1e-6 for nodes in subsets)
        start, members = steiner_cuts(u, v, forward, backward, demand, root, most_nested)
        sets = [members[first:last] for first, last in itertools.pairwise(start)]
        assert all(root not in nodes and entering(nodes) < demand[nodes[0]] - 1e-6 for nodes in sets)
        assert bool(sets) == is_violated
        outcomes.add(is_violated)
    assert outcomes == {True, False}
