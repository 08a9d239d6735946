"""Whole solves with optional nodes, on graphs too large to enumerate, and what a user is told."""

import pickle
import threading
import time

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

import bcsolver
from bcsolver import Cut, InputError, Instance, solve
from bcsolver.engine.pipeline.methods import STEINER_METHODS
from bcsolver.engine.runtime.bounds import Bounds
from bcsolver.engine.scheduling import scheduler
from benchmarks.maps import street_map
from tests.helpers import BACKENDS

PATH = [("a", "b", 1), ("b", "c", 9), ("c", "d", 2)]
PARTS = [("a", "b", 1), ("b", "c", 2), ("a", "c", 4), ("x", "y", 8), ("y", "z", 16)]
OPTIONAL = [method.name for method in STEINER_METHODS if method.name != "search"]


def by_flows(instance):
    """The optimum of a model with a flow to each terminal and each node with a prize. No cost is negative."""
    count, arcs = instance.node_count, 2 * instance.edge_count
    root, *sinks = (instance.nodes.index(node) for node in dict.fromkeys((*instance.terminals, *instance.prizes)))
    nodes, prizes = np.eye(count), np.array([instance.prizes.get(instance.nodes[sink], 0) for sink in sinks])
    balance = (nodes[np.append(instance.v, instance.u)] - nodes[np.append(instance.u, instance.v)]).T
    demands = sparse.block_diag([(nodes[sink] - nodes[root])[:, None] for sink in sinks])
    amounts = np.array([np.tile(own.amounts, 2) for own in instance.resources.values()] + [np.zeros(arcs)])
    rows = sparse.block_array(
        [
            [None, -demands, sparse.block_diag([balance] * len(sinks))],
            [-sparse.vstack([sparse.eye_array(arcs)] * len(sinks)), None, sparse.eye_array(arcs * len(sinks))],
            [sparse.coo_array(amounts), None, None],
        ]
    )
    upper = np.append(np.zeros(len(sinks) * (count + arcs)), [own.limit for own in instance.resources.values()] + [0])
    lower = np.where(np.arange(len(upper)) < len(sinks) * count, 0, -np.inf)
    cost, least = np.zeros((2, rows.shape[1]))
    cost[: arcs + len(sinks)] = np.append(np.tile(instance.costs, 2), -prizes)
    least[arcs : arcs + len(sinks)] = [instance.nodes[sink] in instance.terminals for sink in sinks]
    is_whole = np.arange(len(cost)) < arcs + len(sinks)
    found = milp(
        cost,
        integrality=is_whole,
        bounds=(least, 1),
        constraints=LinearConstraint(rows, lower, upper),
        options={"mip_rel_gap": 0},
    )
    return round(found.fun + prizes.sum())


def cube(dimension, seed):
    """Its LP is far from whole."""
    draw, corners = np.random.default_rng(seed), range(2**dimension)
    edges = [
        (at, at | 1 << bit, int(draw.integers(20, 23)))
        for at in corners
        for bit in range(dimension)
        if not at >> bit & 1
    ]
    return Instance.from_edges(edges, terminals=[corner for corner in corners if corner.bit_count() % 2 == 0])


def town(seed):
    streets = street_map(36, 6, seed)
    return streets.with_prizes(dict.fromkeys(streets.nodes[seed::9], 4000 * (seed % 2)))


@pytest.mark.parametrize("instance", [cube(4, 0), cube(4, 1), *map(town, range(3))])
def test_agrees_with_a_flow_model_whatever_is_switched_off(instance):
    optimum = by_flows(instance)
    switches = [{"disable": names} for names in ([], OPTIONAL, *OPTIONAL)] + [{"starts": False}, {"core": False}]
    for options in [*switches, BACKENDS["scip"], BACKENDS["scip bare"], {"backend": "scip", "cuts": "seeded"}]:
        result = solve(instance, threads=1, **options)
        assert (result.status, result.cost) == ("optimal", optimum), options


