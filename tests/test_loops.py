"""What a program that solves in a loop needs: other costs, a cutoff, and types that catch its slips."""

import inspect
import json
import math

import networkx as nx
import numpy as np
import pytest

import bcsolver
from bcsolver import InputError, Instance, solve
from bcsolver.engine.backends.native import direct
from bcsolver.options import BACKENDS, BackendName, SolveOptions
from tests.helpers import VALLEY, every_backend
from tests.oracles import COSTS, disagreement, random_case
from tests.resource_cases import mixed_case

TRIANGLE = Instance.from_edges([("a", "b", 1), ("b", "c", 2), ("a", "c", 4)])


def test_other_costs_give_the_answer_of_an_instance_built_with_them():
    for seed in range(30):
        case, draw = mixed_case(seed), np.random.default_rng(seed)
        instance = case.instance()
        before, costs = solve(instance), draw.choice([-3, 0, 1, 2, 7, 20, math.inf], len(case.edges))
        case.edges = [(u, v, cost, labels) for (u, v, _, labels), cost in zip(case.edges, costs, strict=True)]
        case.kind, changed = "integers", instance.with_costs(costs)
        costs[:] = 0
        assert disagreement(case, solve(changed, **case.options), case.optimum()) is None
        assert changed.rows is instance.rows
        assert solve(instance).cost == before.cost


def test_a_solve_does_not_depend_on_the_one_whose_memory_it_takes_over():
    def outcome(instance):
        result = solve(instance, threads=1)
        return result.edges, result.stats.nodes, result.stats.root_bound

    nodes = 0
    for seed in range(6):
        base, draw = bcsolver.generate(25, 0.7, 6 + seed, 7, seed), np.random.default_rng(seed)
        changed = [base.with_costs(draw.integers(1, top, base.edge_count) + base.costs) for top in (2, 5, 9, 1000)]
        changed.append(base.with_limits(8))
        alone = []
        for instance in changed:
            direct._spare.clear()
            alone.append(outcome(instance))
        memory = direct._spare[0]
        assert list(map(outcome, changed)) == alone
        assert direct._spare[0] is memory
        nodes += sum(own for _, own, _ in alone)
    assert nodes > 300


@pytest.mark.parametrize("name", ["cost", "weight"])
def test_a_layers_solution_gets_the_new_costs(name, tmp_path):
    lines = {1: [[0, 0], [1, 0]], 2: [[1, 0], [1, 1]], 3: [[1, 1], [0, 0]]}
    features = [
        {"type": "Feature", "properties": {name: cost}, "geometry": {"type": "LineString", "coordinates": line}}
        for cost, line in lines.items()
    ]
    changed = bcsolver.read({"type": "FeatureCollection", "features": features}).with_costs([100, math.inf, 5])
    bcsolver.write_solution(changed, solve(changed), path := tmp_path / "tree.geojson")
    assert [feature["properties"][name] for feature in json.loads(path.read_text())["features"]] == [100, 5]
    assert bcsolver.verify_solution(changed, path)


def test_a_small_solve_keeps_the_keys_of_the_stats(valley):
    stats = solve(valley).stats
    assert (stats.root_bound, stats.core_edges, dict(stats.presolve)) == (211, 27, {})
    assert {"presolve", "dual", "heuristics", "root cuts", "search"} <= set(stats.seconds)


def test_a_cutoff_may_be_beyond_all_floats():
    assert [solve(TRIANGLE, cutoff=sign * 10**400).limit for sign in (1, -1)] == [None, "cutoff"]


def test_a_graph_gets_the_new_costs_under_its_own_attribute():
    instance = Instance.from_networkx(nx.Graph([(1, 2, {"euros": 5, "note": "x"})]), weight="euros")
    assert instance.with_costs([7]).to_networkx().edges[1, 2] == {"euros": 7, "note": "x"}
    assert instance.to_networkx().edges[1, 2]["euros"] == 5


@pytest.mark.parametrize(
    ("costs", "message"),
    [([1, 2], "2 costs for 3 edges"), ([1, math.nan, 2], r"edge 1 \('b', 'c'\).*NaN"), (5, "one entry per edge")],
)
def test_bad_costs_are_named(costs, message):
    with pytest.raises(InputError, match=message):
        TRIANGLE.with_costs(costs)


@every_backend
@pytest.mark.parametrize("sign", [1, -1])
def test_a_cutoff_admits_only_better_trees(options, sign):
    valley, told = bcsolver.read(VALLEY), []
    valley, options = valley.with_costs(sign * valley.costs), options | {"maximize": sign < 0}
    for cutoff in (211.5, 212, math.inf):
        result = solve(valley, cutoff=sign * cutoff, **options)
        assert (result.status, result.cost) == ("optimal", sign * 211)
    for cutoff in (211, 210.5, 0, -math.inf):
        result = solve(valley, cutoff=sign * cutoff, on_tree=lambda *tree: told.append(tree), **options)
        assert (result.status, result.limit, result.cost, result.edges, told) == ("unknown", "cutoff", None, (), [])
        assert cutoff <= sign * result.bound <= 211


def test_no_tree_beats_a_cutoff_at_the_optimum_on_any_kind_of_costs():
    for seed, kind in enumerate([*COSTS] * 2):
        case = random_case(seed, kind=kind)
        if (cost := solve(case.instance()).cost) is not None:
            result = solve(case.instance(), cutoff=cost)
            assert disagreement(case, result, case.optimum(), cutoff=cost) is None, (seed, kind)


def test_a_cutoff_ends_a_list_and_thins_a_sweep():
    assert [(tree.status, tree.cost) for tree in bcsolver.best_trees(TRIANGLE, cutoff=6)] == [
        ("optimal", 3),
        ("optimal", 5),
    ]
    assert list(bcsolver.best_trees(TRIANGLE, cutoff=3)) == []
    swept = bcsolver.sweep(bcsolver.read(VALLEY), "aerial", cutoff=211)
    assert (swept[3].limit, swept[4].cost) == ("cutoff", 201)


@pytest.mark.parametrize("cutoff", [211, 205, 212])
def test_a_certificate_confirms_the_bound_at_a_cutoff(cutoff, tmp_path):
    valley = bcsolver.read(VALLEY)
    result = solve(valley, cutoff=cutoff, certificate=tmp_path / "a.proof")
    verdict = bcsolver.verify_certificate(valley, tmp_path / "a.proof")
    assert (verdict.fault, verdict.status, verdict.bound) == (None, result.status, result.bound)


@pytest.mark.parametrize("cutoff", [math.nan, "3", True])
def test_a_cutoff_is_a_number(cutoff):
    with pytest.raises(InputError, match="the cutoff must be a number"):
        solve(TRIANGLE, cutoff=cutoff)


def test_the_types_list_every_option_and_backend():
    assert {"instance", *SolveOptions.__annotations__} == set(inspect.signature(solve).parameters)
    assert BackendName.__args__ == BACKENDS
