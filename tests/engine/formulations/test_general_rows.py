import json
import math
from fractions import Fraction

import numpy as np
import pytest

import bcsolver
from bcsolver import Cut, InputError, SolverError, Strategy, solve
from bcsolver.engine.formulations.families import Family
from bcsolver.experiments.generator import Recipe
from separation.rows import AtMost
from tests.helpers import BARE, VALLEY, run
from tests.oracles import TIED

both_solvers = pytest.mark.parametrize("backend", ["scip", "gurobi"])


def general(separator):
    return Strategy("mine", separator, rows="general")


def ban_the_first_edge(point):
    return [Cut(solve(point.instance).edges[:1], [1], 0)]


BANNING = general(ban_the_first_edge)
IMPOSSIBLE = general(lambda _: [Cut([], [], -1)])


@pytest.fixture(scope="module")
def small():
    return Recipe(3, 10, 30, 0.4).build()


@both_solvers
@pytest.mark.parametrize("switches", [BARE, {"starts": False}, {"starts": False, "formulation": "penalization"}])
def test_a_point_speaks_of_the_user_s_instance_whatever_the_core_did(backend, switches, small):
    points, forced = [], solve(small).edges[0]
    result = solve(small, backend=backend, cuts=general(points.append), forced=[forced], **switches)
    assert not all(np.allclose(point.x, point.x.round()) for point in points)
    for point in points:
        assert point.instance is small
        assert (len(point.x), point.x.sum(), point.x[forced]) == (small.edge_count, pytest.approx(29), 1)
    assert result.stats.families.mine.calls == len(points)
    assert (result.cost, result.assumes, result.reason) == (solve(small).cost, (), None)


def test_a_point_keeps_the_user_s_instance_when_huge_costs_split_the_solve():
    instance, points = TIED.instance(), []
    result = solve(instance, backend="gurobi", cuts=general(points.append), **BARE)
    assert result.stats.parts > 0
    assert {id(point.instance) for point in points} == {id(instance)}
    assert (TIED.cost(result.edges), result.stats.families.mine.calls) == (TIED.optimum(), len(points))


@both_solvers
@pytest.mark.parametrize("switches", [BARE, {"starts": False}])
@pytest.mark.parametrize("unit", [1, 1e-12, 10**15, Fraction(1, 3)])
@pytest.mark.slow
def test_a_row_acts_as_the_limit_that_it_states_and_the_result_says_so(backend, switches, unit, small):
    """It is written with repeated edges and negative coefficients: twice the others, at least 2 * (29 - 3)."""
    chosen = solve(small).edges[:8]
    others = np.setdiff1d(np.arange(small.edge_count), chosen)
    edges = [small.edge(edge) for edge in range(small.edge_count)]
    for edge in chosen:
        edges[edge] = (*edges[edge][:3], (*edges[edge][3], "chosen"))
    expected = solve(bcsolver.Instance.from_edges(edges, {**small.budgets, "chosen": 3}))
    cuts = general(lambda _: Cut(np.tile(others, 2), -unit, -52 * unit))
    result = solve(small, backend=backend, cuts=cuts, **switches)
    assert result.status == "optimal"
    assert solve(small).cost <= result.cost <= expected.cost
    assert len(set(result.edges) & set(chosen)) > 3 or result.cost == expected.cost
    assert result.assumes == ("mine",)
    assert "rests on the rows of the separator 'mine'" in result.reason


@both_solvers
def test_a_row_that_nothing_satisfies_gives_no_plain_infeasible(backend, valley):
    result = solve(valley, backend=backend, cuts=general(lambda _: [Cut([], [], -1e30)]), **BARE)
    assert result.assumes == ("mine",)
    assert "rests on" in result.reason


@both_solvers
@pytest.mark.parametrize("switches", [BARE, {"starts": False}])
def test_the_debug_tree_names_an_invalid_separator(backend, switches, small):
    known = solve(small).edges
    cuts = ["clique", general(lambda _: [Cut(known, 0.5, 14.4)])]
    with pytest.raises(SolverError, match=r"'mine' cuts off the debug tree.*14.5.*14.4"):
        solve(small, backend=backend, cuts=cuts, debug_tree=known, **switches)


def test_the_debug_tree_watches_our_own_families_too(small):
    known = solve(small).edges
    broken = Family("broken", lambda *_: lambda x: [AtMost(np.array(known), 20)])
    with pytest.raises(SolverError, match="'broken' cuts off"):
        solve(small, cuts=broken, debug_tree=known, **BARE)


