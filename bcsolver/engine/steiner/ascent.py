"""Wong's dual ascent on the directed cuts, and the reductions that any dual solution allows.

Each terminal and each node with a prize grows the set of nodes that reach it on arcs of reduced cost 0. Every tree has
an arc into that set, or else pays the prize. So the least of those reduced costs comes off each, and adds to the bound.
"""

from __future__ import annotations

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from bcsolver.engine.model.heap import Heap, new_heap, pop, push
from bcsolver.engine.runtime.clock import RESUME_WORK, SLICE_WORK
from bcsolver.engine.steiner.digraph import FAR, NONE, Digraph, opposite, shortest_paths
from bcsolver.engine.steiner.network import Network
from bcsolver.sparse import Csr, flags
from separation.arrays import Flags, Ints, Records, layout, plain, records
from separation.jit import helper, kernel

IDLE, AWAKE, ASLEEP, REACHED = range(4)
# A node sleeps while its set holds one that is awake, and is woken if that one's prize runs out.
GROWER = layout(state=np.int64, spare=np.int64, first_sleeper=np.int64, next_sleeper=np.int64)
TALLY = layout(value=np.int64, work=np.int64, turn=np.int64, cuts=np.int64, heights=np.int64)
ROOM_PER_EDGE, MOST_ROOM = 50, 5_000_000  # for the arcs of the cuts, or the heights, that are kept
LEAD = 1.25  # a set grows until its cut is this many times the smallest that waits


class Heights(NamedTuple):
    """What the sets of a grower that held a node have gained, in one turn or more. A key is grower * nodes + node."""

    keys: Ints
    amounts: Ints


class Ascent(NamedTuple):
    """`reduced` is by position in the graph, for the arc that runs against the one there. So are a cut's arcs."""

    reduced: Ints
    growers: Records
    seen: Ints  # the last turn whose set held the node
    members: Ints
    joined_at: Ints  # for each of them, the value by then
    cut: Ints
    waiting: Heap
    tally: Records
    cuts: Csr  # those that were raised, as far as there is room, and the node of each
    sinks: Ints
    heights: Heights  # likewise


class ReducedCosts(NamedTuple):
    """A tree that leads away from `root` costs at least `value` and these: by anchored arc, and by absent node."""

    root: int
    value: int
    of_arc: Ints
    of_absence: Ints


class Dual(NamedTuple):
    """`cuts` are lists of arcs, of which a tree has one unless it leaves out the cut's node in `sinks`."""

    reduced: ReducedCosts
    cuts: Csr
    sinks: Ints
    heights: Heights


@helper
def _meets(ascent: Ascent, node: int, tail: int) -> bool:
    """Whether `tail`, which now reaches the node, ends its turn."""
    own, other = ascent.growers[node], ascent.growers[tail]
    if other.state == REACHED:
        own.state = REACHED
    elif other.state == AWAKE:
        own.state, own.next_sleeper, other.first_sleeper = ASLEEP, other.first_sleeper, node
    return own.state != AWAKE


@helper
def _retire(ascent: Ascent, node: int, size: int) -> None:
    ascent.growers[node].state, sleeper = IDLE, ascent.growers[node].first_sleeper
    while sleeper != NONE:
        ascent.growers[sleeper].state = AWAKE
        push(ascent.waiting, sleeper, size)
        sleeper = ascent.growers[sleeper].next_sleeper


@helper
def _raise(ascent: Ascent, node: int, size: int) -> None:
    tally, cut, cuts, least = ascent.tally[0], ascent.cut[:size], ascent.cuts, ascent.growers[node].spare
    for position in cut:
        least = min(least, ascent.reduced[position])
    for position in cut:
        ascent.reduced[position] -= least
    ascent.growers[node].spare -= least
    tally.value, first = min(tally.value + least, 2 * FAR), cuts.start[tally.cuts]
    if tally.cuts < len(ascent.sinks) and first + size <= len(cuts.items):
        for index in range(size):
            cuts.items[first + index] = cut[index]
        ascent.sinks[tally.cuts], cuts.start[tally.cuts + 1] = node, first + size
        tally.cuts += 1


@helper
def _take_turn(graph: Digraph, ascent: Ascent, node: int, last_awake: int) -> int:
    """Returns the size of the set, which is found anew in each turn. Its cut may list arcs that are now within it."""
    tally, seen, members, cut, waiting = ascent.tally[0], ascent.seen, ascent.members, ascent.cut, ascent.waiting
    turn = tally.turn = tally.turn + 1
    members[0], ascent.joined_at[0], seen[node] = node, tally.value, turn
    scanned, count, size, checked = 0, 1, 0, 0
    while True:
        while checked < size or scanned < count:
            if checked == size:
                for position in range(graph.start[members[scanned]], graph.start[members[scanned] + 1]):
                    cut[size] = position
                    size += seen[graph.head[position]] != turn
                scanned += 1
                tally.work += 10
            elif ascent.reduced[cut[checked]] == 0 and seen[graph.head[cut[checked]]] != turn:
                tail = graph.head[cut[checked]]
                if _meets(ascent, node, tail):
                    return count
                members[count], ascent.joined_at[count], seen[tail] = tail, tally.value, turn
                count += 1
            else:
                checked += 1
        tally.work += 3 * size
        size = 0
        for position in cut[:checked]:
            cut[size] = position
            size += seen[graph.head[position]] != turn
        if waiting.size[0] < last_awake or (waiting.size[0] and size > LEAD * waiting.keys[0]):
            push(waiting, node, size)
            return count
        _raise(ascent, node, size)
        if ascent.growers[node].spare == 0:
            _retire(ascent, node, size)
            return count
        checked = 0


