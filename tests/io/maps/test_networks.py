"""Networks from raw lines and from points."""

import itertools
import pickle

import geopandas
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import distance_matrix

import bcsolver
from bcsolver import InputError, InputWarning, from_map, solve
from bcsolver.io import source
from bcsolver.io.maps import candidates
from tests.helpers import edges_of, run
from tests.io.maps.frames import CORNER, TOWN, frame, lengths, lines, points

STREET = [(0, 0), (100, 0)]


def prices(*rows):
    return pd.DataFrame(rows, columns=["technology", "cost_per_metre", "where"])


def random_streets(draw):
    """Walks on a bent lattice, which share vertices and whole stretches, and cross diagonally without meeting."""
    corners = np.indices((6, 6)).transpose(1, 2, 0) * 100.0 + draw.uniform(-20, 20, (6, 6, 2))
    walks = [[(row, column) for column in range(6)] for row in (0, 5)] + [[(row, 0) for row in range(6)]]
    for _ in range(12):
        start = walks[draw.integers(len(walks))][draw.integers(2)]
        walks.append((start + draw.integers(-1, 2, (6, 2)).cumsum(axis=0)).clip(0, 5).tolist())
        walks[-1].insert(0, start)
    return [[tuple(corners[row, column]) for row, column in walk] for walk in walks]


@pytest.mark.filterwarnings("ignore:.*far from any")
@pytest.mark.parametrize("seed", range(25))
def test_the_cheapest_path_to_each_site_is_that_along_the_raw_lines(seed):
    draw = np.random.default_rng(seed)
    streets, places = random_streets(draw), draw.uniform(0, 500, (9, 2)).tolist()
    kinds, rates = draw.choice(["paved", "soft"], len(streets)), {"paved": 7, "soft": 3}
    table = prices(("dig", 7, None), ("plough", 3, "kind=soft"))
    instance = from_map(lines(*streets, kind=kinds), points(*places), technologies=table, snap=0)

    rate_of = {}
    for street, kind in zip(streets, kinds, strict=True):
        for pair in (frozenset(pair) for pair in itertools.pairwise(street) if pair[0] != pair[1]):
            rate_of[pair] = min(rates[kind], rate_of.get(pair, 7))
    raw, stops = nx.Graph(), {pair: list(pair) for pair in rate_of}
    for number, place in enumerate(places):
        drops = {pair: shapely.shortest_line(shapely.Point(place), shapely.LineString(list(pair))) for pair in stops}
        pair = min(drops, key=lambda pair: drops[pair].length)
        stops[pair].append(drops[pair].coords[1])
        raw.add_edge(f"site {number}", drops[pair].coords[1], weight=7 * drops[pair].length)
    for pair, own in stops.items():
        for a, b in itertools.pairwise(sorted(own, key=lambda stop: np.hypot(*np.subtract(stop, own[0])))):
            raw.add_edge(a, b, weight=rate_of[pair] * np.hypot(*np.subtract(a, b)))
    built, expected = (
        nx.shortest_path_length(graph, "site 0", weight="weight") for graph in (instance.to_networkx(), raw)
    )
    assert [built[site] for site in instance.terminals] == pytest.approx(
        [expected[site] for site in instance.terminals], abs=0.3
    )

    routes = instance.routes
    for edge, link in enumerate(routes.link):
        course = routes.points[routes.start[link] : routes.start[link + 1]]
        assert [tuple(course[0]), tuple(course[-1])] == [instance.positions[end] for end in instance.edge(edge)[:2]]
        assert shapely.LineString(course).length == pytest.approx(routes.lengths[link], abs=0.001)


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        ([(40, 0), (40, 30)], [30, 40, 60]),
        ([(40, 0.05), (40, 30)], [30, 40, 60]),
        ([(40, -0.2), (40, 30)], [30.4, 40, 60]),
        ([(100.05, 0), (130, 0)], [30, 100]),
        ([(40, -10), (40, 30)], [40, 100]),
        ([(40, 0.6), (40, 30)], [29.4, 100]),
    ],
    ids=["on", "short of", "beyond", "end to end", "bridge", "too far"],
)
def test_a_line_is_joined_to_one_that_it_ends_on_or_near(other, expected):
    for layer in (lines(STREET, other), lines(other[::-1], STREET[::-1])):
        found = lengths(from_map(layer))
        assert (found, sum(found)) == (pytest.approx(expected, abs=0.051), pytest.approx(sum(expected)))


