"""Seeded damage to a small file of each kind that bcsolver parses, which must then be read or refused."""

import gzip
import io
import json
import random
import re
import warnings
import zipfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import openpyxl

import bcsolver
from bcsolver.io.reading import FORMATS

TABLE = """# survey
source,target,cost,labels
mill,farm,1.5,x|y
farm,"dock, old","1,200.0","['x', 'z']"
mill,quay,inf,
"""
GRAPHML = """<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="http://www.yworks.com/xml/graphml">
<key id="b" for="graph" attr.name="budgets" attr.type="string"/>
<key id="n" for="node" attr.name="name" attr.type="string"/>
<key id="p" for="node" attr.name="pos" attr.type="vector_float"/>
<key id="g" for="node" yfiles.type="nodegraphics"/>
<key id="w" for="edge" attr.name="weight" attr.type="double"><default>2e-05</default></key>
<key id="l" for="all" attr.name="labels" attr.type="string"><default>x</default></key>
<graph edgedefault="undirected"><data key="b">[{"label": "x", "budget": 1}]</data>
<node id="a"><data key="n">mill</data><data key="p">1, 2</data></node>
<node id="b"><data key="g"><y:ShapeNode><y:Geometry x="1" y="2"/><y:NodeLabel>farm</y:NodeLabel></y:ShapeNode></data>
<graph><node id="c"/><edge source="b" target="c" directed="false"><data key="w">3</data></edge></graph></node>
<edge source="a" target="b"><data key="l">y&amp;z</data></edge>
</graph></graphml>
"""
GML = """Creator "igraph" # a note
graph [ directed 0 budgets [ label "x" budget 1 ] edge_default [ weight 4 ]
node [ id 0 label "mill" graphics [ x 1.0 y 2 ] ] node [ id "b" name "farm" pos 1 pos 2 ]
node [ id 2 isGroup 1 graph [ node [ id 3 ] ] ]
edge [ source 0 target "b" weight 2e-05 labels "x" labels "&#252;" ] edge [ source 3 target 0 weight Inf labels "y" ] ]
"""
NODELINK = {
    "directed": False,
    "graph": {
        "format": "bcsolver-instance",
        "version": 4,
        "terminals": ["a"],
        "prizes": [{"node": [0, 1], "prize": 2.5}],
        "forest": True,
        "resources": [{"name": "km", "limit": 2.5}, {"name": 7, "attribute": "km", "limit": "1/3"}],
        "quotas": [{"label": "x", "quota": 1}],
        "roots": ["mill", [0, 1]],
        "budgets": [{"label": "x", "budget": 1}],
        "max_degree": {"mill": 2},
        "conflicts": [[0, 1]],
    },
    "nodes": [{"id": "a", "name": "mill", "pos": [0, 1]}, {"id": [0, 1], "x": 1, "y": 2}],
    "edges": [
        {"source": "a", "target": [0, 1], "cost": 1.5, "labels": ["x", 2], "km": 1},
        {"source": [0, 1], "target": "a", "cost": "inf", "labels": "x|y", "km": -0.5},
    ],
}
D3 = {
    "nodes": [{"name": "mill"}, {"name": "farm"}, {"name": "farm"}],
    "links": [{"source": 0, "target": {"index": 1}, "weight": 1}, {"source": 1, "target": 2, "weight": 2}],
}
RUSTWORKX = {
    "attrs": {"budgets": "1"},
    "nodes": [{"id": 0, "data": {"name": "mill"}}, {"id": 2, "data": None}],
    "links": [{"source": 0, "target": 2, "id": 0, "data": {"weight": "1.0", "labels": "['x']"}}],
}
TSP = "NAME: t\nTYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: {}\n{}\nEOF\n"
STP = """33D32945 STP File, STP Format Version 1.0
SECTION Comment
Name "spur"
END
SECTION Graph
Nodes 4
Edges 3
E 1 2 3
E 2 3 4.5
E 2 4 1
END
SECTION Terminals
Terminals 3
RootP 1
TP 3 2
TP 4 7
END
EOF
"""
POINTS = "NODE_COORD_SECTION\n1 0 0\n2 3 4\n3 0 1.6"


def feature(kind, coordinates, **properties):
    return {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}


