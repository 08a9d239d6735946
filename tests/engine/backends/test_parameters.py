"""Raw parameters may stop a solver, and never make it prove what is false."""

import pytest

import bcsolver
from bcsolver import InputError, solve
from tests.helpers import BARE


def solve_with(instance, backend, parameters, **options):
    formulation = "flow" if backend == "highs" else "packing"
    return solve(instance, backend=backend, formulation=formulation, solver_params=parameters, **BARE | options)


@pytest.fixture(scope="module")
def fractional():
    """Instances whose bound at the root falls short, each with its optimum."""
    drawn = (bcsolver.generate(14, 0.5, 8, 5, seed) for seed in range(40))
    found = [(each, solve(each).cost) for each in drawn]
    return [(each, cost) for each, cost in found if cost > bcsolver.bounds(each).dual.value + 2][:4]


@pytest.mark.parametrize(
    ("backend", "name"),
    [("gurobi", "Cutoff"), ("gurobi", "cutoff"), ("gurobi", "Cut_off"), ("highs", "objective_bound")],
)
def test_a_cutoff_below_the_optimum_proves_no_infeasibility(valley, backend, name):
    result = solve_with(valley, backend, {name: 1.0})
    assert (result.status in ("unknown", "feasible"), result.limit) == (True, "solver")
    assert result.bound <= 211


@pytest.mark.parametrize(("backend", "name"), [("gurobi", "Cutoff"), ("highs", "objective_bound")])
@pytest.mark.parametrize("options", [{}, {"core": True}, {"core": True, "starts": True}])
@pytest.mark.slow
def test_no_cutoff_lifts_the_bound_above_the_optimum(fractional, backend, name, options):
    for instance, optimum in fractional:
        for cutoff in (-5.0, 1.0, 20.0, 60.0):
            result = solve_with(instance, backend, {name: cutoff}, **options)
            assert result.bound <= optimum
            assert (result.status, result.cost) == ("optimal", optimum) or result.limit == "solver"
        assert solve_with(instance, backend, {name: 1e9}, **options).status == "optimal"


STOPS = {
    "scip": [{"limits/gap": 9.0}, {"limits/absgap": 1e4}, {"limits/time": 0.0}, {"limits/solutions": 1}],
    "gurobi": [{"MIPGap": 9.0}, {"MIPGapAbs": 1e4}, {"TimeLimit": 0}, {"SolutionLimit": 1}, {"BestBdStop": 1}],
    "highs": [{"mip_rel_gap": 9.0}, {"mip_abs_gap": 1e4}, {"time_limit": 0.0}, {"mip_max_nodes": 0}],
}


@pytest.mark.parametrize(("backend", "parameters"), [(name, each) for name in STOPS for each in STOPS[name]], ids=str)
def test_a_user_s_own_gap_or_stop_is_the_limit_solver(backend, parameters):
    instance = bcsolver.generate(25, 0.4, 14, 7, seed=1)
    best = solve(instance)
    result = solve_with(instance, backend, parameters, time_limit=600, warm_start=best.edges, threads=1)
    assert (result.status, result.limit, result.cost) == ("feasible", "solver", best.cost)
    assert result.bound < best.cost


@pytest.mark.parametrize(
    ("backend", "parameters"),
    [
        ("scip", {"numerics/infinity": 1e10, "numerics/feastol": 1e-3, "numerics/epsilon": 1e-3}),
        ("scip", {"numerics/sumepsilon": 1e-3, "misc/allowweakdualreds": True}),
        ("gurobi", {"IntFeasTol": 0.1, "FeasibilityTol": 1e-2, "OptimalityTol": 1e-2}),
        ("gurobi", {"ObjScale": 1e9}),
        ("highs", {"solve_relaxation": True}),
        ("highs", {"mip_feasibility_tolerance": 0.3}),
        ("highs", {"user_objective_scale": 10}),
    ],
    ids=str,
)
@pytest.mark.slow
def test_a_parameter_that_changes_the_arithmetic_still_ends_at_the_optimum(fractional, backend, parameters):
    for instance, optimum in fractional:
        result = solve_with(instance, backend, parameters)
        assert (result.status, result.cost, result.bound) == ("optimal", optimum, optimum)


@pytest.mark.parametrize(
    ("backend", "parameters"),
    [("scip", {"limits/memory": 0.0}), ("gurobi", {"MemLimit": 1e-6}), ("gurobi", {"SoftMemLimit": 1e-6})],
)
def test_a_solver_out_of_memory_keeps_the_tree(branching, backend, parameters):
    best = solve(branching)
    result = solve_with(branching, backend, parameters, warm_start=best.edges)
    assert (result.status, result.limit, result.cost) == ("feasible", "memory", best.cost)


def test_a_failed_allocation_in_scip_keeps_the_tree(valley, monkeypatch):
    import pyscipopt

    class Starved(pyscipopt.Model):
        def optimizeNogil(self):
            raise MemoryError("SCIP: insufficient memory error!")

    monkeypatch.setattr(pyscipopt, "Model", Starved)
    result = solve_with(valley, "scip", {}, warm_start=solve(valley).edges)
    assert (result.limit, result.cost) == ("memory", 211)


@pytest.mark.parametrize(("backend", "name"), [("scip", "limits/gap"), ("gurobi", "MIPGap"), ("highs", "mip_rel_gap")])
@pytest.mark.parametrize("value", ["much", [1]])
def test_a_value_of_the_wrong_type_is_named(valley, backend, name, value):
    with pytest.raises(InputError, match=name):
        solve_with(valley, backend, {name: value})


def test_highs_gets_each_solve_s_thread_count(valley, monkeypatch):
    import highspy

    counts, run = [], highspy.Highs.run
    monkeypatch.setattr(highspy.Highs, "run", lambda highs: counts.append(highs.getOptions().threads) or run(highs))
    assert [solve_with(valley, "highs", {}, threads=threads).cost for threads in (1, 3, 2)] == [211] * 3
    assert counts == [1, 3, 2]


@pytest.mark.parametrize("settings", ["ObjScale 1e9", "OutputFlag 1\nLogToConsole 1", "Cutoff 1\nMIPGapAbs 1e4"])
@pytest.mark.parametrize("formulation", ["packing", "flow"])
def test_a_gurobi_env_neither_steers_a_solve_nor_prints(
    fractional, settings, formulation, tmp_path, monkeypatch, capfd
):
    (tmp_path / "gurobi.env").write_text(settings + "\n")
    monkeypatch.chdir(tmp_path)
    for instance, optimum in fractional:
        result = solve(instance, backend="gurobi", formulation=formulation, **BARE)
        assert (result.status, result.cost) == ("optimal", optimum)
    assert capfd.readouterr() == ("", "")


def test_a_gurobi_env_still_sets_up_the_licence(valley, tmp_path, monkeypatch):
    import gurobipy

    seen, build = [], gurobipy.Model
    monkeypatch.setattr(gurobipy, "Model", lambda env: seen.append(env.getParam("ServerTimeout")) or build(env=env))
    (tmp_path / "gurobi.env").write_text("ServerTimeout 7\n")
    monkeypatch.chdir(tmp_path)
    assert (solve_with(valley, "gurobi", {}).cost, set(seen)) == (211, {7})


def test_gurobi_s_log_can_be_asked_for(valley, capfd):
    solve_with(valley, "gurobi", {"OutputFlag": 1})
    assert "Optimize a model" in capfd.readouterr().out
