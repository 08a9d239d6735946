import csv
import gzip
import io
import json
import math
import random
import zipfile

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bcsolver
from bcsolver import InputError, InputWarning, Instance, read
from bcsolver.io import source
from bcsolver.io.source import Source
from bcsolver.io.tables.delimited import read_delimited
from tests.conftest import EXAMPLES
from tests.helpers import edges_of, reusing_a_file, workbook

CLEAN = "source,target,cost,labels\nZürich,b,1.5,x|y\nb,c,1200,y\nc,Zürich,-2,\n"
EDGES = [("Zürich", "b", 1.5, ("x", "y")), ("b", "c", 1200, ("y",)), ("c", "Zürich", -2, ())]


SPELLINGS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "gzip": gzip.compress(CLEAN.encode()),
    "old Mac": CLEAN.replace("\n", "\r"),
    "Windows without a last line end": CLEAN.strip().replace("\n", "\r\n"),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons and decimal commas": "sep=;\n" + CLEAN.replace(",", ";").replace("1.5", "1,5").replace("1200", "1.200"),
    "thousands": CLEAN.replace("1200", '"1,200"'),
    "title and empty rows": "Links from A to B, 2026\n\n,,,\n" + CLEAN.replace("\nb,", "\n\n , ,,\n# a note\nb,"),
    "other headers": CLEAN.replace("source,target,cost,labels", "FROM, To ,Weight (km),Label"),
    "spaces and quotes": CLEAN.replace("Zürich,b,1.5,x|y", ' "Zürich" , b , 1.5 ," x ; y "'),
    "commas in labels": CLEAN.replace("x|y", '"x, y"'),
    "Python lists": CLEAN.replace("x|y", "\"['x', 'y']\"").replace("-2,", "-2,[]"),
    "a short row": CLEAN.replace("-2,", "−2"),
    "an index column": "".join(f"{index or ''},{line}\n" for index, line in enumerate(CLEAN.splitlines())),
    "xlsx": workbook(
        Notes=[["hello"]],
        Links=[["Title"], [], ["From", "To", "Cost", "Labels"], *[[*edge[:3], "|".join(edge[3])] for edge in EDGES]],
    ),
}


@pytest.mark.parametrize("content", SPELLINGS.values(), ids=SPELLINGS)
def test_each_spelling_of_a_table_reads_as_the_clean_one(content, file_with):
    instance = read(file_with(content), {"Y": 1})
    assert (edges_of(instance), instance.budgets) == (EDGES, {"y": 1})


def test_a_legacy_code_page_is_read_with_a_warning_or_by_name(file_with):
    with pytest.warns(InputWarning, match="Windows-1252"):
        assert edges_of(read(file_with(CLEAN.encode("cp1252")))) == EDGES
    assert edges_of(read(file_with(CLEAN.encode("cp850")), encoding="cp850")) == EDGES
    with pytest.raises(InputError, match=r"line \d: this is not valid utf-8"):
        read(file_with(CLEAN.encode("cp850")), encoding="utf-8")


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_the_look_of_the_names_has_no_say_in_the_encoding(encoding):
    draw, names = random.Random(0), ["a", "É", "ñ", "ÄÖÜ", "€5", "’s", "Málaga", "Œ", "ÿ", "±", "coding: latin1"]
    names += [] if encoding == "cp1252" else ["東京", "Київ", "Łódź", "🙂"]
    for rows in [1, 2, 3, 300] * 25:
        own = draw.sample(names, 2)
        text = "u,v,cost\n" + "".join(f"{draw.choice(own)},{draw.choice(own)},{row}\n" for row in range(rows))
        assert Source("edges", text.encode(encoding)).text() == text


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("first", ["від", "Łódź", "東京", "一宮"])
def test_utf_16_that_nothing_marks_is_refused_until_it_is_named(file_with, encoding, first):
    path = file_with(f"{first},source,target,cost\nx,a,b,1\n".encode(encoding))
    with pytest.raises(InputError):
        read(path, labels=first)
    assert edges_of(read(path, labels=first, encoding=encoding)) == [("a", "b", 1, ("x",))]


