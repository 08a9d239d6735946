"""Dicts and open files in place of paths."""

import gzip
import io
import json
import math
import tempfile

import networkx as nx
import numpy as np
import pytest

import bcsolver
from bcsolver import InputError, read
from tests.conftest import EXAMPLES, ROOT
from tests.helpers import BUDGETS, VALLEY, edges_of, workbook

TABLE = "source,target,cost,labels\nÉvry,Łódź,2,câble\n"
EDGES = [("Évry", "Łódź", 2, ("câble",))]


@pytest.mark.parametrize("name", ["instance-3.json", "layer.geojson"])
def test_a_dict_and_an_open_file_give_what_the_path_does(name):
    path = ROOT / "tests" / "released" / name
    expected, document = read(path), json.loads(path.read_bytes())
    with path.open(encoding="utf-8") as text, path.open("rb") as binary:
        for instance in map(read, (document, text, binary)):
            assert (edges_of(instance), instance.budgets) == (edges_of(expected), expected.budgets)
            assert (repr(instance), instance.positions) == (repr(expected), expected.positions)
        assert not text.closed
    assert document == json.loads(path.read_bytes())


def test_node_link_data_may_hold_what_json_cannot():
    graph = nx.Graph(budgets={np.int64(1): np.int32(0)})
    graph.add_edge((0, 0), np.int64(7), weight=np.float32(1.5), labels={"b", "a"}, shape=object())
    graph.add_edge(7, "c", weight=math.inf, labels=np.array([1, 2]))
    graph.add_edge("c", "d", weight=1, labels=math.nan)
    instance = read(nx.node_link_data(graph, edges="edges"))
    assert edges_of(instance) == [((0, 0), 7, 1.5, ("a", "b")), (7, "c", math.inf, (1, 2)), ("c", "d", 1, ())]
    assert instance.budgets == {1: 0}


def test_a_stream_without_a_name_is_told_by_its_content():
    book = workbook(edges=[line.split(",") for line in TABLE.splitlines()])
    for data in (TABLE.encode("utf-16"), gzip.compress(TABLE.encode()), book):
        assert edges_of(read(io.BytesIO(data))) == EDGES
    assert edges_of(read(io.BytesIO(TABLE.encode("cp1250")), encoding="cp1250")) == EDGES


def test_text_is_not_decoded_a_second_time():
    assert edges_of(read(io.StringIO("\ufeff" + TABLE), encoding="cp1250")) == EDGES
    lines = nx.generate_graphml(nx.Graph([("X", "b", {"cost": 1})]))
    text = '<?xml version="1.0" encoding="ISO-8859-1"?>' + "".join(lines).replace('"X"', '"É"')
    assert read(io.StringIO(text)).nodes == ("É", "b")


def test_limits_come_from_an_open_file(valley):
    with open(BUDGETS) as budgets:
        instance = read(EXAMPLES / "valley-lengths.csv", budgets, resources=io.StringIO("length,30"))
    assert (instance.budgets, instance.resources["length"].limit) == (valley.budgets, 30)


def test_what_cannot_be_read_is_named(file_with):
    circular = {}
    circular["edges"] = [circular]
    with open(VALLEY) as closed, file_with(TABLE.encode("cp1250")).open(encoding="utf-8") as misread:
        closed.close()
        for given, message in (
            ({"source": ["a"]}, "the dict: expected node-link JSON"),
            ({"edges": [{"source": "a", "target": "b", "cost": "x"}]}, r"the dict: edge 0 \('a', 'b'\)"),
            (circular, "nested too deeply"),
            (io.StringIO("source,target,cost\na,b,x\n"), "the stream, line 2"),
            (closed, "cannot read .*valley.json: .*closed"),
            (misread, "edges.csv as text .* binary mode"),
        ):
            with pytest.raises(InputError, match=message):
                read(given)


def test_a_stream_gets_what_a_file_does(valley, tmp_path):
    result = bcsolver.solve(valley)
    for write, formats in (
        (lambda to, **how: bcsolver.write(valley, to, **how), ["json", "csv"]),
        (lambda to, **how: bcsolver.write_solution(valley, result, to, **how), ["json", "csv", "geojson"]),
        (lambda to, **how: bcsolver.export_model(valley, to, **how), ["lp", "mps"]),
    ):
        for format in formats:
            write(path := tmp_path / f"file.{format}")
            write(text := io.StringIO(), format=format)
            write(binary := io.BytesIO(), format=None if format == formats[0] else format.upper())
            with tempfile.NamedTemporaryFile("w+", suffix=path.suffix, dir=tmp_path) as named:
                write(named)
                named.seek(0)
                assert text.getvalue() == binary.getvalue().decode() == named.read() == path.read_text()


def test_a_stream_that_packs_gets_plain_bytes(valley, tmp_path):
    with gzip.open(tmp_path / "valley.csv.gz", "wb") as packing:
        bcsolver.write(valley, packing)
    assert gzip.decompress((tmp_path / "valley.csv.gz").read_bytes()).startswith(b"source,target")


def test_what_cannot_be_written_is_named(tmp_path):
    instance = bcsolver.Instance.from_edges(EDGES)
    with open(VALLEY) as for_reading, open(tmp_path / "plan.xlsx", "wb") as book:
        for file, format, message in (
            (for_reading, None, "cannot write to .*valley.json: not writable"),
            (book, None, "plan.xlsx in the format that its name asks for"),
            (io.StringIO(), "lp", "unknown format 'lp'; choose from json, csv"),
            (io.TextIOWrapper(io.BytesIO(), "ascii"), "csv", "cannot write to the stream: 'ascii'"),
            (None, None, "expected a path or an open file"),
        ):
            with pytest.raises(InputError, match=message):
                bcsolver.write(instance, file, format=format)
