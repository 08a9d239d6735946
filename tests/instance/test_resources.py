"""Resources, quotas, roots and `maximize`, from Python objects to proofs."""

import json
import math
import pickle
import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import bcsolver
from bcsolver import InputError, Instance, solve
from bcsolver.checking.trees import exact_amount, tree_fault
from bcsolver.engine.backends.native import backend
from benchmarks import maps
from benchmarks.stress import signed_rows
from tests.helpers import BARE
from tests.oracles import disagreement, random_case
from tests.resource_cases import AMOUNTS, mixed_case

TRIANGLE = Instance.from_edges([("a", "b", 1, ["x"]), ("b", "c", 2, []), ("a", "c", 4, ["y"])])


@pytest.mark.parametrize("bad", [None, math.nan, math.inf, -math.inf, "3", True, pd.NA, Decimal("Infinity")])
def test_a_bad_amount_names_its_edge(bad):
    with pytest.raises(InputError, match=r"edge 1 \('b', 'c'\), resource 'km': the amount"):
        TRIANGLE.with_resource("km", [1, bad, 2], 3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda: TRIANGLE.with_resource("km", np.array([1, np.nan, 2]), 3), "edge 1"),
        (lambda: TRIANGLE.with_resource("km", [1, 2], 3), "there are 2 for 3 edges"),
        (lambda: TRIANGLE.with_resource("km", [1, 2, 3], math.nan), "resource 'km': the limit is NaN"),
        (lambda: TRIANGLE.with_resource("km", [1, 2, 3], "3"), "the limit '3' is not a number"),
        (lambda: TRIANGLE.with_resource([1, 2, 3], "km"), "a name first"),
        (lambda: TRIANGLE.with_resource("km", [1, 2, 3], edges=[2, 0, 2]), r"'km': edge 2 .* is listed twice"),
        (lambda: TRIANGLE.with_resource("km", [1], edges=[3]), "'km': there is no edge 3"),
        (lambda: TRIANGLE.with_resource("km", [1], edges=[-1]), "there is no edge -1"),
        (lambda: TRIANGLE.with_resource("km", [1, 2, 3], edges=[0, 1]), "there are 3 for 2 edges"),
        (lambda: TRIANGLE.with_resource("km", [1, None], edges=[2, 0]), "edge 0 .* the amount is missing"),
        (lambda: TRIANGLE.with_resource("km", [1, 2], edges={0, 1}), "in the order of the amounts"),
        (lambda: TRIANGLE.with_resource("km", [1], edges=[(0, 1)]), "a list of positions"),
        (lambda: TRIANGLE.with_resource("km", [1, 2], edges=[True, False, True]), "must be positions"),
        (lambda: TRIANGLE.with_resource_limit("km", 3), "not one of the resources"),
        (lambda: TRIANGLE.with_limits(quotas={"z": 1}), "label 'z', which no edge has"),
        (lambda: TRIANGLE.with_limits(quotas={"x": 0.5}), "whole number"),
        (lambda: TRIANGLE.with_limits(roots=["a", "z"]), "the root 'z' is not a node"),
        (lambda: TRIANGLE.with_limits(roots="ab"), "a list of nodes"),
    ],
)
def test_bad_limits(change, message):
    with pytest.raises(InputError, match=message):
        change()


def test_amounts_on_some_edges_leave_the_others_at_0():
    instance = TRIANGLE.with_resource("km", [-1, 5], 4, edges=[2, 0])
    assert (instance.resources["km"].amounts.tolist(), solve(instance).edges) == ([5, 0, -1], (0, 2))
    assert not TRIANGLE.resources


def test_a_limit_that_no_float_holds_stays_exact():
    instance = TRIANGLE.with_resource("km", [2**53, 1, 0])
    assert [solve(instance.with_resource_limit("km", 2**53 + more)).cost for more in (0, 1)] == [5, 3]
    assert solve(TRIANGLE.with_resource("km", [0.1, 0.2, 0], Fraction(3, 10) - Fraction(1, 10**30))).cost == 5


