"""The graph whose nodes are edges, and whose links are conflicts. Cliques and odd cycles are found in it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from separation.arrays import Flags, Ints


class ConflictGraph(NamedTuple):
    """The rivals of an edge are `rivals[start[edge]:start[edge + 1]]`, in rising order."""

    start: Ints
    rivals: Ints


def conflict_graph(edge_count: int, first: Ints, second: Ints) -> ConflictGraph:
    """The graph of the conflicts between `first[i]` and `second[i]`, which may repeat."""
    size = max(edge_count, 1)
    first, second = np.asarray(first, np.int64), np.asarray(second, np.int64)
    edges, rivals = np.divmod(np.unique(np.concatenate((first * size + second, second * size + first))), size)
    return ConflictGraph(np.searchsorted(edges, np.arange(edge_count + 1)), rivals)


def among(graph: ConflictGraph, kept: Flags) -> ConflictGraph:
    """The conflicts among the kept edges, which are numbered from 0."""
    stays = np.repeat(kept, np.diff(graph.start)) & kept[graph.rivals]
    staying_before = np.concatenate(([0], np.cumsum(stays)))
    return ConflictGraph(staying_before[graph.start[np.append(kept, True)]], (np.cumsum(kept) - 1)[graph.rivals[stays]])
