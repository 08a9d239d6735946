"""Layers in each format and coordinate system."""

import gzip
import json
import select
import shutil
import socket

import pandas as pd
import pyproj
import pytest
import shapely

from bcsolver import InputError, InputWarning, from_map, read, solve
from bcsolver.io import extra
from tests.conftest import EXAMPLES
from tests.fuzzing import feature, layer
from tests.helpers import edges_of, run, workbook
from tests.io.maps.frames import CORNER, UTM, lengths, lines, points

COURSES = [(0, 0), (300, 0)], [(300, 0), (300, 400)], [(300, 400), (0, 0)]
RAW, COSTED = lines(*COURSES, name=["Mühlweg", "b", "c"]), lines(*COURSES, cost=[3, 9, 4], labels=["é", None, "x"])
SITES = points((0, -10), (310, 400), name=["Mill", "Farm"])
ON_THE_GROUND = 1 / 0.9996  # of a length near a UTM zone's middle
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning:pyogrio")


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "fgb", "sqlite", "tab", "gdb", "gml", "geojsonl", "kml"])
def test_each_format_gives_the_same_network(suffix, tmp_path):
    driver = {"gml": "GML", "geojsonl": "GeoJSONSeq", "kml": "KML", "gdb": "OpenFileGDB"}.get(suffix)
    for name, own in (("raw", RAW.rename(columns={"name": "street"})), ("sites", SITES)):
        own.to_file(tmp_path / f"{name}.{suffix}", driver=driver)
    before = sorted(tmp_path.iterdir())
    assert solve(read(tmp_path / f"raw.{suffix}")).cost == pytest.approx(700, rel=5e-4)
    instance = read(tmp_path / f"raw.{suffix}", sites=tmp_path / f"sites.{suffix}")
    assert (sorted(instance.terminals), solve(instance).cost) == (["Farm", "Mill"], pytest.approx(520, rel=5e-4))
    assert sorted(tmp_path.iterdir()) == before


@pytest.mark.parametrize("name", ["roads.gpkg", "roads.shp", "roads.zip", "roads.gpkg.gz"])
def test_a_layer_with_costs_is_read_as_geojson_is(name, tmp_path):
    (folder := tmp_path / "packed" / "inner").mkdir(parents=True)
    for path in (tmp_path / "roads.gpkg", tmp_path / "roads.shp", tmp_path / "roads.geojson", folder / "roads.shp"):
        COSTED.to_file(path)
    shutil.make_archive(tmp_path / "roads", "zip", folder.parent)
    (tmp_path / "roads.gpkg.gz").write_bytes(gzip.compress((tmp_path / "roads.gpkg").read_bytes()))
    instance = read(tmp_path / name, resources=["length@x"])
    assert (edges_of(instance), instance.crs) == (edges_of(read(tmp_path / "roads.geojson")), UTM)
    assert instance.resources["length@x"].amounts.tolist() == [0, 0, 500]


def test_a_file_s_layers_are_found_by_their_kind_or_named(tmp_path):
    path = tmp_path / "town.gpkg"
    RAW.to_file(path, layer="streets")
    SITES.to_file(path, layer="houses")
    assert solve(from_map(path, path)).cost == 520
    SITES[:1].to_file(path, layer="plants")
    with pytest.raises(InputError, match=r"layers \['houses', 'plants'\] could hold the sites.*town.gpkg:houses"):
        from_map(path, path)
    with pytest.raises(InputError, match="no layer 'huts'"):
        from_map(path, f"{path}:huts")
    assert read(f"{path}:streets", sites=f"{path}:plants").terminals == ("Mill",)
    assert "would overwrite" in run("solve", f"{path}:streets", "--output", path).stderr


def test_esri_json_is_read_and_one_that_was_cut_short_gets_a_warning(file_with):
    features = [
        {"attributes": {"cost": cost}, "geometry": {"paths": [course]}}
        for cost, course in zip((3, 9, 4), COURSES, strict=True)
    ]
    document = {"geometryType": "esriGeometryPolyline", "spatialReference": {"wkid": 25832}, "features": features}
    assert read(file_with(json.dumps(document), "query.json")).costs.tolist() == [3, 9, 4]
    with pytest.warns(InputWarning, match="cut this answer short"):
        read(file_with(json.dumps(document | {"exceededTransferLimit": True}), "query.json"))


