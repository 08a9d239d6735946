import itertools
import json
import random

import pytest

import bcsolver
from bcsolver import InputError, InputWarning, read, solve, verify_solution, write_solution
from bcsolver.analysis.drawing import draw_tree
from tests.conftest import EXAMPLES
from tests.fuzzing import feature, layer
from tests.helpers import edges_of, run

A, B, C = (0, 0), (4, 0), (4, 3)
CRS = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::27700"}}


def line(*points, **properties):
    return feature("LineString", [list(point) for point in points], **properties)


def point(at, **properties):
    return feature("Point", list(at), **properties)


TRIANGLE = [line(A, (2, -1), B, cost=4, labels="x"), line(C, B, cost=3, labels=None), line(A, C, cost=5, labels="y")]
EDGES = [(A, B, 4, ("x",)), (C, B, 3, ()), (A, C, 5, ("y",))]


@pytest.fixture
def opened(file_with):
    return lambda *features, **options: read(file_with(layer(*features, crs=CRS), "links.geojson"), **options)


@pytest.mark.parametrize("name", ["links.geojson", "links.json", "links"])
def test_lines_join_at_equal_end_points(name, file_with):
    instance = read(file_with(layer(*TRIANGLE), name))
    assert (edges_of(instance), instance.positions) == (EDGES, {A: A, B: B, C: C})
    assert edges_of(read(file_with(json.dumps(TRIANGLE), name))) == EDGES


@pytest.mark.parametrize(
    "geometry",
    [
        {"type": "LineString", "coordinates": [[0.0, -0.0, 12.5], [4.0, 0, 14]]},
        {"type": "MultiLineString", "coordinates": [[A, B]]},
        {"type": "MultiLineString", "coordinates": [[(1, 1), (2, 2)], [A, (1, 1)], [], [B, (2, 2)]]},
        {"type": "GeometryCollection", "geometries": [{"type": "LineString", "coordinates": [A, B]}]},
    ],
)
def test_each_form_of_a_line_has_its_ends(geometry, opened):
    assert edges_of(opened(TRIANGLE[0] | {"geometry": geometry}, *TRIANGLE[1:])) == EDGES


def test_properties_name_the_ends_whichever_way_a_line_is_drawn(opened):
    instance = opened(line(B, A, u=1, v=2.0, length=4), line(B, C, u="2", v=3, length=3), line(u=3, v=4, length=1))
    assert edges_of(instance) == [(1, 2, 4, ()), (2, 3, 3, ()), (3, 4, 1, ())]
    assert instance.positions == {1: A, 2: B, 3: C}


def test_ends_choose_the_properties_and_empty_ones_are_passed_over(opened):
    pipe = line(A, B, source=None, target=None, upstream="p", downstream="q", cost=1)
    assert opened(pipe).nodes == (A, B)
    assert opened(pipe, ends=("Upstream", "downstream")).nodes == ("p", "q")
    with pytest.raises(InputError, match=r"no 'a' and 'b' .*'upstream'"):
        opened(pipe, ends=("a", "b"))


def test_points_name_the_junctions_and_twins_stay_apart(opened):
    instance = opened(point(A, name="Mill"), *TRIANGLE, point(B, id=7, name="Farm"), max_degree={"farm": 1, "Mill": 2})
    assert (instance.nodes, instance.degree_limits) == (("Mill", 7, C), {7: 1, "Mill": 2})
    assert [text.get_text() for text in draw_tree(instance, [0, 1]).texts] == ["Mill", "7"]
    assert opened(*TRIANGLE, point(A, name="Mill"), point(B, name="Mill")).nodes == (A, B, C)


def test_a_point_places_the_node_that_it_names(opened):
    instance = opened(line(A, B, u=1, v=2, cost=1), point(C, id=2, name="Farm"), max_degree={"Farm": 1})
    assert (instance.positions, instance.degree_limits) == ({1: A, 2: C}, {2: 1})


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (point((9, 9), name="Quay"), "no line ends at 1 of the points, such as feature 3"),
        (feature("Polygon", [[A, B, C, A]]), "polygons, such as feature 3"),
        (line((2, -1), (9, 9), cost=1), "feature 3 ends at .* along feature 0"),
        (line((4, 3.000001), (9, 9), cost=1), "features [12] and 3 .* nearly meet"),
    ],
)
def test_what_does_not_join_the_network_gets_a_warning(extra, message, opened):
    with pytest.warns(InputWarning, match=message):
        assert edges_of(opened(*TRIANGLE, extra))[:3] == EDGES


