"""What "optimal" means when a few costs are huge."""

import json
import math
import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import bcsolver
from bcsolver import InputError, Instance, solve, verify_certificate
from bcsolver.checking.tolerance import Tolerance
from tests.helpers import every_backend
from tests.oracles import MIXED_COSTS, TIED, disagreement, exact, random_case

# The tree needs two huge edges. Those of 1e12 and 3e12 cost as much as the two of 2e12, so the decimals decide.


@every_backend
@pytest.mark.parametrize("huge", [1e9, 2.0**41, 9e15, 1e30, 1e290, -(2.0**41), 1e12 + 0.5])
def test_a_huge_edge_in_the_tree_hides_no_decimal(options, huge):
    result = solve(Instance.from_edges([("a", "b", 900), ("b", "c", huge), ("a", "b", 1.125)]), **options)
    assert (result.status, result.edges) == ("optimal", (1, 2))


@every_backend
def test_the_decimals_decide_between_equal_sums_of_huge_costs(options):
    result = solve(TIED.instance(), **options)
    assert (result.status, TIED.cost(result.edges)) == ("optimal", TIED.optimum())


@pytest.mark.parametrize("kind", MIXED_COSTS)
@pytest.mark.slow
def test_mixes_agree_with_brute_force_and_have_proofs(kind, tmp_path):
    for seed in range(40):
        case = random_case(seed, (4, 7), (3, 7), kind=kind)
        result = solve(case.instance(), certificate=tmp_path / "proof")
        verdict = verify_certificate(case.instance(), tmp_path / "proof")
        assert disagreement(case, result, case.optimum()) is None, seed
        assert (verdict.fault, verdict.status, verdict.bound) == (None, result.status, result.bound), seed


@pytest.mark.parametrize("backend", ["native", "scip"])
def test_huge_bridges_leave_the_rest_of_a_network_as_it_was(backend):
    plain = bcsolver.generate(40, 0.3, 6, 12, seed=2)
    plain = replace(plain, costs=np.round(np.random.default_rng(2).uniform(1, 999, plain.edge_count), 3))
    bridges = [(node, f"island {node}", cost, []) for node, cost in enumerate((2.0**41, 1e12, 9e15, 1e18, 1e12))]
    result = solve(
        Instance.from_edges([*map(plain.edge, range(plain.edge_count)), *bridges], plain.budgets), backend=backend
    )
    assert (result.status, sum(map(exact, plain.costs[list(result.edges[:-5])]))) == (
        "optimal",
        exact(solve(plain).cost),
    )


@every_backend
def test_huge_costs_may_be_many_and_all_different(options):
    edges = [("a", "b", 900), ("a", "b", 1.125), *(("b", "c", float(2**41 + 3**power)) for power in range(5, 33))]
    result = solve(Instance.from_edges(edges), **options)
    assert (result.status, result.edges) == ("optimal", (1, 2))


@pytest.mark.parametrize("scale", [1e4, 1e10])
def test_many_huge_bridges_take_one_split(scale):
    draw = random.Random(0)
    edges = [(3 * group + u, 3 * group + v, draw.random()) for group in range(200) for u, v in ((0, 1), (1, 2), (0, 2))]
    edges += [(3 * group, 3 * group - 1, scale * draw.uniform(1, 9)) for group in range(1, 200)]
    instance = Instance.from_edges(edges)
    result = solve(instance)
    assert (result.status, result.stats.get("parts", 0) <= 2) == ("optimal", True)
    assert nx.utils.graphs_equal(instance.to_networkx(result.edges), nx.minimum_spanning_tree(instance.to_networkx()))


def test_a_tiny_cost_does_not_make_the_real_ones_huge():
    draw = random.Random(0)
    edges = [(node, node + 1, draw.uniform(1e6, 2e6) if node % 2 else 1e-9) for node in range(200)]
    assert Tolerance(Instance.from_edges(edges)).of(range(200)) > 1


