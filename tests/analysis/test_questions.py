import itertools
import math
import random
import threading
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import bcsolver
from bcsolver.analysis.drawing import draw_tree, node_points, save_picture
from benchmarks.maps import network
from tests.helpers import edges_of
from tests.oracles import Case, random_case


@pytest.fixture(params=["whole", "local first"])
def either_search(request, monkeypatch):
    if request.param == "local first":
        monkeypatch.setattr("bcsolver.analysis.diagnosis.MANY_LIMITS", 0)


@pytest.mark.slow
def test_the_conflict_is_minimal_and_the_raise_smallest_by_brute_force(either_search):
    statuses = Counter()
    for seed in range(150):
        case = random_case(seed, (4, 6), (3, 6), (2, 4), "integers")
        case.budgets = {label: max(budget - 1, 0) for label, budget in case.budgets.items()}
        diagnosis = bcsolver.diagnose(case.instance())
        statuses[diagnosis.status, len(diagnosis.conflict) > 1] += 1

        def is_feasible(budgets, case=case):
            return replace(case, budgets=budgets).optimum() is not None

        assert diagnosis.status == (
            "feasible" if is_feasible(case.budgets) else "budgets" if is_feasible({}) else "structure"
        )
        if diagnosis.status == "budgets":
            conflict = {label: case.budgets[label] for label in diagnosis.conflict}
            assert not is_feasible(conflict)
            assert all(is_feasible(dict(rest)) for rest in itertools.combinations(conflict.items(), len(conflict) - 1))
            uses = [
                Counter(label for edge in tree for label in case.edges[edge][3])
                for tree in replace(case, budgets={}).solutions()
            ]
            least = min(sum(max(used[label] - budget, 0) for label, budget in case.budgets.items()) for used in uses)
            assert sum(diagnosis.raises.values()) == least
            assert is_feasible(
                {label: budget + diagnosis.raises.get(label, 0) for label, budget in case.budgets.items()}
            )
            assert (diagnosis.is_minimal, diagnosis.is_smallest) == (True, True)
    assert len(statuses) == 4


def test_a_sweep_agrees_with_brute_force():
    case = Case(6, [bcsolver.generate(6, 1, 3, 2).edge(edge) for edge in range(15)], {"l1": 2, "l2": 2})
    results = bcsolver.sweep(case.instance(), "L0", range(6))
    expected = [replace(case, budgets=case.budgets | {"l0": budget}).optimum() for budget in range(6)]
    assert [result.cost for result in results.values()] == expected
    assert len(set(expected)) > 1


def test_a_price_lies_between_the_savings_on_either_side():
    # Each node hangs on a labeled edge of cost 0, or on a plain one of cost 10, 20 or 30.
    edges = [edge for node in (1, 2, 3) for edge in ((0, node, 0, ["x", "y"]), (0, node, 10 * node, []))]
    instance = bcsolver.Instance.from_edges(edges, {"x": 1, "y": 2})
    x, y = bcsolver.budget_report(instance, bcsolver.solve(instance))
    assert (x.used, x.binds, y.used, y.binds, y.price) == (1, True, 1, False, 0)
    assert 20 - 1e-3 <= x.price <= 30 + 1e-3


def test_a_drawing_uses_the_positions_and_shows_names_as_text(valley, tmp_path):
    edges = bcsolver.solve(valley).edges
    assert node_points(valley, edges).tolist() == [list(valley.positions[node]) for node in valley.nodes]
    for positions in ({}, {"Mill": (0, 0), "Farm": (1, 1)}):
        assert len(np.unique(node_points(replace(valley, positions=positions), edges), axis=0)) == valley.node_count
    odd = bcsolver.Instance.from_edges([(r"$\bad$", "<script>", 1, ["_$x^$"])], 1)
    axes = draw_tree(odd, [0])
    save_picture(axes, tmp_path / "tree.svg")
    assert "<script>" not in (tmp_path / "tree.svg").read_text()
    assert [text.get_text() for text in axes.get_legend().get_texts()] == [r"_\$x^\$: 1 of 1"]


def test_the_subgradient_method_defaults_to_the_paper_s_parameters_and_nears_the_dual():
    from bcsolver.engine.relaxation.subgradient import SubgradientParameters

    assert SubgradientParameters() == SubgradientParameters(4, 50, 300, 0.05)
    found = bcsolver.bounds(bcsolver.generate(50, 0.4, 5, 16), SubgradientParameters(delta=10, omega=2000, epsilon=0))
    assert found.mst.value + 5 < found.subgradient.value == pytest.approx(found.dual.value, rel=1e-3)


