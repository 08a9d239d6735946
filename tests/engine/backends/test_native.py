"""The native search under strain: little memory and broken numerics."""

import numpy as np
import pytest

from bcsolver import solve
from bcsolver.engine.backends.native import explorer
from bcsolver.engine.simplex import state
from benchmarks.stress import MIP_METHODS, run_case
from tests.conftest import licensed
from tests.oracles import COSTS, PLAIN_COSTS


def test_one_thread_and_one_seed_give_one_search(branching):
    first, second = (solve(branching, threads=1, seed=5) for _ in range(2))
    assert (first.edges, first.stats.nodes) == (second.edges, second.stats.nodes)


def test_a_full_stack_sets_branches_aside(proves, monkeypatch):
    new_search = explorer.new_search

    def with_small_stack(*arguments):
        search = new_search(*arguments)
        search.progress.stack_limit = 30_000
        return search

    monkeypatch.setattr(explorer, "new_search", with_small_stack)
    proves(threads=1)


def test_a_corrupted_basis_costs_time_but_not_the_answer(proves, monkeypatch):
    run, draw = explorer.Explorer.run, np.random.default_rng(0)

    def corrupt_and_run(self, cutoff, work):
        node = self.simplex.node
        node.inverse[:] += draw.normal(0, 0.1, node.inverse.shape)
        node.edges.weight += draw.normal(0, 1, len(node.edges))
        node.size.bound += draw.normal(0, 5)
        return run(self, cutoff, 200_000)

    monkeypatch.setattr(explorer.Explorer, "run", corrupt_and_run)
    proves(threads=1)


def test_a_core_too_large_for_memory_ends_with_a_valid_bound(branching, optimum, monkeypatch):
    monkeypatch.setattr(state, "MAX_PAIRS", 50)
    result = solve(branching)
    assert result.limit == "memory"
    assert result.bound <= optimum


AWKWARD_SEEDS = (2946, 7404, 15557, 500978, 501261, 501489)  # among the plain costs, each needs a second cost grid
# The first needs the digits that a grid leaves to the prices of amounts. In the second, Gurobi's point is not whole.
LAST_DIGIT_SEEDS = (14713, 34253)


@pytest.mark.slow
def test_a_slice_of_the_stress_run_finds_no_disagreement():
    methods = [method for method in MIP_METHODS if licensed(method["backend"])]
    runs = [(seed, COSTS) for seed in range(10**6, 10**6 + 150)] + [(seed, PLAIN_COSTS) for seed in AWKWARD_SEEDS]
    runs += [(seed, COSTS) for seed in LAST_DIGIT_SEEDS]
    assert [fault for seed, kinds in runs for fault in run_case(seed, kinds, methods)[1]] == []
