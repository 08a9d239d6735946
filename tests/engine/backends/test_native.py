"""The native search under strain: little memory and broken numerics."""

from itertools import combinations

import numpy as np
import pytest

from bcsolver import Instance, solve, verify_certificate
from bcsolver.engine.backends.native import explorer
from bcsolver.engine.simplex import state
from benchmarks.stress import MIP_METHODS, run_case
from tests.conftest import licensed
from tests.helpers import BARE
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


@pytest.mark.parametrize("has_proof", [False, True])
def test_edges_that_alone_break_a_limit_cost_no_branching(has_proof, tmp_path):
    """Without presolve, only the search can rule them out."""
    draw, links = np.random.default_rng(0), list(combinations(range(9), 2))
    edges = [(u, v, int(draw.integers(*span)), []) for u, v in links for span in ((1, 10), (20, 30))]
    lengths = [length for _ in links for length in (draw.uniform(1, 30), 0)]
    instance, proof = Instance.from_edges(edges).with_resource("km", lengths, 0.01), tmp_path / "a.proof"
    result = solve(instance, threads=1, time_limit=20, certificate=proof if has_proof else None, **BARE)
    assert (result.status, result.cost) == ("optimal", solve(Instance.from_edges(edges[1::2])).cost)
    assert result.stats.nodes < 10
    assert not has_proof or verify_certificate(instance, proof).fault is None


AWKWARD_SEEDS = (2946, 7404, 15557, 500978, 501261, 501489)  # among the plain costs, each needs a second cost grid
# The first needs the digits that a grid leaves to the prices of amounts. In the second, Gurobi's point is not whole.
LAST_DIGIT_SEEDS = (14713, 34253)


@pytest.mark.slow
def test_a_slice_of_the_stress_run_finds_no_disagreement():
    methods = [method for method in MIP_METHODS if licensed(method["backend"])]
    runs = [(seed, COSTS) for seed in range(10**6, 10**6 + 150)] + [(seed, PLAIN_COSTS) for seed in AWKWARD_SEEDS]
    runs += [(seed, COSTS) for seed in LAST_DIGIT_SEEDS]
    assert [fault for seed, kinds in runs for fault in run_case(seed, kinds, methods)[1]] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(17759, id="a rounded relaxation gives no cover"),
        pytest.param(22258, id="only the best node stands alone in a part"),
        pytest.param(27048, id="a heuristic's tree cuts off SCIP's node"),
    ],
)
def test_stress_cases_with_rare_turns(seed):
    if not licensed("gurobi"):
        pytest.skip("the seeds draw from all solvers")
    assert run_case(seed)[1] == []
