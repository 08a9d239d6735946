"""Frames, arrays and other objects, as programs hand them over."""

import datetime
import io
import pickle

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import bcsolver
from bcsolver import InputError, InputWarning, Instance
from tests.helpers import edges_of

U, V, COSTS = [0, 1, 0], [1, 2, 2], [1, 1, 5]
MATRIX = [[1, 0, 0], [1, 0, 1], [0, 0, 0]]


def frame(**columns):
    return pd.DataFrame({"source": U, "target": V, "cost": COSTS} | columns)


def labels_of(instance):
    return [edge[3] for edge in edges_of(instance)]


def labeled(labels, budgets=None):
    return Instance.from_arrays(U, V, COSTS, labels, budgets)


@pytest.mark.parametrize(
    "labels",
    [["['track', 'path']", "track", None], ["[]", "{'b', 'a'}", "('a',)"], ["[a, b]", "[1, 2.0]", "['a' 'b']"]],
)
def test_a_frame_gives_what_its_csv_gives(labels, file_with):
    text = frame(labels=labels).to_csv()
    assert edges_of(Instance.from_pandas(pd.read_csv(io.StringIO(text)))) == edges_of(bcsolver.read(file_with(text)))


def test_a_frame_needs_no_labels_and_keeps_a_remark_whole():
    assert labels_of(Instance.from_pandas(frame())) == [()] * 3
    assert labels_of(Instance.from_pandas(frame(labels=["(none)", "a, b", None]))) == [("(none)",), ("a, b",), ()]


@pytest.mark.parametrize(
    ("labels", "budgets"),
    [
        (["r;x", "r", ""], {"r": 1}),
        (["r, x", "", ""], {"R": 1}),
        (["['r']", "", ""], {"r": 1}),
        (["r;x", "r", ""], 1),
        (["r # old", "r", ""], {"r": 1}),
    ],
)
def test_a_budget_for_a_part_of_a_label_is_reported(labels, budgets):
    with pytest.warns(InputWarning, match="whole"):
        assert labels[0] in labeled(labels, budgets).label_names


def test_a_label_with_a_budget_of_its_own_is_meant_whole():
    assert labeled(["r;x", "r", ""], pd.Series({"r": 1.0, "r;x": 0})).budgets == {"r": 1, "r;x": 0}


def test_read_takes_a_series_of_budgets(file_with):
    assert bcsolver.read(file_with('u,v,cost,labels\n1,2,1,"a,b"\n'), pd.Series({"a,b": 1})).budgets == {"a,b": 1}


@pytest.mark.parametrize(
    "form",
    [list, np.array, pd.DataFrame, sparse.csr_array, sparse.csc_matrix, lambda rows: np.array(rows, bool).tolist()],
)
def test_each_form_of_a_matrix_of_labels(form):
    assert labels_of(labeled(form(MATRIX))) == [(0,), (0, 2), ()]


def test_a_stored_zero_of_a_sparse_array_is_no_label():
    assert labels_of(labeled(sparse.coo_array(([1, 0, 1], ([1, 0, 0], [0, 0, 1])), (3, 2)))) == [(1,), (0,), ()]


@pytest.mark.parametrize(
    ("rows", "reading", "labels"),
    [
        ([[0, 1], [1, 0], [0, 1]], "a matrix", [(1,), (0,), (1,)]),
        ([[0, 1], [0, 1], [0, 1]], "lists", [(0, 1)] * 3),
        ([[0], [1], [1]], "lists", [(0,), (1,), (1,)]),
    ],
)
def test_short_rows_of_0_and_1_say_how_they_are_read(rows, reading, labels):
    with pytest.warns(InputWarning, match=f"read as {reading}"):
        assert labels_of(labeled(rows)) == labels


def test_a_row_that_repeats_a_value_settles_that_it_is_a_matrix():
    assert labels_of(labeled([[1, 0], [1, 1], [0, 0]])) == [(0,), (0, 1), ()]


@pytest.mark.parametrize(
    ("given", "advice"), [(pd.DataFrame(), "from_pandas"), (None, "from_edges"), (3, "from_edges")]
)
def test_read_says_where_other_objects_go(given, advice):
    with pytest.raises(InputError, match=f"expected the path of a file.*{advice}"):
        bcsolver.read(given)