def test_snap_sets_how_near_and_the_notes_say_what_was_joined():
    instance = from_map(lines(STREET, [(40, 3), (40, 30)]), snap=5)
    assert lengths(instance) == [30, 40, 60]
    assert "joined 1 line end to other lines, across 1 gap of up to 3 m" in instance.routes.notes


def test_lines_meet_at_a_shared_vertex_unless_one_passes_high_above():
    def crossing(height):
        courses = [(0, 0, 5), (40, 0, 5), (100, 0, 5)], [(40, -10, 5), (40, 0, height), (40, 30, 5)]
        return lengths(
            from_map(lines(STREET).iloc[[0, 0]].set_geometry(list(map(shapely.LineString, courses)), crs=25832))
        )

    assert (crossing(5.1), crossing(11), crossing(1e308)) == ([10, 30, 40, 60], [40, 100], [10, 30, 40, 60])


def test_a_line_that_ends_on_itself_is_joined_but_close_vertices_are_not():
    hook = [(0, 0), (100, 0), (100, 30), (60, 30), (60, 0.1)]
    assert lengths(from_map(lines(hook), points((0, -1), (61, 2)))) == [1, 1, 2, 60, 138]
    dashes = [[(step / 5, 0), (step / 5 + 0.2, 0)] for step in range(50)]
    assert lengths(from_map(lines(*dashes), points((0, 1), (10, 1)))) == [1, 1, 10]


def test_a_stretch_is_one_link_across_bends_features_and_doubles_until_the_technologies_change():
    first, second, sites = [(0, 0), (30, 0), (30, 40)], [(30, 40), (60, 40), (60, 90)], points((-5, 0), (60, 95))
    table = prices(("dig", 2, None), ("poles", 1, "kind=lane"))
    alike = from_map(lines(first, second, first[::-1], kind=["lane"] * 3), sites, technologies=table)
    assert sorted(edge[2:] for edge in edges_of(alike)) == [(10, ("dig",))] * 2 + [(150, ("poles",)), (300, ("dig",))]
    assert lengths(from_map(lines(first, second, kind=["lane", "road"]), sites, technologies=table)) == [5, 5, 70, 80]


def test_a_drop_leaves_an_outline_where_it_is_nearest_and_a_site_on_the_line_needs_none():
    sites = frame(
        [shapely.box(20, 8, 30, 20), shapely.Point(70, 0), shapely.Point(70, 0)], name=["hall", "box", "twin"]
    )
    instance = from_map(lines(STREET), sites)
    assert (instance.terminals, np.subtract(instance.positions["hall"], CORNER)[1]) == (("hall", "box", "twin"), 8)
    assert solve(instance).cost == 8 + 70 - (instance.positions["hall"][0] - CORNER[0])


def test_a_site_passes_over_a_scrap_of_a_line_and_a_root_beside_one_reaches_both():
    streets = lines(STREET, [(40, 20), (50, 20)])
    with pytest.warns(InputWarning, match="left out 1 line of 10 m, such as row 1, in 1 part .* lengthens 1 drop"):
        assert solve(from_map(streets, points((45, 22), (0, 1)))).cost == 22 + 45 + 1
    assert solve(from_map(streets, points((49, 22), (0, 1)), roots=points((41, 21)))).cost == (1 + 8 + 2) + (
        21 + 41 + 1
    )


