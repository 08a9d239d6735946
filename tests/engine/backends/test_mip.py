import itertools
import threading

import pyscipopt
import pytest

import bcsolver
from bcsolver import InputError, Strategy, solve
from bcsolver.engine.backends.mip.session import Session
from benchmarks.stress import signed_rows
from tests.amount_cases import amount_case
from tests.helpers import BARE
from tests.oracles import COSTS

both_solvers = pytest.mark.parametrize("backend", ["scip", "gurobi"])


@both_solvers
def test_the_statistics_show_accepted_starts_and_cuts(backend):
    instances = (bcsolver.generate(30, 0.5, 12, 12, seed) for seed in range(60))
    instance = next(
        each
        for each in instances
        if (found := bcsolver.bounds(each)).greedy.value and found.dual.value + 1 < found.lagrangian.value
    )
    result = solve(instance, backend=backend, core=False)
    assert result.cost == solve(instance).cost
    assert dict(result.stats.starts) == {"greedy": "accepted", "lagrangian": "accepted"}
    assert result.stats.cuts > 0


def test_highs_goes_on_without_its_presolve_where_that_fails():
    edges = [(2, 1, 9925927.885135943, []), (1, 0, 18030954641.44293, ["l0", "l1"]), (3, 1, 0.00014654905702248002, [])]
    edges += [(1, 0, 407.8651230618478, ["l1"]), (1, 3, 2.36509512640957e-09, ["l0", "l1"])]
    edges += [(2, 1, 527744301.46874887, []), (3, 2, 369.4974196877972, []), (2, 1, 0.004280169020875634, ["l0"])]
    instance = bcsolver.Instance.from_edges(edges, {"l0": 0, "l1": 1}, conflicts=[(4, 7), (6, 5), (6, 2)])
    instance = instance.with_resource("load", [2, 2, 1e18, 7, 7, 1e18, 1e18, 1e18], 2e18)
    result = solve(instance, backend="highs", formulation="flow", maximize=True, starts=False, presolve=False)
    assert (result.status, result.edges) == ("optimal", (0, 3, 6))


def test_a_model_too_big_for_the_free_licence_keeps_its_tree_and_bound(endless):
    result = solve(endless, backend="gurobi", formulation="flow", starts=True, time_limit=5)
    if result.limit == "time":
        pytest.skip("this Gurobi has a full licence")
    assert (result.status, result.limit) == ("feasible", "licence")
    assert "scip" in result.reason
    assert 0 < result.bound < result.cost


@both_solvers
def test_a_useless_separator_still_reaches_the_optimum(backend, valley):
    for separator in (lambda *_: [], lambda count, *_: [range(count), [], [0]]):
        assert solve(valley, backend=backend, cuts=Strategy("mine", separator), **BARE).cost == 211


def test_a_separator_that_names_no_node_is_an_input_error(valley):
    with pytest.raises(InputError, match="not a set of nodes"):
        solve(valley, cuts=lambda *_: [[0, 99]], **BARE)


@pytest.mark.parametrize(("backend", "parameters"), [("scip", {"limits/nodes": 1}), ("gurobi", {"NodeLimit": 1})])
@pytest.mark.slow
def test_raw_parameters_reach_the_solver(backend, parameters, branching):
    result = solve(branching, backend=backend, solver_params=parameters, **BARE)
    assert result.limit == "solver"
    assert result.bound <= solve(branching).cost
    with pytest.raises(InputError, match="no_such"):
        solve(branching, backend=backend, solver_params={"no_such": 1}, **BARE)


def test_an_expired_licence_gets_plain_advice(valley, monkeypatch):
    import gurobipy

    def refuse(**_):
        raise gurobipy.GurobiError(gurobipy.GRB.Error.NO_LICENSE, "License expired 2026-11-23")

    monkeypatch.setattr(gurobipy, "Env", refuse)
    result = solve(valley, backend="gurobi", warm_start=solve(valley).edges, **BARE)
    assert (result.status, result.limit, result.cost) == ("feasible", "licence", 211)
    assert all(words in result.reason for words in ("expired", "upgrade gurobipy", "scip"))


