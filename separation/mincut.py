"""Exact separation of the subtour rows x(E(S)) <= |S| - 1, by minimum cuts (Padberg and Wolsey).

The room of a node set is |S| - x(E(S)), and its row is violated when that is below 1. Let each edge
share its x between its two ends, and call what a node has left of its 1 its spare. Then

    room(S) = spare(S) + the shares that S holds of the edges leaving it,

which is the capacity of a cut. Shifting shares along a path is a flow augmentation, so the shares
left by one root are a warm start for the next.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from separation.arrays import Floats, Ints, Records, layout, plain, records
from separation.jit import helper, kernel
from separation.tolerances import RESIDUAL, SUPPORT, VIOLATION
from separation.unionfind import find, reset, unite

# A blob is a set of nodes shrunk to one, stored at its union-find root.
BLOB = layout(spare=np.float64, degree=np.float64, first_arc=np.int64, via=np.int64, alive=np.bool_)
# Arcs 2k and 2k + 1 are the two shares of one edge.
ARC = layout(share=np.float64, head=np.int64, next=np.int64)
UNREACHED, SOURCE = -2, -1


class Network(NamedTuple):
    """Working memory for one separation at a time."""

    blob_of: Ints
    blobs: Records
    arcs: Records
    queue: Ints


def new_network(node_count: int, edge_count: int) -> Network:
    blob_of, queue = np.zeros((2, node_count), np.int64)
    return Network(blob_of, records(node_count, BLOB), records(2 * edge_count, ARC), queue)


@helper
def shrink(network: Network, node_count: int, u: Ints, v: Ints, x: Floats) -> None:
    """Shrink the edges at 1, since adding the other end to a set never adds room."""
    blob_of, blobs, arcs = network.blob_of, network.blobs, network.arcs
    reset(blob_of, node_count)
    for edge in range(len(x)):
        if x[edge] > 1 - SUPPORT:
            unite(blob_of, u[edge], v[edge])
    for node in range(node_count):
        blob = blobs[node]
        blob.spare, blob.degree, blob.first_arc, blob.via = 0.0, 0.0, -1, UNREACHED
        blob.alive = blob_of[node] == node
    for node in range(node_count):
        blob_of[node] = find(blob_of, node)
        blobs[blob_of[node]].spare += 1
    arc_count = 0
    for edge in range(len(x)):
        if x[edge] > SUPPORT:
            first, second = blob_of[u[edge]], blob_of[v[edge]]
            if first == second:
                blobs[first].spare -= x[edge]
                continue
            for tail, head in ((first, second), (second, first)):
                arc = arcs[arc_count]
                arc.share, arc.head, arc.next = x[edge] / 2, head, blobs[tail].first_arc
                blobs[tail].first_arc = arc_count
                blobs[tail].degree += x[edge]
                blobs[tail].spare -= x[edge] / 2
                arc_count += 1


@helper
def remove_blob(network: Network, blob: int) -> None:
    """Delete a blob and its edges, which gives its neighbours their shares back."""
    blobs, arcs = network.blobs, network.arcs
    blobs[blob].alive = False
    arc = blobs[blob].first_arc
    while arc >= 0:
        neighbour = blobs[arcs[arc].head]
        neighbour.spare += arcs[arc ^ 1].share
        neighbour.degree -= arcs[arc].share + arcs[arc ^ 1].share
        arcs[arc].share = arcs[arc ^ 1].share = 0.0
        arc = arcs[arc].next


@helper
def peel(network: Network, node_count: int) -> None:
    """Delete blobs of degree at most 1 that are not violated alone: they never take room from a set."""
    peeled = True
    while peeled:
        peeled = False
        for index in range(node_count):
            blob = network.blobs[index]
            if blob.alive and blob.degree <= 1 + SUPPORT:
                room, arc = blob.spare, blob.first_arc
                while arc >= 0:
                    room += network.arcs[arc].share
                    arc = network.arcs[arc].next
                if room >= 1 - SUPPORT:
                    remove_blob(network, index)
                    peeled = True


@helper
def search_spare(network: Network, sources: int) -> int:
    """Search from the first `sources` blobs of the queue for one with spare. Returns it, or -1."""
    blobs, arcs, queue = network.blobs, network.arcs, network.queue
    done, size = 0, sources
    while done < size:
        arc = blobs[queue[done]].first_arc
        done += 1
        while arc >= 0:
            head = arcs[arc].head
            if arcs[arc].share > RESIDUAL and blobs[head].via == UNREACHED:
                blobs[head].via = arc
                if blobs[head].spare > RESIDUAL:
                    return head
                queue[size] = head
                size += 1
            arc = arcs[arc].next
    return -1


@helper
def augment(network: Network, root: int, sink: int) -> None:
    """Shift shares along the path that reached `sink`. Only the root may end up with spare."""
    blobs, arcs = network.blobs, network.arcs
    amount, source = blobs[sink].spare, sink
    while blobs[source].via != SOURCE:
        amount = min(amount, arcs[blobs[source].via].share)
        source = arcs[blobs[source].via ^ 1].head
    if source != root:
        amount = min(amount, -blobs[source].spare)
    blobs[source].spare += amount
    blobs[sink].spare -= amount
    while sink != source:
        arc = blobs[sink].via
        arcs[arc].share -= amount
        arcs[arc ^ 1].share += amount
        sink = arcs[arc ^ 1].head


@helper
def violation_at(network: Network, node_count: int, root: int) -> float:
    """The largest violation among the sets that hold `root`, whose blobs stay marked as reached."""
    blobs = network.blobs
    while True:
        sources, room = 0, 0.0
        for index in range(root, node_count):
            blobs[index].via = UNREACHED
            if blobs[index].alive and (index == root or blobs[index].spare < -RESIDUAL):
                blobs[index].via = SOURCE
                network.queue[sources] = index
                sources += 1
                room += blobs[index].spare
        if room >= 1 - VIOLATION:
            return 0.0
        sink = search_spare(network, sources)
        if sink < 0:
            return 1 - room
        augment(network, root, sink)


@helper
def next_subtour(network: Network, node_count: int) -> float:
    """Try the remaining roots until one is in a violated set. Returns the violation, or 0 at the end."""
    for root in range(node_count):
        if network.blobs[root].alive:
            violation = violation_at(network, node_count, root)
            remove_blob(network, root)
            if violation > 0:
                return violation
        network.blobs[root].via = UNREACHED
    return 0.0


@helper
def is_inside(network: Network, node: int) -> bool:
    """Whether a node is in the set that `next_subtour` last found."""
    return network.blobs[network.blob_of[node]].via != UNREACHED


@kernel
def _advance(
    blob_of: Ints, blobs: Records, arcs: Records, queue: Ints, u: Ints, v: Ints, x: Floats, first_call: bool
) -> float:
    """It takes plain arrays, since Numba needs longer to tell a tuple's type than to find a cut."""
    network, node_count = Network(blob_of, blobs, arcs, queue), len(blobs)
    if first_call:
        shrink(network, node_count, u, v, x)
        peel(network, node_count)
    return next_subtour(network, node_count)


def mincut_subtours(node_count: int, u: Ints, v: Ints, x: Floats) -> list[Ints]:
    """Violated node sets, a most violated one first. Empty only if x satisfies every subtour row.

    >>> triangle = np.array([0, 1, 2, 2]), np.array([1, 2, 0, 3])
    >>> [nodes.tolist() for nodes in mincut_subtours(4, *triangle, np.array([0.8, 0.8, 0.8, 0.6]))]
    [[0, 1, 2]]
    """
    used = x > SUPPORT
    support = u[used].astype(np.int64), v[used].astype(np.int64), x[used].astype(np.float64)
    blob_of, blobs, arcs, queue = new_network(node_count, len(support[0]))
    blobs, arcs = plain(blobs), plain(arcs)
    found: list[tuple[float, Ints]] = []
    while violation := _advance(blob_of, blobs, arcs, queue, *support, not found):
        found.append((violation, np.flatnonzero(blobs["via"][blob_of] != UNREACHED)))
    return [nodes for _, nodes in sorted(found, key=lambda entry: -entry[0])]
