"""A tree goes to a GIS in its coordinate system, and is known again when it comes back."""

import json
import random

import networkx as nx
import pytest

from bcsolver import InputWarning, Instance, read, solve, verify_solution, write, write_solution
from tests.conftest import EXAMPLES
from tests.fuzzing import feature, layer

UTM = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::25832"}}


def projected(**attributes):
    graph = nx.Graph([("a", "b", {"weight": 3})], **attributes)
    graph.add_nodes_from([("a", {"x": 500000.0, "y": 5600000.0}), ("b", {"x": 500003.0, "y": 5600000.0})])
    return graph


def written_tree(instance, folder):
    write_solution(instance, solve(instance), folder / "tree.geojson")
    return json.loads((folder / "tree.geojson").read_text())


@pytest.mark.parametrize("crs", ["epsg:25832", "+init=EPSG:25832", 25832, UTM["properties"]["name"]])
def test_positions_keep_their_system_from_every_source(crs, tmp_path, file_with):
    graph = projected(crs=crs)
    instances = [
        Instance.from_networkx(graph),
        read(file_with("".join(nx.generate_graphml(graph)), "a.graphml")),
        read(file_with("\n".join(nx.generate_gml(graph)), "a.gml")),
        read(file_with(json.dumps(nx.node_link_data(graph, edges="edges")), "a.json")),
    ]
    assert [written_tree(instance, tmp_path)["crs"] for instance in instances] == [UTM] * 4


def test_a_layer_keeps_its_system_by_way_of_our_json(tmp_path, file_with):
    line = feature("LineString", [[500000, 5600000], [500003, 5600000]], cost=3)
    write(read(file_with(layer(line, crs=UTM), "a.geojson")), tmp_path / "a.json")
    assert written_tree(read(tmp_path / "a.json"), tmp_path)["crs"] == UTM


def test_degrees_need_no_system_and_metres_without_one_get_a_warning(tmp_path):
    assert "crs" not in written_tree(Instance.from_networkx(projected(crs="EPSG:4326")), tmp_path)
    with pytest.warns(InputWarning, match='attribute "crs"'):
        written_tree(Instance.from_networkx(projected()), tmp_path)


def test_gdal_reads_the_system(tmp_path):
    geopandas, pyproj = map(pytest.importorskip, ("geopandas", "pyproj"))
    for crs in map(pyproj.CRS, ("EPSG:25832", "+proj=tmerc +lon_0=9.5 +ellps=GRS80 +units=m")):
        written_tree(Instance.from_networkx(projected(crs=crs)), tmp_path)
        assert geopandas.read_file(tmp_path / "tree.geojson").crs.equals(crs, ignore_axis_order=True)


def surveyed_layer(scale):
    """Pairs of parallel lines that differ in one property, with values of every kind that GDAL respells."""
    draw, lines = random.Random(0), []
    points = [[scale * draw.random(), scale * draw.random()] for _ in range(30)]
    for number in range(2 * 29):
        properties = {
            "cost": 0.1 + number // 2 * 0.2,
            "labels": ["pole", "Süd 1"] if number % 2 else draw.choice([["duct"], "duct", [], None]),
            "osmid": draw.choice([2**53 + number, None]),
            "ways": draw.choice([number, [number, 7]]),
            "built": draw.choice(["2020-01-02", "2020-01-02T10:30:00+01:00", None]),
            "lit": draw.choice([True, False, None]),
            "tags": {"width": 1 / 3, "name": "l'Église"},
            "slopes": [draw.random(), 1e-9],
        }
        lines.append(feature("LineString", points[number // 2 :][:2], **properties) | {"id": f"way/{number}"})
    return layer(*lines)


@pytest.mark.filterwarnings("ignore::UserWarning:pyogrio", "ignore::UserWarning:geopandas")
@pytest.mark.parametrize("source", ["valley.json", "village.geojson", 0.01, 50, 5e6])
def test_a_tree_that_geopandas_saved_is_the_same_tree(source, tmp_path, file_with):
    geopandas = pytest.importorskip("geopandas")
    path = EXAMPLES / source if isinstance(source, str) else file_with(surveyed_layer(source), "links.geojson")
    instance = read(path) if isinstance(source, str) else read(path, quotas={"pole": 12})
    edges, saved = tuple(written_tree(instance, tmp_path)["bcsolver"]["edges"]), tmp_path / "saved.geojson"
    frame = geopandas.read_file(tmp_path / "tree.geojson")
    frame.to_file(saved)
    assert verify_solution(instance, saved).edges == edges
    for changed in (frame.assign(cost=frame["cost"] + 0.001), frame.set_geometry(frame.translate(0.1))):
        changed.to_file(saved)
        assert "feature 0 is not in the instance" in verify_solution(instance, saved).fault


def test_a_feature_is_known_by_its_line_its_numbers_and_what_was_read(file_with):
    def line(x=0.1234549999999999, **changes):
        properties = {"cost": 3, "labels": ["a", "b"], "km": 0.1 + 0.2, "depth": "5 m", "built": "2020/01/02"} | changes
        return feature("LineString", [[x, 0], [1, 1]], **properties)

    instance = read(file_with(layer(line(labels=["a"]), line(built="1999/01/02"), line()), "links.geojson"))
    respelled = line(0.1234550000000001, labels="['a' 'b']", km=0.3, cost=3.0, id="way/7")
    assert verify_solution(instance, file_with(layer(respelled))).edges == (2,)
    for other in (line(0.1235), line(labels=["b"]), line(km=0.31), line(depth="6 m"), line(cost=-3)):
        assert "is not in the instance" in verify_solution(instance, file_with(layer(other))).fault
