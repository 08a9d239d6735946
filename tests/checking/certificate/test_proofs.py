import errno
import random
import warnings
from collections import Counter
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import bcsolver
from bcsolver import InputError, Instance, solve, verify_certificate
from bcsolver.checking.certificate.format import BLOCK, BRANCH, FIX, PRICES, PRUNE
from bcsolver.checking.rows import grid_rows, row_numbers
from tests.checking.certificate.tampering import Proof
from tests.oracles import Case, random_case


@pytest.fixture(scope="module")
def instance():
    return bcsolver.generate(30, 0.3, 14, 8, seed=1)


@pytest.fixture
def proof(instance, tmp_path):
    result = solve(instance, certificate=tmp_path / "proof", threads=1)
    proof = Proof(tmp_path / "proof")
    verdict = proof.check(instance)
    assert (verdict.fault, verdict.status, verdict.cost, verdict.bound) == (None, "optimal", result.cost, result.cost)
    return proof


def test_a_dropped_branch_is_rejected(instance, proof):
    last_but_one = [index for index, step in enumerate(proof.steps) if step[0] == PRUNE][-2]
    del proof.steps[last_but_one + 1 :]
    assert "do not cover" in proof.check(instance).fault


def test_a_price_whose_bound_falls_short_is_rejected_by_its_step(instance, proof):
    pruning = next(
        index for index, step in enumerate(proof.steps) if step[0] == PRUNE and proof.steps[index - 1][0] == PRICES
    )
    prices = proof.steps[pruning - 1]
    prices[prices.index(max(prices[3::2]))] = 0
    assert proof.check(instance).fault == f"step {pruning + 1}: the bound of this pruning falls short of the claim"


def test_a_negative_price_is_rejected(instance, proof):
    proof.steps[0][3] += 1
    assert "step 1: the price on row" in proof.check(instance).fault


@pytest.mark.parametrize("value", [0, 1])
def test_a_wrong_fixing_is_rejected(instance, proof, value):
    fixing, edge = proof.steps[proof.index(FIX)], proof.steps[proof.index(BRANCH)][1] // 2
    fixing[1:] = [fixing[1] + 1, *fixing[2:], 2 * edge + value]
    assert f"fixing edge {edge} to {value} does not follow" in proof.check(instance).fault


def test_a_block_without_a_used_up_row_is_rejected(instance, proof):
    proof.steps.insert(0, [BLOCK, 0])
    assert "none of its rows is used up" in proof.check(instance).fault


def test_a_tree_over_budget_is_rejected(instance, proof):
    proof.header["tree"] = solve(instance.with_limits({})).edges
    assert "breaks the budget" in proof.check(instance).fault


def test_a_claim_beyond_the_steps_is_rejected(instance, proof):
    proof.header["claim"] += 1
    assert not proof.check(instance)
    proof.header["claim"] -= 2
    assert "says optimal" in proof.check(instance).fault


def test_a_true_proof_fails_on_any_instance_with_a_cheaper_tree(instance, proof):
    cost, rejected = solve(instance).cost, 0
    variants = [instance.with_limits(instance.budgets | {label: 9}) for label in instance.label_names]
    for edge in range(0, instance.edge_count, 3):
        variants.append(replace(instance, costs=instance.costs.copy()))
        variants[-1].costs[edge] -= 20
    for variant in variants:
        verdict, optimum = proof.check(variant), solve(variant).cost
        assert not verdict or verdict.cost == optimum
        rejected += optimum < cost and not verdict
    assert rejected > 10


def test_a_proof_holds_for_an_instance_that_differs_harmlessly(instance, proof):
    costs = instance.costs.copy()
    costs[[edge for edge in range(instance.edge_count) if edge not in proof.header["tree"]]] += 1
    assert proof.check(replace(instance, costs=costs)).status == "optimal"


