"""The formats of the degree-constrained and the labelled instances, which list every pair of nodes."""

from __future__ import annotations

import math

import numpy as np

from bcsolver.instance import Instance
from bcsolver.io.numbers import nearest, node_pairs, parse_numbers, report_coarse_rounding, unlabeled
from bcsolver.io.source import Source
from bcsolver.sparse import Csr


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


def read_label_triangle(source: Source) -> Instance:
    """The counts n and L, and the strict upper triangle by rows: each edge's label from 0, or L for no edge."""
    numbers = parse_numbers(source, source.text())
    if len(numbers) < 2 or (numbers[:2] % 1).any() or numbers[0] < 1 or numbers[1] < 0:
        raise source.error("it must begin with the number of nodes and the number of labels")
    node_count, label_count, entries = int(numbers[0]), int(numbers[1]), numbers[2:]
    if len(entries) != (wanted := node_count * (node_count - 1) // 2):
        raise source.error(f"{node_count:,} nodes need a triangle of {wanted:,} numbers, but it has {len(entries):,}")
    source.require_edge_count(wanted)
    u, v = (ends.astype(np.int64) for ends in np.triu_indices(node_count, 1))
    if len(wrong := np.flatnonzero((entries % 1 != 0) | (entries < 0) | (entries > label_count))):
        place = f"between the nodes {u[wrong[0]]} and {v[wrong[0]]}"
        raise source.error(f"{place}, {entries[wrong[0]]:g} is not a whole number from 0 to {label_count}")
    is_edge = entries < label_count
    names, labels = np.unique(entries[is_edge], return_inverse=True)
    lists, costs = Csr.from_sizes(np.ones(len(labels), np.int64), labels), np.zeros(len(labels))
    return Instance(tuple(range(node_count)), u[is_edge], v[is_edge], costs, tuple(map(int, names)), lists)
