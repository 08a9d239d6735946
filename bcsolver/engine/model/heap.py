"""A binary heap of nodes or edges, whose keys may fall."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from separation.arrays import Ints
from separation.jit import helper

ABSENT = -1


class Heap(NamedTuple):
    """`nodes[:size[0]]` and their `keys` are in heap order. `place` is where a node stands in them, or ABSENT."""

    keys: Ints
    nodes: Ints
    place: Ints
    size: Ints


def new_heap(node_count: int) -> Heap:
    keys, nodes = np.empty((2, node_count), np.int64)
    return Heap(keys, nodes, np.full(node_count, ABSENT), np.zeros(1, np.int64))


@helper
def push(heap: Heap, node: int, key: int) -> None:
    """Add the node, or lower its key."""
    keys, nodes, place = heap.keys, heap.nodes, heap.place
    at = place[node]
    if at == ABSENT:
        at = heap.size[0]
        heap.size[0] += 1
    while at > 0 and keys[(at - 1) >> 1] > key:
        parent = (at - 1) >> 1
        keys[at], nodes[at] = keys[parent], nodes[parent]
        place[nodes[at]], at = at, parent
    keys[at], nodes[at], place[node] = key, node, at


@helper
def pop(heap: Heap) -> int:
    """Take out the node of the least key."""
    keys, nodes, place = heap.keys, heap.nodes, heap.place
    least, size = nodes[0], heap.size[0] - 1
    key, node, at = keys[size], nodes[size], 0
    while 2 * at + 1 < size:
        child = 2 * at + 1 + (keys[2 * at + 2] < keys[2 * at + 1])
        if keys[child] >= key:
            break
        keys[at], nodes[at] = keys[child], nodes[child]
        place[nodes[at]], at = at, child
    keys[at], nodes[at], place[node] = key, node, at
    place[least], heap.size[0] = ABSENT, size
    return least


@helper
def clear(heap: Heap) -> None:
    for at in range(heap.size[0]):
        heap.place[heap.nodes[at]] = ABSENT
    heap.size[0] = 0
