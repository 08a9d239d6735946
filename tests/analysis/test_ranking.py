import threading
from itertools import islice

import pytest

import bcsolver
from bcsolver import best_trees
from tests.helpers import every_backend
from tests.oracles import random_case
from tests.resource_cases import mixed_case


@every_backend
def test_lists_every_tree_once_in_the_order_of_brute_force(options):
    counts = set()
    for seed in range(60 if options["backend"] == "native" else 12):
        case = mixed_case(seed, nodes=(1, 5), extra_edges=(2, 4), kinds=("ties", "integers", "decimals", "never use"))
        case.forced, case.forbidden = [0] * (seed % 7 == 6), [1] * (seed % 5 == 4)
        results, trees = list(best_trees(case.instance(), **case.options, **options)), sorted(case.solutions())
        assert sorted(result.edges for result in results) == trees, seed
        costs = sorted((float(case.cost(tree)) for tree in trees), reverse=case.maximize)
        assert [(result.status, float(result.cost)) for result in results] == [("optimal", cost) for cost in costs], (
            seed
        )
        counts.add(min(len(trees), 3))
    assert {0, 3} <= counts


def test_a_stop_ends_the_list_with_a_valid_bound(valley):
    cancel, costs = threading.Event(), [result.cost for result in islice(best_trees(valley), 4)]
    results = best_trees(valley, cancel=cancel)
    assert [result.cost for result in islice(results, 3)] == costs[:3]
    cancel.set()
    (last,) = results
    assert last.limit == "cancel"
    assert costs[2] <= last.bound <= costs[3]


def test_with_a_gap_each_bound_holds_for_all_later_trees(branching):
    results = list(islice(best_trees(branching, gap=0.05, threads=1), 6))
    assert len({result.edges for result in results}) == 6
    assert "feasible" in {result.status for result in results}
    for rank, result in enumerate(results):
        assert result.bound <= min(later.cost for later in results[rank:])


def test_a_certificate_is_refused_at_once(valley):
    with pytest.raises(bcsolver.InputError, match="certificate"):
        best_trees(valley, certificate="proof")


@pytest.mark.slow
def test_a_group_that_a_gap_left_unproven_keeps_its_own_bound():
    for seed in range(40):
        case = random_case(seed, nodes=(5, 6), extra_edges=(4, 6), labels=(2, 4), kind="integers")
        unlisted = {tree: case.cost(tree) for tree in case.solutions()}
        for result in islice(best_trees(case.instance(), gap=0.3, threads=1), 12):
            assert result.bound <= min(unlisted.values()), seed
            assert result.status != "optimal" or result.cost == min(unlisted.values()), seed
            del unlisted[result.edges]
