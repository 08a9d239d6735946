"""A user's rules, heuristics and branching. The conformance suite holds random ones against brute force."""

import itertools
import math
import threading
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest

import bcsolver
from bcsolver import Cut, InputError, InputWarning, Instance, InvalidCutError, Lazy, Point, Strategy, solve
from bcsolver.engine.runtime import rules
from benchmarks.rules import Case as ExampleCase
from benchmarks.stress import eager_threads
from examples.depth_limit import depth_limit
from examples.feeder_capacity import feeder_capacity
from tests.helpers import BARE, VALLEY, every_backend
from tests.oracles import Case, random_case
from tests.rule_cases import add_rules

TRIANGLE = Instance.from_edges([("a", "b", 1), ("b", "c", 2), ("a", "c", 4)])
FRACTIONAL = bcsolver.generate(16, 0.7, 12, 4, seed=0)  # every backend has to branch on it
RAW = {
    "native": {},
    "scip": {"solver_params": {"separating/maxroundsroot": 0, "separating/maxrounds": 0}},
    "gurobi": {"solver_params": {"Cuts": 0, "Heuristics": 0, "Presolve": 0}},
}


def branching_solve(backend, **options):
    return solve(FRACTIONAL, backend=backend, threads=1, **BARE | RAW[backend] | options)


def most_fractional(point):
    return np.abs(point.x - 0.5).argmin()


@pytest.fixture(scope="module")
def best():
    return solve(FRACTIONAL, threads=1)


@every_backend
@pytest.mark.parametrize("kind", ["depth", "capacity"])
def test_the_examples_give_the_best_of_all_trees(kind, options):
    example = ExampleCase(kind, 6, True, True, 1)
    instance = Instance.from_networkx(example.graph())
    case = Case(6, [instance.edge(edge) for edge in range(instance.edge_count)], {})
    trees = sorted(case.solutions(), key=case.cost)
    optimum = case.cost(next(tree for tree in trees if example.is_within(instance.to_networkx(tree), 2)))
    told = []
    result = solve(instance, lazy=example.rule(2), on_tree=lambda edges, _: told.append(edges), **options)
    assert (result.status, result.cost, result.assumes) == ("optimal", optimum, ())
    assert optimum > case.cost(trees[0])
    assert all(example.is_within(instance.to_networkx(tree), 2) for tree in told)


def test_a_site_that_no_feeder_can_carry_leaves_no_tree():
    result = solve(TRIANGLE, lazy=feeder_capacity("a", {"b": 1, "c": 6}, 5))
    assert (result.status, result.reason) == ("infeasible", "every spanning tree breaks at least one limit or rule")


@pytest.mark.parametrize("kind", ["depth", "capacity"])
def test_a_tree_comes_before_any_search(kind):
    example, found = ExampleCase(kind, 60, False, True, 1), threading.Event()
    instance, limit = Instance.from_networkx(graph := example.graph()), example.limit(graph)
    result = solve(instance, lazy=example.rule(limit), disable="search", cancel=found, on_tree=lambda *_: found.set())
    assert example.is_within(instance.to_networkx(result.edges), limit)


def test_threads_share_the_search_under_a_rule_and_its_calls_never_overlap():
    example, inside, threads = ExampleCase("depth", 11, True, True, 1), threading.Lock(), set()
    instance, limited = Instance.from_networkx(example.graph()), example.rule(3)

    def rule(point):
        assert inside.acquire(blocking=False)
        threads.add(threading.get_ident())
        rows = list(limited.rule(point))
        inside.release()
        return rows

    with eager_threads():
        result = solve(instance, lazy=rule, threads=3, starts=False)
    assert (result.status, result.cost) == ("optimal", solve(instance, lazy=limited, backend="scip").cost)
    assert len(threads) > 1


def test_rows_raise_the_root_bound_and_forgetting_them_keeps_the_answer(monkeypatch):
    example = ExampleCase("capacity", 14, True, True, 0)
    instance = Instance.from_networkx(example.graph())
    result = solve(instance, lazy=example.rule(3), threads=1)
    assert solve(instance).cost < 0.9 * result.cost < result.stats.root_bound
    assert result.stats.families["capacity_cuts"].cuts > 0
    monkeypatch.setattr(rules, "MOST_ENTRIES", 500)
    assert solve(instance, lazy=example.rule(3), threads=1).cost == result.cost


