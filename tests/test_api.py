import copy
import dataclasses
import gc
import json
import logging
import math
import pickle
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import bcsolver
from bcsolver import InputError, InputWarning, Instance, solve
from tests.conftest import ROOT, licensed

TRIANGLE = [("a", "b", 1, ["x"]), ("b", "c", 1, ["x"]), ("a", "c", 5, [])]


def test_a_result_is_frozen_and_picklable(valley):
    result = solve(valley)
    assert pickle.loads(pickle.dumps(result)) == result
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.cost = 0
    assert (result.gap, result.limit, result.trace[-1].cost) == (0, None, 211)


def test_a_multigraph_comes_back_with_its_nodes_keys_and_attributes():
    graph, hub = nx.MultiGraph(name="net"), frozenset({1, 2})
    graph.add_node(hub, colour="red")
    graph.add_edge(hub, (0, 1), "cheap", km=1, kinds=["x"])
    graph.add_edge(hub, (0, 1), "dear", km=4, owner="us")
    graph.add_edge((0, 1), 7, km=2, kinds="x")
    tree = bcsolver.budgeted_spanning_tree(graph, {"x": 1}, weight="km", labels="kinds")
    assert list(tree.edges(keys=True, data=True)) == [
        (hub, (0, 1), "dear", {"km": 4, "owner": "us"}),
        ((0, 1), 7, 0, {"km": 2, "kinds": "x"}),
    ]
    assert (tree.nodes[hub], tree.name, tree.graph["result"].cost) == ({"colour": "red"}, "net", 6)
    with pytest.raises(bcsolver.NoTreeError, match="there is no tree"):
        bcsolver.budgeted_spanning_tree(graph, 0, weight="km", labels="kinds")


def test_without_budgets_the_tree_is_networkx_s():
    graph = nx.gnm_random_graph(200, 1500, seed=1)
    nx.set_edge_attributes(
        graph, dict(zip(graph.edges, np.random.default_rng(1).normal(size=1500), strict=True)), "weight"
    )
    assert bcsolver.budgeted_spanning_tree(graph).size("weight") == pytest.approx(
        nx.minimum_spanning_tree(graph).size("weight")
    )


@pytest.mark.parametrize("factor", [0.1, 1 / 3, math.pi])
def test_scaling_the_costs_changes_nothing_in_the_search(branching, factor):
    plain, scaled = (solve(dataclasses.replace(branching, costs=branching.costs * by), threads=1) for by in (1, factor))
    assert (scaled.status, scaled.edges, scaled.stats.nodes) == ("optimal", plain.edges, plain.stats.nodes)