def test_each_town_keeps_its_own_streets_with_a_root_or_as_a_forest():
    streets, sites = lines(STREET, [(5000, 0), (5050, 0)]), points((0, 1), (100, 1), (5000, 1), (5050, 1))
    assert solve(from_map(streets, sites, forest=True)).cost == 154
    assert solve(from_map(streets, sites, roots=points((10, 0), (5010, 0)))).cost == 154
    with pytest.warns(InputWarning) as caught:
        from_map(streets, sites)
    assert "2 sites lie far from any connected line, at over 100 m; the furthest is 'site 3', at 4.95 km" in str(
        caught[-1].message
    )


def test_names_come_from_the_first_column_that_tells_all_apart_and_never_clash():
    sites = points((0, 1), (50, 1), (90, 1), name=["Mill", None, "Farm"], id=[1, 2, 3])
    instance = from_map(lines(STREET), sites, roots=points((9, 9), id=[1]), max_degree={"mill": 1})
    assert (instance.roots, instance.terminals, instance.degree_limits) == (
        ("root 1",),
        ("site 1", 2, 3),
        {"site 1": 1},
    )
    twins = frame([shapely.MultiPoint([(0, 1), (9, 1)]), shapely.Point(50, 1)], name=["a", "a"])
    assert from_map(lines(STREET), twins).terminals == ("site 0", "site 0 #2", "site 1")


@pytest.mark.parametrize("root", [(500_030, 5_600_004), "500030,5600004", "(500030.0, 5600004)"])
def test_a_root_may_be_a_position(root):
    instance = from_map(lines(STREET), points((100, 1)), roots=[root])
    assert (instance.roots, solve(instance).cost) == ((root,), 75)


def test_a_position_finds_a_node_of_any_graph_only_if_it_is_clearly_the_nearest(valley):
    x, y = valley.positions["Mill"]
    assert valley.with_limits(roots=[f"{x + 1e-5}, {y}"]).roots == ("Mill",)
    with pytest.raises(InputError, match="not a node of the graph, and at none; the nearest lies at"):
        valley.with_limits(roots=[(x + 9, y)])


def test_points_among_raw_lines_name_their_places():
    layer = frame([shapely.LineString(STREET), shapely.Point(30, 0), shapely.Point(9, 9)], name=[None, "Plant", "Hut"])
    with pytest.warns(InputWarning, match="left out 1 of its points and polygons, such as 'Hut'"):
        instance = from_map(layer, roots=["Plant"])
    assert (instance.roots, lengths(instance)) == (("Plant",), [30, 70])


def test_a_site_with_a_prize_may_be_left_out():
    instance = from_map(lines(STREET), points((0, 1), (10, 1), (100, 1)), prizes={"site 2": 50})
    assert solve(instance).cost == 12 + 50


def test_lines_with_their_own_costs_are_joined_only_on_request_and_share_them_out():
    layer = lines(STREET, [(40, 0.05), (40, 30)], cost=[7, 5], poles=[10, 2], labels=["a", None])
    with pytest.warns(InputWarning, match=r"feature 1 ends at .* along feature 0.*--snap"):
        assert from_map(layer).costs.tolist() == [7, 5]
    with pytest.warns(InputWarning) as caught:
        assert solve(from_map(layer, points((0, 10), (100, 0)))).cost == 7.7
    assert "along feature 0" in str(caught[0].message)
    joined = from_map(layer, snap=0.1, resources=["poles"])
    records = zip(edges_of(joined), joined.resources["poles"].amounts, strict=True)
    assert sorted((*edge[2:], poles) for edge, poles in records) == [(2.8, ("a",), 4), (4.2, ("a",), 6), (5, (), 2)]


def test_lines_with_own_costs_on_one_course_stay_alternatives():
    layer = lines(STREET, STREET, cost=[5, 9], poles=[4, 0])
    assert solve(from_map(layer, points((0, 0), (50, 0)), snap=1, resources={"poles": 1})).cost == 4.5