@every_backend
def test_a_rule_may_need_a_dominated_edge(options):
    parallel = Instance.from_edges([(0, 1, 1), (0, 1, 1), (0, 1, 2), (1, 2, 1)])
    assert solve(parallel, lazy=lambda point: 2 in point.edges, **options).edges == (2, 3)


@pytest.mark.parametrize("backend", ["native", "scip"])
def test_lists_sweeps_and_fronts_hold_only_trees_that_the_rules_accept(backend):
    for seed in range(5 if backend == "native" else 2):
        case = random_case(seed, (4, 5), (4, 5), (1, 2), kind="integers")
        case.edges = [(u, v, cost, ["l0"] * (edge % 2)) for edge, (u, v, cost, _) in enumerate(case.edges)]
        case.budgets = {}
        trees, instance = list(add_rules(case, seed).solutions()), case.instance()
        pairs = {(case.cost(tree), case.amount("l0", tree)) for tree in trees}
        options = {"lazy": iter(case.rules), "backend": backend}
        assert [tree.cost for tree in bcsolver.best_trees(instance, **options)] == sorted(map(case.cost, trees))
        for budget, result in bcsolver.sweep(instance, "l0", range(4), **options | {"lazy": iter(case.rules)}).items():
            assert result.cost == min((cost for cost, used in pairs if used <= budget), default=None)
        front = bcsolver.tradeoff(instance, "l0", **options | {"lazy": case.rules}, warm_start=solve(instance).edges)
        unbeaten = [pair for pair in pairs if sum(c <= pair[0] and u <= pair[1] for c, u in pairs) == 1]
        assert (front.complete, [(point.cost, point.amount) for point in front.points]) == (True, sorted(unbeaten))


@pytest.mark.parametrize("maximize", [False, True])
def test_in_lists_and_fronts_a_point_has_the_users_instance_and_costs(valley, maximize):
    instance, points = valley.with_limits(roots=["Exchange", "Farm"]), []

    def no_dear_edge(point):
        points.append(point)
        return Cut(np.flatnonzero(point.instance.costs > 30), 1, 0)

    front = bcsolver.tradeoff(instance, "aerial", lazy=no_dear_edge, maximize=maximize)
    dear = np.flatnonzero(instance.costs > 30)
    expected = bcsolver.tradeoff(instance, "aerial", forbidden=dear, maximize=maximize)
    assert [(own.cost, own.amount) for own in front.points] == [(own.cost, own.amount) for own in expected.points]
    best = solve(instance, forbidden=dear, maximize=maximize).edges
    trees = bcsolver.best_trees(instance, lazy=no_dear_edge, heuristic=lambda point: best, maximize=maximize)
    assert len({tree.edges for tree in itertools.islice(trees, 4)}) == 4
    assert all(point.instance is instance and point.bound > 0 for point in points)
    assert min(point.incumbent for point in points if point.incumbent is not None) > 0


@pytest.mark.parametrize("ending", [False, Cut([0], 1, 0)])
def test_what_a_generator_returns_counts_too(ending):
    def rule(point):
        yield Cut([1], 1, 1)
        return ending if 0 in point.edges else None

    assert solve(TRIANGLE, lazy=rule).edges == (1, 2)


@pytest.mark.parametrize("threads", [1, 3])
def test_a_search_that_takes_advice_still_writes_its_proof(proves, branching, optimum, threads):
    best = solve(branching, threads=1).edges
    with eager_threads():
        proves(branch=most_fractional, heuristic=lambda point: best if point.nodes > 100 else None, threads=threads)
        proves(priorities=branching.costs > np.median(branching.costs), threads=threads)


@pytest.mark.parametrize("option", ["lazy", "heuristic", "branch", "priorities", "cutoff"])
def test_a_diagnosis_takes_no_callback(option):
    with pytest.raises(InputError, match=f"a diagnosis .* cannot go with {option}"):
        bcsolver.diagnose(TRIANGLE, **{option: bool})


