"""`plot`, `to_pandas`, `to_dict` and the reprs."""

import dataclasses
import io
import itertools
import json
import math
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import bcsolver
from bcsolver import Front, InputError, Instance, Progress, Result, plot, solve, to_pandas
from bcsolver.analysis.diagnosis import Diagnosis
from bcsolver.analysis.fronts.front import FrontPoint
from bcsolver.io.solutions import TreeCheck
from bcsolver.result import Stats

EDGES = [("a", "b", 1, ["x"]), ("b", "c", 2, ["x", "y"]), ("a", "c", 4.5, [])]
TRIANGLE = Instance.from_edges(EDGES, {"x": 1}).with_resource("km", [5, 3, 1])
NO_TREE = Result("infeasible", None, math.inf, reason="too tight")


def test_every_status_gives_strict_json_with_every_field():
    barren = TRIANGLE.with_limits(0)
    results = [solve(TRIANGLE), solve(barren), solve(barren, maximize=True), Result("unknown", None, -math.inf)]
    stats = Stats({"nodes": np.int64(3), "seconds": {"dual": np.float32(0.5)}, "root_bound": np.float64("nan")})
    trace = (Progress(0.5, np.int64(0), None, -math.inf),)
    results.append(Result("feasible", np.int64(0), np.float64(-1), (np.int32(2),), "time", stats=stats, trace=trace))
    documents = [result.to_dict() for result in results]
    for document in documents:
        assert json.loads(json.dumps(document, allow_nan=False)) == document
        assert document.keys() == {"gap", *(field.name for field in dataclasses.fields(Result))}
    assert [document["bound"] for document in documents] == [5.5, None, None, None, -1]
    assert bcsolver.verify_solution(TRIANGLE, documents[0]).cost == 5.5
    assert documents[-1]["trace"] == [{"seconds": 0.5, "nodes": 0, "cost": None, "bound": None}]
    assert documents[-1]["stats"] == {"nodes": 3, "seconds": {"dual": 0.5}, "root_bound": None}


def test_a_tree_s_frame_has_its_edges_by_position_and_reads_back():
    frame = to_pandas(TRIANGLE, solve(TRIANGLE))
    assert frame.to_dict("index") == {
        0: {"source": "a", "target": "b", "cost": 1, "labels": ("x",), "km": 5},
        2: {"source": "a", "target": "c", "cost": 4.5, "labels": (), "km": 1},
    }
    assert Instance.from_pandas(frame).edge(0) == TRIANGLE.edge(0)
    empty = to_pandas(TRIANGLE, NO_TREE)
    assert (len(empty), list(empty)) == (0, list(frame))


def test_frames_of_a_front_a_sweep_and_the_best_trees():
    front = to_pandas(TRIANGLE, bcsolver.tradeoff(TRIANGLE, "km"))
    assert front.values.tolist() == [[5.5, 6, True, (0, 2)], [6.5, 4, True, (1, 2)]]
    swept = to_pandas(TRIANGLE, bcsolver.sweep(TRIANGLE, "x", [2, 0]))
    assert (swept.status.to_dict(), swept.cost.dropna().to_dict()) == ({0: "infeasible", 2: "optimal"}, {2: 3})
    assert to_pandas(TRIANGLE, itertools.islice(bcsolver.best_trees(TRIANGLE), 5)).cost.tolist() == [5.5, 6.5]
    assert list(to_pandas(TRIANGLE, [])) == list(swept)


def test_without_pandas_the_error_gives_the_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        to_pandas(TRIANGLE, NO_TREE)


def test_a_picture_shows_itself_without_pyplot(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    settings = matplotlib.rcParams.copy()
    axes = plot(TRIANGLE, solve(TRIANGLE))
    assert (axes.get_title(), axes._repr_png_()[1:4]) == ("optimal: cost 5.5", b"PNG")
    assert dict.__eq__(matplotlib.rcParams, settings)  # their own comparison would choose a backend


def test_each_picture_keeps_to_the_axes_that_it_is_given():
    figure, odd = Figure(), r"$\bad$"
    answers = solve(TRIANGLE), bcsolver.tradeoff(TRIANGLE, "km"), bcsolver.sweep(TRIANGLE, "x")
    tree, front, swept = figure.subplots(3)
    assert plot(TRIANGLE, dataclasses.replace(answers[0], assumes=(odd,)), tree) is tree
    assert plot(TRIANGLE, dataclasses.replace(answers[1], name=odd), front) is front
    assert plot(TRIANGLE, answers[2], ax=swept) is swept
    figure.savefig(io.BytesIO(), format="svg")  # which fails on a name that is taken for mathematics
    assert (len(figure.axes), figure.legends, figure.texts) == (3, [], [])
    assert "rests on" in tree.texts[-1].get_text()
    assert front.lines[-1].get_xydata().tolist() == [[4, 6.5], [6, 5.5]]
    assert swept.lines[0].get_xydata().tolist() == [[1, 5.5], [2, 3]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plot(TRIANGLE, NO_TREE), "no tree to draw; the status is infeasible"),
        (lambda: plot(TRIANGLE, [NO_TREE]), "only as a sweep"),
        (lambda: plot(TRIANGLE, {"scip": NO_TREE}), "only as a sweep"),
        (lambda: plot(TRIANGLE, NO_TREE, Figure()), "one matplotlib Axes"),
        (lambda: plot(NO_TREE, TRIANGLE), "plot takes an Instance"),
        (lambda: to_pandas(TRIANGLE, (0, 2)), r"what solve, tradeoff or sweep returns, not \(0, 2\)"),
        (lambda: to_pandas(TRIANGLE, None), "not None"),
        (lambda: to_pandas(TRIANGLE, Result("optimal", 1, 1, (0, 3))), "another instance: this one has no edge 3"),
    ],
)
def test_what_cannot_be_shown_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_reprs_show_what_matters_and_stay_short():
    many = tuple(range(5000))
    points = tuple(FrontPoint(cost, 5000 - cost, many) for cost in many)
    assert repr(Result("optimal", 7, 7, many)) == "<Result: optimal, cost 7, 5,000 edges, 0.00 s>"
    assert repr(Result("feasible", 8, 6, (0,), "time", seconds=2)) == (
        "<Result: feasible, cost 8, 1 edge, bound 6, gap 25.00%, limit 'time', 2.00 s>"
    )
    assert repr(NO_TREE) == "<Result: infeasible, 0.00 s; too tight>"
    assert repr(Front("km", points, True)) == "<Front: complete, 5,000 points, cost 0 to 4999, 'km' 5000 to 1, 0.00 s>"
    assert repr(Front("km", (), False, "time")) == "<Front: incomplete, 0 points, limit 'time', 0.00 s>"
    assert (
        repr(bcsolver.diagnose(TRIANGLE.with_budget("x", 0))) == "<Diagnosis: budgets, labels ('x',), raises {'x': 1}>"
    )
    assert repr(bcsolver.bounds(TRIANGLE)).startswith("<Bounds: mst 3, subgradient ")
    clash = Diagnosis("budgets", many, dict.fromkeys(many, 1))
    assert "(5,000 in all), perhaps not minimal" in repr(clash)
    assert max(len(repr(each)) for each in (clash, points[0], TreeCheck(None, 7, many))) < 400
