"""Resources, quotas and roots in files."""

import json
from fractions import Fraction

import networkx as nx
import pytest

import bcsolver
from bcsolver import InputError, InputWarning, Instance
from tests.helpers import workbook
from tests.resource_cases import mixed_case

ROWS = [("a", "b", 1, "air", 1.5), ("b", "c", 2, "air", 0.25), ("a", "c", 4, "", -3)]
HEADER = ("source", "target", "cost", "labels", "Length (km)")


def limits_of(instance):
    resources = {name: (amounts.tolist(), limit) for name, (amounts, limit) in instance.resources.items()}
    return resources, instance.quotas, instance.roots


def in_each_format(rows, folder):
    graph = nx.Graph()
    graph.add_edges_from(
        (u, v, {"cost": cost, "labels": own} | ({} if km is None else {"length": km})) for u, v, cost, own, km in rows
    )
    lines = [";".join("" if cell is None else str(cell).replace(".", ",") for cell in row) for row in (HEADER, *rows)]
    (folder / "edges.csv").write_text("\n".join(lines))
    (folder / "edges.xlsx").write_bytes(workbook(edges=[HEADER, *rows]))
    records = [{"source": u, "target": v} | data for u, v, data in graph.edges(data=True)]
    (folder / "edges.json").write_text(json.dumps(records))
    line = {"type": "LineString", "coordinates": [[0, 0], [1, 1]]}
    features = [{"type": "Feature", "properties": record, "geometry": line} for record in records]
    (folder / "edges.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    nx.write_graphml(graph, folder / "edges.graphml")
    nx.write_gml(graph, folder / "edges.gml")
    nx.write_edgelist(graph, folder / "edges.edgelist")
    return {path: "edgelist" if path.suffix == ".edgelist" else None for path in sorted(folder.glob("edges.*"))}


def test_every_format_with_columns_gives_amounts(tmp_path):
    for path, format in in_each_format(ROWS, tmp_path).items():
        instance = bcsolver.read(
            path, format=format, resources={"length": 9, "LENGTH@Air": None, "cost@air": 2}, quotas={"air": 1}
        )
        by_cost = {
            name: dict(zip(instance.costs, amounts, strict=True)) for name, (amounts, _) in instance.resources.items()
        }
        assert by_cost == {
            "length": {1: 1.5, 2: 0.25, 4: -3},
            "LENGTH@Air": {1: 1.5, 2: 0.25, 4: 0},
            "cost@air": {1: 1, 2: 2, 4: 0},
        }, path
        assert bcsolver.solve(instance).cost == 5


@pytest.mark.parametrize("bad", [None, "inf", "nan", "far"])
def test_a_bad_amount_names_the_file_and_the_edge_unless_it_is_not_summed(bad, tmp_path):
    for path, format in in_each_format([*ROWS[:2], ("a", "c", 4, "", bad)], tmp_path).items():
        with pytest.raises(InputError, match=rf"{path.name}.*(edge \d|feature \d).*the amount"):
            bcsolver.read(path, format=format, resources={"length": 9})
        assert (
            bcsolver.read(path, format=format, resources={"length@air": 9}).resources["length@air"].amounts.sum()
            == 1.75
        )


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("miles", "no column or attribute named 'miles'"),
        ("air", "give it a budget"),
        ("cost@sea", "'sea' is not exactly one"),
    ],
)
def test_a_resource_needs_its_column_and_its_label(name, message, file_with):
    with pytest.raises(InputError, match=message):
        bcsolver.read(file_with("source,target,cost,labels\na,b,1,air\n"), resources={name: 1})


def test_a_unit_in_brackets_does_not_hide_the_label(file_with):
    path, name = (
        file_with("source,target,cost,labels,Length (km)\na,b,1,air (old),2\na,b,2,,3\n"),
        "Length (km)@air (old)",
    )
    assert bcsolver.read(path, resources=[name]).resources[name].amounts.tolist() == [2, 0]