@pytest.mark.parametrize(
    ("where", "allowed"),
    [
        ("kind=Lane | drop", [3, 4, 10]),
        ("kind != lane", [3, 4, 20, 30]),
        ("kind=lane|road; lanes=2", [20]),
        ("kind=lane|road and lanes<>2", [10]),
        ("kind=", [30]),
    ],
)
def test_a_technology_is_offered_where_its_condition_holds(where, allowed):
    layer = lines(
        *([(a, 0), (b, 0)] for a, b in itertools.pairwise((0, 10, 30, 60))),
        kind=["lane", "road", None],
        lanes=[1, 2, None],
    )
    table = prices(("x", 1, where), ("a", 5, "kind=lane|drop"), ("b", 5, "kind=road"), ("c", 5, "kind="))
    instance = from_map(layer, points((0, 3), (60, 4)), technologies=table)
    assert sorted(instance.costs[instance.has_label("x")]) == allowed


def test_a_row_with_a_condition_overrides_the_general_price_and_labels_follow_the_technology():
    layer = lines([(0, 0), (10, 0)], [(10, 0), (30, 0)], kind=["lane", "road"], district=["north", "north"])
    table = prices(("dig", 2, None), ("dig", 5, "kind=road"))
    instance = from_map(layer, points((0, 1), (30, 1)), technologies=table, labels="district")
    assert sorted(edge[2:] for edge in edges_of(instance)) == [(cost, ("dig", "north")) for cost in (2, 2, 120)]
    assert solve(instance.with_resource_limit("length@dig@north", 31.9)).status == "infeasible"


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("technology,cost_per_metre,where\nx,1,surface=soft", r"line 2: .* has no 'surface', only \['kind'\]"),
        ("technology,cost_per_metre,where\nx,1,lane", "line 2: 'lane' is no condition"),
        ("technology,cost_per_metre,where\nx,1,kind=lane", "no technology is allowed on a drop, and the site 'site 0'"),
        ("technology,cost_per_metre,where\nx,1,kind=drop", "no line with a length on which anything may be built"),
        ("technology,cost_per_metre\nx,1\nX,2", "line 3: 'x' has two prices"),
        ("technology,cost_per_metre\nx,", "line 2: the cost is missing"),
        ("technology,cost_per_metre\n,3", "line 2: the technology's name is missing"),
        *(
            (f"technology,{name}\nx,9", "per metre")
            for name in ("cost (EUR/km)", "cost_km", "Cost per foot", "costPerPole")
        ),
        ("technology,cost,unit\nx,9,EUR/km", "must be per metre"),
        *((f"technology,cost,where\nx,1,kind!=a{rest}", "is no condition") for rest in (" and lanes>2", " or b")),
        ("technology,cost_per_metre\nx,1\ny,2\nTotal,3", "line 4: this row seems to hold totals"),
        ("technology,cost_per_metre\n", "no technologies"),
        ("a,b\n1,2", "expected a header such as technology,cost_per_metre,where"),
    ],
)
def test_a_faulty_price_table_is_named(table, message, file_with):
    with pytest.raises(InputError, match=message):
        from_map(lines(STREET, kind=["lane"]), points((0, 5)), technologies=file_with(table))


def test_a_price_table_may_be_typed_in_another_locale_or_be_a_mapping(file_with):
    typed = file_with("Prices 2027\n\nName;Price (€/m);Where\n# offer\ndig;2,50 €;\npoles;1 €;kind=lane|drop\n")
    for table in (typed, {"dig": 2.5, "poles": 1}):
        assert from_map(lines(STREET, kind=["lane"]), technologies=table).costs.tolist() == [250, 100]


@pytest.mark.parametrize("kind", ["scattered", "villages", "in a row", "with twins"])
def test_the_candidates_between_many_points_hold_the_shortest_tree_and_the_result_says_what_is_proven(
    kind, monkeypatch
):
    draw = np.random.default_rng(1)
    places = draw.uniform(0, 100, (120, 2))
    places += {"villages": 3000 * draw.random((6, 2)).repeat(20, axis=0)}.get(kind, 0)
    places = {"in a row": places[:, :1] * (1, 0), "with twins": places[:10].repeat(12, axis=0)}.get(kind, places)
    shortest = minimum_spanning_tree(distance_matrix(places, places) + 1).sum() - (len(places) - 1)
    complete = solve(from_map(sites=points(*places)))
    monkeypatch.setattr(candidates, "MOST_COMPLETE", 100)
    instance = from_map(sites=points(*places))
    result = solve(instance)
    assert instance.edge_count < 1500
    assert (complete.cost, result.cost) == pytest.approx((shortest, shortest), abs=0.06)
    assert (complete.reason, "for the candidate links only" in result.reason) == (None, True)