def test_arrays_and_frames_give_the_same_instance():
    frame = pd.DataFrame(
        {"source": list("aba"), "target": list("bcc"), "cost": [1, 1, 5], "labels": ["x", "x|y", None]}, index=[7, 8, 9]
    )
    matrix = np.array([[1, 0], [1, 1], [0, 0]])
    instances = [
        Instance.from_pandas(frame, {"x": 1, "y": 0}),
        Instance.from_pandas(frame.convert_dtypes(), pd.Series({"x": 1, "y": 0})),
        Instance.from_arrays(
            np.array([5, 6, 5]), np.array([6, 9, 9]), np.float32([1, 1, 5]), matrix, {0: 1, 1: np.int8(0)}
        ),
    ]
    assert [solve(instance).edges for instance in instances] == [(0, 2)] * 3


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Instance.from_edges([(0, 1, None, [])]), r"edge 0 \(0, 1\): the cost is missing"),
        (lambda: Instance.from_edges([(0, 1, "3", [])]), "not a number"),
        (lambda: Instance.from_edges([(0, 1, -math.inf)]), "out of range"),
        (lambda: Instance.from_edges([(0, 1)]), "edge 0 is"),
        (lambda: Instance.from_edges([]), "no nodes"),
        (lambda: Instance.from_edges(TRIANGLE, {"x": -1}), "label 'x' is negative"),
        (lambda: Instance.from_edges(TRIANGLE, 1.5), "whole number"),
        (lambda: Instance.from_edges(TRIANGLE, conflicts=[(0, 3)]), "no edge 3"),
        (lambda: Instance.from_edges(TRIANGLE, conflicts=[(1, 1)]), "with itself"),
        (lambda: Instance.from_edges([(0, 1, 1, ["Ab", "AB"])], {"ab": 1}), "could mean"),
        (lambda: Instance.from_networkx(nx.DiGraph([(0, 1)])), "directed"),
        (
            lambda: Instance.from_networkx(nx.Graph([(0, 1, {"weight": 1, "label": "x"})]), 1),
            "did you mean labels='label'",
        ),
        (lambda: Instance.from_arrays([0, 1], [1], [1]), "one entry per edge"),
        (lambda: Instance.from_pandas(pd.DataFrame({"source": [0], "target": [1]})), "column 'cost'"),
        (lambda: solve(Instance.from_edges(TRIANGLE), backend="cplex"), "unknown backend"),
        (lambda: solve(Instance.from_edges(TRIANGLE), cuts="best"), "unknown cut strategy"),
        (lambda: solve(Instance.from_edges(TRIANGLE), backend="native", formulation="flow"), "need the scip"),
        (lambda: solve(Instance.from_edges(TRIANGLE), time_limit=math.nan), "time limit"),
        (lambda: solve(Instance.from_edges(TRIANGLE), threads=0), "thread count"),
        (lambda: solve(Instance.from_edges(TRIANGLE), forced=[1], forbidden=[1]), "both forced and forbidden"),
        (lambda: solve(Instance.from_edges(TRIANGLE), forced=[("a", "b")]), "positions"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(InputError, match=message):
        build()


@pytest.mark.parametrize(("label", "key"), [(1, "1"), ("1", 1), ("1", 1.0), ("Fiber", " fiber "), ("a  b.", "A b")])
def test_a_budget_finds_its_label_whatever_the_type_case_or_spacing(label, key):
    assert Instance.from_edges([(0, 1, 1, [label])], {key: 0}).budgets == {label: 0}


@pytest.mark.parametrize(
    ("budgets", "message"), [({"y": 1}, "no edge has"), ({"x": 1}, "does not cover 'X'"), (1, "look alike")]
)
def test_a_budget_that_may_miss_is_a_warning(budgets, message):
    with pytest.warns(InputWarning, match=message):
        Instance.from_edges([(0, 1, 1, ["x", "X"])], budgets)


def test_a_disconnected_graph_gives_the_reason():
    result = solve(Instance.from_edges(TRIANGLE, nodes=["island"]))
    assert result.status == "infeasible"
    assert "2 components" in result.reason
    assert "'island'" in result.reason


def test_a_warm_start_is_kept_and_one_that_does_not_fit_is_a_warning(branching):
    best = solve(branching)
    assert solve(branching, warm_start=best.edges, time_limit=0).edges == best.edges
    with pytest.warns(InputWarning, match="warm start is not used"):
        assert solve(branching, warm_start=best.edges[1:]).cost == best.cost


def test_each_new_tree_is_reported_and_nothing_is_printed(branching, capfd, caplog):
    costs = []
    with caplog.at_level(logging.INFO, "bcsolver"):
        result = solve(branching, on_tree=lambda edges, cost: costs.append((cost, sum(branching.costs[list(edges)]))))
    assert all(stated == true for stated, true in costs)
    assert costs == sorted(set(costs), reverse=True)
    assert costs[-1][0] == result.cost
    assert f"optimal: cost {result.cost}" in caplog.text
    for backend in licensed("scip", "gurobi", "highs"):
        solve(Instance.from_edges(TRIANGLE, 1), backend=backend, formulation="flow")
    assert capfd.readouterr() == ("", "")


def test_solves_in_several_threads_do_not_disturb_each_other():
    jobs = [
        (bcsolver.generate(20, 0.5, 8, 6, seed), backend)
        for seed in range(6)
        for backend in licensed("native", "scip", "gurobi")
    ]

    def run(job):
        return solve(job[0], backend=job[1], starts=False, threads=1).edges

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(run, jobs)) == list(map(run, jobs))