def test_the_debug_tree_must_be_a_tree_and_is_no_start(valley):
    with pytest.raises(InputError, match=r"debug_tree must be a tree.*2 edges"):
        solve(valley, debug_tree=[0, 1])
    assert solve(valley, backend="scip", debug_tree=solve(valley).edges, time_limit=0, **BARE).cost is None


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        ([[0, 1, 2]], "expected a bcsolver.Cut"),
        (np.array(7), "expected a bcsolver.Cut"),
        ([Cut([0], 1, 1), Cut([99], [1], 1)], "row 1: the edges: there is no edge 99"),
        ([Cut([-1], [1], 1)], "there is no edge -1"),
        ([Cut([0.5], [1], 1)], "must be positions"),
        ([Cut([True, False], 1, 1)], "must be positions"),
        ([Cut([(0, 1)], [1], 1)], "a flat list"),
        ([Cut([0, 1], [1], 1)], "2 edges, but the coefficients"),
        ([Cut([0], [math.nan], 1)], "coefficients must be finite"),
        ([Cut([0], ["1"], 1)], "coefficients must be finite"),
        ([Cut([0], [1j], 1)], "coefficients must be finite"),
        ([Cut([0], [1], math.inf)], "upper must be finite"),
        ([Cut([0], [1], None)], "upper must be finite"),
        ([Cut([0], [1], [1, 2])], "upper must be one number"),
    ],
)
def test_a_malformed_row_is_an_input_error_that_names_its_place(returned, message, valley):
    with pytest.raises(InputError, match=f"the separator 'mine'.*{message}"):
        solve(valley, cuts=general(lambda _: returned), **BARE)


@both_solvers
def test_names_combine_and_each_family_is_counted(backend, small):
    stats = solve(small, backend=backend, cuts="mincut+oddcycle + blossom", **BARE).stats
    assert list(stats.families)[:1] == ["mincut"]
    assert set(stats.families) == {"mincut", "odd-cycle", "blossom"}
    assert sum(family.cuts for family in stats.families.values()) == stats.cuts > 0
    assert sum(family.seconds for family in stats.families.values()) == pytest.approx(stats.separation_seconds)


@pytest.mark.parametrize(
    ("cuts", "message"), [("mincut+", "unknown cut strategy"), ("clique+clique", "are called"), ([], "is empty")]
)
def test_a_bad_combination_is_named(cuts, message, valley):
    with pytest.raises(InputError, match=message):
        solve(valley, cuts=cuts)


def test_the_command_line_and_the_solution_file_say_what_the_bound_rests_on(tmp_path):
    arguments = ["solve", VALLEY, "--cuts", f"clique+{__name__}:BANNING", "--no-starts", "--no-core"]
    assert "rests on the rows" in " ".join(run(*arguments, "--output", tmp_path / "mine.json").output.split())
    assert "'mine'" in json.loads((tmp_path / "mine.json").read_text())["reason"]
    run("solve", VALLEY, "--output", tmp_path / "best.json")
    caught = run(*arguments, "--debug-tree", tmp_path / "best.json")
    assert (caught.exit_code, "cuts off the debug tree" in " ".join(caught.output.split())) == (3, True)


def test_a_sweep_and_a_picture_say_it_too(tmp_path):
    options = [VALLEY, "--cuts", f"{__name__}:BANNING", "--no-starts", "--no-core"]
    outputs = ["--output", tmp_path / "sweep.csv", "--plot", tmp_path / "sweep.svg"]
    run("sweep", *options, "--label", "aerial", "--from", 3, "--to", 3, *outputs)
    assert (tmp_path / "sweep.csv").read_text().split()[-1].endswith(",mine")
    assert "rests on" in (tmp_path / "sweep.svg").read_text()
    assert "rests on" in run("plot", *options, "--output", tmp_path / "tree.svg").output


def test_rows_that_leave_no_tree_give_no_exit_code_of_a_proven_no():
    options = ["--backend", "gurobi", "--no-starts", "--no-core", "--no-presolve"]
    outcome = run("solve", VALLEY, "--cuts", f"{__name__}:IMPOSSIBLE", *options)
    assert (outcome.exit_code, "'mine' cut off every tree" in " ".join(outcome.output.split())) == (3, True)


def test_a_diagnosis_takes_no_general_rows(valley):
    with pytest.raises(InputError, match="no general rows"):
        bcsolver.diagnose(valley, cuts=IMPOSSIBLE)


@pytest.mark.parametrize("cuts", [ban_the_first_edge, general(lambda node_count, u, v, x: [])])
def test_a_separator_of_the_other_kind_gets_advice(cuts, valley):
    with pytest.raises(InputError, match=r'must take \(.*rows="general"'):
        solve(valley, cuts=cuts)


@pytest.mark.slow
def test_a_comparison_runs_a_separator_again_once_it_is_edited(valley, tmp_path):
    calls = []

    def first(point):
        calls.append("first")

    def second(point):
        calls.append("second")

    for separator, expected in ((first, {"first"}), (first, set()), (second, {"second"})):
        calls.clear()
        rows = bcsolver.compare([valley], output=tmp_path, formulations="packing", cuts=general(separator)).rows
        assert (set(calls), len(rows)) == (expected, 1)
