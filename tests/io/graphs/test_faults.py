"""Graph files that get a warning or a refusal."""

import pytest

from bcsolver import InputError, InputWarning
from bcsolver.io.source import MAX_DEPTH
from tests.io.graphs.samples import (
    BODY,
    LABELS,
    MATRIX,
    TWO_NODES,
    WEIGHT,
    edge,
    graphml,
    labelled_gml,
    links,
    listing,
    named_json,
    tsplib,
)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (graphml('<node id="a"/><node id="a"/>'), "two nodes have the id 'a'"),
        (graphml('<node id="a"/>' + edge("a", "A", w=1)), "edge 0 names 'A'"),
        ({"nodes": [{"id": "a"}, {"id": "a", "x": 1}], "links": []}, "0 and 1 both have the id 'a'"),
        ({"nodes": [{"name": "1"}, {"name": "0"}], "links": links((0, 1, 1))}, "names or their positions"),
        ({"nodes": [{"name": "a"}] * 2, "links": links(("a", "a", 1))}, "both have the name 'a', and are read as one"),
        (tsplib("GTSP_SET_SECTION", "1 1 2 -1"), "without .'GTSP_SET_SECTION"),
        (tsplib("EDGE_DATA_FORMAT: EDGE_LIST"), "no EDGE_DATA_SECTION"),
    ],
    ids=range(7),
)
def test_what_is_probably_not_meant_gets_a_warning(content, message, opened):
    with pytest.warns(InputWarning, match=message):
        opened(content)


REFUSALS = {
    "hyperedge 'h'": graphml(f'{BODY}<node id="a"><graph><hyperedge id="h"/></graph></node>'),
    "locator": graphml('<node id="a"><locator/></node>'),
    "2 graphs": graphml(f"{BODY}</graph><graph>{BODY}"),
    "outside the graph": graphml(BODY, WEIGHT + edge("a", "b")),
    "two keys for edges have the id 'w'": graphml(BODY, WEIGHT + LABELS.replace('"l"', '"w"')),
    "edge 2 needs a source": graphml(BODY + '<edge source="a"/>'),
    r"edge 1 \('a', 'b'\): the cost 'dear'": graphml(BODY.replace("Inf", "dear")),
    r"edge 1 \('a', 'b'\): the cost \[1.0, 2.0\]": graphml(BODY.replace("Inf", '1</data><data key="w">2')),
    "edge 1 .* the cost is missing": graphml(edge("a", "b", w=1) + edge("a", "b")),
    "line 3: this is not valid graphml: mismatched": graphml("\n\n<node>"),
    "declares an entity": '<!DOCTYPE g [<!ENTITY a "b">]>' + graphml(BODY),
    "more than 1000 keys": graphml(BODY, "".join(f'<key id="{key}"><default>1</default></key>' for key in range(1001))),
    "XML, but not GraphML": "<svg><node/></svg>",
    "line 2: two nodes have the id 1": f"graph [ {TWO_NODES}\nnode [ id 1 ] ]",
    "line 2: the target 2 of this edge": f"graph [ {TWO_NODES}\nedge [ source 0 target 2 ] ]",
    "line 1: this edge needs one source": f"graph [ {TWO_NODES} edge [ source 0 source 1 target 1 ] ]",
    "line 2: .* quote is never closed": 'graph [\nlabel "a ]',
    "line 2: .* bracket after 'node'": "graph [\nnode [ id 0",
    "line 1: .* 'id' has no value": "graph [ node [ id ] ]",
    "line 2: a second graph": f"graph [ {TWO_NODES} ]\ngraph [ ]",
    "line 2: this edge stands outside": f"graph [ {TWO_NODES} ]\nedge [ source 0 target 1 ]",
    "0 and 1 both have the name 'a'": {"nodes": [{"name": "a"}, {"name": "a", "x": 1}], "links": links(("a", "a", 1))},
    "edge 1 names the node 0": {"nodes": [{"id": 1}, {"id": 2}, {"id": 3}], "links": links((1, 2, 1), (0, 1, 1))},
    "line 11: 4 in the EDGE_DATA_SECTION": tsplib(*listing("EDGE_LIST", "1 2", "2 4", "-1")),
    "line 10: each edge .* two nodes": tsplib(*listing("EDGE_LIST", "1 2 3", "2 3 1", "-1")),
    "cut short": tsplib(*listing("EDGE_LIST", "1 2")),
    "needs the EDGE_DATA_FORMAT": tsplib("EDGE_DATA_SECTION", "1 2", "-1"),
    "second NODE_COORD_SECTION": tsplib("NODE_COORD_SECTION", "1 0 0"),
    "FIXED_EDGES_SECTION": tsplib("FIXED_EDGES_SECTION", "1 2", "-1"),
    "TYPE is 'CVRP'": tsplib(problem="CVRP"),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_a_faulty_graph_gets_a_message_with_its_cause_and_place(message, opened):
    with pytest.raises(InputError, match=message):
        opened(REFUSALS[message])


@pytest.mark.parametrize("depth", [MAX_DEPTH + 1, 100_000])
@pytest.mark.parametrize(
    ("frame", "opening", "closing"),
    [
        (graphml("@"), "<graph>", "</graph>"),
        ("graph [ @ ]", "a [ ", "] "),
        ('{"links": [], "nodes": @}', "[", "]"),
        ('{"features": [{"geometry": null, "properties": {"a": @}}]}', "[", "]"),
    ],
    ids=["graphml", "gml", "json", "geojson"],
)
def test_deep_nesting_is_refused(frame, opening, closing, depth, opened):
    with pytest.raises(InputError, match="nested too deeply"):
        opened(frame.replace("@", opening * depth + closing * depth))


@pytest.mark.parametrize(
    "content",
    [
        graphml(BODY),
        labelled_gml("a", "b", "c"),
        named_json("a", "b", "c"),
        {"features": [{"geometry": None, "properties": properties} for properties in links((1, 2, 1), (2, 3, 1))]},
        tsplib(*listing("EDGE_LIST", "1 2", "2 3", "-1")),
    ],
    ids=["graphml", "gml", "json", "geojson", "tsplib"],
)
def test_the_limits_on_edges_and_bytes_hold(content, opened, monkeypatch):
    for name, limit, outcome in (("MAX_EDGES", 1, "the limit is 1$"), ("MAX_BYTES", 50, "more than the limit")):
        with monkeypatch.context() as patch:
            patch.setattr(f"bcsolver.io.source.{name}", limit)
            with pytest.raises(InputError, match=outcome):
                opened(content)
    assert opened(content).edge_count == 2


def test_a_header_cannot_claim_more_than_the_file_holds(opened):
    with pytest.raises(InputError, match="19,000,000 nodes"):
        opened("19000000 1 0\n0 1 5\n", format="cms")
    with pytest.raises(InputError, match="has 36000000 numbers, but there are 1"):
        opened(tsplib(*MATRIX, "0", kind="EXPLICIT").replace("DIMENSION: 3", "DIMENSION: 6000"))
