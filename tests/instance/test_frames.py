"""The same data from pandas, polars and Arrow gives the same instance."""

import numpy as np
import pandas as pd
import pytest

from bcsolver import InputError, Instance, solve
from tests.helpers import edges_of

COLUMNS = {"source": ["a", "b", "a"], "target": ["b", "c", "c"], "cost": [1, 2, 5]}
EDGES = [("a", "b", 1, ()), ("b", "c", 2, ()), ("a", "c", 5, ())]
LONG = 2**53 + 1  # no float holds it


def nullable(values):
    return pd.array(values, "Int64") if isinstance(values[0], int) else values


@pytest.fixture(params=["pandas", "polars", "pyarrow"])
def framed(request):
    """From lists by name to a frame, whose whole numbers may have gaps."""
    library = pytest.importorskip(request.param)
    if request.param == "pandas":
        return lambda **columns: pd.DataFrame({name: nullable(values) for name, values in columns.items()})
    return lambda **columns: getattr(library, "DataFrame" if request.param == "polars" else "table")(columns)


@pytest.mark.parametrize("pairs", [[[0, 1]], [[0, 1], [0, 2]], [[0, 1], [0, 2], [1, 2]]])
def test_a_frame_of_conflicts_has_a_pair_in_each_row(framed, pairs):
    first, second = map(list, zip(*pairs, strict=True))
    assert Instance.from_edges(EDGES, conflicts=framed(one=first, other=second)).conflicts.tolist() == pairs


def test_a_gap_among_conflicts_is_refused(framed):
    with pytest.raises(InputError, match="positions"):
        Instance.from_edges(EDGES, conflicts=framed(one=[0, None], other=[1, 2]))


@pytest.mark.parametrize("labels", [[LONG, None, LONG - 1], [[LONG, None], None, [LONG - 1]]], ids=["one", "lists"])
def test_whole_labels_stay_whole_beside_a_gap(framed, labels):
    instance = Instance.from_pandas(framed(**COLUMNS, labels=labels), {LONG: 0})
    assert (list(map(repr, instance.label_names)), solve(instance).cost) == ([str(LONG), str(LONG - 1)], 7)


def test_columns_serve_wherever_lists_do(framed):
    frame = framed(**COLUMNS, labels=["x|y", None, "y"], km=[0.5, 1.5, 0.25], x=[1, 0, 0], edge=[0, 0, 0])
    instance = Instance.from_arrays(*(frame[name] for name in (*COLUMNS, "labels")), roots=frame["source"])
    assert edges_of(instance) == [("a", "b", 1, ("x", "y")), EDGES[1], ("a", "c", 5, ("y",))]
    assert instance.roots == ("a", "b")
    assert Instance.from_edges([], nodes=frame["target"]).nodes == ("b", "c")
    assert solve(Instance.from_edges(EDGES), forbidden=frame["edge"]).cost == 7
    assert solve(Instance.from_pandas(frame, resources={"km": 1})).cost == 6
    assert solve(Instance.from_pandas(frame, {"x": 0}, labels=["x", "edge"])).cost == 7


@pytest.mark.parametrize("rows", [pd.DataFrame.itertuples, pd.DataFrame.to_records])
def test_a_frame_s_index_is_no_node(rows):
    frame = pd.DataFrame({"from": [7, 8], "to": [8, 9], "euros": [1, 2]}, index=[3, 5])
    assert edges_of(Instance.from_edges(rows(frame))) == [(7, 8, 1, ()), (8, 9, 2, ())]
    assert edges_of(Instance.from_edges(rows(frame.assign(kind="x")))) == [(7, 8, 1, ("x",)), (8, 9, 2, ("x",))]
    with pytest.raises(InputError, match=r"not \(u, v, cost, labels\)"):
        Instance.from_edges(rows(frame[["from", "to"]]))


def test_an_index_that_holds_the_first_ends_stays():
    assert edges_of(Instance.from_edges(pd.DataFrame(COLUMNS).set_index("source").itertuples())) == EDGES
    frame = pd.DataFrame({"u": [7], "v": [8], "km": [1.5], "kind": [2]}).set_index("u")
    assert edges_of(Instance.from_edges(frame.itertuples())) == [(7, 8, 1.5, (2,))]
    assert edges_of(Instance.from_edges(frame.set_axis(["b", "w", "k"], axis=1)[["b", "w"]].itertuples())) == [
        (7, 8, 1.5, ())
    ]


def test_an_index_with_a_name_or_in_a_column_is_no_node_either():
    frame = pd.DataFrame({"u": [7], "v": [8], "km": [1.5]})
    for rows in (frame.rename_axis("id").to_records(), frame.reset_index().itertuples()):
        assert edges_of(Instance.from_edges(rows)) == [(7, 8, 1.5, ())]
    assert edges_of(Instance.from_edges(frame.set_axis(list("abc"), axis=1).itertuples())) == [(7, 8, 1.5, ())]


def test_an_array_of_no_dimension_is_no_list_of_edges():
    with pytest.raises(InputError, match="positions"):
        solve(Instance.from_edges(EDGES), forced=np.int64(1))


def test_a_lazy_frame_is_told_to_be_collected():
    with pytest.raises(InputError, match="collect"):
        Instance.from_pandas(pytest.importorskip("polars").LazyFrame(COLUMNS))