@pytest.mark.parametrize(
    ("instance", "edges", "fault"),
    [
        (TRIANGLE.with_resource("km", [0.1, 0.2, 0], 0.25), [0, 1], "it breaks the limit of 0.25 on 'km', by 0.05"),
        (TRIANGLE.with_limits(quotas={"y": 1}), [0, 1], "it misses the quota of 1 for label 'y', with 0 edges"),
        (TRIANGLE.with_limits(roots=["a", "b"]), [0], "edge 0 ('a', 'b') closes a cycle or joins two roots"),
        (TRIANGLE.with_limits(roots=["a", "b"]), [1, 2], "it has 2 edges, but a forest with 2 roots has 1"),
    ],
)
def test_faults_are_in_the_users_words(instance, edges, fault):
    assert tree_fault(instance, edges) == fault


@pytest.mark.parametrize(
    ("instance", "reason"),
    [
        (TRIANGLE.with_resource("km", [1, 2, 3], 2.5), "every spanning tree breaks the limit of 2.5 on 'km'"),
        (TRIANGLE.with_limits(quotas={"x": 3}), "every spanning tree breaks the quota of 3 for label 'x'"),
        (
            Instance.from_edges([(1, 2, 1)], nodes=[3], roots=[1, 2]),
            "the graph is disconnected: no path joins 3 to a root"
            "; for a tree in each part, use --forest (forest=True), or name a --root in each",
        ),
    ],
)
def test_plain_reasons_for_no_tree(instance, reason):
    assert solve(instance).reason == reason


def test_maximize_reports_the_users_costs_everywhere(branching):
    seen, trees = [], []
    options = {"on_progress": seen.append, "on_tree": lambda _, cost: trees.append(cost), "gap": 0.02}
    result = solve(branching, maximize=True, threads=1, **options)
    assert result.cost == branching.costs[list(result.edges)].sum() == trees[-1] == max(trees)
    assert result.cost <= result.bound <= result.stats.root_bound
    assert result.gap == (result.bound - result.cost) / result.cost <= 0.02
    assert all(now.bound >= result.bound for now in (*seen, *result.trace))
    assert solve(TRIANGLE.with_limits(quotas={"x": 2}), maximize=True).bound == -math.inf


@pytest.mark.slow
def test_proofs_agree_with_brute_force(tmp_path):
    for seed in range(200):
        case = mixed_case(seed)
        instance = pickle.loads(pickle.dumps(case.instance()))
        result = solve(instance, maximize=case.maximize, starts=seed % 2 == 0, certificate=tmp_path / "proof")
        verdict = bcsolver.verify_certificate(instance, tmp_path / "proof")
        assert disagreement(case, result, case.optimum()) is None, seed
        claims = (verdict.fault, verdict.status, verdict.cost, verdict.bound, verdict.maximize)
        assert claims == (None, result.status, result.cost, result.bound, case.maximize), seed


@pytest.mark.parametrize("options", [{}, BARE], ids=["plain", "bare"])
def test_signed_rows_give_the_brute_force_answer_and_a_proof_of_it(options, tmp_path):
    versions, statuses = Counter(), Counter()
    for seed in range(120):
        case, draw = random_case(seed, (4, 7), (4, 8), (3, 6), kind="integers"), random.Random(seed)
        case.budgets, case.max_degree, case.conflicts = {}, {}, []
        hidden = draw.choice(list(case.solutions()) or [()])
        labels = sorted({label for edge in case.edges for label in edge[3]})
        case.quotas = {label: case.amount(label, hidden) + (draw.random() < 0.1) for label in labels}
        for kind in ("at least", "at least, in floats", "either sign")[: seed % 4]:
            case.resources[kind] = [AMOUNTS[kind](draw) for _ in case.edges], None
            case.resources[kind] = case.resources[kind][0], float(case.amount(kind, hidden))
        with signed_rows():
            result = solve(case.instance(), certificate=tmp_path / "proof", **options)
            verdict = bcsolver.verify_certificate(case.instance(), tmp_path / "proof")
            by_a_hair = {name: (amounts, limit + 1e-13) for name, (amounts, limit) in case.resources.items()}
            for looser in (replace(case, quotas={}), replace(case, resources=by_a_hair)):
                is_verified = bcsolver.verify_certificate(looser.instance(), tmp_path / "proof")
                assert not is_verified or looser.optimum() == result.cost, seed
        assert disagreement(case, result, case.optimum()) is None, seed
        assert (verdict.fault, verdict.status, verdict.cost) == (None, result.status, result.cost), seed
        versions[json.loads((tmp_path / "proof").read_bytes().partition(b"\n")[0])["version"]] += 1
        statuses[result.status] += 1
    assert versions[5] > 100
    assert min(statuses["optimal"], statuses["infeasible"]) > 10


