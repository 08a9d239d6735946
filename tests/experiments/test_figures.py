import pytest

from bcsolver.experiments.figures import all_figures, time_by_labels
from bcsolver.experiments.summary import name_methods
from tests.experiments.rows import run

LARGER = {"n": 20, "m": 84, "budget": 10}  # of the same density and scenario


@pytest.mark.parametrize(
    ("others", "titles"),
    [
        ([], []),
        ([run(cuts="directed", seconds=2)], []),
        ([run("b", cost=9, **LARGER)], ["Figure 4"]),
        ([run("b", cost=9, conflicts=3, **LARGER)], []),
        ([run("b", labels=10, seconds=2)], ["Figure 2", "Figure 3"]),
        ([run(cuts="directed", trace="[[0,null,0],[1,null,5],[2,7,7]]")], ["Bound against time"]),
        (
            [run(cuts="directed", seconds=2), run("b", **LARGER), run("b", cuts="directed", seconds=3, **LARGER)],
            ["Performance profile"],
        ),
    ],
)
def test_a_figure_needs_a_line_with_two_points(others, titles):
    assert [title.partition(":")[0] for title in all_figures(name_methods([run(cost=7), *others]))] == titles


def hollow_points(figure):
    lines = [line for line in figure.axes[0].lines if line.get_markerfacecolor() == "white"]
    return [point for line in lines for point in line.get_xydata().tolist()]


def test_a_cost_is_the_best_known_and_hollow_without_a_proof():
    late = {"formulation": "flow", "status": "feasible", "limit": "time"}
    rows = [run(cost=2464, **late), run(cost=350), run("b", cost=900, **late, **LARGER)]
    rows.append(run("b", cost=5, variant="other", problem="lazy=rule", **LARGER))
    figure = all_figures(name_methods(rows))["Figure 4: cost by size and budget with 5 labels"]
    assert figure.axes[0].lines[0].get_xydata().tolist() == [[10, 350], [20, 900]]
    assert hollow_points(figure) == [[20, 900]]


def test_a_bar_with_a_time_out_is_marked():
    figure = time_by_labels([run(), run("b", labels=10, status="unknown", limit="time")])
    assert hollow_points(figure) == [[1, 100]]
