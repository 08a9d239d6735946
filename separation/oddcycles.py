"""Odd cycles of conflicts: of 2k + 1 edges that each conflict with the next, a tree has at most k."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from separation.conflictgraph import ConflictGraph, among
from separation.jit import Floats, Ints, kernel
from separation.rows import AtMost

MIN_VIOLATION = 0.05  # in weight, which is twice the violation of the row
FRACTIONAL = 1e-4
STEP_WEIGHT = 1e-3  # makes the shortest cycle win a tie


@kernel
def _lightest_odd_walk(graph: ConflictGraph, x: Floats, start: int, distance: Floats, before: Ints) -> bool:
    """Dijkstra over (edge, parity), where a conflict weighs its slack. A closed walk below 1 is violated."""
    for state in range(len(distance)):
        distance[state] = 1 - MIN_VIOLATION
    distance[2 * start] = 0.0
    while True:
        here, least = -1, 1 - MIN_VIOLATION
        for state in range(len(distance)):
            if 0 <= distance[state] < least:
                here, least = state, distance[state]
        if here < 0 or here == 2 * start + 1:
            return here >= 0
        distance[here] = -1.0  # settled
        for rival in graph.rivals[graph.start[here // 2] : graph.start[here // 2 + 1]]:
            there, length = 2 * rival + 1 - here % 2, least + max(1 - x[here // 2] - x[rival], 0.0) + STEP_WEIGHT
            if length < distance[there]:
                distance[there], before[there] = length, here


def odd_cycles(graph: ConflictGraph, x: Floats, should_stop: Callable[[], bool] = bool) -> list[AtMost]:
    """At most one violated odd cycle through each fractional edge, with its edges in the order of the cycle."""
    is_fractional = (x > FRACTIONAL) & (x < 1 - FRACTIONAL)
    edges = np.flatnonzero(is_fractional)
    subgraph, values = among(graph, is_fractional), x[edges]
    distance, before = np.empty(2 * len(edges)), np.empty(2 * len(edges), np.int64)
    cycles: dict[tuple[int, ...], list[int]] = {}
    for start in range(len(edges)):
        if _lightest_odd_walk(subgraph, values, start, distance, before):
            walk = [2 * start + 1]
            while before[walk[-1]] != 2 * start:
                walk.append(int(before[walk[-1]]))
            if len(set(cycle := [state // 2 for state in walk])) == len(walk):
                cycles[tuple(sorted(cycle))] = cycle
        if should_stop():
            break
    return [AtMost(edges[cycle], len(cycle) // 2) for _, cycle in sorted(cycles.items())]
