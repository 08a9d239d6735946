"""Odd cycles of conflicts: of 2k + 1 edges that each conflict with the next, a tree has at most k."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from separation.arrays import Floats, plain, records
from separation.conflictgraph import ConflictGraph, among
from separation.oddsearch import REACH, UNREACHED, lightest_odd_cycle
from separation.rows import AtMost

FRACTIONAL = 1e-4


def odd_cycles(graph: ConflictGraph, x: Floats, should_stop: Callable[[], bool] = bool) -> list[AtMost]:
    """At most one violated odd cycle for each fractional edge, with its edges in the order of the cycle."""
    is_fractional = (x > FRACTIONAL) & (x < 1 - FRACTIONAL)
    edges = np.flatnonzero(is_fractional)
    subgraph, values = among(graph, is_fractional), x[edges]
    reach, reached, cycle = records(len(edges), REACH), np.zeros(len(edges) + 1, np.int64), np.zeros_like(edges)
    reach.distance, found = UNREACHED, []
    for source in range(len(edges)):
        if length := lightest_odd_cycle(*subgraph, values, source, plain(reach), reached, cycle):
            found.append(AtMost(edges[cycle[:length]], length // 2))
        if should_stop():
            break
    return found