@pytest.mark.parametrize("rows", [[[0], [0, 1], []], [[0, 2], [0, 1], [1, 2]], [{0}, {1}, {1}]])
def test_other_nested_lists_are_lists_of_labels(rows):
    assert [set(labels) for labels in labels_of(labeled(rows))] == list(map(set, rows))


@pytest.mark.parametrize("options", [{}, {"dtype": int}, {"sparse": True}, {"dtype": "boolean"}])
def test_dummies_keep_their_names(options):
    dummies = pd.get_dummies(pd.Series(["pole", "duct", None]), **options)
    joined = Instance.from_pandas(frame().join(dummies), labels=["duct", "pole"])
    assert labels_of(labeled(dummies)) == labels_of(joined) == [("pole",), ("duct",), ()]
    assert pickle.loads(pickle.dumps(joined)).with_limits({"pole": 2, 0: 1}).budgets == {"pole": 2, "duct": 1}


@pytest.mark.parametrize(
    "build",
    [
        lambda: Instance.from_edges([(1, 2, 1), ("2", 3, 1)]),
        lambda: Instance.from_networkx(nx.Graph([(2, "2", {"weight": 1})])),
        lambda: Instance.from_pandas(frame(target=["1", "2", "2"])),
        lambda: Instance.from_pandas(frame(source=list("aba"), target=["b ", "c", "c"])),
    ],
)
def test_nodes_that_look_alike_are_reported_once(build):
    with pytest.warns(InputWarning, match="look alike") as reports:
        build()
    assert len(reports) == 1


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Instance.from_pandas(frame(cost=pd.to_timedelta(COSTS, "ns"))), "time span.*total_seconds"),
        (lambda: Instance.from_edges([(0, 1, datetime.timedelta(1))]), "time span"),
        (lambda: Instance.from_pandas(frame(cost=pd.to_datetime(COSTS))), "date or time"),
        (lambda: Instance.from_pandas(frame(cost=list("115"))), "to_numeric"),
        (lambda: Instance.from_pandas(frame().set_index(["source", "target"])), "reset_index"),
        (lambda: Instance.from_pandas(frame(kind=U)), "labels=None"),
        (lambda: Instance.from_pandas("edges.csv"), "bcsolver.read"),
        (lambda: bcsolver.budgeted_spanning_tree(igraph.Graph.Ring(3)), "to_networkx"),
        (lambda: Instance.from_networkx(sparse.eye_array(3)), "from_scipy_sparse_array"),
        (lambda: Instance.from_edges(igraph.Graph.Ring(3)), "to_networkx"),
        (lambda: Instance.from_edges(frame()), "from_pandas"),
        (lambda: Instance.from_edges(nx.path_graph(3)), "from_networkx"),
        (lambda: Instance.from_edges(nx.path_graph(3).edges(data=True)), "from_networkx"),
        (lambda: Instance.from_edges(None), "list of edges"),
        (lambda: Instance.from_edges(frame().to_dict("records")), r"not \(u, v, cost, labels\)"),
        (lambda: Instance.from_edges([(0, 1, 1)], nodes=3), "nodes must be"),
        (lambda: Instance.from_arrays(U, V, {1, 2, 5}), "costs must have one entry"),
        (lambda: Instance.from_arrays(3, V, COSTS), "u must have one entry"),
        (lambda: Instance.from_arrays(U, V, np.ma.masked_equal(COSTS, 5)), "edge 2 .*missing"),
        (lambda: labeled(np.array(MATRIX)[:2]), "it has 2 and u has 3"),
        (lambda: labeled(2 * sparse.csr_array(MATRIX)), "only 0 and 1"),
        (lambda: labeled(pd.DataFrame({"x": [True, None, False]}, dtype="boolean")), "only 0 and 1"),
        (lambda: labeled(pd.DataFrame(MATRIX, columns=list("xxy"))), "name of its own"),
        (lambda: labeled(list("xyz"), pd.DataFrame({"label": ["x"], "budget": [1]})), "set_index"),
        (lambda: labeled(list("xyz"), [1, 1, 1]), "mapping from label"),
        (lambda: labeled(list("xyz"), pd.Series({"x": np.nan})), "whole number"),
        (lambda: labeled(list("xyz"), {"x": np.timedelta64(1)}), "whole number"),
    ],
)
def test_an_unsuitable_object_gets_advice(build, message):
    with pytest.raises(InputError, match=message):
        build()
