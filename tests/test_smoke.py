"""One use of each dependency. CI also runs these on the lowest versions that pyproject.toml allows."""

import json
import subprocess
import sys

import networkx as nx
import numpy as np
import openpyxl
import pytest

import bcsolver
from bcsolver import solve
from bcsolver.engine.heuristics.clauses import ClauseSearch
from bcsolver.engine.heuristics.encoding import clause_rows
from bcsolver.engine.model.grid import to_problem
from tests.conftest import EXAMPLES, ROOT

BARE = {"core": False, "starts": False, "presolve": False}
MIP_METHODS = [("scip", "packing"), ("scip", "flow"), ("gurobi", "packing"), ("gurobi", "flow"), ("highs", "flow")]


def command(*arguments):
    return subprocess.run([sys.executable, "-m", "bcsolver", *arguments], capture_output=True, text=True, cwd=ROOT)


@pytest.mark.parametrize(("backend", "formulation"), MIP_METHODS)
@pytest.mark.parametrize("starts", [False, True])
def test_each_mip_solver_proves_the_example(valley, backend, formulation, starts):
    result = solve(valley, backend=backend, formulation=formulation, threads=2, **BARE | {"starts": starts})
    assert (result.status, result.cost) == ("optimal", 211)


@pytest.mark.parametrize(("backend", "formulation"), MIP_METHODS)
def test_each_mip_solver_can_be_stopped_from_a_callback(branching, backend, formulation):
    result = solve(branching, backend=backend, formulation=formulation, gap=0.5, warm_start=solve(branching).edges)
    assert (result.status, result.limit) == ("feasible", "gap")


def test_the_native_search_proves_what_the_checker_confirms(branching, tmp_path):
    result = solve(branching, certificate=tmp_path / "proof", threads=2)
    assert (result.status, bcsolver.verify_certificate(branching, tmp_path / "proof").cost) == ("optimal", result.cost)


def test_the_sat_solver_refutes_a_triangle_of_conflicts():
    edges = [(0, 1, 1, []), (1, 2, 1, []), (0, 2, 1, [])]
    problem, _ = to_problem(bcsolver.Instance.from_edges(edges, conflicts=[(0, 1), (1, 2), (0, 2)]))
    search = ClauseSearch(problem, clause_rows(problem), np.arange(3), 0)
    while not search.is_over:
        search.step()
    assert search.is_refuted


@pytest.mark.slow
def test_a_second_run_loads_its_kernels(valley):
    solve(valley)
    outcome = command("solve", EXAMPLES / "valley.json", "--json")
    assert (json.loads(outcome.stdout)["cost"], outcome.stderr) == (211, "")


@pytest.mark.parametrize("arguments", [["solve"], ["sweep", EXAMPLES / "valley.json"]])
def test_a_required_argument_is_enforced(arguments):
    outcome = command(*arguments)
    assert (outcome.returncode, "Missing" in outcome.stderr) == (2, True)


@pytest.mark.parametrize("name", [[], ["solve"], ["verify"]])
def test_the_help_shows_no_value_for_a_flag(name):
    outcome = command(*name, "--help")
    assert (outcome.returncode, "--help" in outcome.stdout, "bool" in outcome.stdout.lower()) == (0, True, False)


@pytest.mark.slow
def test_a_legend_keeps_a_label_that_begins_with_an_underscore(file_with, tmp_path):
    outcome = command("plot", file_with("source,target,cost,labels\na,b,1,_spare\n"), "--output", tmp_path / "tree.svg")
    assert outcome.returncode == 0, outcome.stderr
    assert "_spare" in (tmp_path / "tree.svg").read_text()


def test_a_workbook_and_a_graph_file_are_read(tmp_path):
    book = openpyxl.Workbook()
    for row in (["source", "target", "cost"], ["a", "b", 2], ["b", "c", 3]):
        book.active.append(row)
    book.save(tmp_path / "edges.xlsx")
    nx.write_graphml(nx.Graph([("a", "b", {"weight": 2}), ("b", "c", {"weight": 3})]), tmp_path / "edges.graphml")
    for name in ("edges.xlsx", "edges.graphml"):
        assert bcsolver.read(tmp_path / name).to_networkx().size("weight") == 5


@pytest.mark.slow
def test_a_dask_cluster_runs_a_comparison(cluster, valley, tmp_path, caplog):
    rows = bcsolver.compare([valley], output=tmp_path, backends=["native"], executor=cluster).rows
    assert ([row["cost"] for row in rows], "this machine" in caplog.text) == ([211], False)


@pytest.mark.parametrize("name", ["plan.gpkg", "plan.shp", "plan.xlsx", "plan.html"])
def test_map_layers_become_a_plan(name, tmp_path):
    town = bcsolver.from_map(*(EXAMPLES / "town" / name for name in ("streets.geojson", "buildings.geojson")))
    bcsolver.write_solution(town, result := solve(town), tmp_path / name)
    assert name.endswith(("xlsx", "html")) or bcsolver.verify_solution(town, tmp_path / name).cost == result.cost
    assert (len(town.terminals), (tmp_path / name).stat().st_size > 5000) == (123, True)
