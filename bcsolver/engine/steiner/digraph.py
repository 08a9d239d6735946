"""The arcs of a graph, and shortest paths along them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bcsolver.engine.model.heap import Heap, new_heap, pop, push
from bcsolver.sparse import Csr
from separation.arrays import Flags, Ints
from separation.jit import kernel

FAR = 2**60  # more than any tree costs, and three of it still add up in 64 bits
NONE = -1
PATH_WORK = 12  # for each arc, of a pass with a heap


class Digraph(NamedTuple):
    """Edge e is the arcs 2e, from u to v, and 2e + 1. Those out of a node are `arc[start[node]:start[node + 1]]`."""

    start: Ints
    arc: Ints
    head: Ints  # of each of `arc`
    tail: Ints  # by the arc's number, so that `tail[number ^ 1]` is its head

    @classmethod
    def of(cls, node_count: int, u: Ints, v: Ints) -> Digraph:
        tail = np.column_stack((u, v)).ravel()
        start, arc = Csr.from_pairs(node_count, tail, np.arange(len(tail)))
        return cls(start, arc, tail[arc ^ 1], tail)

    @property
    def degree(self) -> Ints:
        return self.start[1:] - self.start[:-1]

    @property
    def heads(self) -> Ints:
        """By the arc's number."""
        return opposite(self.tail)


def opposite(by_arc: np.ndarray) -> np.ndarray:
    """For each arc, the value of the one that runs against it."""
    return by_arc.reshape(-1, 2)[:, ::-1].ravel()


class Paths(NamedTuple):
    """For each node: the distance from the nearest source or FAR, that source, and the last arc of its path."""

    distance: Ints
    source: Ints
    via: Ints


@kernel
def _dijkstra(graph: Digraph, length: Ints, sources: Ints, paths: Paths, heap: Heap) -> None:
    distance = paths.distance
    for node in sources:
        distance[node], paths.source[node] = 0, node
        push(heap, node, 0)
    while heap.size[0]:
        node = pop(heap)
        for position in range(graph.start[node], graph.start[node + 1]):
            arc, head = graph.arc[position], graph.head[position]
            reach = distance[node] + length[arc]
            if reach < distance[head]:
                distance[head], paths.source[head], paths.via[head] = reach, paths.source[node], arc
                push(heap, head, reach)


def shortest_paths(graph: Digraph, length: Ints, is_source: Flags) -> Paths:
    count = len(is_source)
    paths = Paths(np.full(count, FAR), np.full(count, NONE), np.full(count, NONE))
    _dijkstra(graph, length, np.flatnonzero(is_source), paths, new_heap(count))
    return paths
