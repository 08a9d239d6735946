"""Terminals, prizes and forests in lists, in instance files and in solution files."""

import io
import json
from dataclasses import replace

import pandas as pd
import pytest

from bcsolver import InputError, InputWarning, Instance, Result, read, solve, verify_solution, write, write_solution
from bcsolver.io.rankings import write_ranking
from tests.helpers import workbook

EDGES = 'source,target,cost\nMill,Mill 2,1\nMill 2,"dock, old",2\nMill,#3,3\nMill,Site,4\n'
SPUR = Instance.from_edges([("a", "b", 3), ("b", "=c", 4.5), ("b", "d", 1)]).with_resource("km", [1, 2, 3], 9)
SPUR = replace(SPUR, positions={node: (place, place % 2) for place, node in enumerate(SPUR.nodes)})
PRIZED = SPUR.with_limits(terminals=["a"]).with_prizes({"=c": 2, "d": 7})
LONE = SPUR.with_prizes({"a": 0.5, "d": 2})


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Mill 2\r\ndock, old\r\n\r\n# a note\r\n#3\r\n", ["Mill 2", "dock, old", "#3"]),
        ("Mill 2\n", ["Mill 2"]),
        ("mill\nSite\n#3\nMill\n", ["Mill", "Site", "#3"]),
        ('Terminals\nNode ID\n"dock, old"\nSite\n', ["dock, old", "Site"]),
        ("# list of terminals\nMill\n", ["Mill"]),
        ("Survey\n\nid;Node;x\n1;Mill 2;3,5\n2;dock, old;4\n", ["Mill 2", "dock, old"]),
        ("Mill,12\nSite,7\n", ["Mill", "Site"]),
        ("node x\nMill 12\nSite 7\n", ["Mill", "Site"]),
        ('"node"\n"1","Mill"\n"2","Site"\n', ["Mill", "Site"]),
        ('["Site", "Mill"]', ["Site", "Mill"]),
        (workbook(Notes=[["draft"]], Sites=[["x", "terminal"], [1, "Mill"], [2, "#3"]]), ["Mill", "#3"]),
        (workbook(Sites=[["Site"], ["Mill"]]), ["Site", "Mill"]),
    ],
)
def test_a_file_of_terminals(content, expected, file_with):
    assert list(read(file_with(EDGES), terminals=file_with(content, "terminals")).terminals) == expected


@pytest.mark.parametrize(
    "content",
    [
        'node,prize\nMill 2,"1,200.5"\nSite,-3\n',
        "Mill 2;1.200,5\nSite;-3\n",
        "Offers\nRevenue (EUR)\tName\tnote\n1200,50 €\tmill 2\tnew\n-3 €\tSite\t\n",
        '{"Mill 2": 1200.5, "Site": -3}',
        workbook(Prizes=[["Node", "Prize"], ["Mill 2", 1200.5], ["Site", -3]]),
    ],
)
def test_a_file_of_prizes(content, file_with):
    assert read(file_with(EDGES), prizes=file_with(content, "prizes")).prizes == {"Mill 2": 1200.5, "Site": -3}


@pytest.mark.parametrize(
    ("kind", "content", "message"),
    [
        ("terminals", "", ": there are no terminals"),
        ("terminals", "node\n# none yet\n", ": there are no terminals"),
        ("terminals", "[]", ": there are no terminals"),
        ("terminals", '["Quay"]', ": the terminal 'Quay' is not a node"),
        ("terminals", "Mill\n\nMill 9\n", ", line 3: the terminal 'Mill 9' is not a node"),
        ("terminals", "House\nMill\n", ", line 1: the terminal 'House' .* a header must say \"node\""),
        ("terminals", "Mill\nnode\nSite\n", ", line 1: this node stands above the header"),
        ("terminals", "node,x\n,1\n", ", line 2: the terminal's name is missing"),
        ("terminals", "Mill,Site\n", ", line 1: there are several nodes on this line"),
        ("terminals", "node\nMill,Site\n", ", line 2: expected one terminal on each line"),
        ("terminals", "node,terminal\nMill,1\nSite,0\n", ", line 1: every row counts as a terminal"),
        ("terminals", workbook(Sites=[["node"], ["Mill"], ["Quay"]]), ", sheet 'Sites', row 3: the terminal 'Quay'"),
        ("prizes", "", ": there are no prizes"),
        ("prizes", "{}", ": there are no prizes"),
        ("prizes", '{"Quay": 1}', ": the prize's node 'Quay' is not a node"),
        ("prizes", "node,prize\nMill,1\nQuay,2\n", ", line 3: the prize's node 'Quay' is not a node"),
        ("prizes", "node,prize\nMill,high\n", ", line 2: node 'Mill': the prize 'high' is not a number"),
        ("prizes", "node,prize\nMill,\n", ", line 2: node 'Mill': the prize is missing"),
        ("prizes", "node,prize\nMill,inf\n", ", line 2: node 'Mill': the prize is infinite"),
        ("prizes", "node;prize\nMill;1.200\n", ", line 2: .* say which with --decimal"),
        ("prizes", "node,prize\nMill,1\nMill,2\n", ", line 3: 'Mill' has two prizes"),
    ],
)
def test_a_fault_in_a_list_is_named_with_its_place(kind, content, message, file_with):
    with pytest.raises(InputError, match=f"listed{message}"):
        read(file_with(EDGES), **{kind: file_with(content, "listed")})


