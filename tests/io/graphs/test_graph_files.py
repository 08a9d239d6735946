"""Graph files give their edges, however they are spelled."""

import math

import pytest

from bcsolver import InputError, InputWarning
from tests.helpers import edges_of
from tests.io.graphs.samples import BODY, LABELS, MATRIX, TWO_NODES, WEIGHT, edge, graphml, links, listing, tsplib

PATH = [("b", "c", 2e-05, ("x", "y")), ("a", "b", math.inf, ())]
SPELLINGS = {
    "graphml": graphml(BODY),
    "graphml without a namespace": f"<graphml>{WEIGHT}{LABELS}<graph>{BODY}</graph></graphml>",
    "graphml below a blank line": '\n<?xml version="1.0" encoding="utf-16"?>\n' + graphml(BODY),
    "graphml in UTF-16": ('<?xml version="1.0" encoding="UTF-16"?>' + graphml(BODY)).encode("utf-16"),
    "graphml that is not in the encoding it names": '<?xml version="1.0" encoding="cp037"?>' + graphml(BODY),
    "graphml with a DTD": '<!DOCTYPE graphml SYSTEM "graphml.dtd">' + graphml(BODY),
    "graphml with spaces and CDATA": graphml(
        edge("b", "c", w="\n 2E-5 ", l="<![CDATA[x|y]]>") + edge("a", "b", w="INF")
    ),
    "graphml with nested graphs": graphml(
        f'<node id="b"><graph><node id="c"/>{edge("b", "c", w=2e-5, l="x|y")}</graph></node>'
        f'<node id="a"/>{edge("a", "b", w="Infinity")}'
    ),
    "graphml with a repeated key": graphml(
        BODY.replace("x|y", 'x</data><data key="l">y').replace("Inf", 'Inf</data><data key="w">Inf')
    ),
    "graphml with defaults": graphml(
        edge("b", "c", w=2e-5) + edge("a", "b", l=""),
        '<key id="w" attr.name="weight" attr.type="double"><default>INF</default></key>'
        '<key id="l" for="all" attr.name="labels"><default>x|y</default></key>',
    ),
    "graphml with empty defaults": graphml(BODY, (WEIGHT + LABELS).replace("/>", "><default/></key>")),
    "graphml with other types": graphml(
        BODY.replace("</edge>", '<data key="v">1, 2</data><data key="i">?</data><data key="b">maybe</data></edge>'),
        WEIGHT + LABELS + '<key id="v" attr.type="vector_float"/><key id="i" attr.type="int"/>'
        '<key id="b" attr.name="open" attr.type="boolean"/>',
    ),
    "graphml with one id in two scopes": graphml(BODY, WEIGHT + LABELS + '<key id="w" for="node" attr.name="size"/>'),
    "graphml with undeclared keys": graphml(
        edge("b", "c", weight=2e-5, label="x|y") + edge("a", "b", weight="inf"), ""
    ),
    "graphml with edges that are no arcs": graphml(BODY.replace('" >', '" directed="false">'), default="directed"),
    "gml on one line": 'Creator "me" graph[node[id "a"]node[id "b"]node[id "c"]'
    'edge[source "b" target "c" weight 2e-05 labels "x" labels "y"]edge[source "a" target "b" weight Inf]]',
    "gml with a token on each line": (
        "graph [ edge [ target c source b weight 2E-5 labels x|y ] edge [ source a target b weight +INF ] "
        "node [ id a ] node [ id b ] node [ id c ] ]"
    ).replace(" ", "\n"),
    "gml with comments and brackets in text": "# edge [\n"
    * 300
    + 'graph [ comment "] edge [ # source 1" node [ id 7 label "a" ] node [ id 8 label "b" ] # a "note\n'
    'node [ id 9 label "c" graph [ edge [ source 8 target 9 weight .00002 label "&#120;|&#x79;" ] ] ]\n'
    'edge [ source 7 target "8" weight "inf" graphics [ source 9 ] ] ]',
    "gml from Gephi": 'graph [ Creator "Gephi" node [ id 0 label "a" ] node [ id 1 label "b" ] node [ id 2 label "c" ]'
    ' edge [ id 0 source 1 target 2 label "x|y" value 2.0E-5 directed 0 ] edge [ source 0 target 1 value Infinity ] ]',
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_each_spelling_of_a_graph_gives_its_edges_in_order(name, opened):
    assert edges_of(opened(SPELLINGS[name])) == PATH


@pytest.mark.parametrize(
    "content",
    [
        graphml(
            edge(0, 1, 'id="0"', w=1, k=0) + edge(1, 0, w=7, k=0) + edge(0, 1, w=3, k=0),
            WEIGHT + '<key id="k" for="edge" attr.name="key" attr.type="int"/>',
        ),
        f"graph [ {TWO_NODES} " + " ".join(f"edge [ source 0 target 1 key 0 weight {w} ]" for w in (1, 7, 3)) + "]",
    ],
    ids=["graphml", "gml"],
)
def test_parallel_edges_with_one_key_stay_apart(content, opened):
    assert opened(content).costs.tolist() == [1, 7, 3]


def test_text_keeps_its_characters(opened):
    gml = 'graph [ node [ id 0 label "Z&uuml;rich &amp;\n  &quot;A&B&quot;&x;" ] node [ id 1 label "&#26481;" ] ]'
    assert opened(gml).nodes == ('Zürich & "A&B"&x;', "東")
    for encoding in ("Shift_JIS", "UTF-8", "UTF-16"):
        text = f'<?xml version="1.0" encoding="{encoding}"?>' + graphml(edge("東", "&#252;&amp;", w=1))
        assert opened(text.encode(encoding), encoding="cp1251").nodes == ("東", "ü&")


def test_a_drawing_from_yed_gives_names_and_positions_but_no_frames(opened):
    def node(identity, name, x):
        shape = f'<y:ShapeNode><y:Geometry x="{x}" y="5"/><y:NodeLabel>{name}</y:NodeLabel></y:ShapeNode>'
        return f'<node id="{identity}"><data key="g">{shape}</data></node>'

    keys = WEIGHT + '<key id="g" for="node" yfiles.type="nodegraphics"/><key id="e" yfiles.type="edgegraphics"/>'
    body = f'<node id="n0" yfiles.foldertype="group"><graph>{node("n0::n0", "Mill", 1)}</graph></node>'
    body += node("n1", "Farm", 2)
    caption = "<y:GenericEdge><y:EdgeLabel>aerial</y:EdgeLabel></y:GenericEdge>"
    instance = opened(graphml(body + edge("n0::n0", "n1", w=3, e=caption), keys), max_degree={"mill": 1})
    assert edges_of(instance) == [("n0::n0", "n1", 3, ("aerial",))]
    assert (instance.positions, instance.degree_limits) == ({"n0::n0": (1, 5), "n1": (2, 5)}, {"n0::n0": 1})
    assert instance.node_count == 2
    assert opened(graphml(body + edge("n0::n0", "n1", w=3, l="x", e=caption), keys + LABELS)).label_names == ("x",)
    gml = f"graph [ {TWO_NODES} node [ id 2 isGroup 1 ] edge [ source 0 target 1 label 4 ] ]"
    assert (opened(gml, cost="label").nodes, edges_of(opened(gml, cost="label"))) == ((0, 1), [(0, 1, 4, ())])


def test_a_street_network_from_osmnx(opened):
    keys = "".join(
        f'<key id="{name}" for="{scope}" attr.name="{name}" attr.type="string"/>'
        for scope, name in (("node", "x"), ("node", "y"), ("edge", "length"), ("edge", "highway"))
    )
    body = '<node id="11"><data key="x">8.5</data><data key="y">47.25</data></node><node id="12"/>'
    body += edge(11, 12, 'id="0"', length=10.125, highway="['path', 'track']")
    body += edge(12, 11, 'id="0"', length=10.125, highway="track")
    instance = opened(graphml(body, keys, "directed"), labels="highway", undirected=True)
    assert edges_of(instance) == [("11", "12", 10.125, ("path", "track")), ("12", "11", 10.125, ("track",))]
    assert instance.positions == {"11": (8.5, 47.25)}


def test_a_missing_label_from_igraph_is_none_and_na_is_reported(opened):
    content = f'Creator "igraph version 1" graph [ {TWO_NODES} edge [ source 0 target 1 weight 1 labels "None" ] ]'
    assert opened(content).label_names == ()
    assert opened(content.replace("igraph", "mine")).label_names == ("None",)
    with pytest.warns(InputWarning, match="'NA' counts as a label"):
        assert opened(content.replace("None", "NA"), 1).budgets == {"NA": 1}


DIRECTED = {
    "graphml": graphml(edge(1, 2, w=4) + edge(2, 1, w=5), default="directed"),
    "one arc in graphml": graphml(edge(1, 2, w=4) + edge(2, 1, 'directed="true"', w=5)),
    "a nested graphml": graphml(
        f'<node id="1"><graph edgedefault="directed"><node id="2"/>{edge(1, 2, w=4)}</graph></node>{edge(2, 1, w=5)}'
    ),
    "gml": f"graph [ {TWO_NODES} edge [ source 0 target 1 weight 4 ] edge [ source 1 target 0 weight 5 ] directed 1 ]",
    "one arc in gml": f"graph [ {TWO_NODES} edge [ source 0 target 1 weight 4 directed 1 ] "
    "edge [ source 1 target 0 weight 5 ] ]",
    "json": {"directed": True, "links": links((1, 2, 4), (2, 1, 5))},
    "tsplib": tsplib(*MATRIX, "9 4 5 9", kind="EXPLICIT", problem="ATSP").replace("DIMENSION: 3", "DIMENSION: 2"),
    "listed arcs in tsplib": tsplib(
        *MATRIX, "0 4 1 5 0 1 1 1 0", *listing("EDGE_LIST", "1 2", "2 1", "-1"), kind="EXPLICIT"
    ),
}


@pytest.mark.parametrize("content", DIRECTED.values(), ids=DIRECTED)
def test_arcs_are_refused_unless_each_is_to_be_an_edge(content, opened):
    with pytest.raises(InputError, match=r"directed.*--undirected"):
        opened(content)
    assert opened(content, undirected=True).costs.tolist() == [4, 5]


def test_a_label_with_a_comma_stays_whole_when_a_budget_names_it(opened):
    content = graphml(edge("a", "b", w=1, l="2,5 Gbps|x"))
    assert opened(content).label_names == ("2", "5 Gbps", "x")
    assert opened(content, {"2,5 Gbps": 1}).budgets == {"2,5 Gbps": 1}
    held = {"attrs": {"budgets": '{"2,5 Gbps": 0}'}, "links": [{**links((1, 2, 1))[0], "labels": "2,5 Gbps"}]}
    assert opened(held).budgets == {"2,5 Gbps": 0}


@pytest.mark.parametrize(
    "lines",
    [
        listing("EDGE_LIST", "3 1", "1 2", "2 1", "-1"),
        listing("EDGE_LIST", "3 1 1 2 -1"),
        listing("ADJ_LIST", "3 1 -1", "1 2", "3 -1", "2 1 -1", "-1"),
        (*listing("ADJ_LIST", "3 1 -1 1 2 -1 -1"), "TOUR_SECTION", "1 2 3 -1"),
    ],
)
def test_tsplib_may_list_its_edges(lines, opened):
    expected = [(3, 1, 10, ()), (1, 2, 5, ())]
    assert edges_of(opened(tsplib(*lines))) == expected
    weights = ("EDGE_WEIGHT_FORMAT: UPPER_ROW", "EDGE_WEIGHT_SECTION", "5 10 1")
    assert edges_of(opened(tsplib(*weights, *lines, kind="EXPLICIT"))) == expected