@pytest.mark.slow
def test_the_degree_limits_and_conflicts_to_blame_are_minimal_by_brute_force(either_search):
    seen = Counter()
    for seed in range(200):
        case, draw = random_case(seed, (4, 6), (1, 4), (0, 2), "integers"), random.Random(seed)
        case.max_degree = {node: draw.choice((1, 2, 2)) for node in range(case.nodes) if draw.random() < 0.6}
        case.conflicts = [tuple(draw.sample(range(len(case.edges)), 2)) for _ in range(draw.randint(0, 4))]
        if case.optimum() is not None:
            continue
        found = bcsolver.diagnose(case.instance())
        limits = [
            *(("budgets", label) for label in found.labels),
            *(("max_degree", node) for node in found.nodes),
            *(("conflicts", pair) for pair in found.pairs),
        ]

        def has_tree(kept, case=case):
            budgets, degrees = (
                {name: getattr(case, kind)[name] for own, name in kept if own == kind}
                for kind in ("budgets", "max_degree")
            )
            pairs = [pair for kind, pair in kept if kind == "conflicts"]
            return replace(case, budgets=budgets, max_degree=degrees, conflicts=pairs).optimum() is not None

        assert set(found.pairs) <= {tuple(sorted(pair)) for pair in case.conflicts}
        assert (has_tree(limits), found.is_minimal) == (False, True), seed
        assert all(has_tree([other for other in limits if other != limit]) for limit in limits), seed
        seen[frozenset(kind for kind, _ in limits)] += 1
    assert len(seen) >= 6


def test_one_cut_node_is_named_among_a_thousand_degree_limits():
    arms = [(node - 1 if node % 333 else "hub", node, 1) for node in range(999)]
    found = bcsolver.diagnose(bcsolver.Instance.from_edges(arms, max_degree=2))
    assert (found.status, found.nodes, found.is_minimal) == ("structure", ("hub",), True)
    assert found.reason == "every spanning tree breaks the degree limit of 2 at node 'hub'"


def test_blame_that_is_cut_short_is_still_true_and_says_so():
    instance = bcsolver.Instance.from_edges([("hub", leaf, 1) for leaf in range(20)], max_degree=2)
    cancel = threading.Event()
    found = bcsolver.diagnose(instance, cancel=cancel, on_progress=lambda now: now.bound > 0 and cancel.set())
    assert ("hub" in found.nodes, found.is_minimal, found.reason.endswith("more")) == (True, False, True)


def test_two_starved_places_among_many_districts_are_both_repaired_and_one_is_named():
    drawn = network("districts", 6000)
    farms = [(7 * farm, f"farm {farm}", 1, [f"lane {farm % 2}", 0]) for farm in range(7)]
    budgets = drawn.budgets | {0: 99, "lane 0": 2, "lane 1": 2}
    found = bcsolver.diagnose(bcsolver.Instance.from_edges(edges_of(drawn) + farms, budgets), threads=1)
    assert (found.raises, found.is_smallest, found.is_minimal) == ({"lane 0": 2, "lane 1": 1}, True, True)
    assert found.labels in (("lane 0",), ("lane 1",))


def test_two_gates_with_too_few_ports_are_named_among_many_switches():
    farms = [(gate, f"farm {farm}", 1) for gate in (5, 900) for farm in range(7)]
    found = bcsolver.diagnose(bcsolver.Instance.from_edges(edges_of(network("ports", 2000)) + farms, max_degree=3))
    assert (found.status, set(found.nodes), found.is_minimal) == ("structure", {5, 900}, True)


def test_a_diagnosis_keeps_to_forbidden_edges_and_names_nodes_that_lie_apart():
    edges = [("a", "b", 1, []), ("a", "b", 1, ["x"]), ("b", "c", 1, [])]
    assert bcsolver.diagnose(bcsolver.Instance.from_edges(edges, 0), forbidden=[0]).raises == {"x": 1}
    apart = bcsolver.Instance.from_edges(edges, 0, nodes=["island"], max_degree=2)
    assert bcsolver.diagnose(apart).reason == bcsolver.solve(apart).reason


def test_a_large_drawing_shows_each_stretch_with_a_short_legend(monkeypatch):
    monkeypatch.setattr("bcsolver.analysis.drawing.MAX_VECTOR_EDGES", 1000)
    instance = network("districts", 6000, positions=True)
    edges = bcsolver.solve(instance.with_limits({}), threads=1).edges
    axes = draw_tree(instance, edges)
    (lines,) = axes.collections
    steps = np.concatenate([np.diff(path.vertices, axis=0) for path in lines.get_paths()])
    length = sum(math.dist(*(instance.positions[end] for end in instance.edge(edge)[:2])) for edge in edges)
    assert np.nansum(np.hypot(*steps.T)) == pytest.approx(length)
    assert (lines.get_rasterized(), len(axes.get_legend().get_texts())) == (True, 1)
