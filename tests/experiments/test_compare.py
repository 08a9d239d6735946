import csv
import json
import os
import re

import networkx as nx
import numpy as np
import pytest

import bcsolver
from bcsolver import InputError, compare
from bcsolver.experiments.generator import paper_suite
from bcsolver.experiments.plan import plan_instances
from bcsolver.experiments.store import open_folder
from bcsolver.experiments.summary import contradictions, name_methods, shifted_geometric_mean
from bcsolver.experiments.tables import failures_table
from tests.experiments.rows import run


def crash(*_):
    os._exit(7)


def fail(*_):
    raise RuntimeError("no luck")


def interrupt(*_):
    raise KeyboardInterrupt


@pytest.mark.parametrize(("nodes", "density"), [(1, 0.5), (2, 1.0), (40, 0.0), (40, 0.2), (40, 1.0)])
def test_the_generator_draws_a_simple_feasible_graph_of_the_density(nodes, density):
    instance = bcsolver.generate(nodes, density, 4, nodes // 4, seed=2)
    graph = instance.to_networkx()
    assert (graph.is_multigraph(), nx.number_of_selfloops(graph)) == (False, 0)
    assert instance.edge_count == max(round(density * nodes * (nodes - 1) / 2), nodes - 1)
    assert bcsolver.solve(instance).status == "optimal"
    assert density > 0 or set(instance.usage(range(nodes - 1)).values()) == {10}
    assert np.array_equal(instance.costs, bcsolver.generate(nodes, density, 4, nodes // 4, seed=2).costs)


def test_the_suite_is_the_paper_s_grid_with_its_label_probability():
    suite = paper_suite()
    instance = suite[-1].build()
    assert (len({recipe.name for recipe in suite}), suite[-1].name, instance.edge_count) == (
        162,
        "s3-L20-n300-d0.4",
        17_940,
    )
    assert (set(instance.budgets.values()), instance.costs.min(), instance.costs.max()) == ({75}, 1, 50)
    assert len(instance.labels.items) / 20 / 17_940 == pytest.approx(0.4, abs=0.01)


@pytest.mark.slow
def test_a_comparison_records_each_run_resumes_and_keeps_names_as_text(valley, tmp_path):
    name = "=<script>a_b&|$"
    settings = {"output": tmp_path, "backends": ["native", "scip"], "cuts": ["mincut", "directed"]}
    first = compare({name: valley}, **settings)
    assert [(row["backend"], row["formulation"], row["cuts"], row["core"], row["starts"]) for row in first.rows] == [
        ("native", "packing", None, True, True),
        *(
            ("scip", formulation, cuts, False, False)
            for formulation in ("packing", "penalization")
            for cuts in ("mincut", "directed")
        ),
        ("scip", "flow", None, False, False),
    ]
    assert {(row["status"], row["cost"], row["gap"]) for row in first.rows} == {("optimal", 211, 0)}
    assert all(
        row["root_bound"] <= 211.001 and row["seconds"] > 0 and "python" in row["versions"] for row in first.rows
    )
    second = compare({name: valley}, seeds=[0, 1], **settings)
    assert (second.rows[:6], len(second.rows), second.contradictions) == (first.rows, 12, [])

    page = second.report.read_text()
    assert "<script" not in page
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    assert all(text in page for text in ("by group", "Table 4", "Against scip packing mincut", "Bound against time"))
    families = [json.loads(row["families"]) for row in first.rows]
    assert (families[0], families[-1]) == ({}, {})
    assert (list(families[1]), families[1]["mincut"]["calls"] > 0) == (["mincut"], True)
    assert [sum(family["cuts"] for family in own.values()) for own in families] == [
        row["cuts_added"] for row in first.rows
    ]
    assert next(csv.DictReader((tmp_path / "results.csv").read_text().splitlines()))["instance"] == "'" + name
    latex = (tmp_path / "tables" / "table-4.tex").read_text().replace(r"\allowbreak{}", "")
    assert r"a\_b\&\textbar{}{\char36}" in latex
    assert r"&lt;script&gt;a\_b&amp;\|\$" in (tmp_path / "tables" / "table-4.md").read_text()


@pytest.mark.slow
def test_the_suites_fill_the_paper_s_tables_and_their_own(tmp_path):
    only = ["*-n50-d0.2", "s1-*-n100-d0.2", "degree3-n50", "conflicts1-n25"]
    comparison = compare(output=tmp_path, suite="paper, degree,conflicts", only=only, backends=["native"])
    assert [row["status"] for row in comparison.rows] == ["optimal"] * 14
    page = comparison.report.read_text()
    assert all(f"Table {number}" in page for number in (1, 2, 3, 4))
    assert all(f"Figure {number}" in page for number in (2, 3, 4, 5, 6))
    assert "with 0 labels" not in page
    holders = {
        name: {path.stem for path in (tmp_path / "tables").glob("*.csv") if name in path.read_text()}
        for name in only[2:]
    }
    assert holders == {"degree3-n50": {"degree-limits", "table-4"}, "conflicts1-n25": {"conflicts", "table-4"}}


@pytest.mark.parametrize(
    ("mistake", "message"),
    [({"suite": ["degree", "steiner"]}, "unknown suite 'steiner'"), ({"reference": "highs"}, "none of the methods")],
)
def test_a_wrong_name_is_refused_before_any_run(mistake, message, valley, tmp_path):
    with pytest.raises(InputError, match=message):
        compare([valley], output=tmp_path, **mistake)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_the_same_name_under_other_budgets_is_another_instance(valley, tmp_path):
    for budget in (1, 2):
        comparison = compare({"valley": valley.with_limits(budget)}, output=tmp_path, backends=["native"])
    assert len({row["cost"] for row in comparison.rows}) == 2
    assert not comparison.contradictions


@pytest.mark.slow
def test_a_crash_or_an_exception_is_a_row_and_the_rest_go_on(valley, tmp_path):
    rows = compare(
        [valley], output=tmp_path, formulations=["packing"], cuts=[crash, fail, "mincut", lambda *_: []]
    ).rows
    assert [row["status"] for row in rows] == ["error", "error", "optimal", "optimal"]
    assert ("exit code 7" in rows[0]["note"], rows[1]["note"]) == (True, "RuntimeError: no luck")


@pytest.mark.slow
def test_an_interrupted_run_is_not_recorded_as_done(valley, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        compare([valley], output=tmp_path, formulations=["packing"], cuts=["mincut", lambda *_: interrupt()])
    assert len((tmp_path / "results.csv").read_text().splitlines()) == 2


@pytest.mark.slow
def test_a_contradiction_is_flagged_on_the_page(valley, tmp_path):
    settings = {"output": tmp_path, "backends": ["native"], "seeds": [0, 1]}
    first, second = compare([valley], **settings).rows
    assert "claims infeasibility" in contradictions([first, second | {"cost": None, "bound": np.inf}], [])[0]
    path = tmp_path / "results.csv"
    path.write_text(path.read_text().replace(",211,211,", ",212,212,", 1))
    comparison = compare([valley], **settings)
    assert "a bound of 212" in comparison.contradictions[0]
    assert "CONTRADICTION" in comparison.report.read_text()


def test_a_foreign_results_file_is_left_alone(valley, file_with):
    path = file_with("my,own\n1,2\n", "results.csv")
    with pytest.raises(InputError, match="is missing"):
        compare([valley], output=path.parent)
    assert path.read_text() == "my,own\n1,2\n"


@pytest.mark.parametrize("cell", ["{", "[]", '{"mincut":{"calls":1}}'])
def test_damaged_counts_of_families_are_refused_with_their_line(cell, tmp_path):
    open_folder(tmp_path)[0].add(run(families=cell))
    with pytest.raises(InputError, match=r"line 2: .* each family"):
        open_folder(tmp_path)


def test_a_run_that_timed_out_on_a_user_s_rows_has_not_failed():
    rows = [run(status="feasible", limit="time", note="rests on", assumes="mine"), run(status="error", note="crash")]
    assert [line[-1] for line in failures_table(name_methods(rows)).rows] == ["crash"]


def test_the_shifted_geometric_mean():
    assert shifted_geometric_mean([0, 8], 1) == pytest.approx(2)


@pytest.mark.parametrize("limit", [{"budgets": 0}, {"resources": {"cost": 5}}, {"roots": [1]}])
def test_limits_that_only_files_take_are_not_dropped_in_silence(limit):
    with pytest.warns(bcsolver.InputWarning, match="apply only to files"):
        plan_instances([], "degree", [], limit)
