"""Separation of connectivity rows, which ask that at least 1 crosses into every node set."""

from __future__ import annotations

import numpy as np

from separation.arrays import Floats, Ints
from separation.jit import kernel
from separation.mincut import SOURCE, UNREACHED, Network, augment, new_network, search_spare
from separation.tolerances import SUPPORT, VIOLATION


@kernel
def _inflow(network: Network, sink: int, capacity: Floats) -> float:
    """The largest flow from node 0 to `sink`, up to 1. Below that, the sink's side stays reached.

    The arcs are stored reversed, so that the cut found is the one nearest to the sink.
    """
    blobs = network.blobs
    for arc in range(len(capacity)):
        network.arcs[arc].share = capacity[arc]
    blobs[0].spare = 1.0
    while blobs[0].spare > VIOLATION:
        for node in range(len(blobs)):
            blobs[node].via = UNREACHED
        blobs[sink].via, network.queue[0] = SOURCE, sink
        if search_spare(network, 1) < 0:
            break
        augment(network, sink, 0)
    blobs[sink].spare = 0.0
    return 1 - blobs[0].spare


@kernel
def link(network: Network, u: Ints, v: Ints) -> None:
    for node in range(len(network.blobs)):
        network.blobs[node].first_arc = -1
    for arc in range(2 * len(u)):
        tail, head = (u[arc // 2], v[arc // 2]) if arc % 2 == 0 else (v[arc // 2], u[arc // 2])
        network.arcs[arc].head, network.arcs[arc].next = head, network.blobs[tail].first_arc
        network.blobs[tail].first_arc = arc


def directed_cuts(node_count: int, u: Ints, v: Ints, forward: Floats, backward: Floats) -> list[Ints]:
    """Node sets without node 0 whose entering arcs carry less than 1. Empty only if there is none.

    `forward` is the value on the arc u -> v of each edge, and `backward` that on v -> u.
    """
    used = np.maximum(forward, backward) > SUPPORT
    capacity = np.column_stack((backward[used], forward[used])).ravel().astype(np.float64)
    network = new_network(node_count, int(used.sum()))
    link(network, u[used].astype(np.int64), v[used].astype(np.int64))
    found, covered = [], np.zeros(node_count, bool)
    for sink in range(1, node_count):
        if not covered[sink] and _inflow(network, sink, capacity) < 1 - VIOLATION:
            found.append(np.flatnonzero(network.blobs.via != UNREACHED))
            covered[found[-1]] = True
    return found


def cutsets(node_count: int, u: Ints, v: Ints, x: Floats) -> list[Ints]:
    """Node sets S with x(delta(S)) < 1. Empty only if there is none."""
    return directed_cuts(node_count, u, v, x, x)