def test_a_priority_may_be_infinite():
    assert solve(TRIANGLE, priorities=[math.inf, 0, -math.inf]).cost == 3


def test_a_warm_start_that_a_rule_rejects_is_a_warning():
    with pytest.warns(InputWarning, match="the rule 'too_deep' rejects it"):
        assert solve(TRIANGLE, lazy=depth_limit("a", 1), warm_start=[0, 1]).cost == 5


@pytest.mark.parametrize("backend", RAW)
@pytest.mark.parametrize("maximize", [False, True])
def test_a_point_tells_where_the_search_stands_in_the_users_costs(backend, maximize):
    sign, points = -1 if maximize else 1, []
    instance = FRACTIONAL.with_costs(sign * (FRACTIONAL.costs / 4 + 100))
    options = BARE | {"backend": backend, "maximize": maximize, "threads": 1}
    if backend == "scip":  # so that it has to branch, but still separates below the root
        options["solver_params"] = {"separating/maxroundsroot": 1}
    result = solve(instance, lazy=Lazy(points.append, fractional=True), **options)
    for point in points:
        given, x = point
        assert (given, x.shape) == (instance, (instance.edge_count,))
        assert point.edges is None or point.edges == np.flatnonzero(x).tolist()
        assert sign * point.bound <= sign * result.cost <= sign * (point.incumbent or result.cost)
    assert {point.edges is None for point in points} == {False, True}
    assert any(point.incumbent is not None and point.nodes > 0 and abs(point.bound) > 1500 for point in points)
    depths = {point.depth for point in points}
    assert depths == {0, None} if backend == "gurobi" else {0, 1, 2} <= depths


def test_a_point_is_still_a_pair():
    point = Point(TRIANGLE, np.ones(3))
    assert (len(point), point[0], point._fields, point.edges) == (2, TRIANGLE, ("instance", "x"), None)


@pytest.mark.parametrize("backend", RAW)
def test_a_heuristics_tree_is_taken_and_counted(backend, best):
    result = branching_solve(backend, heuristic=lambda point: best.edges)
    assert (result.status, result.cost, result.stats.tree_from) == ("optimal", best.cost, "heuristic")
    assert result.stats.methods["heuristic"].trees == 1
    assert branching_solve(backend, heuristic=lambda point: 1 / 0, disable="heuristic").cost == best.cost


@pytest.mark.parametrize("backend", RAW)
def test_a_heuristics_tree_that_does_not_fit_is_left_out(backend, best):
    unlimited = solve(FRACTIONAL.with_limits({})).edges
    with pytest.warns(InputWarning, match="heuristic is not used.*breaks the budget"):
        assert branching_solve(backend, heuristic=lambda point: unlimited).cost == best.cost
    with pytest.warns(InputWarning, match="forced and forbidden"):
        result = branching_solve(backend, heuristic=lambda point: best.edges, forbidden=best.edges[:1])
    assert best.edges[0] not in result.edges


@pytest.mark.parametrize("backend", ["native", "scip"])
def test_the_search_branches_on_the_edge_that_it_is_told(backend, best):
    visits = []

    def branch(point):
        visits.append((point.depth, point.x, np.flatnonzero(np.abs(point.x - 0.5) < 0.49).max(initial=0)))
        return visits[-1][2]

    assert branching_solve(backend, branch=branch).cost == best.cost
    first = [edge for depth, _, edge in visits if depth == 0][-1]
    below = [x[first] for depth, x, _ in visits if depth > 0]
    assert below
    assert np.allclose(below, np.round(below))


@pytest.mark.parametrize("backend", RAW)
def test_priorities_change_the_search_but_not_the_answer(backend, best):
    order = np.arange(FRACTIONAL.edge_count)
    results = [branching_solve(backend, priorities=priorities) for priorities in (order, -order / 3, order % 7)]
    assert {result.cost for result in results} == {best.cost}
    assert len({result.stats.nodes for result in results}) > 1


