import numpy as np
import pytest

from bcsolver.engine.model import blocks as spots
from bcsolver.engine.model.blocks import open_spots
from bcsolver.engine.model.trust_regions import Box
from tests.enumeration import charges_in, random_box, small_problem, soft_charges, tree_rows


def with_best_of_each_spot(found, tree, draw):
    tree = tree.copy()
    for spot in found:
        rows = tree_rows(spot.problem)
        charges = soft_charges(spot.problem, rows)
        tree[spot.edges] = draw.choice(rows[charges == charges.min()])
    return tree


def widenings(count, costs):
    """A cheapest tree in one box, and a box that is wider at some labels."""
    for seed in range(count):
        problem, draw = small_problem(seed, 8, 6, 7, 2, costs)
        unit = problem.resolution // int(draw.choice((1, 2)))
        narrow, rows = random_box(problem, draw, 2, unit), tree_rows(problem)
        charges = charges_in(problem, narrow, rows)
        down, up = draw.choice((0, 0, 3, 9), (2, problem.label_count)) * unit
        wide = Box(np.maximum(narrow.low - down, 0), narrow.high + up)
        moved = (wide.low < narrow.low) | (wide.high > narrow.high)
        yield problem, draw, rows, (wide, draw.choice(rows[charges == charges.min()]).astype(float), moved, unit)


@pytest.mark.parametrize(("costs", "bundle_edges"), [(4, 1), (20, 1), (20, 4)])
@pytest.mark.slow
def test_any_best_trees_of_the_spots_at_the_moved_labels_make_a_cheapest_tree_of_the_wider_box(costs, bundle_edges):
    several = improved = 0
    for problem, draw, rows, (box, x, moved, unit) in widenings(120, costs):
        found = open_spots(problem, box, x, moved, unit, bundle_edges)
        tree, least = with_best_of_each_spot(found, x.astype(int), draw), charges_in(problem, box, rows).min()
        assert (rows == tree).all(axis=1).any()
        assert charges_in(problem, box, tree) == least
        several += len(found) > 1
        improved += charges_in(problem, box, x.astype(int)) > least
    assert several >= 5
    assert improved >= 10


def test_spots_share_no_edge_or_label_and_each_holds_a_wanted_one():
    for problem, _, _, (box, x, moved, unit) in widenings(40, 20):
        found = open_spots(problem, box, x, moved, unit)
        for own in ([e for spot in found for e in spot.edges], [label for spot in found for label in spot.labels]):
            assert len(set(own)) == len(own)
        assert all(moved[spot.labels].any() for spot in found)


def test_cycles_that_are_too_long_to_follow_make_one_spot(monkeypatch):
    # A compiled kernel keeps the constants that it was compiled with.
    monkeypatch.setattr(spots, "_join_swaps", spots._join_swaps.py_func)
    monkeypatch.setattr(spots, "MAX_STEPS", 1)
    for problem, draw, rows, (box, x, moved, unit) in widenings(30, 20):
        found = open_spots(problem, box, x, moved, unit)
        assert len(found) <= 1
        tree = with_best_of_each_spot(found, x.astype(int), draw)
        assert charges_in(problem, box, tree) == charges_in(problem, box, rows).min()