@pytest.mark.parametrize(
    ("content", "doubt"), [("Mill\n#4\n", "a comment"), ("Mill,Site\nMill,Site\n", "first column")]
)
def test_a_name_that_may_be_lost_gets_a_warning(content, doubt, file_with):
    with pytest.warns(InputWarning, match=doubt):
        assert read(file_with(EDGES), terminals=file_with(content, "listed")).terminals == ("Mill",)


def as_json(instance):
    write(instance, text := io.StringIO())
    return json.loads(text.getvalue())


@pytest.mark.parametrize(
    ("instance", "version"),
    [
        (SPUR, 2),
        (PRIZED, 4),
        (SPUR.with_limits(forest=True), 4),
        (Instance.from_edges([((0, 1), 1, 2), (1, "x", 2)], terminals=[(0, 1), 1]).with_prizes({"x": 0, 1: -0.1}), 4),
    ],
)
def test_the_instance_json_holds_them_in_a_version_of_their_own(instance, version):
    again = read(document := as_json(instance))
    assert document["graph"]["version"] == version
    assert (again.terminals, again.prizes, again.forest) == (instance.terminals, instance.prizes, instance.forest)


def test_an_earlier_version_does_not_drop_them_in_silence():
    document = as_json(PRIZED)
    document["graph"]["version"] = 3
    with pytest.warns(InputWarning, match=r'"terminals" are no limit unless .* "version": 4'):
        assert not read(document).has_optional_nodes


def test_terminals_replace_all_of_the_files_and_a_prize_only_its_own():
    instance = read(as_json(PRIZED), terminals=["b"], prizes={"d": 1})
    assert (instance.terminals, instance.prizes) == (("b",), {"=c": 2, "d": 1})


@pytest.mark.parametrize("suffix", ["json", "geojson", "csv"])
@pytest.mark.parametrize(
    ("instance", "result"),
    [
        (PRIZED, Result("optimal", 6, 6, (0, 2))),
        (LONE, Result("optimal", 0.5, 0.5)),
        (LONE, Result("feasible", 2.5, 9, maximize=True)),
        (SPUR.with_limits(terminals=["b"]), Result("optimal", 0, 0)),
    ],
)
def test_a_solution_is_verified_at_its_cost(instance, result, suffix, tmp_path):
    write_solution(instance, result, path := tmp_path / f"tree.{suffix}")
    check = verify_solution(instance, path)
    assert (check.fault, check.cost, check.maximize) == (None, result.cost, result.maximize)
    assert suffix != "csv" or pd.read_csv(path).cost.sum() == result.cost


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"cost": 4}, "it states the cost 4, but its edges and the prizes left out cost 6"),
        ({"edges": [2]}, "no path joins"),
        ({"nodes": ["a", "b"]}, "holds the node 'd', which it does not list"),
        ({"terminals": ["=c"]}, "lists the node '=c', which its tree does not hold"),
        ({"prizes_left_out": []}, "states 0 as the prize left out at '=c', but that is 2"),
    ],
)
def test_a_false_claim_is_found(changes, fault):
    write_solution(PRIZED, solve(PRIZED), text := io.StringIO())
    document = json.loads(text.getvalue())
    expected = {"version": 3, "terminals": ["a"], "nodes": ["a", "b", "d"], "edge_cost": 4, "cost": 6}
    assert document == document | expected | {"prizes_left_out": [{"node": "=c", "prize": 2}]}
    assert fault in verify_solution(PRIZED, document | changes).fault
    assert "solved with --terminals" in verify_solution(SPUR, document).fault


def test_a_table_keeps_names_as_text_and_its_prizes_are_checked(file_with):
    write_solution(PRIZED, solve(PRIZED), text := io.StringIO(), format="csv")
    assert text.getvalue().endswith("\n'=c,,2,,left out,\n")
    assert "states 1 as" in verify_solution(PRIZED, file_with(text.getvalue().replace(",,2,,", ",,1,,"))).fault


@pytest.mark.parametrize("name", ["trees.csv", "trees.json"])
def test_a_list_of_trees_keeps_one_without_edges(name, tmp_path):
    write_ranking(LONE, [Result("optimal", 0.5, 0.5), Result("optimal", 1.5, 1.5, (2,))], tmp_path / name)
    assert verify_solution(LONE, tmp_path / name).cost == 0.5
    assert "tree 2" in verify_solution(LONE.with_resource_limit("km", 1), tmp_path / name).fault