def test_a_file_that_is_only_partly_utf_8_is_refused(file_with):
    with pytest.raises(InputError, match="line 3: this is not valid UTF-8"):
        read(file_with("u,v,cost\né,b,1\n".encode() + "é,c,1\n".encode("cp1252")))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("a,b,1\n", "line 1: expected a header"),
        ("source,target,cost\n", "no edges"),
        ("source,target\na,b\n", "--cost"),
        ("source,target,cost,weight\na,b,1,2\n", "both 'cost' and 'weight'"),
        ("source,target,cost,kind\na,b,1,x\n", "--labels"),
        (CLEAN.replace("1200", "NaN"), "line 3: the cost is NaN"),
        (CLEAN.replace("1200", ""), "line 3: the cost is missing"),
        (CLEAN.replace("1200", "1_2"), "line 3: the cost '1_2' is not a number"),
        (b"\xff" + CLEAN.encode(), "line 1: this is not valid UTF-8"),
        (CLEAN.replace("b,c", "b,"), "line 3: an end"),
        (CLEAN.replace("x|y", "x,y"), "line 2: there are more cells"),
        (CLEAN.replace("x|y", '"x'), "line 2: a quote is never closed"),
        (CLEAN.replace("x|y", "#N/A"), "line 2: the cell holds the spreadsheet error"),
        ("source;target;cost;labels\na;b;1.200;x\n", "line 2: the cost 1.200 could be"),
        (gzip.compress(CLEAN.encode())[:-9], "cannot read"),
    ],
)
def test_a_doubtful_table_gets_a_message_with_its_place(content, message, file_with):
    with pytest.raises(InputError, match=message):
        read(file_with(content), 1)


@pytest.mark.parametrize(
    "content",
    [
        "label,budget\nx,1\ny,2\n",
        "Budgets\n\nLimit;Label\n1;X\n2,0; y \n",
        "x\t1\ny\t2",
        "x=1\ny = 2\n",
        '{"x": 1, "y": 2}',
        '[{"label": "x", "budget": 1}, ["y", 2]]',
        workbook(S=[["label", "budget"], ["x", 1], ["y", 2.0]]),
    ],
    ids=range(7),
)
def test_each_spelling_of_a_budgets_file_reads_alike(content, file_with):
    assert read(file_with(CLEAN), file_with(content, "budgets")).budgets == {"x": 1, "y": 2}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x,1\ny,-2\n", "line 2.*negative"),
        ("label,budget\n", "no budgets"),
        ("x,1\nx,2\n", "two budgets"),
        ("x,1\ny,\n", "line 2.*missing"),
        ("x,1.000\n", "could be"),
        ('{"x": 1, "x": 2}', "twice"),
    ],
)
def test_a_doubtful_budgets_file_is_refused(content, message, file_with):
    with pytest.raises(InputError, match=message):
        read(file_with(CLEAN), file_with(content, "budgets"))


def test_a_workbook_may_hold_its_budgets(file_with):
    content = workbook(
        Edges=[["source", "target", "cost", "labels"], [1, 2.0, 3, 7]], Limits=[["Label", "Budget"], ["7", 0]]
    )
    instance = read(file_with(content, "book.xlsx"))
    assert (edges_of(instance), instance.budgets) == ([(1, 2, 3, ("7",))], {"7": 0})


@pytest.mark.parametrize("format", ["links", "edges", "graphml", "gml"])
def test_what_networkx_writes_is_read(format, tmp_path):
    graph, path = nx.MultiGraph(budgets=1), tmp_path / "graph"
    graph.add_nodes_from([("a", {"x": 1.0, "y": 2.0}), "b", "alone"])
    graph.add_edges_from([("a", "b", {"weight": 2.5, "labels": "p|q"}), ("a", "b", {"weight": 4.0, "labels": ""})])
    if format in ("links", "edges"):
        path.write_text(json.dumps(nx.node_link_data(graph, edges=format)))
    else:
        getattr(nx, f"write_{format}")(graph, path)
    instance = read(path)
    assert edges_of(instance) == [("a", "b", 2.5, ("p", "q")), ("a", "b", 4, ())]
    assert (instance.nodes, instance.budgets, instance.positions) == (
        ("a", "b", "alone"),
        {"p": 1, "q": 1},
        {"a": (1, 2)},
    )
    with pytest.raises(InputError, match="no 'cost'"):
        read(path, cost="cost")


GRAPHML = (
    '<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><key id="w" for="edge" attr.name="cost" '
    'attr.type="int"><default>7</default></key><graph edgedefault="undirected">{}</graph></graphml>'
)
GML = "graph [ node [ id 0 ] node [ id 1 ] node [ id 2 ] {} ]"