@pytest.mark.parametrize("huge_edges", [1, 10, 60])
def test_huge_costs_do_not_widen_the_tolerance_on_floats(huge_edges):
    draw = random.Random(0)
    costs = [draw.random() for _ in range(100)] + [draw.uniform(1e9, 1e14) for _ in range(huge_edges)]
    path = Instance.from_edges([(node, node + 1, cost) for node, cost in enumerate(costs)])
    assert 0 < Tolerance(path).of(range(len(costs))) < 1e-7 * len(costs)


def test_a_limit_within_a_relative_1e7_is_no_proof_for_short_decimals():
    edges = [(0, 1, 0.01), (1, 2, 900_000.01), (1, 2, 900_000.02)] + [
        (2, leaf, 899_000 + leaf) for leaf in range(3, 30)
    ]
    start = [0, *range(2, len(edges))]
    result = solve(Instance.from_edges(edges), warm_start=start, starts=False, time_limit=0)
    assert (result.status, result.limit, result.edges) == ("feasible", "time", tuple(start))


def test_a_stop_among_the_parts_keeps_the_tree_and_a_proof_of_its_bound(tmp_path, monkeypatch):
    monkeypatch.setattr("bcsolver.engine.pipeline.grids.MAX_PARTS", 3)
    result = solve(TIED.instance(), certificate=tmp_path / "proof")
    verdict = verify_certificate(TIED.instance(), tmp_path / "proof")
    assert (result.status, result.limit) == ("feasible", "precision")
    assert (verdict.status, verdict.cost, verdict.bound) == ("feasible", result.cost, result.bound)
    assert result.bound <= TIED.optimum()


class TestAProofInParts:
    @pytest.fixture
    def check(self, tmp_path):
        """Check the proof after a change to its parts."""
        path = tmp_path / "proof"
        solve(TIED.instance(), certificate=path)
        line, _, steps = path.read_bytes().partition(b"\n")

        def check(change, instance=None):
            header = json.loads(line)
            change(header["parts"])
            path.write_bytes(json.dumps(header).encode() + b"\n" + steps)
            return verify_certificate(instance or TIED.instance(), path)

        assert check(lambda parts: None).status == "optimal"
        return check

    def test_a_missing_or_surplus_part_is_rejected(self, check):
        assert "do not cover" in check(lambda parts: parts.pop()).fault
        assert "goes on" in check(lambda parts: parts.append(parts[-1])).fault

    @pytest.mark.parametrize(
        "change",
        [{"used": 0}, {"used": 1}, {"used": 9}, {"edges": []}, {"edges": [0, 0, 4]}, {"edges": [99]}, {"to": 1e13}],
    )
    def test_a_changed_split_never_proves_more(self, check, change):
        assert check(lambda parts: parts[0]["split"].update(change)).bound <= float(TIED.optimum())

    @pytest.mark.parametrize("change", [{"used": -1}, {"edges": None}, {"edges": [-1]}, {"to": float("nan")}])
    def test_a_malformed_split_is_named(self, check, change):
        with pytest.raises(InputError, match=f"malformed: its {next(iter(change))}"):
            check(lambda parts: parts[0]["split"].update(change))

    def test_it_fails_wherever_a_cheaper_tree_exists(self, check):
        rejected = 0
        for edge, (u, v, cost, labels) in enumerate(TIED.edges):
            for lower in (round(cost - 0.002, 3), 0.5):
                case = replace(TIED, edges=[*TIED.edges[:edge], (u, v, lower, labels), *TIED.edges[edge + 1 :]])
                verdict = check(lambda parts: None, case.instance())
                assert not verdict or verdict.bound <= float(case.optimum())
                rejected += not verdict
        assert rejected > 5


def test_a_huge_edge_counts_as_a_typical_cost_above_a_negative_least_one():
    instance = Instance.from_edges([(0, 1, -1e30), (1, 2, -math.pi / 100), (1, 2, -math.e / 3), (2, 3, -math.pi / 4)])
    surplus = (math.e / 3 - math.pi / 100) + (math.e / 3 - math.pi / 4)
    assert float(Tolerance(instance).of([0, 2, 3])) == pytest.approx(1e-7 * surplus, rel=1e-5)