@pytest.mark.parametrize(
    ("features", "message"),
    [
        ([], "no line"),
        ([point(A), line(A, B, cost=1), line(B, C, cost=None)], "feature 2: the cost is missing"),
        ([line(A, B, u=1, v=2, cost=1), line(B, C, u=2, v=None, cost=1)], "feature 1: the end 'v' is missing"),
        ([line(A, B, cost=1) | {"geometry": None}], "feature 0: it has no geometry.*--ends"),
        ([feature("MultiLineString", [[A, B], [C, (9, 9)]], cost=1)], "feature 0: its parts do not form one line"),
        ([feature("MultiLineString", [[A, B], [B, C], [B, (9, 9)]], cost=1)], "feature 0: its parts"),
        ([line(A, ("east", 1), cost=1)], "feature 0: .'east', 1. is not a position"),
        ([feature("Arc", [])], "feature 0: .* is not a GeoJSON geometry"),
    ],
)
def test_a_doubtful_layer_gets_a_message_with_its_feature(features, message, opened):
    with pytest.raises(InputError, match=message):
        opened(*features)


def test_the_tree_is_written_as_its_features_and_can_be_verified(opened, tmp_path):
    features = [point(A, name="Mill"), *(one | {"id": number} for number, one in enumerate(TRIANGLE))]
    instance, path = opened(*features).with_limits({"x": 0}), tmp_path / "tree.geojson"
    write_solution(instance, solve(instance), path)
    tree = json.loads(path.read_text())
    assert (tree["type"], tree["crs"], tree["features"]) == ("FeatureCollection", CRS, features[2:])
    assert (verify_solution(instance, path).edges, read(path).costs.tolist()) == ((1, 2), [3, 5])

    path.write_text(layer(feature("MultiLineString", [[A, C]], labels="y", cost=5.0), line(C, B, cost=3)))
    assert verify_solution(instance, path).cost == 8
    for changes, fault in (
        ({"features": TRIANGLE[:2]}, "budget"),
        ({"features": TRIANGLE[1:2]}, "edges"),
        ({"features": [TRIANGLE[1], line(A, C, cost=1, labels="y")]}, "feature 1 is not in the instance"),
        ({"bcsolver": tree["bcsolver"] | {"cost": 7}}, "states the cost 7"),
    ):
        path.write_text(json.dumps(tree | changes))
        assert fault in verify_solution(instance, path).fault


def test_equal_features_keep_their_conflicts(opened, tmp_path):
    instance = opened(TRIANGLE[0], *TRIANGLE[:2]).with_limits(conflicts=[(0, 2)])
    write_solution(instance, solve(instance), tmp_path / "tree.geojson.gz")
    assert verify_solution(instance, tmp_path / "tree.geojson.gz").edges == (1, 2)


def test_positions_serve_where_there_is_no_layer(valley, tmp_path):
    result, path = solve(valley), tmp_path / "tree.geojson"
    write_solution(valley, result, path)
    assert verify_solution(valley, path).edges == result.edges
    assert (read(path).positions, read(path).costs.sum()) == (valley.positions, result.cost)


def test_an_instance_without_geometry_is_refused_before_the_solve(tmp_path, monkeypatch):
    monkeypatch.setattr(bcsolver, "solve", lambda *_, **__: pytest.fail("solved"), raising=False)
    outcome = run("solve", EXAMPLES / "valley.csv", "--output", tmp_path / "tree.geojson")
    assert (outcome.exit_code, "position for each node" in outcome.output) == (2, True)


def test_no_layer_is_written_without_a_tree(tmp_path):
    village, path = EXAMPLES / "village.geojson", tmp_path / "tree.geojson"
    assert run("solve", village, "--max-degree", 1, "--output", path).exit_code == 1
    instance = read(village, max_degree=1)
    with pytest.raises(InputError, match="no tree"):
        write_solution(instance, solve(instance), path)
    assert not list(tmp_path.iterdir())