@pytest.mark.slow
def test_solves_leave_no_objects_behind():
    instance = bcsolver.generate(20, 0.5, 8, 6)

    def held_after(solves):
        for seed in range(solves):
            solve(instance, starts=seed % 2 == 0)
        gc.collect()
        sys._clear_type_cache()  # it holds up to 4,096 of the attribute names that NumPy makes afresh for each lookup
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        before = held_after(20)
        assert held_after(50) - before < 50_000
    finally:
        tracemalloc.stop()


@pytest.mark.slow
def test_a_solve_may_outlive_the_main_thread():
    script = f"""
import threading, bcsolver
def work():
    threading.main_thread().join()
    instance = bcsolver.generate(50, 0.2, 20, 12, seed=1)
    print(bcsolver.solve(instance, threads=2, starts=False).status in ("optimal", "infeasible"))
    for backend in {licensed("gurobi", "highs")}:
        print(bcsolver.solve(bcsolver.generate(8, 0.6, 3, 3), backend=backend, formulation="flow").limit is None)
threading.Thread(target=work).start()
"""
    outcome = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=ROOT)
    assert (set(outcome.stdout.split()), outcome.stderr) == ({"True"}, "")


def test_one_budget_changes_and_the_others_stay(valley):
    assert valley.with_budget("Aerial", 4).budgets == valley.budgets | {"aerial": 4}
    assert valley.with_budget("aerial", None).budgets.keys() == valley.budgets.keys() - {"aerial"}
    assert (solve(valley.with_budget("aerial", 4)).cost, solve(valley.with_limits({"aerial": 4})).cost) == (201, 166)
    with pytest.warns(InputWarning, match="no edge has"):
        assert valley.with_budget("arial", 4).budgets == valley.budgets
    for label, count in (("aerial", -1), ("aerial", 1.5), (["aerial"], 1)):
        with pytest.raises(InputError, match="aerial"):
            valley.with_budget(label, count)


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph])
def test_networkx_saves_the_tree_and_its_result_stays_at_hand(kind):
    graph = kind([(u, v, {"weight": cost, "labels": "|".join(own)}) for u, v, cost, own in TRIANGLE], name="valley")
    tree = bcsolver.budgeted_spanning_tree(graph, {"x": 1})
    saved = [
        nx.parse_graphml("".join(nx.generate_graphml(tree))),
        nx.parse_gml(nx.generate_gml(tree)),
        nx.node_link_graph(json.loads(json.dumps(nx.node_link_data(tree, edges="edges"))), edges="edges"),
        nx.adjacency_graph(json.loads(json.dumps(nx.adjacency_data(tree), indent=1))),
    ]
    assert [(each.name, each.size("weight")) for each in saved] == [("valley", 6)] * 4
    for each in (tree, tree.copy(), copy.deepcopy(tree), pickle.loads(pickle.dumps(tree))):
        assert (type(each), "result" in each.graph, each.graph.get("result").cost) == (kind, True, 6)
    assert (tree.graph.pop("result").status, tree.graph) == ("optimal", {"name": "valley"})


@pytest.mark.parametrize("whole", [np.int8, np.int32, np.uint64])
def test_numpy_s_numbers_serve_as_options(whole, branching, optimum, valley):
    options = {"seed": whole(3), "threads": whole(2), "time_limit": np.float32(600), "gap": np.float32(0)}
    assert solve(branching, **options).cost == optimum
    for backend in licensed("scip", "gurobi", "highs"):
        assert solve(valley, backend=backend, formulation="flow", **options).cost == 211
    assert bcsolver.bounds(valley, seed=whole(3)).greedy.value == 212
    drawn = bcsolver.generate(whole(100), 0.1, whole(2), whole(50), whole(3))
    assert drawn.costs.tolist() == bcsolver.generate(100, 0.1, 2, 50, 3).costs.tolist()


@pytest.mark.slow
def test_a_comparison_takes_its_seeds_from_an_array(valley, tmp_path):
    options = {"output": tmp_path, "backends": ["native"], "seeds": np.arange(2, dtype=np.int32)}
    for _ in range(2):  # the second finds its runs done
        assert [(row["seed"], row["cost"]) for row in bcsolver.compare([valley], **options).rows] == [
            (0, 211),
            (1, 211),
        ]
