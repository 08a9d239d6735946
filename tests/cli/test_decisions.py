"""--force and --forbid."""

import json

import pytest

from tests.helpers import run

# Edges 0 and 1 are parallel, and 4 and 5 are the two arcs of a street.
TABLE = 'source,target,cost,labels\na,b,1,x\na,b,3,\nb,c,2,x\na,c,7,\nc,"d, e",1,\n"d, e",c,1,\nb,"d, e",9,\n'


@pytest.fixture
def table(file_with):
    return file_with(TABLE)


def answer(*arguments):
    return json.loads(run(*arguments, "--json").stdout)


@pytest.mark.parametrize(
    ("flags", "cost", "used"),
    [
        (["--force", "1"], 6, {1, 2}),
        (["--force", "C, a"], 9, {0, 3}),
        (["--forbid", "0", "--forbid", "b,c"], 11, {1, 3}),
        (["--forbid", "b,a"], 10, {2, 3}),
        (["--force", "d, e,b", "--force", "c,d, e"], 11, {0, 4, 6}),
    ],
)
def test_an_edge_goes_by_its_number_or_its_ends(table, flags, cost, used):
    found = answer("solve", table, *flags)
    assert (found["status"], found["cost"], used - set(found["edges"])) == ("optimal", cost, set())


def test_the_edges_are_named_and_no_price_ignores_them(table):
    outcome = run("solve", table, "--budget", "1", "--forbid", "a,b", "--force", "3", "--json")
    assert "forced: edge 3 ('a', 'c')\nforbidden: edge 0 ('a', 'b'), edge 1 ('a', 'b')" in outcome.stderr
    assert json.loads(outcome.stdout)["labels"][0]["price"] is None


def test_ends_are_found_by_id_and_then_by_name(file_with):
    nodes = [{"id": 1, "name": "Mill"}, {"id": 2, "name": "1"}, {"id": 3, "name": "Farm"}, {"id": 4, "name": "Farm"}]
    edges = [{"source": u, "target": v, "cost": u * v} for u, v in ((1, 2), (1, 3), (2, 3), (3, 4))]
    graph = file_with(json.dumps({"nodes": nodes, "edges": edges}), "graph.json")
    assert answer("solve", graph, "--forbid", "mill,2")["edges"] == [1, 2, 3]
    assert answer("solve", graph, "--forbid", "1,3")["edges"] == [0, 2, 3]
    assert "'Farm' could mean the node 3 or 4" in run("solve", graph, "--force", "Mill,Farm").stderr


def test_each_command_that_solves_obeys(table, tmp_path):
    swept = answer("sweep", table, "--label", "x", "--force", "0")["points"]
    assert [point["cost"] for point in swept] == [None, 9, 4]
    front = answer("tradeoff", table, "--against", "x", "--forbid", "1")["points"]
    assert [(point["cost"], point["amount"]) for point in front] == [(4, 2), (9, 1), (17, 0)]
    assert "optimal: cost 9" in run("plot", table, "--force", "3", "-o", tmp_path / "tree.svg").stdout
    assert "cannot go with" in run("plot", table, "--force", "3", "--solution", table, "-o", tmp_path / "a.svg").stderr


@pytest.mark.parametrize(("flag", "edge", "arc"), [("--force", 4, 4), ("--force", 5, 5), ("--forbid", 4, 5)])
def test_the_best_trees_obey_whichever_arc_of_a_street_is_named(table, flag, edge, arc):
    trees = answer("solve", table, "--undirected", "--best", 2, flag, edge)["trees"]
    assert [tree["edges"] for tree in trees] == [[0, 2, arc], [1, 2, arc]]


def test_the_diagnosis_knows_of_them(table):
    found = answer("solve", table, "--budget", 1, "--force", 0, "--force", 2)
    assert (found["status"], found["diagnosis"]["raises"]) == ("infeasible", {"x": 1})
    found = answer("solve", table, "--budget", 1, "--forbid", "a,b", "--forbid", "a,c")
    assert (found["diagnosis"]["status"], "forbidden edges" in found["reason"]) == ("structure", True)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--force", "7"], "--force '7': there is no such edge; the 7 edges are numbered from 0"),
        (["--forbid", "-1"], "no such edge"),
        (["--force", "a-b"], "expected an edge's number, or its two ends as A,B"),
        (["--forbid", "a,z"], "--forbid 'a,z': 'z' is not a node"),
        (["--forbid", "d, e,z"], "'z' is not a node"),
        (["--forbid", "a,d, e"], "no edge joins 'a' and 'd, e'"),
        (["--force", "a,b"], "2 parallel edges join these nodes, so give the number of one: 0 (cost 1, x), 1 (cost 3)"),
        (["--force", "1", "--forbid", "a,b"], "edge 1 ('a', 'b') is both forced and forbidden"),
        (["--force", "1", "--forbid", "1", "--best", "2"], "both forced and forbidden"),
    ],
)
def test_a_wrong_edge_is_named(table, flags, message):
    outcome = run("solve", table, *flags)
    assert (outcome.exit_code, message in outcome.stderr) == (2, True), outcome.stderr


def test_ends_that_part_at_either_comma_are_refused(file_with):
    table = file_with('source,target,cost\n"a,b",c,1\na,"b,c",1\na,c,1\n')
    assert "could be ('a', 'b,c') or ('a,b', 'c')" in run("solve", table, "--force", "a,b,c").stderr
