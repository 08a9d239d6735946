"""Fees, a cap on labels and the fewest labels, in files and on the command line."""

import io
import json
import math

import openpyxl
import pytest

import bcsolver
from bcsolver import InputError, InputWarning, Instance
from tests.helpers import edges_of, run

TABLE = "source,target,cost,labels\na,b,1,x\nb,c,2,y\nc,d,1,z\na,c,6,x\nb,d,7,x\n"


@pytest.fixture
def table(file_with):
    return file_with(TABLE, "links.csv")


@pytest.mark.parametrize(
    ("fee", "complaint"),
    [(-1, "negative"), (math.inf, "budget of 0"), (math.nan, "NaN"), ("cheap", "number"), (True, "number")],
)
def test_a_bad_fee_names_its_label(table, fee, complaint):
    with pytest.raises(InputError, match=f"fee of label 'x'.*{complaint}"):
        bcsolver.read(table).with_fees({"x": fee})


@pytest.mark.parametrize("cap", [-1, 1.5, "2", True])
def test_a_bad_cap_is_refused(table, cap):
    with pytest.raises(InputError, match="cap on the number of labels"):
        bcsolver.read(table).with_limits(max_labels=cap)


def test_fees_find_their_labels_as_budgets_do_and_inf_lifts_the_cap(table):
    instance = bcsolver.read(table, max_labels=1)
    with pytest.warns(InputWarning, match="fee for label 'w', which no edge has"):
        assert instance.with_fees({" X": 2, "w": 1, "y": None}).fees == {"x": 2}
    assert (instance.with_limits(1).max_labels, instance.with_limits(max_labels=math.inf).max_labels) == (1, None)


@pytest.mark.parametrize("cap", [0, 2, None])
def test_an_instance_file_keeps_both(table, tmp_path, cap):
    bcsolver.write(bcsolver.read(table, fees={"y": 0.5}, max_labels=cap), path := tmp_path / "instance.json")
    assert json.loads(path.read_text())["graph"]["version"] == 5
    assert (bcsolver.read(path).fees, bcsolver.read(path).max_labels) == ({"y": 0.5}, cap)
    again = bcsolver.read(path, fees={"z": 3}, default_fee=1, max_labels=3)
    assert (again.fees, again.max_labels) == ({"x": 1, "y": 0.5, "z": 3}, 3)


def test_an_older_version_says_that_it_holds_none():
    document = {"graph": {"max_labels": 1}, "edges": [{"source": "a", "target": "b", "cost": 1}]}
    with pytest.warns(InputWarning, match='"max_labels" is no limit unless'):
        assert bcsolver.read(document).max_labels is None


@pytest.mark.parametrize(
    "text", ["label,fee\ny,1200.5\n", "Technology;Set-up cost\nY;1.200,50 €\n", "y=1200.5\n", '{"fees": {"y": 1200.5}}']
)
def test_a_file_of_fees(table, file_with, text):
    assert bcsolver.read(table, fees=file_with(text, "fees.txt")).fees == {"y": 1200.5}


def test_a_negative_fee_in_a_file_names_its_line(table, file_with):
    outcome = run("solve", table, "--fees", file_with("label,fee\nx,1\ny,-2\n", "fees.csv"))
    assert (outcome.exit_code, "line 3" in outcome.stderr, "negative" in outcome.stderr) == (2, True, True)


def test_the_label_triangle(file_with):
    instance = bcsolver.read(file_with("4 3\r\n0 3 2\r\n3 0\r\n2\r\n", "g.txt"), format="label-triangle")
    assert edges_of(instance) == [(0, 1, 0, (0,)), (0, 3, 0, (2,)), (1, 3, 0, (0,)), (2, 3, 0, (2,))]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "empty|must begin"),
        ("3.5 2", "must begin"),
        ("3 2 0 1", "triangle of 3"),
        ("3 2 0 1 5", "nodes 1 and 2, 5"),
    ],
)
def test_a_damaged_label_triangle(file_with, text, complaint):
    with pytest.raises(InputError, match=complaint):
        bcsolver.read(file_with(text, "g.txt"), format="label-triangle")


def test_solve_says_what_the_labels_cost(table):
    shown = run("solve", table, "--fee", "y=9,5", "--fee", "1", "--max-labels", 2).stdout
    assert "optimal: cost 10\n" in shown
    assert "the tree uses 2 labels of at most 2: x, z\nits cost is 8 for edges and 2 for 2 fees" in shown


@pytest.mark.parametrize(
    "flags", [["--fee", "x=-1"], ["--fee", "x=dear"], ["--fee", "x=1", "--fee", "x=2"], ["--max-labels", -1]]
)
def test_bad_flags(table, flags):
    assert run("solve", table, *flags).exit_code == 2


@pytest.mark.parametrize("name", ["tree.json", "tree.csv"])
def test_verify_holds_a_solution_to_the_fees_and_the_cap(table, tmp_path, name):
    run("solve", table, "--fee", "x=2", "--fee", "y=9", "--output", path := tmp_path / name)

    def verdict(*flags):
        return run("verify", table, "--solution", path, *flags).stdout

    assert "valid: a spanning tree within the limits, of cost 10, with 2 labels" in verdict("--fee", "x=2")
    assert "solved with --fee" in verdict()
    assert "INVALID: it states" in verdict("--fee", "x=3")
    assert "breaks the cap of 1 on the number of labels, with 2" in verdict("--fee", "x=2", "--max-labels", 1)