def test_a_diagnosis_of_signed_rows_names_limits_that_clash_by_brute_force():
    blamed = 0
    for seed in range(150):
        case = replace(mixed_case(seed, kind="integers"), budgets={}, max_degree={}, conflicts=[])
        with signed_rows():
            diagnosis = bcsolver.diagnose(case.instance(), threads=1)
        assert (diagnosis.status == "feasible") == (case.optimum() is not None), seed
        if diagnosis.quotas or diagnosis.resources:
            quotas = {name: case.quotas[name] for name in diagnosis.quotas}
            resources = {name: case.resources[name] for name in diagnosis.resources}
            assert replace(case, quotas=quotas, resources=resources).optimum() is None, seed
            blamed += 1
    assert blamed > 5


@pytest.mark.slow
def test_no_proof_verifies_where_looser_limits_admit_a_better_tree(tmp_path):
    refuted = 0
    for seed in range(200):
        case = mixed_case(seed, kind="integers")
        result = solve(case.instance(), maximize=case.maximize, certificate=tmp_path / "proof")
        resources = {
            name: (own, limit and math.nextafter(limit, math.inf)) for name, (own, limit) in case.resources.items()
        }
        for looser in (replace(case, resources=resources), replace(case, quotas={}), replace(case, resources={})):
            if looser.optimum() != result.cost:
                assert not bcsolver.verify_certificate(looser.instance(), tmp_path / "proof"), seed
                refuted += 1
    assert refuted > 50


def knapsack(nodes, resources, seed, fine=False):
    """A complete graph whose amounts fall as its costs rise, each limited well below the cheapest tree's."""
    random, (u, v) = np.random.default_rng(seed), np.triu_indices(nodes, 1)
    instance = Instance.from_arrays(u, v, random.integers(1, 1000, len(u)))
    for name in range(resources):
        amounts = (1000 - instance.costs) / 2 + random.uniform(0, 500, len(u))
        instance = instance.with_resource(name, amounts if fine else amounts.round(1), 480 * nodes)
    return instance


@pytest.mark.parametrize(("resources", "fine"), [(1, False), (3, False), (2, True)])
@pytest.mark.slow
def test_a_search_with_amounts_agrees_with_scip_and_the_checker(resources, fine, tmp_path, monkeypatch):
    instance = knapsack(25, resources, 1, fine)
    expected = solve(instance, backend="scip", starts=False).cost
    monkeypatch.setattr(backend, "SOLO_WORK_BEFORE_EXECUTOR", 0)
    with ThreadPoolExecutor(2) as pool:
        for options in ({}, {"starts": False, "threads": 3}, {"starts": False, "executor": pool}):
            result = solve(instance, certificate=tmp_path / "proof", **options)
            verdict = bcsolver.verify_certificate(instance, tmp_path / "proof")
            assert (result.cost, verdict.status, verdict.cost) == (expected, "optimal", expected)


@pytest.mark.parametrize("options", [{}, {"backend": "scip"}, {"certificate": True}])
def test_a_few_edges_that_are_over_by_a_hair_are_ruled_out_together(options, tmp_path):
    """Countless cheaper trees have these edges and differ elsewhere, and the rounded row admits them all."""
    u, v = np.triu_indices(30, 1)
    costs, amounts = np.full(len(u), 100), np.zeros(len(u))
    costs[:3], amounts[:3] = (1, 2, 3), (math.pi, math.e, math.sqrt(2))
    instance = Instance.from_arrays(u, v, costs).with_resource("km", amounts)
    instance = instance.with_resource_limit("km", exact_amount(instance, "km", [0, 1, 2]) - Fraction(1, 10**16))
    options = {"certificate": tmp_path / "proof"} if "certificate" in options else options
    assert solve(instance, **options).cost == 1 + 2 + 27 * 100
    assert "certificate" not in options or bcsolver.verify_certificate(instance, tmp_path / "proof").status == "optimal"