def street_grid(size, properties):
    """Roads from west to east and from south to north. `properties` takes a road, a step along it, and two corners."""
    roads = [[(10 * step, 10 * road) for step in range(size)] for road in range(size)]
    roads += [[corner[::-1] for corner in road] for road in roads]
    return [
        line(*corners, cost=1, **properties(number, step, corners))
        for number, road in enumerate(roads)
        for step, corners in enumerate(itertools.pairwise(road))
    ]


LOOK_ALIKES = {
    "the same years": lambda road, step, _: {"start": 1990, "end": 2030},
    "various years": lambda road, step, _: {"start": 1990 + road * step % 7, "end": 2030 + road},
    "distinct times": lambda road, step, _: {"start": f"{road}.{step} am", "end": f"{road}.{step} pm"},
    "even distances": lambda road, step, _: {"from": 10 * step, "to": 10 * step + 10},
    "uneven distances": lambda road, step, _: {"from": step * (10 + road / 97), "to": (step + 1) * (10 + road / 97)},
    "tags": lambda road, step, _: {"source": "survey", "destination": f"Town {road}"},
}


@pytest.mark.parametrize("size", [3, 12])
@pytest.mark.parametrize("kind", LOOK_ALIKES)
def test_properties_that_only_look_like_ends_yield_to_the_geometry(kind, size, opened):
    lines, keys = street_grid(size, LOOK_ALIKES[kind]), tuple(LOOK_ALIKES[kind](0, 0, None))
    drawn = edges_of(opened(*street_grid(size, lambda *_: {})))
    with pytest.warns(InputWarning, match=f"disagree with the geometry.*not used.*--ends {','.join(keys)}"):
        assert edges_of(opened(*lines)) == drawn
    assert edges_of(opened(*lines, ends="geometry")) == drawn
    assert str(opened(*lines, ends=keys).nodes[0]) == str(lines[0]["properties"][keys[0]]).removesuffix(".0")


def test_tags_on_a_few_lines_are_no_ends(opened):
    tags = [{"source": "survey", "destination": "Centre"}, {"source": "Bing"}, {}]
    lines = [one | {"properties": one["properties"] | own} for one, own in zip(TRIANGLE, tags, strict=True)]
    assert edges_of(opened(*lines)) == EDGES


def named_corners(road, step, corners):
    return dict(zip("uv", map(str, corners), strict=True))


def test_true_ends_stand_on_lines_that_are_reversed_doubled_or_drawn_short(opened):
    draw, lines = random.Random(0), street_grid(5, named_corners)
    lines.append(line((40, 40), (50, 50), u="(40, 40)", v="Quay", cost=1))
    lines = json.loads(json.dumps(lines * 2))
    for one in lines:
        tips = [[value + draw.uniform(-1, 1) for value in tip] for tip in one["geometry"]["coordinates"]]
        one["geometry"]["coordinates"] = tips[:: draw.choice((1, -1))]
    assert opened(*lines).node_count == 26


def test_two_nodes_may_be_in_one_place(opened):
    lines = [
        line(A, B, u="a", v="high", cost=1),
        line(B, C, u="low", v="c", cost=1),
        line(B, B, u="high", v="low", cost=1),
    ]
    assert opened(*lines).nodes == ("a", "high", "low", "c")


def test_a_slip_among_true_ends_is_pointed_out_and_they_stand(opened):
    lines = street_grid(6, named_corners)
    lines[-1]["properties"]["v"] = "(0, 0)"
    with pytest.warns(InputWarning, match="on 1 of 60 lines, such as feature 59, but are used"):
        assert opened(*lines).edge(59)[1] == "(0, 0)"


def test_true_ends_are_found_behind_others_and_inside_objects(opened):
    lines = street_grid(3, lambda *place: named_corners(*place) | LOOK_ALIKES["even distances"](*place))
    with pytest.warns(InputWarning, match="'from' and 'to' disagree"):
        assert opened(*lines).nodes[0] == "(0, 0)"
    assert opened(line(A, B, start={"id": "p"}, end={"id": "q"}, cost=1)).nodes == ("p", "q")


