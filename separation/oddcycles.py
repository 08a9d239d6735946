"""Odd cycles of conflicts: of 2k + 1 edges that each conflict with the next, a tree has at most k."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from separation.arrays import Floats, Ints, Records, plain
from separation.conflictgraph import ConflictGraph, among
from separation.jit import kernel
from separation.oddsearch import OddSearch, lightest_odd_cycle, new_odd_search
from separation.rows import AtMost

FRACTIONAL = 1e-4
STEP_WEIGHT = 1e-3  # makes the shortest cycle win a tie


@kernel
def _cycle_from(start: Ints, rivals: Ints, x: Floats, source: int, reach: Records, reached: Ints, cycle: Ints) -> int:
    """It takes plain arrays, since Numba needs longer to tell a tuple's type than to find a cycle."""
    return lightest_odd_cycle(ConflictGraph(start, rivals), x, source, OddSearch(reach, reached, cycle), STEP_WEIGHT)


def odd_cycles(graph: ConflictGraph, x: Floats, should_stop: Callable[[], bool] = bool) -> list[AtMost]:
    """At most one violated odd cycle for each fractional edge, with its edges in the order of the cycle."""
    is_fractional = (x > FRACTIONAL) & (x < 1 - FRACTIONAL)
    edges = np.flatnonzero(is_fractional)
    subgraph, values = among(graph, is_fractional), x[edges]
    (reach, reached, cycle), found = new_odd_search(len(edges)), []
    for source in range(len(edges)):
        if length := _cycle_from(*subgraph, values, source, plain(reach), reached, cycle):
            found.append(AtMost(edges[cycle[:length]], length // 2))
        if should_stop():
            break
    return found
