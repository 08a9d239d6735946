import numpy as np
import pytest

from bcsolver.engine.model import blocks as blocks
from bcsolver.engine.model.blocks import open_blocks
from bcsolver.engine.model.trust_regions import TrustRegion
from tests.enumeration import charges_in, random_box, small_problem, soft_charges, tree_rows


def with_best_of_each_spot(found, tree, draw):
    tree = tree.copy()
    for block in found:
        rows = tree_rows(block.problem)
        charges = soft_charges(block.problem, rows)
        tree[block.edges] = draw.choice(rows[charges == charges.min()])
    return tree


def widenings(count, costs):
    """A cheapest tree in one trust region, and a trust region that is wider at some labels."""
    for seed in range(count):
        problem, draw = small_problem(seed, 8, 6, 7, 2, costs)
        unit = problem.resolution // int(draw.choice((1, 2)))
        narrow, rows = random_box(problem, draw, 2, unit), tree_rows(problem)
        charges = charges_in(problem, narrow, rows)
        down, up = draw.choice((0, 0, 3, 9), (2, problem.row_count)) * unit
        wide = TrustRegion(np.maximum(narrow.low - down, 0), narrow.high + up)
        moved = (wide.low < narrow.low) | (wide.high > narrow.high)
        yield problem, draw, rows, (wide, draw.choice(rows[charges == charges.min()]).astype(float), moved, unit)


@pytest.mark.parametrize(("costs", "bundle_edges"), [(4, 1), (20, 1), (20, 4)])
@pytest.mark.slow
def test_any_best_trees_of_the_spots_at_the_moved_labels_make_a_cheapest_tree_of_the_wider_box(costs, bundle_edges):
    several = improved = 0
    for problem, draw, rows, (region, x, moved, unit) in widenings(120, costs):
        found = open_blocks(problem, region, x, moved, unit, bundle_edges)
        tree, least = with_best_of_each_spot(found, x.astype(int), draw), charges_in(problem, region, rows).min()
        assert (rows == tree).all(axis=1).any()
        assert charges_in(problem, region, tree) == least
        several += len(found) > 1
        improved += charges_in(problem, region, x.astype(int)) > least
    assert several >= 5
    assert improved >= 10


def test_spots_share_no_edge_or_label_and_each_holds_a_wanted_one():
    for problem, _, _, (region, x, moved, unit) in widenings(40, 20):
        found = open_blocks(problem, region, x, moved, unit)
        for own in ([e for block in found for e in block.edges], [label for block in found for label in block.rows]):
            assert len(set(own)) == len(own)
        assert all(moved[block.rows].any() for block in found)


def test_cycles_that_are_too_long_to_follow_make_one_spot(monkeypatch):
    # A compiled kernel keeps the constants that it was compiled with.
    monkeypatch.setattr(blocks, "_join_swaps", blocks._join_swaps.py_func)
    monkeypatch.setattr(blocks, "MAX_STEPS", 1)
    for problem, draw, rows, (region, x, moved, unit) in widenings(30, 20):
        found = open_blocks(problem, region, x, moved, unit)
        assert len(found) <= 1
        tree = with_best_of_each_spot(found, x.astype(int), draw)
        assert charges_in(problem, region, tree) == charges_in(problem, region, rows).min()
