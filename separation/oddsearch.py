"""The search for a violated odd cycle of conflicts.

Let a conflict weigh its slack, 1 - x - x'. An odd cycle's row is violated exactly if the cycle weighs less than 1.
"""

from __future__ import annotations

import numpy as np

from separation.arrays import Floats, Ints, Records, layout
from separation.jit import helper, kernel

# How the shortest path from the source reaches an edge. `branch` is the first edge on it after the source.
REACH = layout(distance=np.float64, before=np.int64, branch=np.int64, steps=np.int64, is_settled=np.bool_)
UNREACHED = 2.0
MIN_VIOLATION = 0.05  # in weight, which is twice the violation of the row
STEP_WEIGHT = 1e-3  # added for each conflict, so that the shortest cycle wins a tie


@helper
def settle_nearest(reach: Records, reached: Ints, settled: int, count: int) -> int:
    nearest, least = settled, UNREACHED
    for position in range(settled, count):
        distance = reach[reached[position]].distance
        nearest, least = position if distance < least else nearest, min(distance, least)
    reached[settled], reached[nearest] = reached[nearest], reached[settled]
    reach[reached[settled]].is_settled = True
    return reached[settled]


@helper
def close_cycle(reach: Records, cycle: Ints, first: int, second: int) -> int:
    """Write the paths to two rivals as one cycle, and return its length."""
    length = reach[first].steps + reach[second].steps + 1
    for position in range(reach[first].steps, -1, -1):
        cycle[position], first = first, reach[first].before
    for position in range(length - reach[second].steps, length):
        cycle[position], second = second, reach[second].before
    return length


@kernel
def lightest_odd_cycle(
    start: Ints, rivals: Ints, x: Floats, source: int, reach: Records, reached: Ints, cycle: Ints
) -> int:
    """Leave a violated cycle in `cycle` and return its length, or 0. The source is its lowest edge.

    Dijkstra's tree and one more conflict close it. That finds the lightest of all from that cycle's own source.
    `reached` is room for the settled edges, and then the frontier. The arguments are plain arrays, since Numba needs
    longer to tell a tuple's type than to find a cycle.
    """
    lightest, first, second = 1 - MIN_VIOLATION, -1, -1
    reach[source].distance, reach[source].steps, reach[source].branch = 0.0, 0, source
    reached[0], settled, count = source, 0, 1
    while settled < count:
        edge = settle_nearest(reach, reached, settled, count)
        here = reach[edge]
        settled += 1
        if 2 * here.distance >= lightest:
            break
        for rival in rivals[start[edge] : start[edge + 1]]:
            there, distance = reach[rival], here.distance + max(1 - x[edge] - x[rival], 0.0) + STEP_WEIGHT
            is_odd = (here.steps + there.steps) % 2 == 0 and here.branch != there.branch
            if distance + there.distance < lightest and there.is_settled and is_odd:
                lightest, first, second = distance + there.distance, edge, rival
            if distance < min(there.distance, lightest / 2) and rival > source:
                reached[count] = rival
                count += there.distance == UNREACHED
                there.distance, there.before, there.steps = distance, edge, here.steps + 1
                there.branch = rival if edge == source else here.branch
    for edge in reached[:count]:
        reach[edge].distance, reach[edge].is_settled = UNREACHED, False
    return close_cycle(reach, cycle, first, second) if first >= 0 else 0
