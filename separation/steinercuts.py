"""Directed cuts where nodes are optional: what enters a node set is at least the value of any node in it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from separation.arrays import Floats, Ints
from separation.cutsets import link
from separation.jit import helper, kernel
from separation.mincut import SOURCE, UNREACHED, Network, augment, new_network, search_spare
from separation.tolerances import SUPPORT, VIOLATION

CREEP, MOST_NESTED = 0.01, 10  # what to add to each value, so that cuts of few arcs come first, and how many to nest
PLENTY = 1e9  # a source's supply
MOST_VISITS = 30_000_000  # of arcs; after so many, the sets found so far will do
NODES_PER_NODE = 50  # of the graph: room for the members of all sets


class NodeSets(NamedTuple):
    """Set i is `members[start[i]:start[i + 1]]`. Its first member is the one whose value does not enter it."""

    start: Ints
    members: Ints


@helper
def _search(network: Network, sink: int, marked: Ints) -> tuple[bool, int]:
    """Send one more path's flow to the sink. Returns whether there was none, and how many nodes it has `marked`."""
    blobs = network.blobs
    blobs[sink].via, network.queue[0] = SOURCE, sink
    source = search_spare(network, 1)
    if source >= 0:
        augment(network, sink, source)
        blobs[source].via = UNREACHED
    count = 0
    while count < len(blobs) and blobs[network.queue[count]].via != UNREACHED:
        marked[count] = network.queue[count]
        blobs[marked[count]].via = UNREACHED
        count += 1
    return source < 0, count


@helper
def _fill(network: Network, members: Ints) -> None:
    """Give each arc into the set a capacity of 1 more, so that the next cut shares none of them."""
    blobs, arcs = network.blobs, network.arcs
    for node in members:
        blobs[node].alive = True
    for node in members:
        arc = blobs[node].first_arc
        while arc >= 0:
            arcs[arc].share += not blobs[arcs[arc].head].alive
            arc = arcs[arc].next
    for node in members:
        blobs[node].alive = False


@kernel
def _separate(network: Network, sinks: Ints, demand: Floats, most_nested: int, sets: NodeSets) -> int:
    """The demands fall, so no set with an earlier sink needs a look. That one becomes a source, and its flow stays."""
    count, visits_left = 0, MOST_VISITS * len(demand) // (len(network.arcs) + 1)
    for sink in sinks:
        nested = 0
        while network.blobs[sink].spare < demand[sink] - VIOLATION and nested < most_nested:
            first = sets.start[count]
            if first + len(demand) > len(sets.members) or (count and visits_left < 0):
                return count
            is_cut, size = _search(network, sink, sets.members[first:])
            visits_left -= size
            if is_cut:
                count, nested = count + 1, nested + 1
                sets.start[count] = first + size
                if most_nested > 1:
                    _fill(network, sets.members[first : first + size])
        network.blobs[sink].spare = PLENTY
    return count


def steiner_cuts(
    u: Ints, v: Ints, forward: Floats, backward: Floats, demand: Floats, root: int = 0, most_nested: int = 1
) -> NodeSets:
    """Node sets without the root whose entering arcs carry less than a member's demand. Empty only if there is none.

    `forward` is the value on the arc u -> v of each edge, and `backward` that on v -> u. A node may get so many sets,
    each around the last.

    >>> sets = steiner_cuts(np.arange(2), np.arange(1, 3), np.array([0.5, 1]), np.zeros(2), np.array([0, 0, 0.8]))
    >>> sets.members.tolist()
    [2, 1]
    """
    count = len(demand)
    network = new_network(count, len(u))
    link(network, np.ascontiguousarray(u, np.int64), np.ascontiguousarray(v, np.int64))
    network.arcs.share = np.column_stack((backward, forward)).ravel()  # reversed, so that the search starts at a sink
    network.blobs.via, network.blobs[root].spare = UNREACHED, PLENTY
    sinks = np.argsort(-demand, kind="stable")[: np.count_nonzero(demand > SUPPORT)]
    sets = NodeSets(np.zeros(most_nested * len(sinks) + 1, np.int64), np.empty(NODES_PER_NODE * count, np.int64))
    found = _separate(network, sinks, demand, most_nested, sets)
    return NodeSets(sets.start[: found + 1], sets.members[: sets.start[found]])
