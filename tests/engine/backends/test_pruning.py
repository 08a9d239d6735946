"""Pruning and the cuts below the root close nodes, and must lose no tree by it."""

from functools import partial

import numpy as np
import pytest

from bcsolver import solve, verify_certificate
from bcsolver.checking.certificate.format import CYCLE
from bcsolver.engine.backends.native import explorer
from bcsolver.engine.model.grid import to_problem
from tests.checking.certificate.tampering import Proof
from tests.enumeration import label_matrix, tree_rows
from tests.tight_cases import conflict_case, dense_case

WITHOUT = {"suits_pruning": lambda *_: False, "cut_slots_for": lambda _: 0}
larger_dense_case = partial(dense_case, nodes=(30, 36), edges_per_node=5, labels=(14, 18), kind="integers")
larger_conflict_case = partial(conflict_case, nodes=(26, 30), rivals=(9, 12), kind="integers")


def trees_up_to(problem, cutoff, disturb=None):
    """All that a search meets if its cutoff never falls, and its nodes."""
    search, trees = explorer.Explorer(problem, seed=0), set()
    search.add(explorer.Subtree(problem.all_free(), np.zeros(problem.row_count)))
    while not search.is_idle:
        tree = search.run(cutoff, 10**9 if disturb is None else 30_000)
        if tree is not None and problem.is_solution(tree) and problem.cost_of(tree) <= cutoff:
            trees.add(frozenset(tree.tolist()))
        if disturb is not None:
            disturb(search.simplex.node)
    return trees, search.nodes


def plain_search(problem, cutoff, monkeypatch):
    with monkeypatch.context() as patch:
        for name, value in WITHOUT.items():
            patch.setattr(explorer, name, value)
        return trees_up_to(problem, cutoff)


@pytest.mark.parametrize(
    "case_of",
    [
        lambda seed: dense_case(seed, (6, 6), 3.5, (8, 12), "integers"),
        lambda seed: conflict_case(seed, (6, 6), 3.2, (4.5, 6), "integers"),
    ],
    ids=["pruning", "cuts"],
)
def test_the_search_meets_every_tree_that_brute_force_does(case_of):
    for seed in range(15):
        problem, _ = to_problem(case_of(seed).instance())
        rows = tree_rows(problem)
        rows = rows[(rows @ label_matrix(problem) <= problem.budget).all(axis=1)]
        cutoff = int(np.sort(rows @ problem.cost)[:6][-1])
        trees, _ = trees_up_to(problem, cutoff)
        assert trees == {frozenset(np.flatnonzero(row).tolist()) for row in rows[rows @ problem.cost <= cutoff]}


def near_optimum(case):
    problem, _ = to_problem(case.instance())
    return problem, problem.cost_of(np.array(solve(case.instance(), threads=1).edges)) + 3


@pytest.mark.parametrize(
    ("case_of", "seeds"), [(larger_dense_case, 30), (larger_conflict_case, 5)], ids=["pruning", "cuts"]
)
@pytest.mark.slow
def test_a_larger_search_meets_the_same_trees_in_fewer_nodes(case_of, seeds, monkeypatch):
    nodes = np.zeros(2)
    for seed in range(seeds):
        problem, cutoff = near_optimum(case_of(seed))
        (trees, few), (expected, many) = trees_up_to(problem, cutoff), plain_search(problem, cutoff, monkeypatch)
        assert trees == expected != set()
        nodes += few, many
    assert nodes[0] < 0.8 * nodes[1]


@pytest.mark.parametrize("error", [1e-9, 1e-5, 1e-2])
@pytest.mark.slow
def test_a_wrong_inverse_costs_the_endgame_no_tree(error, monkeypatch):
    draw = np.random.default_rng(0)

    def disturb(node):
        node.inverse[:] *= 1 + draw.normal(0, error, node.inverse.shape)

    for seed in range(8):
        problem, cutoff = near_optimum(larger_dense_case(seed))
        assert trees_up_to(problem, cutoff, disturb)[0] == plain_search(problem, cutoff, monkeypatch)[0]


@pytest.mark.parametrize("presolve", [True, False])
def test_the_cuts_below_the_root_are_in_a_proof_that_needs_them(presolve, tmp_path):
    instance = conflict_case(1, (30, 30), 4, (10, 10), "integers").instance()
    result = solve(instance, certificate=tmp_path / "proof", presolve=presolve, threads=2)
    verdict = verify_certificate(instance, tmp_path / "proof")
    assert (verdict.fault, verdict.status, verdict.cost) == (None, "optimal", result.cost)
    proof = Proof(tmp_path / "proof")
    assert proof.header["version"] == 4
    for step in proof.steps:
        if step[0] == CYCLE:
            step[2:] = 4, *step[3:5], *step[-2:]  # no longer a cycle, or no longer odd
    assert not proof.check(instance)