def layer(*features, **members):
    return json.dumps({"type": "FeatureCollection", **members, "features": features})


DRAWN = [
    feature("LineString", [[0, 0], [1, 0.5], [2, 0]], cost=1, labels="x"),
    feature("MultiLineString", [[[2, 0, 9], [3, 1, 9]], [[4, 4], [3, 1]]], cost=2.5, labels=None),
    feature("Point", [0, 0], name="mill"),
]
STATED = [
    feature("LineString", [[0, 0], [2, 0]], u=1, v=2, length=1, labels=["x"]),
    feature("LineString", [], u=2, v=3.0, length="2"),
    feature("Point", [5, 5], id=3, name="mill"),
]
TREE = {"format": "bcsolver-solution", "version": 1, "cost": 3.5, "edges": [0, 1]}
SPUR = {"version": 3, "maximize": False, "cost": 6, "edges": [0, 2], "terminals": [1], "nodes": [1, 2, 4]}
SPUR["prizes_left_out"] = [{"node": 3, "prize": 2}]

TOKEN = re.compile(rb'"[^"\n]*"|[\w.+-]+|\s+|.', re.DOTALL)
PUNCTUATION = [b"", *(bytes([mark]) for mark in b"\"',;|=#\t\n\r []{}<>&/\\:-.\0\xff"), b"\xef\xbb\xbf", b"\xc2\xb2"]
NUMBERS = b"0 -1 0.5 6000 1048576 19999999 2147483648 9007199254740993 1e-320 1e144 1e308 1e999 -inf nan NaN".split()
NUMBERS += [b"Infinity", b"9" * 30, b"9" * 350, b"9" * 5000, b"0." + b"0" * 5000 + b"1", "٣".encode()]
WORDS = b'null true [] {} "" [[]] [{}] [null] {"id":[]} "\\ud800" &#0; &#xD800; &#99999999999; &a; NA #N/A'.split()
WORDS += [b"XFD1048576", b"A1:XFD1048576", b"_xD800_", b"1" * 30_000 + b"x", b" " * 30_000, b"(" * 30_000]
NESTINGS = [(b"[", b"]"), (b'{"a":', b"}"), (b"(", b")"), (b"graph [ ", b"] "), (b"<graph>", b"</graph>"), (b"-", b"")]
ZIP_DATE = (2020, 1, 1, 0, 0, 0)