def test_the_command_line_chooses_the_geometry_only_for_a_layer(file_with):
    outcome = run(
        "solve", file_with(layer(*street_grid(3, LOOK_ALIKES["tags"]))), "--format=geojson", "--ends=geometry"
    )
    assert outcome.stdout.startswith("optimal: cost 8")
    assert "warning" not in outcome.stderr
    for name in ("valley.csv", "valley.json"):
        with pytest.raises(InputError, match="only to a GeoJSON layer"):
            read(EXAMPLES / name, ends="geometry")


def test_ends_that_differ_only_in_height_get_a_warning_unless_they_have_names(opened):
    with pytest.warns(InputWarning, match=r"features 0 and 1 end at .* heights 0 and 4"):
        assert opened(line((*A, 0), (*B, 0), cost=1), line((*B, 4), (*C, 4), cost=1)).node_count == 3
    assert opened(line((*A, 0), (*B, 4), cost=1), line((*B, 4.0000001), (*C, 9), cost=1)).node_count == 3
    levels = [((*A, 0), (*B, 0), 1, 2), ((*B, 0), (*B, 4), 2, 3), ((*B, 4), (*C, 4), 3, 4)]
    assert opened(*(line(first, last, u=u, v=v, cost=1) for first, last, u, v in levels)).node_count == 4


def test_a_point_s_feature_id_is_its_weakest_name(opened, file_with):
    features = [*TRIANGLE, point(A) | {"id": "P1"}, point(B, name="Farm") | {"id": "P2"}]
    instance = opened(*features, roots=["P1", "P2"], max_degree={A: 1})
    assert (instance.nodes, instance.roots, instance.degree_limits) == (("P1", "Farm", C), ("P1", "Farm"), {"P1": 1})
    assert opened(*features, roots=["(4,3)"]).roots == (C,)
    by_position = 'source,target,cost,labels,edge\n"(0.0, 0.0)",Farm,4,x,0\n"(4.0, 3.0)",Farm,3,,1\n'
    assert verify_solution(opened(*features), file_with(by_position)).cost == 7


def test_feature_ids_name_stated_ends_unless_they_only_number_the_features(opened):
    pipe = line(A, B, u=1, v=2, cost=1)
    assert opened(pipe, point(C) | {"id": 2}).positions == {1: A, 2: C}
    instance = opened(pipe, point(B, name="Farm") | {"id": 1}, point(A) | {"id": 2}, roots=["Farm"])
    assert (instance.positions, instance.roots) == ({1: A, 2: B}, (2,))
    with pytest.raises(InputError, match="not a node"):
        opened(pipe, point(A) | {"id": 7}, roots=[7])


def test_a_point_s_label_comes_before_another_s_feature_id(opened):
    points = [point(place, label=str(number + 1)) | {"id": number} for number, place in enumerate((A, B, C))]
    assert opened(*TRIANGLE, *points, roots=["1"]).roots == (A,)


def test_distances_that_cut_a_ring_open_get_a_warning(opened):
    corners = [(0, 0), (9, 0), (9, 9), (0, 9), (0, 0)]
    ring = [line(*pair, start=step, end=step + 1, cost=1) for step, pair in enumerate(itertools.pairwise(corners))]
    with pytest.warns(InputWarning, match="on 1 of 4 lines.*--ends geometry"):
        opened(*ring)


def test_the_same_years_on_lines_that_fan_out_are_no_ends(opened):
    with pytest.warns(InputWarning, match="not used"):
        assert opened(*(line((0, 0), (10, y), start=2020, end=2025, cost=1) for y in range(3))).node_count == 4


def test_one_line_that_is_drawn_elsewhere_does_not_discard_a_small_layer_s_ends(opened):
    rows = [(A, B, "a", "b"), (A, C, "a", "c"), (C, B, "c", "b"), ((30, 0), (40, 0), "b", "d")]
    with pytest.warns(InputWarning, match="but are used"):
        assert opened(*(line(first, last, u=u, v=v, cost=1) for first, last, u, v in rows)).node_count == 4