def test_json_keeps_all_limits_and_only_they_raise_its_version(tmp_path):
    for seed in range(100):
        instance = mixed_case(seed).instance()
        bcsolver.write(instance, tmp_path / "instance.json")
        assert limits_of(bcsolver.read(tmp_path / "instance.json")) == limits_of(instance), seed
        version = json.loads((tmp_path / "instance.json").read_text())["graph"]["version"]
        assert version == (2 if any(limits_of(instance)) else 1)


@pytest.mark.parametrize(
    "name", ["cost", "Weight", "labels", "source", "edge", "from", "id", "=1+1", 'a,"b"', "", 7, ("km", 1)]
)
def test_no_name_of_a_resource_is_lost_or_mistaken(name, tmp_path):
    twins = Instance.from_edges([("a", "b", 1), ("a", "b", 1), ("b", "c", 2)])
    instance = twins.with_resource(name, [5, 0.25, 0], Fraction(1, 3)).with_resource(str(name) + " ", [1, 2, 3])
    bcsolver.write(instance, tmp_path / "instance.json")
    read = bcsolver.read(tmp_path / "instance.json")
    assert (limits_of(read), read.costs.tolist()) == (limits_of(instance), [1, 1, 2])
    for path in (tmp_path / "tree.json", tmp_path / "tree.csv"):
        bcsolver.write_solution(instance, bcsolver.solve(instance), path)
        assert bcsolver.verify_solution(instance, path).edges == (1, 2)
    assert ",=" not in path.read_text()


def test_a_table_without_positions_tells_twins_apart_by_their_amounts(file_with):
    instance = Instance.from_edges([("a", "b", 1), ("a", "b", 1)]).with_resource("km", [5, 2], 3)
    assert bcsolver.verify_solution(instance, file_with("source,target,cost,km\na,b,1,2\n")).edges == (1,)
    assert "limit of 3" in bcsolver.verify_solution(instance, file_with("source,target,cost,km\na,b,1,5\n")).fault


def test_a_layer_verifies_with_and_without_the_resource(valley, tmp_path):
    instance = valley.with_resource("km", range(valley.edge_count), 150)
    bcsolver.write_solution(instance, result := bcsolver.solve(instance), tmp_path / "tree.geojson")
    for each in (instance, valley):
        assert bcsolver.verify_solution(each, tmp_path / "tree.geojson").edges == result.edges


def test_limits_that_are_given_override_the_files(tmp_path):
    instance = Instance.from_edges([row[:4] for row in ROWS], quotas={"air": 1}, roots=["a"])
    bcsolver.write(instance.with_resource("km", [1, 2, 3], 4), path := tmp_path / "instance.json")
    changed = bcsolver.read(path, resources={"km": 5}, quotas={"air": 2}, roots=["B", "c"])
    assert limits_of(changed) == ({"km": ([1, 2, 3], 5)}, {"air": 2}, ("b", "c"))
    assert bcsolver.read(path, resources=["km"]).resources["km"].limit == 4


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"resources": {"km": 3}}, "must be a list of records"),
        ({"resources": [{"name": "km"}]}, "must be a list of records"),
        ({"resources": [{"name": "miles", "limit": 3}]}, "edge 0 .*'miles': the amount is missing"),
        ({"resources": [{"name": "km", "limit": "far"}]}, "the limit 'far' is not a number"),
        ({"resources": [{"name": "km", "limit": 3}] * 2}, "listed twice"),
        ({"resources": [{"name": "km", "limit": 3, "edges": [1], "amounts": [2]}]}, "'km': there is no edge 1"),
        ({"resources": [{"name": "km", "limit": 3, "edges": [0], "amounts": None}]}, "one entry per edge"),
        ({"quotas": {"air": 1}}, "which no edge has"),
        ({"roots": [{"id": "a"}]}, "a list of nodes"),
        ({"roots": ["z"]}, "not a node"),
    ],
)
def test_damaged_limits_in_json(limits, message, file_with):
    document = {"graph": {"format": "bcsolver-instance", "version": 2} | limits}
    document["edges"] = [{"source": "a", "target": "b", "cost": 1, "km": 2}]
    with pytest.raises(InputError, match=f"instance.json: .*{message}"):
        bcsolver.read(file_with(json.dumps(document), "instance.json"))


