"""A format that bcsolver does not read is called by its name."""

import bz2
import gzip

import networkx as nx
import pytest

from bcsolver import InputError, InputWarning, read
from tests.fuzzing import zipped

FILES = [
    ("DIMACS", "roads.gr", "c a road\nc\np sp 2 1\na 1 2 5\n"),
    ("DIMACS", "map.col", "p edge 2 1\r\ne 1 2\r\n"),
    ("TNTP", "city_net.tntp", "<NUMBER OF ZONES> 2\n<END OF METADATA>\n~ a b c ;\n1 2 5 ;\n"),
    ("GEXF", "graph.gexf", '<?xml version="1.0"?>\n' + "\n".join(nx.generate_gexf(nx.path_graph(2)))),
    ("Matrix Market", "a.mtx", "%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 5\n"),
    ("Pajek", "graph.net", "\n".join(nx.generate_pajek(nx.path_graph("ab")))),
    ("Graphviz", "graph.dot", "graph G {\n a -- b\n}\n"),
    ("Parquet", "edges.parquet", b"PAR1\x15\x04\x15\xff\0PAR1"),
    ("DIMACS", "roads.zip", zipped({"roads.gr": "p sp 2 1"})),
    ("bzip2", "edges.csv.bz2", bz2.compress(b"u,v,cost\n1,2,3\n")),
    ("OpenDocument", "edges.ods", zipped({"mimetype": "", "content.xml": ""})),
    ("unpack it", "edges.zip", zipped({"edges.csv": "u,v,cost\n1,2,3\n"})),
]


@pytest.mark.parametrize(("word", "name", "content"), FILES, ids=[f"{word} in {name}" for word, name, _ in FILES])
def test_the_content_gives_the_format_away(word, name, content, file_with):
    data = content.encode() if isinstance(content, str) else content
    for path in (file_with(data, name), file_with(data, "data.csv"), file_with(gzip.compress(data), "data")):
        with pytest.raises(InputError, match=f": this [^:]*{word}"):
            read(path)


def test_a_suffix_is_blamed_only_if_the_file_cannot_be_read(file_with):
    assert read(file_with("u,v,cost\n1,2,3\n", "edges.net")).edge_count == 1
    with pytest.raises(InputError, match=r"by its name this is a Pajek .* line 2: the cost 'x'"):
        read(file_with("u,v,cost\n1,2,x\n", "edges.net"))


def test_a_foreign_file_that_passes_for_a_table_is_read_with_a_warning(file_with):
    content = "<NUMBER OF NODES> 2\n<END OF METADATA>\n~\tTail\tHead\tLength\t;\n\t1\t2\t5\t;\n"
    with pytest.warns(InputWarning, match="looks like a TNTP"):
        assert read(file_with(content, "city.tntp"), format="csv").edge(0) == (1, 2, 5, ())