def test_graph_files_keep_their_edge_order(file_with):
    order = [(1, 2), (0, 1), (2, 1), (0, 2)]
    graphml = GRAPHML.format("".join(f'<edge source="{u}" target="{v}"/>' for u, v in order))
    gml = GML.format(" ".join(f"edge [ source {u} target {v} cost 7 ]" for u, v in order))
    for content in (graphml, gml):
        assert [(int(u), int(v), cost) for u, v, cost, _ in edges_of(read(file_with(content, "graph")))] == [
            (*ends, 7) for ends in order
        ]


@pytest.mark.parametrize(
    "content",
    [
        '{"directed": true, "edges": []}',
        GRAPHML.format('<node id="a"/>').replace("undirected", "directed"),
        GML.format("directed 1"),
    ],
)
def test_a_directed_file_is_refused(content, file_with):
    with pytest.raises(InputError, match="directed"):
        read(file_with(content, "graph"))


def test_json_keeps_everything_and_csv_keeps_text_as_text(tmp_path):
    edges = [("=1+1", (0, 1), 0.1, (1, "@x")), ((0, 1), -3, math.inf, ("a b",))]
    instance = Instance.from_edges(edges, {1: 2}, nodes=["alone"], max_degree={-3: 1}, conflicts=[(0, 1)])
    bcsolver.write(instance, tmp_path / "all.json.gz")
    again = read(tmp_path / "all.json.gz")
    assert (edges_of(again), again.nodes, again.budgets, again.degree_limits) == (
        edges,
        instance.nodes,
        {1: 2},
        {-3: 1},
    )
    assert again.conflicts.tolist() == [[0, 1]]
    risky = [("=cmd()", "'+x", -1, ("@a", "b|c")), ("-3", 'q"uote', 2, ("=d",))]
    bcsolver.write(Instance.from_edges(risky), tmp_path / "risky.csv")
    assert edges_of(read(tmp_path / "risky.csv")) == risky
    cells = [cell for row in csv.reader((tmp_path / "risky.csv").read_text().splitlines()) for cell in row]
    assert not any(cell.startswith(("=", "@", "+")) for cell in cells)


def test_a_failed_write_leaves_the_old_file(valley, file_with, monkeypatch):
    path = file_with("old", "net.json")
    monkeypatch.setattr("os.fsync", lambda _: (_ for _ in ()).throw(OSError(28, "No space left on device")))
    with pytest.raises(InputError, match="No space"):
        bcsolver.write(valley, path)
    assert [(entry.name, entry.read_text()) for entry in path.parent.iterdir()] == [("net.json", "old")]


def test_bombs_and_oversized_graphs_are_refused(file_with, monkeypatch):
    with pytest.raises(InputError, match="limit is 20,000,000"):
        read(file_with("1 2\n" * 7000), format="coordinates")
    with pytest.raises(InputError, match="not valid graphml"):
        read(file_with('<!DOCTYPE g [<!ENTITY a "aaaa">]>' + GRAPHML.format('<node id="&a;"/>'), "bomb.graphml"))
    monkeypatch.setattr("bcsolver.io.source.MAX_BYTES", 2**20)
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/sheet", b"0" * 2**22)
    for bomb in (gzip.compress(b"0" * 2**22), gzip.compress(b"0" * 2**19) * 8, archive.getvalue()):
        with pytest.raises(InputError, match="limit of 1 MiB"):
            read(file_with(bomb))


TSP = "NAME: t\nTYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: {}\n{}\nEOF\n"
POINTS = "NODE_COORD_SECTION\n1 0 0\n2 3 4\n3 0 1.6"
LITERATURE = {
    "coordinates": ("0 0 3\n4 0 1.6", [5, 2, 4]),
    "triangle": ("5\n2\n4", [5, 2, 4]),
    "gcc": ("# note\nname\n3\n2\n1\n0 1 0\n1 2 9\n2 1 0 1\n", [0, 9]),
    "cms": ("3\n2\n1\n0 1 0\n1 2 9\n0 1 1 2\n1 2 0 1\n", [0, 9]),
    "tsplib": (TSP.format("EUC_2D", POINTS), [5, 2, 4]),
    "tsplib att": (TSP.format("ATT", POINTS), [2, 1, 2]),
    "tsplib upper": (
        TSP.format("EXPLICIT", "EDGE_WEIGHT_FORMAT: UPPER_DIAG_ROW\nEDGE_WEIGHT_SECTION\n0 5 2 0 4 0"),
        [5, 2, 4],
    ),
}