def test_the_search_branches_where_the_lp_leaves_a_gap_and_each_strategy_adds_rows():
    instance = cube(5, 0)
    result = solve(instance, threads=1)
    assert result.stats.nodes > 1
    assert result.stats.root_bound < result.cost == result.bound
    for cuts in ("mincut", "most-violated", "cutset", "directed"):
        found = solve(town(0), backend="scip", cuts=cuts, core=False, starts=False, presolve=False)
        assert (found.status, found.stats.families[cuts].cuts > 0) == ("optimal", True)


def test_one_seed_gives_one_tree_on_one_thread():
    assert len({solve(street_map(300, 20, 0), threads=1, gap=1e-3).edges for _ in range(2)}) == 1


def test_the_heuristics_thread_gives_the_same_optimum_and_hands_on_an_exception(monkeypatch):
    monkeypatch.setattr(scheduler, "SOLO_WORK", 0)
    instance, caller = cube(5, 0), threading.current_thread()
    assert solve(instance, threads=2).cost == solve(instance, threads=1).cost

    def fail_elsewhere(*_):
        if threading.current_thread() is not caller:
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        solve(cube(8, 0), threads=2, on_tree=fail_elsewhere)
    assert not any(thread.name == "bcsolver" and thread.join(5) for thread in threading.enumerate())


def test_no_bound_passes_a_tree_that_the_heuristics_thread_is_slow_to_hand_in(monkeypatch):
    instances, caller, submit = [cube(4, seed) for seed in range(8)], threading.current_thread(), Bounds.submit
    costs = [solve(instance, threads=1).cost for instance in instances]

    def slowly(*arguments):
        time.sleep(0.1 * (threading.current_thread() is not caller))
        return submit(*arguments)

    monkeypatch.setattr(scheduler, "SOLO_WORK", 0)
    monkeypatch.setattr(Bounds, "submit", slowly)
    assert [solve(instance, threads=2, disable=["shortest-paths"]).cost for instance in instances] == costs


def test_the_search_over_nodes_asks_where_to_branch():
    instance, asked = cube(5, 0), []

    def branch(point):
        asked.append(point.depth)
        return int(abs(point.x - 0.5).argmin())

    assert solve(instance, branch=branch, priorities=range(instance.edge_count)).cost == solve(instance).cost
    assert {0, 1} <= set(asked)


def test_without_time_there_is_still_a_tree():
    assert solve(cube(6, 0), time_limit=0).status == "feasible"


@pytest.mark.parametrize(
    ("terminals", "prizes", "maximize", "cost", "nodes"),
    [
        ("b", {}, False, 0, "b"),
        ("ac", {}, False, 10, "abc"),
        ("a", {"b": 4, "d": 5}, False, 6, "ab"),
        ("a", {"b": 4, "d": 12}, False, 12, "abcd"),
        ("", {"a": 3, "d": 5}, False, 3, "d"),
        ("", dict.fromkeys("abc", -2) | {"d": -1}, False, -6, "d"),
        ("b", {}, True, 12, "abcd"),
        ("", {"a": 30, "b": 30, "c": 20, "d": 30}, True, 90, "c"),
    ],
)
def test_the_cost_is_that_of_the_edges_and_of_the_prizes_left_out(terminals, prizes, maximize, cost, nodes):
    instance = pickle.loads(pickle.dumps(Instance.from_edges(PATH, terminals=[*terminals]).with_prizes(prizes)))
    result = solve(instance, maximize=maximize)
    assert (result.status, result.cost, instance.nodes_of(result.edges, maximize)) == ("optimal", cost, (*nodes,))


def test_a_negative_cost_or_a_quota_makes_a_dead_end_worth_having():
    edges = [("a", "b", 5, []), ("b", "c", -1, []), ("b", "d", 3, ["sensor"])]
    instance = Instance.from_edges(edges, terminals=["a", "b"])
    assert (solve(instance).edges, solve(instance.with_limits(quotas={"sensor": 1})).edges) == ((0, 1), (0, 1, 2))