def test_points_alone_take_roots_technologies_and_limits():
    villages = points((0, 0), (30, 0), (30, 40), name=list("abc"))
    instance = from_map(sites=villages, roots=["a"], technologies={"x": 1, "y": 3}, resources={"length@x": 45})
    assert solve(instance).cost == 40 + 3 * 30


def test_a_map_that_implies_too_many_edges_is_refused(monkeypatch, tmp_path):
    monkeypatch.setattr(source, "MAX_EDGES", 200)
    rungs = lines(*([(0, step), (100, step)] for step in range(50)))
    rungs.to_file(tmp_path / "rungs.gpkg")
    for build in (
        lambda: from_map(rungs, snap=30),
        lambda: from_map(
            rungs[:1], points(*((step, 1) for step in range(1, 26))), technologies=dict.fromkeys("abcd", 1)
        ),
        lambda: from_map(tmp_path / "rungs.gpkg", technologies=dict.fromkeys("abcde", 1)),
        lambda: from_map(sites=points(*((step, 0) for step in range(50)))),
    ):
        with pytest.raises(InputError, match=r"it implies.* and the limit is 200"):
            build()


def test_a_map_survives_pickling_and_its_json_has_the_same_optimum(tmp_path):
    instance = from_map(TOWN / "streets.geojson", TOWN / "buildings.geojson", roots=TOWN / "exchanges.csv")
    bcsolver.write(instance, tmp_path / "town.json")
    copies = pickle.loads(pickle.dumps(instance)), bcsolver.read(tmp_path / "town.json")
    assert [solve(copy).cost for copy in copies] == [solve(instance).cost] * 2


def test_the_command_line_says_what_it_did_apart_from_the_answer():
    outcome = run("solve", TOWN / "streets.geojson", "--sites", TOWN / "buildings.geojson", "--json")
    assert outcome.stdout.startswith('{"format"')
    assert "from 17 lines and 123 sites\n" in outcome.stderr
    assert "the costs are the lengths in metres" in outcome.stderr


def test_a_drop_reaches_each_line_with_its_own_cost_on_one_course_in_either_direction():
    bent = [(0, 0), (40, 30), (80, 0)]
    layer, sites = lines(bent, bent[::-1], cost=[1000, 100], labels=["dig", "air"]), points((8, 6), (72, 6))
    assert [solve(from_map(layer, sites, budgets=budgets)).cost for budgets in (None, {"air": 0})] == [80, 800]


def test_a_bridge_in_two_parts_is_not_joined_to_the_road_below():
    courses = [(0, 0, 0), (100, 0, 0)], [(50, -50, 8), (50, 0, 8)], [(50, 0, 8), (50, 50, 8)]
    instance = from_map(geopandas.GeoSeries(map(shapely.LineString, courses), crs=25832))
    assert (lengths(instance), instance.routes.notes[1][:27]) == ([50, 50, 100], "the lines fall into 2 parts")


def test_a_closed_line_is_an_outline_and_an_open_one_is_reported():
    sites = frame([shapely.Point(0, 5), shapely.box(80, 5, 90, 15).boundary, shapely.LineString([(5, 5), (9, 9)])])
    with pytest.warns(InputWarning, match="left out 1 site with neither a point nor an outline, such as row 2"):
        assert from_map(lines(STREET), sites).terminals == ("site 0", "site 1")
    mixed = frame([shapely.box(0, 0, 90, 90).boundary, shapely.Point(0, -5), shapely.Point(40, -5)])
    assert solve(from_map(mixed, mixed)).cost == 10 + 40