def test_a_truncated_or_garbled_proof_never_passes_for_more(instance, proof):
    whole, cost, draw = proof.path.read_bytes(), solve(instance).cost, random.Random(0)
    for length in range(0, len(whole), len(whole) // 40):
        proof.path.write_bytes(whole[:length])
        with pytest.raises(InputError, match="truncated"):
            verify_certificate(instance, proof.path)
    for _ in range(150):
        garbled = bytearray(whole)
        garbled[draw.randrange(600)] = draw.choice(b"\x00\x01\x05\xff-9[")
        proof.path.write_bytes(garbled)
        try:
            assert verify_certificate(instance, proof.path).bound <= cost
        except InputError as error:
            assert str(proof.path) in str(error)


@pytest.mark.parametrize("edges", [[(0, 1, 1, "a"), (1, 2, 1, "a")], [(0, 1, 1, "a"), (2, 3, 1, [])]])
def test_infeasibility_has_a_proof(edges, tmp_path):
    instance = Instance.from_edges(edges, 1)
    assert solve(instance, certificate=tmp_path / "proof").status == "infeasible"
    assert verify_certificate(instance, tmp_path / "proof").status == "infeasible"
    assert not verify_certificate(Instance.from_edges([*edges, (0, 2, 1)], 1), tmp_path / "proof")


def test_the_bound_at_a_limit_has_a_proof(endless, tmp_path):
    result = solve(endless, certificate=tmp_path / "proof", time_limit=0.3, threads=2)
    verdict = verify_certificate(endless, tmp_path / "proof")
    assert (verdict.status, verdict.cost, verdict.bound) == ("feasible", result.cost, result.bound)


@pytest.mark.parametrize("options", [{"backend": "scip"}, {"formulation": "flow"}, {"forced": [0]}])
def test_a_solve_that_can_give_no_proof_says_so_first(valley, options, tmp_path):
    with pytest.raises(InputError, match="certificate"):
        solve(valley, certificate=tmp_path / "proof", on_progress=pytest.fail, **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["saved.json", "saved.csv"])
def test_a_proof_holds_for_any_file_with_the_same_edges_and_limits(name, tmp_path):
    for seed in range(6):
        drawn = bcsolver.generate(14, 0.5, 8, 5, seed)
        matrix = np.zeros((drawn.edge_count, 9), bool)  # its last label is on no edge
        matrix[drawn.labels.owners(), 7 - drawn.labels.items] = True
        limits = {"budgets": 5, "max_degree": 3, "conflicts": [(9, 1), (0, 5)]}
        instance = Instance.from_arrays(13 - drawn.u, 13 - drawn.v, drawn.costs, matrix, **limits)
        result = solve(instance, certificate=tmp_path / "proof")
        bcsolver.write(instance, tmp_path / name)
        with warnings.catch_warnings(action="ignore", category=bcsolver.InputWarning):
            saved = bcsolver.read(tmp_path / name).with_limits(**limits)
        verdict = verify_certificate(saved, tmp_path / "proof")
        assert (verdict.fault, verdict.status, verdict.cost) == (None, result.status, result.cost)


def test_a_proof_holds_under_other_names_in_another_order(instance, proof):
    edges = map(instance.edge, range(instance.edge_count))
    renamed = [(f"n{v}", f"n{u}", cost, [f"x{label}" for label in reversed(labels)]) for u, v, cost, labels in edges]
    assert proof.check(Instance.from_edges(renamed, 8)).status == "optimal"


def test_a_full_disk_costs_the_proof_but_not_the_answer(instance, tmp_path, monkeypatch):
    def full(**_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("bcsolver.engine.proofs.writer.tempfile", SimpleNamespace(TemporaryFile=full))
    with pytest.raises(InputError, match="No space left") as caught:
        solve(instance, certificate=tmp_path / "proof")
    assert (caught.value.result.status, caught.value.result.cost) == ("optimal", solve(instance).cost)
    assert not list(tmp_path.iterdir())


def fixings_that_follow(case, trees, prices, cutoff):
    """Each 2 * edge + value on which all of these trees agree whose priced cost is within the cutoff."""
    refund = sum(price * case.budgets[label] for label, price in prices.items())
    weights = [cost + sum(prices.get(label, 0) for label in labels) for _, _, cost, labels in case.edges]
    cheap = [tree for tree in trees if sum(weights[edge] for edge in tree) - refund <= cutoff]
    codes = range(2 * len(case.edges))
    return [code for code in codes if all((code // 2 in tree) == code % 2 for tree in cheap)]


def test_a_fixing_is_accepted_exactly_if_brute_force_agrees_also_after_earlier_ones(proof):
    outcomes = Counter()
    for seed in range(40):
        case, draw = random_case(seed, (5, 7), (4, 7), (2, 3), "integers"), random.Random(seed)
        case = Case(case.nodes, [edge for edge in case.edges if edge[0] != edge[1]], {})
        if not (trees := list(case.solutions())):
            continue
        best = min(trees, key=case.cost)
        case.budgets = {
            label: sum(label in case.edges[edge][3] for edge in best) for label in case.instance().label_names
        }
        instance, cutoff = case.instance(), int(case.cost(best)) + draw.randrange(15)
        proof.header |= {"tree": None, "offset": "0", "unit": "1", "cap": 99, "resolution": 1, "claim": cutoff + 1}
        earlier = fixings_that_follow(case, trees, {}, cutoff) if seed % 2 else []
        trees = [tree for tree in trees if all((code // 2 in tree) == code % 2 for code in earlier)]
        free = [edge for edge in range(len(case.edges)) if 2 * edge not in earlier and 2 * edge + 1 not in earlier]
        prices = {label: draw.randrange(20) for edge in free for label in case.edges[edge][3]}
        row = dict(zip(instance.label_names, row_numbers(grid_rows(instance)).tolist(), strict=True))
        pairs = [number for label, price in prices.items() for number in (row[label], 2 * price)]
        if len(earlier) > len(free):  # then a budget that the free edges cannot break has no price
            taken = [code // 2 for code in earlier if code % 2]
            for label in prices:
                most = case.amount(label, taken) + min(case.amount(label, free), case.size - len(taken))
                prices[label] *= most > case.budgets[label]
        following = fixings_that_follow(case, trees, prices, cutoff)
        for code in (2 * edge + value for edge in free for value in (0, 1)):
            proof.steps = [[FIX, len(earlier), *earlier], [PRICES, len(prices), *pairs], [FIX, 1, code]]
            assert ("does not follow" not in proof.check(instance).fault) == (code in following), (seed, code)
            outcomes[len(earlier) > len(free), code % 2, code in following] += 1
    assert len(outcomes) == 8