@pytest.mark.parametrize(
    ("backend", "callback"),
    [
        pair
        for pair in itertools.product(RAW, ("lazy", "fractional", "heuristic", "branch"))
        if pair != ("gurobi", "branch")
    ],
)
@pytest.mark.parametrize("call", [1, 3])
def test_an_exception_in_a_callback_ends_the_solve_and_is_raised(backend, callback, call):
    calls = []

    def failing(point):
        calls.append(point)
        if len(calls) >= call:
            raise ZeroDivisionError("mine")
        return False if callback == "lazy" else None

    options = {"lazy": Lazy(failing, True)} if callback == "fractional" else {callback: failing}
    with pytest.raises(ZeroDivisionError, match="mine"):
        branching_solve(backend, **options)


def test_an_exception_in_a_search_thread_is_raised():
    def rule(point):
        assert threading.current_thread() is threading.main_thread(), "mine"
        return False

    with eager_threads(), pytest.raises(AssertionError, match="mine"):
        solve(FRACTIONAL, lazy=rule, threads=3, time_limit=60)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lazy": bool, "certificate": "a.proof"}, "certificate .* cannot go with a lazy rule"),
        ({"lazy": bool, "executor": ThreadPoolExecutor(1)}, "cannot go with an executor"),
        ({"branch": most_fractional, "backend": "gurobi"}, "gurobi .* branch; give priorities"),
        ({"heuristic": bool, "backend": "highs", "formulation": "flow"}, "highs .* heuristic"),
        ({"lazy": "depth"}, "a lazy rule must be a function of a point, not 'depth'"),
        ({"heuristic": [0, 1]}, "heuristic must be a function"),
        ({"priorities": [1, 2]}, "one number for each of the"),
        ({"priorities": [math.nan] * FRACTIONAL.edge_count}, "priorities must be real numbers"),
        ({"lazy": lambda point: 0}, "the rule '<lambda>', row 0: expected a bcsolver.Cut"),
        ({"lazy": lambda point: [Cut([999], 1, 0)]}, "there is no edge 999"),
        ({"heuristic": lambda point: [(0, 1)]}, "the heuristic's tree must be positions"),
        ({"branch": lambda point: 0.5}, "branch must return None or an edge's position"),
        ({"branch": lambda point: -1}, "from 0 to"),
    ],
)
def test_what_cannot_work_says_so(options, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        solve(FRACTIONAL, **BARE, **options)


def test_a_row_that_cuts_off_a_tree_that_its_rule_accepts_is_an_error():
    def careless(point):
        return [Cut([0], 1, 0)] if 1 in point.edges else True

    with pytest.raises(InvalidCutError, match="the rule 'careless' cuts off a tree that it accepts"):
        solve(TRIANGLE, lazy=careless, warm_start=[0, 2])
    with pytest.raises(InvalidCutError, match="cuts off the debug tree"):
        solve(TRIANGLE, lazy=careless, debug_tree=[0, 2])


def test_a_rule_that_is_given_as_a_separator_is_pointed_to_lazy():
    valley, limited = bcsolver.read(VALLEY), depth_limit("Exchange", 3)
    separator = Strategy("depth", lambda point: point.edges and limited.rule(point), rows="general")
    with pytest.warns(InputWarning, match="the tree breaks a row of the separator 'depth'.*lazy="):
        result = solve(valley, cuts=separator)
    assert "lazy=" in result.reason
    assert nx.eccentricity(valley.to_networkx(result.edges), "Exchange") > 3
    assert nx.eccentricity(valley.to_networkx(solve(valley, lazy=limited).edges), "Exchange") == 3


def test_compare_sets_callbacks_side_by_side(best, tmp_path):
    variants = {"plain": {}, "mine": {"branch": most_fractional}, "ruled": {"lazy": lambda point: 0 not in point.edges}}
    variants["bounded"] = {"cutoff": best.cost}
    rows = {
        row["variant"]: row for row in bcsolver.compare({"one": FRACTIONAL}, variants=variants, output=tmp_path).rows
    }
    assert [rows[name]["cost"] for name in variants] == [
        best.cost,
        best.cost,
        solve(FRACTIONAL, forbidden=[0]).cost,
        None,
    ]
