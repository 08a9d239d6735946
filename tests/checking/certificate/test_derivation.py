"""Presolve and root cuts, as the solver writes them into a proof."""

import itertools
import random
from collections import Counter
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from bcsolver import InputError, Instance, Result, solve, verify_certificate
from bcsolver.checking.certificate.format import CLIQUE, DOMINATED, PROBE, SUM
from bcsolver.engine.model.grid import to_problem
from bcsolver.engine.model.trees import priced_tree
from bcsolver.engine.presolve import rules
from bcsolver.engine.proofs.writer import ProofWriter
from bcsolver.experiments.suites import ConflictRecipe, DegreeRecipe
from bcsolver.sparse import Csr
from separation.rows import AtMost
from tests.checking.certificate.tampering import Proof
from tests.oracles import Case, limited_case, random_case
from tests.resource_cases import with_more_limits

STEPS = {PROBE, DOMINATED, CLIQUE, SUM}


def proven(instance, path, **options):
    result = solve(instance, certificate=path, threads=1, **options)
    verdict = verify_certificate(instance, path)
    assert verdict.fault is None
    assert (verdict.status, verdict.cost, verdict.bound) == (result.status, result.cost, result.bound)
    return result


def small_cases():
    for seed in range(60):
        case = random_case(seed, (3, 6), (2, 7), kind="ties")
        yield with_more_limits(case, seed) if seed % 2 else case
    # The cheap edges form an odd cycle of conflicts.
    spokes = [(0, node, cost, []) for cost in (0, 5) for node in range(1, 8)]
    yield Case(8, spokes, {}, conflicts=[(edge, (edge + 1) % 7) for edge in range(7)])
    for seed in range(8):
        yield limited_case(seed, "conflicts")
        yield replace(limited_case(seed, "degrees"), max_degree=dict(enumerate([1, 1, 1, 2, 2, 2 + seed % 2])))


def test_every_rule_of_presolve_is_in_a_proof_of_the_true_optimum(tmp_path, monkeypatch):
    monkeypatch.setattr(rules, "DENSE_EDGES", 0)
    monkeypatch.setattr(rules, "DENSE_DEGREE", 0)
    fired = Counter()
    for case in small_cases():
        result = proven(case.instance(), tmp_path / "proof", maximize=case.maximize)
        assert result.cost == case.optimum()
        fired.update(result.stats.get("presolve", {}))
    assert set(fired) == {"exchange costs", "propagation", "dominance", "probing", "deep probing"}


def test_edges_that_are_too_dear_beside_a_warm_start_are_in_the_proof(tmp_path):
    instance = Instance.from_edges([(0, 1, 1, "a"), (1, 2, 1, "a"), (0, 2, 3), (2, 3, 1), (1, 3, 50), (0, 3, 60)], 1)
    assert proven(instance, tmp_path / "proof", warm_start=[0, 2, 3], presolve=False).cost == 5
    assert Proof(tmp_path / "proof").steps[1][2:] == [2 * 2, 2 * 4, 2 * 5]


def test_a_proof_without_reductions_is_written_in_an_older_version(tmp_path):
    instance, versions = limited_case(0, "conflicts").instance(), []
    for options in ({}, {"presolve": False}, {"presolve": False, "maximize": True}):
        proven(instance, tmp_path / "proof", **options)
        versions.append(Proof(tmp_path / "proof").header["version"])
    assert versions == [4, 2, 3]


@pytest.mark.parametrize("recipe", [ConflictRecipe(25, 7), DegreeRecipe(50, 2)])
@pytest.mark.parametrize("gap", [0, 0.01])
def test_the_root_cuts_are_in_a_proof_that_needs_them(recipe, gap, tmp_path):
    instance = recipe.build(1)
    result = proven(instance, tmp_path / "proof", gap=gap)
    assert result.stats.root_bound > solve(instance, presolve=False, gap=0.01, threads=1).stats.root_bound
    proof = Proof(tmp_path / "proof")
    for step in proof.steps:
        if step[0] == SUM:
            step[1] = 1  # without the rounding
    assert not proof.check(instance)


@pytest.mark.slow
def test_a_proof_whose_reductions_are_mutated_never_passes_for_more_than_is_true(tmp_path):
    refused = Counter()
    for seed, case in enumerate(small_cases()):
        if not (case.conflicts or case.max_degree) or case.maximize or case.resources:
            continue
        proven(case.instance(), tmp_path / "proof")
        looser = replace(case, conflicts=case.conflicts[::2], max_degree={})
        proof, draw = Proof(tmp_path / "proof"), random.Random(seed)
        judged = [(other.instance(), other.optimum()) for other in (case, looser)]
        for step in [step for step in proof.steps if step[0] in STEPS][-4:]:
            position = draw.randrange(1, len(step))
            kept, step[position] = step[position], draw.randrange(len(case.edges))
            for instance, optimum in judged:
                try:
                    verdict = proof.check(instance)
                except InputError:
                    continue
                assert optimum is None or verdict.bound <= optimum
                refused[step[0]] += not verdict
            step[position] = kept
    assert set(+refused) == STEPS


def test_cuts_may_be_added_and_dropped_at_any_time(tmp_path):
    """Each node has a cheap and a dear edge to node 0. The cheap ones form a cycle of conflicts, and a clique."""
    edges = [(0, node, cost, []) for cost in (0, 1) for node in range(1, 9)]
    case = Case(9, edges, {}, conflicts=[(0, 2), (2, 4), (4, 1), (1, 3), (3, 0), *itertools.combinations((5, 6, 7), 2)])
    instance, (problem, grid) = case.instance(), to_problem(case.instance())
    cycle, clique = AtMost(np.array([0, 2, 4, 1, 3]), 2), AtMost(np.array([5, 6, 7]), 1)

    def with_cut(problem, cut):
        wider = problem.with_rows(Csr.of([cut.edges]), np.array([cut.upper]))
        proof.derivation.add_cuts(wider, [cut])
        return wider

    with closing(ProofWriter(tmp_path / "proof", instance)) as proof:
        with_cut(problem, clique)
        both = with_cut(with_cut(problem, cycle), clique)
        priced = priced_tree(both, 1.0 * (both.row_ids < 0))
        proof.accept_prices(priced, grid, priced.bound)
        with_cut(problem, clique)
        proof.write(Result("unknown", None, priced.bound, (), None))
    assert verify_certificate(instance, tmp_path / "proof").bound == (5 - 2) + (3 - 1)
