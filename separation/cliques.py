"""Cliques of conflicts: a tree has at most one of their edges, which says more than all the pairs within them."""

from __future__ import annotations

import numpy as np

from separation.arrays import Flags, Floats, Ints
from separation.conflictgraph import ConflictGraph
from separation.jit import helper, kernel
from separation.rows import AtMost
from separation.tolerances import SUPPORT

GROWTH_LIMIT = 3  # the cliques hold at most this many times the entries of the pairs
MIN_VIOLATION = 0.02


@helper
def position_in(graph: ConflictGraph, edge: int, other: int) -> int:
    """Where `other` stands in the sorted rivals of `edge`, or -1."""
    low, high = graph.start[edge], graph.start[edge + 1]
    while low < high:
        middle = (low + high) // 2
        if graph.rivals[middle] == other:
            return middle
        low, high = (middle + 1, high) if graph.rivals[middle] < other else (low, middle)
    return -1


@helper
def grow_clique(graph: ConflictGraph, covered: Flags, clique: Ints, candidates: Ints) -> int:
    """Extend `clique[:2]` to a maximal clique, preferring pairs that none covers yet. Returns its size."""
    count, size = 0, 2
    for rival in graph.rivals[graph.start[clique[0]] : graph.start[clique[0] + 1]]:
        candidates[count] = rival
        count += 1
    while True:
        remaining, chosen, is_new = 0, -1, False
        for index in range(count):
            position = position_in(graph, clique[size - 1], candidates[index])
            if position >= 0:
                if chosen < 0 or not (is_new or covered[position]):
                    chosen, is_new = candidates[index], not covered[position]
                candidates[remaining] = candidates[index]
                remaining += 1
        if remaining == 0:
            return size
        clique[size], count = chosen, remaining
        size += 1


@kernel
def _cover(graph: ConflictGraph, covered: Flags, start: Ints, edges: Ints, candidates: Ints, growth_room: int) -> int:
    """Cover every pair by a clique. Returns the number of cliques."""
    count = 0
    for edge in range(len(graph.start) - 1):
        for position in range(graph.start[edge], graph.start[edge + 1]):
            if covered[position]:
                continue
            clique = edges[start[count] :]
            clique[0], clique[1] = edge, graph.rivals[position]
            size = grow_clique(graph, covered, clique, candidates) if start[count] < growth_room else 2
            for first in clique[:size]:
                for second in clique[:size]:
                    if first != second:
                        covered[position_in(graph, first, second)] = True
            start[count + 1] = start[count] + size
            count += 1
    return count


def covering_cliques(graph: ConflictGraph) -> tuple[Ints, Ints]:
    """Cliques that hold every conflict between them, as (start, edges): clique i is edges[start[i]:start[i + 1]]."""
    entries, edge_count = len(graph.rivals), len(graph.start) - 1
    room = GROWTH_LIMIT * entries
    start, edges = np.zeros(entries + 1, np.int64), np.empty(room + entries + edge_count + 2, np.int64)
    count = _cover(graph, np.zeros(entries, bool), start, edges, np.empty(edge_count, np.int64), room)
    return start[: count + 1], edges[: start[count]]


@kernel
def _heavy_clique(graph: ConflictGraph, x: Floats, order: Ints, seed: int, links: Ints, clique: Ints) -> int:
    """Grow a clique from `seed`, taking edges in this order. Returns its size, or 0 if it is not violated.

    `links` counts each edge's rivals in the clique, and is 0 between calls.
    """
    size, weight = 0, 0.0
    for index in range(-1, len(order)):
        edge = seed if index < 0 else order[index]
        if x[edge] <= SUPPORT and weight <= 1 + MIN_VIOLATION:
            break
        if links[edge] == size:
            clique[size] = edge
            size, weight = size + 1, weight + x[edge]
            for rival in graph.rivals[graph.start[edge] : graph.start[edge + 1]]:
                links[rival] += 1
    for edge in clique[:size]:
        for rival in graph.rivals[graph.start[edge] : graph.start[edge + 1]]:
            links[rival] = 0
    return size if weight > 1 + MIN_VIOLATION else 0


def cliques(graph: ConflictGraph, x: Floats) -> list[AtMost]:
    """Violated maximal cliques, grown greedily by x from each fractional edge."""
    x = np.ascontiguousarray(x, np.float64)
    order = np.argsort(-x, kind="stable")
    links, clique, found = np.zeros_like(order), np.empty_like(order), {}
    for seed in np.flatnonzero((x > SUPPORT) & (x < 1 - SUPPORT)).tolist():
        if size := _heavy_clique(graph, x, order, seed, links, clique):
            edges = np.sort(clique[:size])
            found[edges.tobytes()] = AtMost(edges, 1)
    return list(found.values())