@kernel
def _ascend(graph: Digraph, ascent: Ascent, last_awake: int, work: int) -> bool:
    """True once no more than so many nodes are awake."""
    while ascent.waiting.size[0] > last_awake and ascent.tally[0].work < work:
        node, tally, heights = pop(ascent.waiting), ascent.tally[0], ascent.heights
        for index in range(min(_take_turn(graph, ascent, node, last_awake), len(heights.keys) - tally.heights)):
            heights.keys[tally.heights] = node * len(ascent.seen) + ascent.members[index]
            heights.amounts[tally.heights] = tally.value - ascent.joined_at[index]
            tally.heights += tally.value > ascent.joined_at[index]
    return ascent.waiting.size[0] <= last_awake


def plain_costs(network: Network, root: int) -> ReducedCosts:
    """Those before any ascent. With anchors, the root must be node 0."""
    of_edge = np.append(network.cost, np.full(len(network.anchors), FAR))
    return ReducedCosts(root, network.paid, np.repeat(of_edge, 2), network.prize)


def _start(network: Network, costs: ReducedCosts, rooms: tuple[int, int], random: np.random.Generator) -> Ascent:
    graph, count = network.anchored_graph, network.node_count
    growers, waiting = records(count, GROWER), new_heap(count)
    awake = random.permutation(np.flatnonzero((costs.of_absence > 0) & (np.arange(count) != costs.root)))
    fields = plain(growers)
    fields["spare"], fields["first_sleeper"] = costs.of_absence, NONE
    fields["state"][awake], fields["state"][costs.root] = AWAKE, REACHED
    waiting.keys[:], waiting.nodes[: len(awake)], waiting.size[0] = 0, awake, len(awake)
    waiting.place[awake] = np.arange(len(awake))
    seen, members, joined_at = np.zeros((3, count), np.int64)
    return Ascent(
        reduced=costs.of_arc[graph.arc ^ 1],
        growers=growers,
        seen=seen,
        members=members,
        joined_at=joined_at,
        cut=np.empty(len(graph.arc) + 1, np.int64),
        waiting=waiting,
        tally=records(1, TALLY),
        cuts=Csr(np.zeros(rooms[0] + 1, np.int64), np.empty(rooms[0], np.int64)),
        sinks=np.empty(rooms[0], np.int64),
        heights=Heights(*np.empty((2, rooms[1]), np.int64)),
    )


def _price_anchors(network: Network, ascent: Ascent) -> int:
    """A tree has one anchor in each part, so their cost can be lowered until one is 0. Returns the net gain."""
    graph = network.anchored_graph
    positions = np.flatnonzero((graph.arc >= 2 * network.edge_count) & (graph.head == 0))
    parts, part = np.unique(network.part[graph.tail[graph.arc[positions]]], return_inverse=True)
    least = np.full(len(parts), FAR)
    np.minimum.at(least, part, ascent.reduced[positions])
    ascent.reduced[positions] -= least[part]
    return int((least - FAR).sum())


def ascend(
    network: Network,
    random: np.random.Generator,
    costs: ReducedCosts | None = None,
    *,
    keeps_cuts: bool = False,
    keeps_heights: bool = False,
) -> Generator[tuple[int, None], None, Dual]:
    """By default from the plain costs, and from a random terminal.

    Anchors cost too much to be reached until one node is left awake for each part. Its growth would gain nothing more.
    """
    graph, parts = network.anchored_graph, len(network.best_nodes)
    costs = costs or plain_costs(network, 0 if parts else int(random.choice(np.flatnonzero(network.is_terminal))))
    room = min(ROOM_PER_EDGE * network.edge_count, MOST_ROOM)
    ascent = _start(network, costs, (room if keeps_cuts else 0, room if keeps_heights else 0), random)
    root, value = costs.root, costs.value
    tally = plain(ascent.tally)[0]
    for last_awake in (parts, 0) if parts else (0,):
        is_done = False
        while not is_done:
            is_done = _ascend(graph, ascent, last_awake, SLICE_WORK)
            work, tally["work"] = int(tally["work"]), 0
            yield work + RESUME_WORK, None
        value += _price_anchors(network, ascent) if last_awake else 0
    of_arc, count = np.empty_like(ascent.reduced), int(tally["cuts"])
    of_arc[graph.arc ^ 1], start = ascent.reduced, ascent.cuts.start[: count + 1]
    reduced = ReducedCosts(root, value + int(tally["value"]), of_arc, plain(ascent.growers)["spare"].copy())
    heights = Heights(*(own[: tally["heights"]] for own in ascent.heights))
    return Dual(reduced, Csr(start, graph.arc[ascent.cuts.items[: start[-1]]] ^ 1), ascent.sinks[:count], heights)


class Core(NamedTuple):
    """What is left for the trees up to a cutoff: arcs of the anchored graph, and the nodes that all of them hold."""

    arcs: Flags
    required: Flags

    def edges(self, network: Network) -> Flags:
        return (self.arcs[::2] | self.arcs[1::2])[: network.edge_count]


def core_below(network: Network, reduced: ReducedCosts, cutoff: int) -> Core:
    """A tree with an arc also has a path from the root to it, and one from it to a leaf."""
    graph, is_root = network.anchored_graph, flags(np.array([reduced.root]), network.node_count)
    heads, allowance = graph.heads, min(cutoff - reduced.value, FAR - 1)
    of_arc = np.where(is_root[heads], FAR, np.minimum(reduced.of_arc, FAR))
    from_root = shortest_paths(graph, of_arc, is_root).distance
    to_leaf = shortest_paths(graph, opposite(of_arc), network.may_end & ~is_root).distance
    arcs = from_root[graph.tail] + of_arc + to_leaf[heads] <= allowance
    return Core(arcs, (reduced.of_absence > allowance) | network.is_terminal)