@pytest.mark.parametrize(
    "table",
    [
        'WKT,name\n"LINESTRING (0 0,300 0)",a\n"MULTILINESTRING ((300 0,300 400))",b\n',
        "Roads\n\nname;geom\na;LINESTRING Z (0 0 1,300 0 1)\n# more\nb;linestring(300 0 1,300 400 1)\n",
        "x1\ty1\tx2\ty2\n0\t0\t300\t0\n300\t0\t300\t400\n",
        "from_x;from_y;to_x;to_y\n0,5;0;300,5;0\n300,5;0;300,5;400\n",
        "Name,Easting,Northing\na,0,0\nb,300,0\nc,300,400\n",
        'from,to,geometry\na,b,"LINESTRING (0 0,300 0)"\nb,c,"LINESTRING (300 0,300 400)"\n',
        "geom\n" + "\n".join(shapely.LineString(course).wkb_hex for course in COURSES),
        workbook(Notes=[["none"]], Sites=[["X", "Y"], [0, 0], [300, 0], [300, 400]]),
    ],
)
def test_a_table_with_a_geometry_is_a_layer(table, file_with):
    with pytest.warns(InputWarning, match="states no coordinate system, so its positions are taken to be metres"):
        assert solve(read(file_with(table))).cost == 700
    assert solve(read(file_with(table), crs="metres")).cost == 700


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("x,y\n1,2\n3,\n", "line 3: the coordinate is missing"),
        ("lon,lat\n1,2\n3,north\n", "line 3: the coordinate 'north' is not a number"),
        ("lon,lat\n1,2\n3,inf\n", "line 3: a coordinate is not a finite number"),
        ("lon,lat\n35.6,139.7\n35.7,139.8\n", "latitude first"),
        ("wkt,cost\nLINESTRING (0 0),1\n", "line 2: 'LINESTRING .0 0.' is no geometry"),
        ("wkt\nSRID=4326;POINT (0 0)\nSRID=3857;POINT (0 0)\n", "several coordinate systems"),
        ("x,y\n", "no features"),
        ('wkt\n"CIRCULARSTRING (0 0,5 5,10 0)"\n', "it has curves"),
        ('source,target,cost,wkt\na,b,,"LINESTRING (0 0,1 1)"\n', "line 2: the cost is missing"),
    ],
)
def test_a_faulty_table_is_named(table, message, file_with):
    with pytest.raises(InputError, match=message):
        read(file_with(table))


@pytest.mark.parametrize(
    ("crs", "scale"), [(UTM, 1), (4326, ON_THE_GROUND), (3857, ON_THE_GROUND), (3034, ON_THE_GROUND)]
)
def test_lengths_are_planar_only_where_the_system_keeps_them_whatever_that_of_the_sites(crs, scale):
    instance = from_map(RAW.to_crs(crs), SITES.to_crs(4258))
    assert (solve(instance).cost, instance.crs) == (pytest.approx(520 * scale, abs=0.01), pyproj.CRS(crs).to_string())


def test_feet_become_metres_and_long_lines_follow_the_earth():
    feet = lines([(500_000, -5_400_000), (501_000, -5_400_000)]).set_crs(2263, allow_override=True)
    assert lengths(from_map(feet)) == [304.801]
    quadrant = layer(feature("LineString", [[0, 0], [0, 90]]))
    assert lengths(from_map(json.loads(quadrant))) == [10_001_965.729]  # of the meridian on WGS 84


def test_a_layer_without_a_system_takes_another_s_or_degrees_with_a_warning():
    for sites, taken in ((SITES, "in ETRS89 / UTM zone 32N"), (SITES.to_crs(4326), "longitude and latitude")):
        table = pd.DataFrame({"x": sites.geometry.x, "y": sites.geometry.y})
        with pytest.warns(InputWarning, match=f"frame of sites: it states no coordinate system.* {taken};"):
            assert solve(from_map(RAW, table)).cost == pytest.approx(520, abs=0.01)


def test_a_system_that_cannot_be_right_is_refused_or_replaced():
    in_metres = json.loads(RAW.to_json(drop_id=True)) | {"crs": None}
    with pytest.raises(InputError, match=r"WGS 84, is in degrees, but positions such as \(500300, 5600400\).*--crs"):
        read(in_metres)
    assert solve(read(in_metres, crs=UTM)).cost == 700
    with pytest.raises(InputError, match="look like degrees"):
        from_map(RAW.to_crs(4326).set_crs(UTM, allow_override=True))
    with pytest.raises(InputError, match=r"the nearest site lies [\d.,]+ km from its lines"):
        from_map(RAW, SITES.set_crs(25833, allow_override=True))
    with pytest.warns(InputWarning, match="outside the area of its coordinate system"):
        from_map(RAW.translate(3e6, 0))
    with pytest.raises(InputError, match="'EPSG:1' is no coordinate system"):
        read(in_metres, crs="EPSG:1")


def test_named_ends_stand_without_costs_also_as_objects_in_a_geopackage(tmp_path):
    ends = {key: [json.dumps({"id": name}) for name in names] for key, names in (("start", "abc"), ("end", "bca"))}
    lines(*COURSES, **ends).to_file(tmp_path / "spans.gpkg")
    assert edges_of(read(tmp_path / "spans.gpkg")) == [("a", "b", 300, ()), ("b", "c", 400, ()), ("c", "a", 500, ())]