@pytest.mark.parametrize("kind", ["technologies", "districts", "ports"])
def test_a_resource_on_a_map_agrees_with_its_count(kind):
    """Amounts of 7 on half of the edges, and one of 8 on an edge too dear to use, are a budget in disguise."""
    network = maps.network(kind, 1200)
    is_marked = np.random.default_rng(0).random(network.edge_count) < 0.5
    most = int(is_marked[list(solve(network, gap=0.01).edges)].sum()) - 30
    dearest = int(np.argmax(np.where(is_marked, network.costs, 0)))
    counted = solve(network.with_resource("n", 1.0 * is_marked, most), forbidden=[dearest])
    amounts = 7.0 * is_marked + (np.arange(network.edge_count) == dearest)
    summed = solve(network.with_resource("n", amounts, 7 * most), forbidden=[dearest])
    assert (summed.status, summed.cost) == ("optimal", counted.cost)


def test_networkx_and_pandas_take_columns_as_resources():
    records = [("a", "b", 1, "air", 5), ("b", "c", 2, "air", 3), ("a", "c", 4, "", None), ("c", "d", 9, "dug", 7)]
    frame = pd.DataFrame(records, columns=["source", "target", "cost", "labels", "km"])
    graph = nx.from_pandas_edgelist(frame, edge_attr=True)
    assert solve(Instance.from_pandas(frame, resources={"km@air": 4})).cost == 15
    tree = bcsolver.budgeted_spanning_tree(
        graph, weight="cost", resources={"km@air": 4}, roots=["a", "d"], maximize=True
    )
    assert sorted(tree.edges(data="km")) == [("b", "c", 3), ("c", "d", 7)]
    assert bcsolver.budgeted_spanning_tree(graph, weight="cost", quotas={"air": 2}, maximize=True).size("cost") == 12
    for build in (
        lambda **given: Instance.from_pandas(frame, **given),
        lambda **given: Instance.from_networkx(graph, weight="cost", **given),
    ):
        with pytest.raises(InputError, match=r"\('a', 'c'\), resource 'km': the amount is NaN or missing"):
            build(resources={"km": 9})
        with pytest.raises(InputError, match="there is no 'miles'"):
            build(resources=["miles"])
    assert TRIANGLE.with_resource("km", [5, 6, 7]).to_networkx([1]).edges["b", "c"]["km"] == 6


def test_limits_that_clash_by_a_little_are_refuted_at_the_root_under_fractional_costs(tmp_path):
    """Their sum is the same for every tree. The prices that show it are too high for the grid's resolution."""
    random, (u, v) = np.random.default_rng(0), np.triu_indices(40, 1)
    amounts = random.integers(0, 1001, len(u))
    instance = Instance.from_arrays(u, v, random.random(len(u)))
    instance = instance.with_resource("a", amounts, 20_000).with_resource("b", 1000 - amounts, 19_000 - 5)
    result = solve(instance, certificate=tmp_path / "proof")
    assert result.status == bcsolver.verify_certificate(instance, tmp_path / "proof").status == "infeasible"
    assert result.stats.nodes == result.stats.rounds


@pytest.mark.parametrize("large", [10**5, 10**7, 10**18])
def test_trees_that_two_large_amounts_put_over_by_a_hair_are_not_met_one_by_one(large, tmp_path):
    draw = np.random.default_rng(0)
    u, v = np.triu_indices(12, 1)
    is_large = draw.random(len(u)) < 0.1
    costs = np.where(is_large, 0, draw.integers(1000, 1020, len(u)))
    amounts = np.where(is_large, large, np.arange(len(u)) % (2 if large > 2**24 else 60) == 1)
    instance = Instance.from_arrays(u, v, costs)
    at_most_one = solve(instance.with_resource("count", is_large * 1, 1))
    instance = instance.with_resource("load", amounts, 2 * large - 1)
    result = solve(instance, threads=1, certificate=tmp_path / "proof", time_limit=60)
    assert (result.status, result.cost) == ("optimal", at_most_one.cost)
    assert result.stats.nodes < 1500
    assert bcsolver.verify_certificate(instance, tmp_path / "proof")