def test_callbacks_see_only_the_users_edges():
    instance, seen = cube(4, 0), []

    def rule(point):
        seen.append((point.instance, len(point.x), max(point.edges or [0])))
        return Cut(range(4), 1, 1)

    result = solve(instance, lazy=bcsolver.Lazy(rule, fractional=True), threads=1)
    assert result.cost == by_flows(instance.with_resource("first", [1] * 4, 1, edges=range(4)))
    assert all(own is instance and size == instance.edge_count > edge for own, size, edge in seen)


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ({}, ["2 components", "--forest", "--root"]),
        ({"terminals": ["a", "z"]}, ["the terminal 'z'", "--forest"]),
        ({"terminals": ["z"], "roots": ["a", "b"]}, ["no path joins the terminal 'z' to a root"]),
    ],
)
def test_a_graph_in_parts_says_what_is_apart_and_what_helps(limits, words):
    result = solve(Instance.from_edges(PARTS, **limits))
    assert result.status == "infeasible"
    assert [word for word in words if word not in result.reason] == []


def test_a_forest_has_a_tree_in_each_part_and_its_parts_follow_the_costs(tmp_path):
    forest = Instance.from_edges(PARTS, forest=True)
    assert solve(forest, certificate=tmp_path / "proof").cost == 27
    assert bcsolver.verify_certificate(forest, tmp_path / "proof").status == "optimal"
    assert not bcsolver.verify_certificate(forest.with_limits(terminals=["a"]), tmp_path / "proof")
    assert solve(forest.with_costs([1, 2, 4, 8, np.inf])).cost == 11
    assert solve(forest.with_limits(terminals=["a", "c", "y", "z"])).cost == 19


def test_a_certificate_is_refused_before_the_solve(tmp_path):
    with pytest.raises(InputError, match="cannot go with terminals or prizes"):
        solve(Instance.from_edges(PATH, terminals=["a"]), certificate=tmp_path / "proof")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda path: path.with_limits(terminals=["a", "q"]), "the terminal 'q' is not a node"),
        (lambda path: path.with_limits(terminals="ab"), "must be a list of nodes"),
        (lambda path: path.with_limits(forest="yes"), "True or False"),
        (lambda path: path.with_prizes({"q": 1}), "'q' is not a node"),
        (lambda path: path.with_prizes({"a": "much"}), "node 'a': the prize 'much' is not a number"),
        (lambda path: path.with_prizes({"a": np.nan}), "node 'a': the prize is NaN"),
        (lambda path: path.with_prizes({"a": np.inf}), "make the node a terminal"),
        (lambda path: path.with_prizes({"a": 1, "A": 2}), "two prizes"),
        (lambda path: path.with_prizes([1, 2, 3, 4]), "a mapping from node to number"),
    ],
)
def test_bad_terminals_and_prizes_are_named(change, words):
    with pytest.raises(InputError, match=words):
        change(Instance.from_edges(PATH))


def test_a_huge_cost_beside_the_least_alone_does_not_overflow_the_grid():
    from bcsolver.engine.model.grid import to_problem

    problem, _ = to_problem(Instance.from_edges([(0, 1, 0), (0, 1, 1.2345678901234567e-9), (0, 1, 5)]), ceiling=0.0)
    assert problem.cost.tolist() == [0, 1, 1]


@pytest.mark.parametrize("huge", [1000, pytest.param(1e18, marks=pytest.mark.slow)])
def test_a_limit_that_leaves_room_for_nearly_one_more_huge_amount_takes_few_sets_of_nodes(huge):
    draw, (u, v) = np.random.default_rng(1), np.triu_indices(16, 1)
    u, v = (ends[np.random.default_rng(0).random(len(ends)) < 0.4] for ends in (u, v))
    is_huge = (draw.random(len(u)) < 0.3) & (u > 0)
    costs = draw.integers(1, 9, len(u)) + 40 * is_huge
    graph = Instance.from_arrays(u, v, costs).with_limits(terminals=[0, 1])
    result = solve(
        graph.with_resource("load", np.where(is_huge, huge, 1), 3 * huge), maximize=True, threads=1, starts=False
    )
    counted = solve(graph.with_resource("load", 1 * is_huge, 2), maximize=True, threads=1)
    assert (result.status, result.cost) == ("optimal", counted.cost)
    assert result.stats["methods"]["single-limits"]["calls"] < 20
