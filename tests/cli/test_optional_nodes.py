"""The flags for terminals, prizes and forests, and what the commands say of them."""

import json

import pytest

from tests.fuzzing import STP
from tests.helpers import run

EDGES = "source,target,cost\na,b,3\nb,c,4.5\nb,d,1\n"


def test_solve_splits_the_cost_and_verify_confirms_it(file_with, tmp_path):
    spur, tree = file_with(STP, "spur.stp"), tmp_path / "tree.json"
    shown = run("solve", spur, "--output", tree).stdout
    assert "optimal: cost 6\n" in shown
    assert "the tree holds 1 terminal and 2 of 3 optional nodes\n" in shown
    assert "its cost is 4 for edges and 2 for 1 prize left out\n" in shown
    assert run("verify", spur, "--solution", tree).stdout == "valid: a tree within the limits, of cost 6\n"
    assert run("plot", spur, "--solution", tree, "--output", tmp_path / "tree.svg").stdout.startswith("cost 6;")


def test_the_flags_add_up_and_replace_the_files_terminals(file_with):
    lists = ("--terminals", file_with("4\n", "terminals.txt"), "--prizes", file_with("3,0.5\n", "prizes.csv"))
    found = json.loads(run("solve", file_with(STP, "spur.stp"), "--terminal", 2, *lists, "--json").stdout)
    assert (found["terminals"], found["nodes"], found["edge_cost"], found["cost"]) == ([2, 4], [2, 4], 1, 1.5)


def test_a_tree_without_edges_is_named(file_with):
    outcome = run("solve", file_with(EDGES), "--prizes", "-", input="a,1\nc,2\n")
    assert "it has no edge, only the node c\n" in outcome.stdout


def test_a_forest_is_called_one(file_with, tmp_path):
    edges, tree = file_with(EDGES + "e,f,1\n"), tmp_path / "tree.json"
    assert "a forest of 2 trees\n" in run("solve", edges, "--forest", "--output", tree).stdout
    assert "valid: a spanning forest" in run("verify", edges, "--forest", "--solution", tree).stdout
    assert "solved with --forest" in run("verify", edges, "--solution", tree).stdout


@pytest.mark.parametrize("flag", ["--terminals", "--prizes"])
def test_no_output_takes_the_place_of_a_list(flag, file_with):
    listed = file_with("a,1\n", "listed.csv")
    assert "would overwrite" in run("solve", file_with(EDGES), flag, listed, "--output", listed).stderr


@pytest.mark.parametrize(
    "command", [("solve",), ("bound",), ("sweep", "--label", "x"), ("tradeoff", "--against", "cost")]
)
def test_an_unknown_terminal_is_named(command, file_with):
    outcome = run(*command, file_with("u,v,cost,labels\na,b,1,x\n"), "--terminal", "z")
    assert (outcome.exit_code, "the terminal 'z' is not a node" in outcome.stderr) == (2, True)