def test_a_site_that_is_named_as_a_root_keeps_its_streets_and_any_column_may_name_it():
    streets = lines(STREET, [(5000, 0), (5050, 0)])
    sites = points((0, 1), (100, 1), (5000, 1), (5050, 1), size=[1, 2, 3, 4], village=list("ABCD"))
    assert solve(from_map(streets, sites, roots=["a", "C"])).cost == 154


def test_a_root_far_from_points_alone_gets_a_warning(file_with):
    with pytest.warns(InputWarning, match="the root '47.1,8.1' lies 5,678 km"):
        bcsolver.read(file_with("name,lon,lat\nA,8.1,47.1\nB,8.2,47.1\n"), roots=["47.1,8.1"])


@pytest.mark.parametrize(
    ("table", "message"),
    [("kind\nx,1,lane", r"columns \['kind'\] are not used"), ("where\nx,1,kind!=primry", "did you mean 'primary'")],
)
def test_a_condition_that_would_not_count_gets_a_warning(table, message, file_with):
    with pytest.warns(InputWarning, match=message):
        from_map(lines(STREET, kind=["primary"]), technologies=file_with(f"technology,price,{table}"))


def test_lines_that_name_their_ends_keep_them_under_a_price_table(file_with):
    spans = lines(STREET, [(103, 0), (103, 50)], start=["a", "b"], end=["b", "c"], kind=["road", "lane"], cost=[1, 1])
    table = file_with("technology,costPerMetre,Allowed on,note\ndig,3,,x\nair,1,kind=lane,\n")
    expected = [("a", "b", 300, ("dig",)), ("b", "c", 150, ("dig",)), ("b", "c", 50, ("air",))]
    assert edges_of(from_map(spans, technologies=table)) == expected
    assert solve(from_map(spans, technologies=table, roots=["a"], resources={"length@air": 49})).cost == 450


@pytest.mark.filterwarnings("ignore::bcsolver.InputWarning")
@pytest.mark.parametrize("seed", range(60))
def test_crowded_lines_and_sites_give_a_sound_network(seed, tmp_path):
    """On a tiny lattice with some noise, much lies on, near or along something else."""
    draw = np.random.default_rng(seed)

    def scattered(count):
        return draw.integers(4, size=(count, 2)) * 2.0 + draw.choice((0, 0, 0, 0.004, 0.011, 0.3), (count, 2))

    streets = [[(0, 0), (6, 0)], *(scattered(draw.integers(2, 5)) for _ in range(draw.integers(6)))]
    sites, roots = (points(*scattered(count)) if count else None for count in draw.integers((5, 3)))
    layer = lines(*streets, kind=draw.choice(["a", "b"], len(streets)))
    options = {"technologies": prices(("x", 3, None), ("y", 1, "kind=a"))} if seed % 3 == 1 else {}
    layer = layer.assign(cost=draw.integers(1, 9, len(layer))) if seed % 3 == 2 else layer
    instance = from_map(layer, sites, roots=roots, snap=draw.choice((0, 0.5, 3)), forest=sites is None, **options)
    routes, result = instance.routes, solve(instance, threads=1)
    assert (result.status, len(instance.terminals)) == ("optimal", 0 if sites is None else len(sites))
    assert len(set(instance.nodes)) == instance.node_count
    for edge, link in enumerate(routes.link):
        course = routes.points[routes.start[link] : routes.start[link + 1]]
        assert [tuple(course[0]), tuple(course[-1])] == [instance.positions[end] for end in instance.edge(edge)[:2]]
        assert shapely.LineString(course).length == pytest.approx(routes.lengths[link], abs=0.001)
    for site, shape in zip(instance.terminals, () if sites is None else sites.geometry, strict=True):
        assert shape.distance(shapely.Point(instance.positions[site])) < 0.05
    bcsolver.write_solution(
        instance, result, path := tmp_path / f"plan.{('html', 'xlsx', 'gpkg', 'geojson')[seed % 4]}"
    )
    assert seed % 4 < 2 or bcsolver.verify_solution(instance, path).cost == result.cost
