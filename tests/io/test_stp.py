"""The format of SteinLib, DIMACS and PACE."""

import gzip

import pytest

from bcsolver import InputError, InputWarning, read
from tests.fuzzing import STP
from tests.helpers import edges_of

PACE = STP[STP.index("SECTION Graph") :].replace(
    "EOF", "SECTION Tree Decomposition\ns td 1 2 4\nb 1 1 2\n1 2\nEND\nEOF"
)


@pytest.mark.parametrize(
    ("content", "name", "format"),
    [
        (STP, "spur.stp", None),
        (STP.lower().replace("\n", " \r\n").replace("e 1 2", "\te\t1  2"), "spur.txt", None),
        (gzip.compress(PACE.encode()), "spur.gr.gz", None),
        (PACE.replace("Graph\n", "Graph\n# by hand\n"), "spur.gr", None),
        (STP.removesuffix("EOF\n"), "spur.csv", "stp"),
    ],
    ids=["SteinLib", "any case", "PACE", "by suffix", "by format"],
)
def test_it_is_read(content, name, format, file_with):
    instance = read(file_with(content, name), format=format)
    assert edges_of(instance) == [(1, 2, 3, ()), (2, 3, 4.5, ()), (2, 4, 1, ())]
    assert (instance.terminals, instance.prizes, instance.roots) == ((1,), {3: 2, 4: 7}, ())


@pytest.mark.parametrize("count", [3, 4])
def test_a_root_may_be_counted_among_the_terminals(count, file_with):
    content = STP.replace("RootP 1", "Root 2\nT 1").replace("Terminals 3", f"Terminals {count}")
    instance = read(file_with(content, "spur.stp"))
    assert (instance.terminals, instance.roots) == ((1,), (2,))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Edges 3", "Arcs 3", "line 7: the graph has directed arcs"),
        ("E 2 4 1", "A 2 4 1", "line 10: the graph has directed arcs"),
        ("Edges 3", "Edges 4", "line 7: this announces 4 edges, but there are 3"),
        ("Terminals 3", "Terminals 2", "line 13: this announces 2 terminals, but there are 3"),
        ("Edges 3", "Edges 3000000000", "line 7: Edges takes a whole number up to the limit"),
        ("Nodes 4", "Nodes 9000000", "line 6: the header announces 9,000,000 nodes"),
        ("Nodes 4", "Nodes 4\nNodes 5", "line 7: expected one line that starts with Nodes"),
        ("E 2 4 1", "E 2 5 1", "line 10: 5 is not a node from 1 to 4"),
        ("RootP 1", "RootP 0", "line 14: 0 is not a node"),
        ("E 2 3 4.5", "E 2 3", 'line 9: expected "E node node cost"'),
        ("TP 4 7", "TP 4 much", "line 16: 'much' is not a usable number"),
        ("TP 4 7", "TP 3 7", "line 16: node 3 has two prizes"),
        ("TP 4 7", "TG 4 7", "line 16: expected Terminals, T, TP, RootP, Root or END, not 'TG'"),
        ("1\nEND", "1", "line 11: the section 'graph' has no END"),
        (STP[STP.index("E 2 4") :], "", "line 9: the file ends without END"),
        (STP[STP.index("SECTION Terminals") :], "", "line 11: the file ends without EOF"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_is_named_with_its_line(old, new, message, file_with):
    with pytest.raises(InputError, match=rf"^[^,]*spur.gr, {message}"):
        read(file_with(STP.replace(old, new), "spur.gr"))


def test_what_would_change_the_problem_is_not_passed_over_in_silence(file_with):
    with pytest.warns(InputWarning, match="'maximumdegrees' on line 18 is not read"):
        read(file_with(STP.replace("EOF", "SECTION MaximumDegrees\nMD 1\nEND\nEOF"), "spur.stp"))
    with pytest.warns(InputWarning, match="no terminals or prizes"):
        read(file_with(STP[: STP.index("SECTION Terminals")] + "EOF", "spur.stp"))


@pytest.mark.parametrize("name", ["edges.gr", "edges.stp"])
def test_a_table_under_such_a_name_is_still_a_table(name, file_with):
    assert edges_of(read(file_with("u,v,cost\n1,2,3\n", name))) == [(1, 2, 3, ())]