def mutate(data, draw):
    """One change, of a byte, a token, a line or the end."""
    tokens = TOKEN.findall(data) or [b""]
    values = [index for index, token in enumerate(tokens) if token.strip(b'"-')[:1].isalnum()] or [0]
    numbers = [index for index in values if tokens[index].strip(b'"-')[:1].isdigit()] or values
    place, position = draw.choice(values), draw.randint(0, len(data))
    match draw.randrange(10):
        case 0:
            return data[:position] + draw.randbytes(1) + data[position + 1 :]
        case 1:
            return data[:position] + draw.choice(PUNCTUATION) + data[position + draw.randint(0, 4) :]
        case 2:
            return data[:position] if draw.random() < 0.3 else data[:position] + data[position + draw.randint(1, 30) :]
        case 3:
            lines = data.split(b"\n")
            line = lines.pop(draw.randrange(len(lines)))
            lines.insert(draw.randint(0, len(lines)), b"\n".join([line[:2000]] * draw.choice((0, 1, 2, 100))))
            return b"\n".join(lines)
        case 4 | 5:
            place = draw.choice(numbers)
            number = draw.choice(NUMBERS)
            tokens[place] = b'"%s"' % number if tokens[place].startswith(b'"') else number
        case 6:
            word = draw.choice(WORDS)
            tokens[place] = b'"%s"' % word if tokens[place].startswith(b'"') and draw.random() < 0.3 else word
        case 7 | 8:
            tokens[place] = tokens[draw.choice(values)]
        case _:
            (opening, closing), depth = draw.choice(NESTINGS), draw.choice((1, 2, 190, 480, 990, 5000))
            tokens[place] = opening * depth + tokens[place] + closing * depth
    return b"".join(tokens)


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name, ZIP_DATE), content)
    return data.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def workbook(merged=None, **sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if merged:
        book.worksheets[0].merge_cells(merged)
    book.save(data)
    members = unzipped(data.getvalue())
    # Without the time of writing, a seed always gives the same bytes.
    return zipped(
        {name: re.sub(rb"\d{4}-[\d-]+T[\d:]+Z", b"2020-01-01T00:00:00Z", xml) for name, xml in members.items()}
    )


def mutate_inside(data, draw):
    """Change a workbook's XML, since the zip's checksums would catch nearly any other change."""
    members = unzipped(data)
    names = [name for name in members if "theme" not in name]
    name = draw.choices(names, [8 if "worksheets" in name else 1 for name in names])[0]
    return zipped(members | {name: mutate(members[name], draw)})


class Sample(NamedTuple):
    """`parse` takes the path of a damaged copy and a source of random choices."""

    name: str
    data: bytes
    parse: Callable


def _read_instance(format, path, draw):
    is_detected = format not in ("edgelist", "coordinates", "triangle", "label-triangle") and draw.random() < 0.5
    instance = bcsolver.read(
        path,
        budgets=draw.choice((None, None, 1, {"x": 1, "y,z": 2})),
        max_degree=draw.choice((None, {"mill": 2})),
        format=None if is_detected else format,
        undirected=draw.random() < 0.5,
    )
    assert (instance.costs > -np.inf).all()
    assert len(instance.u) == len(instance.v) == len(instance.costs) == len(instance.rows.of_edge.start) - 1
    assert all(((ends >= 0) & (ends < instance.node_count)).all() for ends in (instance.u, instance.v))


def _beside(path, name, text):
    other = path.with_name(name)
    if not other.exists():
        other.write_text(text)
    return other


def _read_limits(argument, path, _):
    bcsolver.read(_beside(path, "clean.csv", TABLE), **{argument: path})


def _read_solution(path, _):
    bcsolver.verify_solution(bcsolver.read(_beside(path, "clean.geojson", layer(*DRAWN))), path)


def _read_spur(path, _):
    bcsolver.verify_solution(bcsolver.read(_beside(path, "clean.stp", STP)), path)


@cache
def samples():
    edges = [["source", "target", "cost", "labels"], ["mill", "farm", 1.5, "x"], ["farm", 3, 2, None], [3, 4, 7, "y"]]
    budgets = [["label", "budget"], ["x", 1], ["y", 2]]
    weights = "EDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n0 5 2\n5 0 4\n2 4 0"
    instances = [
        ("csv", "edges.csv", TABLE),
        ("csv", "semicolons.csv", "Links 2026\n\nFrom;To;Cost (EUR);Label\n1;2;1.200,5;x, y\n2;3;7;\n"),
        ("csv", "spaces.txt", "u v weight\n1 2 3e-2\n#note\n2 3 4\n"),
        ("tsv", "edges.tsv", "u\tv\tweight\tlabels\n1\t2\t3\tx\n2\t3\t4\t\n"),
        ("edgelist", "bare.txt", "1 2 3.5 x|y\n2 3 4\n# a note\n3 1 5 x\n"),
        ("matrix", "matrix.csv", ",mill,farm,dock\nmill,0,1,9\nfarm,1,0,2.5\ndock,9,2.5,0\n"),
        ("xlsx", "book.xlsx", workbook("D2:D3", Edges=edges, Budgets=budgets)),
        ("json", "networkx.json", json.dumps(NODELINK, indent=1)),
        ("json", "d3.json", json.dumps(D3)),
        ("json", "rustworkx.json", json.dumps(RUSTWORKX)),
        ("geojson", "drawn.geojson", layer(*DRAWN, crs={"type": "name"})),
        ("geojson", "stated.geojson", layer(*STATED)),
        ("layer", "raw.geojson", layer(*(own | {"properties": {}} for own in DRAWN))),
        ("layer", "shapes.csv", 'name,WKT\na,"LINESTRING (0 0,30 0)"\nb,"LINESTRING (9 0.1,9 40,20 50)"\n'),
        ("layer", "villages.csv", "name;lon;lat\nmill;8,54;47,37\nfarm;8,55;47,3\ndock;8,6;47,31\n"),
        ("graphml", "graph.graphml", GRAPHML),
        ("gml", "graph.gml", GML),
        ("tsplib", "geo.tsp", TSP.format("GEO", POINTS)),
        (
            "tsplib",
            "pairs.tsp",
            TSP.format("EUC_2D", f"EDGE_DATA_FORMAT: EDGE_LIST\n{POINTS}\nEDGE_DATA_SECTION\n1 2\n2 3\n-1"),
        ),
        (
            "tsplib",
            "lists.tsp",
            TSP.format("EXPLICIT", f"EDGE_DATA_FORMAT: ADJ_LIST\n{weights}\nEDGE_DATA_SECTION\n1 2 3 -1\n-1"),
        ),
        ("coordinates", "points.txt", "0 0\n3 4\n0 1.6\n"),
        ("triangle", "triangle.txt", "5\n2 4\n"),
        ("label-triangle", "labels.txt", "3 2\n0 2\n1\n"),
        ("gcc", "graph.gcc", "# note\nname\n3\n2\n1\n0 1 0\n1 2 9\n2 1 0 1\n"),
        ("cms", "graph.cms", "3\n2\n1\n0 1 0\n1 2 9\n0 1 1 2\n1 2 0 1\n"),
        ("stp", "spur.stp", STP),
    ]
    files = [(name, data, partial(_read_instance, format)) for format, name, data in instances if format in FORMATS]
    files += [
        ("budgets.csv", "label,budget\nx,1\ny,2\n", partial(_read_limits, "budgets")),
        ("budgets.json", '[{"label": "x", "budget": 1}, ["y", 2]]', partial(_read_limits, "budgets")),
        ("budgets.xlsx", workbook(Budgets=budgets), partial(_read_limits, "budgets")),
        ("degrees.txt", "mill=1\nfarm = 2\n", partial(_read_limits, "max_degree")),
        ("degrees.json", '{"mill": 1, "farm": 2}', partial(_read_limits, "max_degree")),
        ("terminals.txt", "mill\n# a note\ndock, old\n", partial(_read_limits, "terminals")),
        ("terminals.csv", "id;node\n1;mill\n2;farm\n", partial(_read_limits, "terminals")),
        ("terminals.json", '{"terminals": ["mill", "farm"]}', partial(_read_limits, "terminals")),
        ("terminals.xlsx", workbook(Sites=[["node"], ["mill"], ["farm"]]), partial(_read_limits, "terminals")),
        ("prizes.csv", "node,prize\nmill,$1.50\nfarm,-$2\n", partial(_read_limits, "prizes")),
        ("prizes.json", '[{"node": "mill", "prize": 1.5}, ["farm", 2]]', partial(_read_limits, "prizes")),
        ("spur.json", json.dumps(SPUR), _read_spur),
        ("spur.csv", "source,target,cost,labels,edge\n1,2,3,,0\n2,4,1,,2\n3,,2,,left out\n", _read_spur),
        ("tree.json", json.dumps(TREE), _read_solution),
        ("tree.geojson", layer(*DRAWN[:2], bcsolver=TREE), _read_solution),
        (
            "tree.csv",
            'source,target,cost,labels,edge\nmill,"(2.0, 0.0)",1,x,0\n"(2.0, 0.0)","(4.0, 4.0)",2.5,,1\n',
            _read_solution,
        ),
    ]
    return [Sample(name, data.encode() if isinstance(data, str) else data, parse) for name, data, parse in files]


def damaged(seed):
    """A sample with one to three changes. Consecutive seeds take the samples in turn."""
    draw, sample = random.Random(seed), samples()[seed % len(samples())]
    change = mutate_inside if sample.name.endswith(".xlsx") and draw.random() < 0.9 else mutate
    data = sample.data
    for _ in range(draw.choice((1, 1, 2, 3))):
        data = change(data, draw)
    if draw.random() < 0.02:
        data = (
            mutate(gzip.compress(data, mtime=0), draw)
            if draw.random() < 0.5
            else data.decode("latin-1").encode("utf-16")
        )
    return sample._replace(data=data)


def is_read(sample, folder, seed=0):
    """Whether the sample is read, or else refused. Any other exception or warning is a fault, and is raised."""
    path = Path(folder, sample.name)
    path.write_bytes(sample.data)
    with warnings.catch_warnings(action="error"):
        warnings.simplefilter("ignore", bcsolver.InputWarning)
        try:
            sample.parse(path, random.Random(seed))
        except bcsolver.InputError:
            return False
    return True