@both_solvers
def test_a_tiny_cost_beside_a_huge_one_prunes_no_cheaper_tree(backend):
    edges = [(0, 1, 2.0**41), (1, 2, 273.81), (0, 2, 488), (0, 1, 1e18), (0, 1, 262, ["a"]), (0, 2, 1e12 - 1)]
    for seed in range(8):
        options = BARE | {"presolve": True, "seed": seed}
        assert solve(bcsolver.Instance.from_edges(edges, 0), backend=backend, **options).cost == 761.81


def test_a_solver_that_overlooks_lazy_rows_gets_them_as_plain_ones(valley, monkeypatch):
    monkeypatch.setattr("bcsolver.engine.backends.mip.gurobi._Callback._add", lambda *_: None)
    result = solve(valley, backend="gurobi", **BARE)
    assert (result.status, result.cost, result.stats.cuts > 0) == ("optimal", 211, True)


@both_solvers
@pytest.mark.slow
def test_a_lean_search_with_heuristics_beside_it_proves_the_native_optimum(backend):
    nodes = 0
    for seed in range(4):
        instance = bcsolver.generate(24, 0.4, 14, 6, seed)
        first, again = (solve(instance, backend=backend, threads=1) for _ in range(2))
        assert (first.status, first.cost) == ("optimal", solve(instance).cost)
        assert (first.edges, first.stats.nodes) == (again.edges, again.stats.nodes)
        nodes += first.stats.nodes
    assert nodes > 40


@pytest.mark.parametrize("options", [{}, {"backend": "scip"} | BARE])
@pytest.mark.slow
def test_the_root_bound_counts_a_capped_edge_at_its_true_cost(options):
    plain = bcsolver.generate(20, 0.4, 8, 5, seed=1)
    edges = [*map(plain.edge, range(plain.edge_count)), (0, "far", 1e8, ())]
    result = solve(bcsolver.Instance.from_edges(edges, plain.budgets), **options)
    assert 1e8 < result.stats.root_bound <= result.cost == 1e8 + solve(plain).cost


@both_solvers
@pytest.mark.parametrize("entries", [5, 150, 400])
def test_a_model_that_was_cancelled_while_it_was_handed_over_is_not_solved(backend, entries, monkeypatch):
    cancel, count, original = threading.Event(), itertools.count(), Session.until_stopped

    def counting(session, given):
        for entry in original(session, given):
            if next(count) == entries:
                cancel.set()
            yield entry

    monkeypatch.setattr("bcsolver.engine.backends.mip.session.ENTRIES_BETWEEN_CHECKS", 1)
    monkeypatch.setattr(Session, "until_stopped", counting)
    instance = bcsolver.generate(30, 0.5, 12, 12, seed=0)
    result = solve(instance, backend=backend, formulation="flow", cancel=cancel, **BARE)
    assert (result.limit, result.stats.nodes, next(count)) == ("cancel", 0, entries + 1)


def test_scip_hears_of_better_trees_but_never_just_after_it_has_branched(monkeypatch, branching):
    children = []

    class Watched(pyscipopt.Model):
        def setObjlimit(self, limit):
            if self.getStage() == pyscipopt.SCIP_STAGE.SOLVING:
                children.append(self.getNChildren())
            super().setObjlimit(limit)

    optimum, excess = solve(branching).cost, itertools.count(100, -1)
    monkeypatch.setattr(pyscipopt, "Model", Watched)
    monkeypatch.setattr(Session, "objective_limit", property(lambda _: optimum + max(next(excess), 0) + 0.5))
    many_nodes = {"branching/pscost/priority": 10**6, "nodeselection/dfs/stdpriority": 10**6, "limits/nodes": 100}
    solve(branching, backend="scip", threads=1, solver_params=many_nodes, **BARE)
    assert set(children) == {0}


@both_solvers
def test_a_point_that_is_whole_only_within_a_tolerance_does_not_block_the_proof(backend):
    """Gurobi ends 6e-8 below this tree's cost."""
    case = amount_case(2237, kinds=tuple(COSTS))
    options = BARE | {"formulation": "penalization", "cuts": "components", "seed": 82, "threads": 1}
    with signed_rows():
        result = solve(case.instance(), backend=backend, warm_start=(0, 4, 7, 10, 12), **options)
    assert (result.status, result.cost) == ("optimal", float(case.optimum()))