@pytest.mark.parametrize("name", LITERATURE)
def test_the_literature_s_formats(name, file_with):
    instance = read(file_with(LITERATURE[name][0], "graph"), format=name.split()[0])
    assert instance.costs.tolist() == LITERATURE[name][1]
    assert instance.conflicts.tolist() == ([[0, 1]] if name in ("gcc", "cms") else [])


SAMPLES = [(name.split()[0], text.encode()) for name, (text, _) in LITERATURE.items()]
SAMPLES += [("csv", CLEAN.encode()), ("xlsx", SPELLINGS["xlsx"]), ("json", (EXAMPLES / "valley.json").read_bytes())]
SAMPLES += [
    ("graphml", GRAPHML.format('<edge source="a" target="b"/>').encode()),
    ("gml", GML.format("edge [ source 0 target 1 cost 1 ]").encode()),
]
SPLINTERS = st.sampled_from(
    [b"", b'"', b",", b";", b"\n", b"[", b"]", b"{}", b"null", b"-", b"1e999", b"nan", b"9" * 30, b"\0", b"\xff"]
) | st.binary(max_size=3)


@pytest.mark.filterwarnings("ignore::bcsolver.InputWarning")
@settings(reusing_a_file, max_examples=1500)
@given(
    st.sampled_from(SAMPLES), st.lists(st.tuples(st.floats(0, 1), st.integers(0, 6), SPLINTERS), min_size=1, max_size=3)
)
@pytest.mark.slow
def test_a_damaged_file_is_read_or_raises_only_input_errors(file_with, sample, damage):
    format, content = sample
    for place, length, splinter in damage:
        content = content[: int(place * len(content))] + splinter + content[int(place * len(content)) + length :]
    path = file_with(content, "damaged")
    for attempt in (lambda: read(path, format=format), lambda: read(EXAMPLES / "valley.csv", path)):
        try:
            assert (attempt().costs > -math.inf).all()
        except InputError as error:
            assert str(error)


ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text("ab1", max_size=2),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["id", "label", "budget", "source", "target", "cost"]), inner, max_size=3)
    ),
    max_leaves=6,
)


@pytest.mark.filterwarnings("ignore::bcsolver.InputWarning")
@settings(reusing_a_file, max_examples=600)
@given(
    st.sampled_from(
        ["nodes", "edges", "graph", "budgets", "max_degree", "conflicts", "source", "cost", "labels", "pos"]
    ),
    ANY_JSON,
)
@pytest.mark.slow
def test_json_of_any_shape_is_read_or_raises_only_input_errors(file_with, key, value):
    document = {
        "nodes": [{"id": "a"}, {"id": "b"}],
        "edges": [{"source": "a", "target": "b", "cost": 1, "labels": ["a"]}],
    }
    (document["edges"][0] if key in document["edges"][0] else document["nodes"][0] if key == "pos" else document)[
        key
    ] = value
    try:
        assert bcsolver.solve(read(file_with(json.dumps(document), "any.json"))).status in ("optimal", "infeasible")
    except InputError as error:
        assert "any.json" in str(error)


@reusing_a_file
@given(st.lists(st.lists(st.text('ab ,"\né', max_size=4), min_size=3, max_size=3), max_size=6))
def test_the_scanner_agrees_with_the_csv_module(rows):
    text = io.StringIO()
    csv.writer(text).writerows([["h", "h", "h"], *rows])
    table = read_delimited(source.Source("test", text.getvalue().encode()), lambda cells: cells == ["h"] * 3)
    stripped = [[cell.strip() for cell in row] for row in rows]
    assert [table.row(row)[:3] for row in range(1, len(table.cells))] == [row for row in stripped if any(row)]


@pytest.mark.parametrize("format", ["coordinates", "tsplib"])
def test_degrees_are_not_rounded_away_in_silence(format, file_with):
    def opened(scale):
        points = [f"{scale * x} {scale * y}" for x, y in ((8.54, 47.37), (8.55, 47.41), (8.31, 47.05))]
        head = "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
        numbered = head + "".join(f"{node} {point}\n" for node, point in enumerate(points, 1))
        return read(file_with(numbered if format == "tsplib" else "\n".join(points)), format=format)

    with pytest.warns(InputWarning, match="rounds distances.* degrees"):
        assert not opened(1).costs.any()
    with pytest.warns(InputWarning, match="rounds distances"):
        read(file_with("52.52 13.40\n48.14 11.58\n50.94 6.96\n"), format="coordinates")
    assert opened(100).costs.tolist() == [4, 39, 43]
