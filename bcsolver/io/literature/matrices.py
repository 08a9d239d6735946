"""The two formats of the degree-constrained instances, both complete graphs."""

from __future__ import annotations

import math

import numpy as np

from bcsolver.instance import Instance
from bcsolver.io.numbers import nearest, node_pairs, parse_numbers, report_coarse_rounding, unlabeled
from bcsolver.io.source import Source


def read_coordinates(source: Source) -> Instance:
    """Pairs x y. Costs are Euclidean distances, rounded to nearest."""
    numbers = parse_numbers(source, source.text())
    if len(numbers) % 2 or not len(numbers):
        raise source.error(f"expected pairs of coordinates, but there are {len(numbers)} numbers")
    points = numbers.reshape(-1, 2)
    u, v = node_pairs(source, len(points))
    costs = nearest(np.hypot(*(points[u] - points[v]).T))
    report_coarse_rounding(source, points, u, v, costs)
    return unlabeled(range(len(points)), u, v, costs, points)


def read_triangle(source: Source) -> Instance:
    """The strict lower triangle of the cost matrix, by rows. Its length gives the number of nodes."""
    costs = parse_numbers(source, source.text())
    node_count = (1 + math.isqrt(1 + 8 * len(costs))) // 2
    if node_count * (node_count - 1) // 2 != len(costs) or not len(costs):
        raise source.error(f"{len(costs)} numbers do not fill the triangle of any number of nodes")
    return unlabeled(range(node_count), *node_pairs(source, node_count), costs)
