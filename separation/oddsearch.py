"""The search for a violated odd cycle of conflicts, as a helper that other kernels can call.

Let a conflict weigh its slack, 1 - x - x'. An odd cycle's row is violated exactly if the cycle weighs less than 1.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from separation.arrays import Floats, Ints, Records, layout, records
from separation.conflictgraph import ConflictGraph
from separation.jit import helper

# How the shortest path from the source reaches an edge. `branch` is the first edge on it after the source.
REACH = layout(distance=np.float64, before=np.int64, branch=np.int64, steps=np.int64, is_settled=np.bool_)
UNREACHED = 2.0
MIN_VIOLATION = 0.05  # in weight, which is twice the violation of the row


class OddSearch(NamedTuple):
    reach: Records
    reached: Ints  # the settled edges, and then the frontier
    cycle: Ints


def new_odd_search(edge_count: int) -> OddSearch:
    reach = records(edge_count, REACH)
    reach.distance = UNREACHED
    return OddSearch(reach, np.zeros(edge_count + 1, np.int64), np.zeros(edge_count, np.int64))


@helper
def settle_nearest(search: OddSearch, settled: int, count: int) -> int:
    reached, nearest, least = search.reached, settled, UNREACHED
    for position in range(settled, count):
        distance = search.reach[reached[position]].distance
        nearest, least = position if distance < least else nearest, min(distance, least)
    reached[settled], reached[nearest] = reached[nearest], reached[settled]
    search.reach[reached[settled]].is_settled = True
    return reached[settled]


@helper
def close_cycle(search: OddSearch, first: int, second: int) -> int:
    """Write the paths to two rivals as one cycle, and return its length."""
    length = search.reach[first].steps + search.reach[second].steps + 1
    for position in range(search.reach[first].steps, -1, -1):
        search.cycle[position], first = first, search.reach[first].before
    for position in range(length - search.reach[second].steps, length):
        search.cycle[position], second = second, search.reach[second].before
    return length


@helper
def lightest_odd_cycle(graph: ConflictGraph, x: Floats, source: int, search: OddSearch, step_weight: float) -> int:
    """Leave a violated cycle in `search.cycle` and return its length, or 0. The source is its lowest edge.

    Dijkstra's tree and one more conflict close it. That finds the lightest of all from that cycle's own source.
    Each conflict weighs `step_weight` more, which favours short cycles.
    """
    reach, lightest, first, second = search.reach, 1 - MIN_VIOLATION, -1, -1
    reach[source].distance, reach[source].steps, reach[source].branch = 0.0, 0, source
    search.reached[0], settled, count = source, 0, 1
    while settled < count:
        edge = settle_nearest(search, settled, count)
        here = reach[edge]
        settled += 1
        if 2 * here.distance >= lightest:
            break
        for rival in graph.rivals[graph.start[edge] : graph.start[edge + 1]]:
            there, distance = reach[rival], here.distance + max(1 - x[edge] - x[rival], 0.0) + step_weight
            is_odd = (here.steps + there.steps) % 2 == 0 and here.branch != there.branch
            if distance + there.distance < lightest and there.is_settled and is_odd:
                lightest, first, second = distance + there.distance, edge, rival
            if distance < min(there.distance, lightest / 2) and rival > source:
                search.reached[count] = rival
                count += there.distance == UNREACHED
                there.distance, there.before, there.steps = distance, edge, here.steps + 1
                there.branch = rival if edge == source else here.branch
    for edge in search.reached[:count]:
        reach[edge].distance, reach[edge].is_settled = UNREACHED, False
    return close_cycle(search, first, second) if first >= 0 else 0