def test_the_fewest_labels_are_written_with_the_true_costs_and_verified_without_the_flag(table, tmp_path):
    path, proof = tmp_path / "tree.json", tmp_path / "tree.proof"
    assert "optimal: 1 label\n" in run("solve", table, "--fewest-labels", "-o", path, "--certificate", proof).stdout
    written = json.loads(path.read_text())
    assert (written["version"], written["cost"], written["counts_labels"], written["edge_cost"]) == (4, 1, True, 14)
    assert "with 1 label" in run("verify", table, "--solution", path).stdout
    assert "number of labels" in run("verify", table, "--certificate", proof).stdout
    assert "states 2 labels" in bcsolver.verify_solution(bcsolver.read(table), written | {"cost": 2}).fault
    assert "optimal: 1 label" in run("plot", table, "--fewest-labels", "-o", tmp_path / "tree.png").stdout
    ranked = json.loads(run("solve", table, "--fewest-labels", "--best", 2, "--json").stdout)
    assert [tree["cost"] for tree in ranked["trees"]] == [1, 2]


def test_a_cap_that_is_too_low_is_blamed_and_repaired(table):
    outcome = run("solve", table, "--max-labels", 1, "--budget", "x=2")
    assert outcome.exit_code == 1
    assert "the cap of 1 on the number of labels" in outcome.stdout
    assert "repair: raise the cap on labels to 2" in outcome.stdout


def test_the_number_of_labels_in_a_sweep_and_a_trade_off(table):
    swept = json.loads(run("sweep", table, "--label", "labels", "--from", 1, "--json").stdout)["points"]
    front = json.loads(run("tradeoff", table, "--against", "labels", "--json").stdout)["points"]
    assert [(point["cap"], point["cost"]) for point in swept] == [(1, 14), (2, 8), (3, 4)]
    assert [(point["amount"], point["cost"]) for point in front] == [(3, 4), (2, 8), (1, 14)]


def test_a_plan_lists_its_fees_and_its_cap():
    instance = Instance.from_edges([(0, 1, 1, "=x"), (1, 2, 2, "y")], max_labels=2).with_fees({"=x": 5})
    for result, verdict in ((bcsolver.solve(instance), "cheapest"), (bcsolver.fewest_labels(instance), "fewer than 2")):
        bcsolver.write_solution(instance, result, data := io.BytesIO(), format="xlsx")
        rows = [
            [cell for cell in row if cell is not None] for sheet in openpyxl.load_workbook(data) for row in sheet.values
        ]
        assert all(
            row in rows for row in (["fee for =x", 5], ["Total", 2, 8], ["different labels", 2, "at most", 2, "yes"])
        )
        assert any(verdict in str(row) for row in rows)


@pytest.mark.parametrize("command", [["solve", "--fewest-labels"], ["tradeoff", "--against", "labels"]])
def test_labels_under_another_name_are_not_counted_as_none(file_with, command):
    outcome = run(command[0], file_with(TABLE.replace("labels", "tech"), "links.csv"), *command[1:])
    assert (outcome.exit_code, "--labels" in outcome.stderr) == (2, True)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("links.csv", "source,target,label\n# a note\na,b,x\nb,c,y\na,c,x\n"),
        ("links.json", '{"edges": [{"source": "a", "target": "b", "label": "x"}]}'),
    ],
)
def test_to_count_labels_a_file_needs_no_costs(file_with, name, text):
    assert "optimal: 1 label" in run("solve", file_with(text, name), "--fewest-labels").stdout
    assert run("solve", file_with(text, name)).exit_code == 2


def test_the_fewest_labels_of_a_graph_without_any_verify(file_with, tmp_path):
    table, path, proof = file_with("u,v,cost\na,b,3\n", "links.csv"), tmp_path / "tree.json", tmp_path / "tree.proof"
    assert "0 labels" in run("solve", table, "--fewest-labels", "-o", path, "--certificate", proof).stdout
    assert (
        run("verify", table, "--solution", path).exit_code
        == run("verify", table, "--certificate", proof).exit_code
        == 0
    )


def test_fees_of_one_on_free_edges_are_still_fees(file_with, tmp_path):
    table, path = file_with("u,v,cost,labels\na,b,0,x\n", "links.csv"), tmp_path / "tree.json"
    run("solve", table, "--fee", 1, "-o", path)
    assert "INVALID" in run("verify", table, "--fee", 50, "--solution", path).stdout


def test_inf_lifts_the_cap_of_a_file(table, tmp_path):
    bcsolver.write(bcsolver.read(table, max_labels=1), path := tmp_path / "capped.json")
    assert "cost 4\n" in run("solve", path, "--max-labels", "inf").stdout


def test_a_column_named_labels_can_be_traded_if_another_holds_the_labels(file_with):
    table = file_with("u,v,cost,kind,labels\na,b,1,x,7\na,b,2,x,5\n", "links.csv")
    front = json.loads(run("tradeoff", table, "--labels", "kind", "--against", "labels", "--json").stdout)
    assert [point["amount"] for point in front["points"]] == [7, 5]