def test_roots_in_a_file_of_version_1_are_no_limit_and_say_so(file_with):
    document = {"graph": {"roots": ["a", "b"]}, "edges": [{"source": "a", "target": "b", "cost": 1}]}
    with pytest.warns(InputWarning, match='"roots" are no limit'):
        assert bcsolver.read(file_with(json.dumps(document), "graph.json")).roots == ()


@pytest.fixture
def two_units(tmp_path):
    path = tmp_path / "edges.csv"
    path.write_text("source,target,weight,labels,length (m),span\na,b,1,air,1500,1\nb,c,2,air,250,2\n")
    return path


@pytest.mark.parametrize(
    ("first", "second"), [("length", "Length (m)"), ("length@air", "LENGTH @ Air"), ("cost", "Cost")]
)
def test_two_spellings_are_one_resource(two_units, first, second):
    instance = bcsolver.read(two_units, resources={first: None, second: 9})
    assert [(name, resource.limit) for name, resource in instance.resources.items()] == [(first, 9)]
    with pytest.raises(InputError, match="one resource, but have different limits"):
        bcsolver.read(two_units, resources={first: 8, second: 9})


def test_columns_that_differ_in_their_unit_stay_apart(two_units):
    with pytest.raises(InputError, match=r"no column or attribute named 'length \(km\)' to sum, only .*'length \(m\)'"):
        bcsolver.read(two_units, resources={"length (km)": 6})
    two_units.write_text(two_units.read_text().replace("span", "length"))
    instance = bcsolver.read(two_units, resources={"length (m)": 2000, "length": 3})
    assert limits_of(instance)[0] == {"length (m)": ([1500, 250], 2000), "length": ([1, 2], 3)}


@pytest.mark.parametrize(("name", "spelling"), [("km", "KM"), (2024, "2024"), ("key", "Key")])
def test_a_files_own_limit_is_kept_changed_or_lifted_in_any_spelling(tmp_path, name, spelling):
    path = tmp_path / "instance.json"
    bcsolver.write(Instance.from_edges([("a", "b", 1)]).with_resource(name, [2], 5), path)
    for given, limit in ((None, 5), (7, 7), (float("inf"), None)):
        assert limits_of(bcsolver.read(path, resources={spelling: given}))[0] == {name: ([2], limit)}


def test_cost_is_a_resource_of_a_graph_whatever_its_attribute_is_called():
    graph = nx.Graph([("a", "b", {"weight": 3, "labels": "air"}), ("b", "c", {"weight": 4})])
    assert limits_of(Instance.from_networkx(graph, resources={"cost@air": 5}))[0] == {"cost@air": ([3, 0], 5)}


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gml])
@pytest.mark.parametrize("limit", ["max_degree", "quotas", "roots", "resources"])
def test_a_limit_that_a_format_does_not_hold_gets_a_warning(tmp_path, write, limit):
    path = tmp_path / f"graph.{write.__name__.removeprefix('write_')}"
    write(nx.Graph([("a", "b", {"cost": 1})], **{limit: "a"}), path)
    with pytest.warns(InputWarning, match=f'"{limit}" sets no limit'):
        bcsolver.read(path)


def test_a_resource_named_like_the_cost_is_never_taken_for_the_objective(tmp_path):
    table, saved = tmp_path / "edges.csv", tmp_path / "instance.json"
    table.write_text("source,target,weight,cost\na,b,1,100\n")
    instance = bcsolver.read(table, cost="weight", resources={"Cost": None, "cost": 150})
    assert limits_of(instance)[0] == {"Cost": ([100], 150)}
    bcsolver.write(instance, saved)
    assert limits_of(bcsolver.read(saved, resources={"cost": 50}))[0] == {"Cost": ([100], 50)}


@pytest.mark.parametrize("resources", [["length", "length (km)"], ["span (km)"]])
def test_a_unit_that_is_asked_for_must_be_the_columns(two_units, resources):
    with pytest.raises(InputError, match=r"no column or attribute named '\w+ \(km\)'"):
        bcsolver.read(two_units, resources=resources)
