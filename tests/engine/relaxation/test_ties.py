"""The dual where very many edges tie."""

import numpy as np
import pytest

import bcsolver
from bcsolver.engine.simplex.kelley import highest_point
from benchmarks import shapes
from tests.engine.contexts import priced_context


@pytest.mark.parametrize("size", [1, 3, 8])
def test_cutting_planes_reach_the_top_of_a_narrow_ridge(size):
    draw = np.random.default_rng(size)
    top, sides = draw.uniform(-0.9, 0.9, size), draw.normal(size=(size, size)) * np.logspace(0, 5, size)[:, None]

    def plane_at(point):
        return -np.abs(sides @ (point - top)).sum(), -np.sign(sides @ (point - top)) @ sides

    assert plane_at(highest_point(plane_at, size, 1e-4))[0] > -1e-3


def test_flat_rates_get_the_prices_that_make_them_equal():
    draw = np.random.default_rng(0)
    lengths = np.repeat(draw.integers(100, 2000, 4000), 3)
    edges = [(edge // 3, edge // 3 + 1, (30, 12, 8)[edge % 3] * int(lengths[edge]), []) for edge in range(12000)]
    instance = bcsolver.Instance.from_edges(edges)
    for way in (1, 2):
        instance = instance.with_resource(way, lengths * (np.arange(12000) % 3 == way), 1_000_000)
    context = priced_context(instance)
    assert context.bounds.bound == 10 * lengths.sum() - (18 + 22) * 1_000_000
    assert np.abs(context.problem.usage(context.guide.tree) - context.problem.budget).max() < 20_000


def test_thousands_of_tied_prices_need_no_search():
    result = bcsolver.solve(shapes.make("rainbow_ties", 3000, 0), threads=1)
    assert (result.status, result.stats["nodes"]) == ("optimal", 0)