def test_numbers_that_may_be_the_costs_get_a_warning():
    with pytest.warns(InputWarning, match=r"none of \['Kosten'\] is named cost.*--cost"):
        assert solve(from_map(lines(*COURSES, Kosten=[1, 2, 3], osm_id=[7, 8, 9]))).cost == 700


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.gpkg", b"SQLite format 3\0", "GDAL cannot read this layer"),
        ("a.shp", b"\0\0\x27\x0a" + bytes(96), "GDAL cannot read this layer"),
        ("a.geojson", '{"type": "FeatureCollection",\n"features": [}', "line 2: this is not valid JSON"),
        ("a.geojson", layer(feature("Point", [0, 0]), feature("Point", [1, 1]) | {"type": "feature"}), "only 1 of"),
        ("a.vrt", "<OGRVRTDataSource></OGRVRTDataSource>", "refers to other files or to a server"),
        ("a.kml", "<OGRVRTDataSource></OGRVRTDataSource>", "refers to other files or to a server"),
        ("a.geojson", layer(crs={"type": "link", "properties": {"href": "a.prj"}}), "refers to other files"),
    ],
)
def test_a_file_that_is_no_layer_is_named(name, content, message, file_with):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        from_map(file_with(content, name))


@pytest.mark.parametrize(("gap", "word"), [((300.05, 0), "nearly meet"), ((120, 0), "along"), ((120, 0.05), "along")])
@pytest.mark.parametrize("crs", [UTM, 4326])
def test_lines_with_costs_always_warn_of_a_near_miss(gap, word, crs):
    with pytest.warns(InputWarning, match=word):
        assert read(json.loads(lines(COURSES[0], [gap, (300, 40)], cost=[1, 2]).to_crs(crs).to_json())).node_count == 4


def test_without_the_extra_geojson_works_and_all_else_says_what_to_install(monkeypatch, tmp_path, file_with):
    for name, own in (("raw.geojson", RAW), ("sites.geojson", SITES), ("costed.gpkg", COSTED)):
        own.to_file(tmp_path / name)
    monkeypatch.setattr(extra, "PACKAGES", ("no_such_package",))
    village = EXAMPLES / "village.geojson"
    for name in ("plan.geojson", "plan.html", "plan.xlsx"):
        assert run("solve", village, "--output", tmp_path / name).exit_code == 0
    tee = lines([(0, 0), (40, 0), (99, 0)], [(40, 0), (40, 9)], cost=[1, 2])
    with pytest.warns(InputWarning, match=rf"feature 1 ends at \({CORNER[0] + 40}.0, .* along feature 0"):
        read(json.loads(tee.to_json()))
    for arguments in (
        *([tmp_path / name] for name in ("raw.geojson", "sites.geojson", "costed.gpkg")),
        [file_with("x,y\n1,2\n")],
        [village, "--snap", 1],
        [village, "--limit", "length=9"],
        [village, "--output", tmp_path / "plan.gpkg"],
    ):
        outcome = run("solve", *arguments)
        assert (outcome.exit_code, 'pip install "bcsolver[maps]"' in outcome.stderr) == (2, True)


def test_the_schema_of_a_server_s_gml_is_not_fetched(tmp_path):
    RAW.to_file(path := tmp_path / "answer.gml", driver="GML")
    with socket.create_server(("127.0.0.1", 0)) as server:
        schema = (
            f"http://127.0.0.1:{server.getsockname()[1]}/?SERVICE=WFS&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=a"
        )
        text = path.read_text().replace("answer.xsd", schema).replace("ogr:FeatureCollection", "wfs:FeatureCollection")
        path.write_text(text.replace("xmlns:ogr=", 'xmlns:wfs="http://www.opengis.net/wfs/2.0" xmlns:ogr='))
        assert read(path).edge_count == 3
        assert select.select([server], [], [], 0)[0] == []


def test_a_graph_whose_nodes_have_geometries_is_no_layer():
    nodes = [{"id": node, "geometry": {"x": node, "y": 0}} for node in (1, 2)]
    document = {"type": "Topology", "nodes": nodes, "links": [{"source": 1, "target": 2, "cost": 3}]}
    assert edges_of(read(document)) == [(1, 2, 3, ())]


def test_a_given_system_is_only_for_the_layers_that_can_be_in_it():
    sites = pd.DataFrame({"x": SITES.to_crs(4326).geometry.x, "y": SITES.to_crs(4326).geometry.y})
    with pytest.warns(InputWarning, match="sites: it states no coordinate system.*longitude and latitude"):
        assert solve(from_map(RAW.set_crs(None, allow_override=True), sites, crs=UTM)).cost == pytest.approx(
            520, abs=0.01
        )
