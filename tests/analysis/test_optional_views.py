"""A tree that does not span, as a networkx graph, a frame and a picture."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import bcsolver
from bcsolver import InputError, Instance, budgeted_spanning_tree
from bcsolver.analysis.layout import node_points

EDGES = [(1, 2, 3), (2, 3, 4.5), (2, 4, 1)]
PRIZED = Instance.from_edges(EDGES, terminals=[1]).with_prizes({3: 2, 4: 7}).with_resource("km", [5, 6, 7])


@pytest.fixture
def graph():
    graph = nx.Graph()
    graph.add_weighted_edges_from(EDGES)
    nx.set_node_attributes(graph, {3: 2, 4: 7}, "revenue")
    return graph


@pytest.mark.parametrize("prizes", ["revenue", {3: 2, 4: 7}])
def test_the_returned_graph_holds_only_the_trees_nodes(graph, prizes):
    tree = budgeted_spanning_tree(graph, terminals=[1], prizes=prizes)
    assert (dict(tree.nodes), tree.graph["result"].cost) == ({1: {}, 2: {}, 4: {"revenue": 7}}, 6)
    assert list(budgeted_spanning_tree(graph, prizes=prizes)) == [4]


def test_the_dearest_tree_may_be_another_single_node():
    graph = nx.Graph([("a", "b", {"weight": 1})])
    assert list(budgeted_spanning_tree(graph, prizes={"a": 5, "b": 2}, maximize=True)) == ["b"]


def test_a_forest_keeps_its_isolated_nodes(graph):
    graph.add_node(5)
    assert budgeted_spanning_tree(graph, forest=True).adj == graph.adj


def test_a_misspelt_attribute_is_refused(graph):
    with pytest.raises(InputError, match=r"no node has the attribute 'prize'; they have \['revenue'\]"):
        budgeted_spanning_tree(graph, prizes="prize")


def test_a_frames_costs_add_up_to_the_results():
    frame = bcsolver.to_pandas(PRIZED, bcsolver.solve(PRIZED))
    assert (list(frame.index), frame.cost.sum(), frame.km.sum()) == ([0, 2, "left out"], 6, 12)
    assert (list(frame.source), list(frame.target)) == ([1, 2, 3], [2, 4, None])
    lone = PRIZED.with_limits(terminals=[])
    assert bcsolver.to_pandas(lone, bcsolver.solve(lone)).source.to_dict() == {"alone": 4, "left out": 3}


def test_the_picture_marks_terminals_and_prizes_and_fades_the_rest():
    axes = bcsolver.plot(PRIZED, bcsolver.solve(PRIZED))
    legend = [text.get_text() for text in axes.get_legend().get_texts()]
    assert legend[1:] == ["terminal", "prize collected", "prize left out", "node left out"]
    assert [text.get_text() for text in axes.texts if text.get_color() != "black"] == ["3"]


@pytest.mark.parametrize("positions", [{}, {0: (0, 0)}])
@pytest.mark.parametrize("terminals", [[], [0], [0, 2, 100]])
def test_each_node_gets_a_place_of_its_own(terminals, positions):
    paths = [(node, node + 1, 1) for node in range(200) if node % 70 != 69]
    instance = Instance.from_edges(paths, nodes=["apart"], terminals=terminals, forest=True)
    points = node_points(replace(instance, positions=positions), bcsolver.solve(instance).edges)
    assert len(np.unique(points, axis=0)) == instance.node_count
