"""Reductions that compare costs. Each keeps a best tree of a network, but under limits only of their relaxation."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from bcsolver.engine.model.heap import ABSENT, Heap, clear, new_heap, pop, push
from bcsolver.engine.model.problem import FREE, IN, OUT, States
from bcsolver.engine.runtime.clock import RESUME_WORK
from bcsolver.engine.steiner.digraph import FAR, NONE, PATH_WORK, Digraph, Paths, shortest_paths
from bcsolver.engine.steiner.network import REQUIRED, Network
from bcsolver.instance.optional import ROOTED
from bcsolver.sparse import stable_order
from separation.arrays import Flags, Ints
from separation.jit import helper, kernel
from separation.unionfind import find, unite

REBUILD_WORK = 60  # for each edge
PROGRESS = 0.98  # a round that leaves more of the edges is the last
WALK_ARCS, WALK_NODES = 60, 20_000  # that a walk may scan beyond its first node's, and sources in one step


def rebuild_work(network: Network) -> int:
    return 2 * RESUME_WORK + REBUILD_WORK * network.edge_count + len(network.members)


def reductions(network: Network) -> Iterator[tuple[int, Network]]:
    """The work of each step, and what is left after it."""
    before = FAR
    while 0 < network.edge_count < PROGRESS * before:
        before = network.edge_count
        for test in TESTS:
            states, required = network.all_free(), np.zeros(network.node_count, bool)
            for work in test(network, states, required):
                yield work, network
            if (states != FREE).any():
                network = network.restrict(states, np.flatnonzero(required) if required.any() else None)
            network = network.with_chains_merged()
            yield rebuild_work(network), network


@kernel
def _peel(graph: Digraph, cost: Ints, worth: Ints, most: Ints, degree: Ints, states: States) -> None:
    for leaf in range(len(worth)):
        while degree[leaf] == 1 and worth[leaf] <= most[leaf]:
            position = graph.start[leaf]
            while states[graph.arc[position] >> 1] != FREE:
                position += 1
            edge, parent = graph.arc[position] >> 1, graph.head[position]
            states[edge] = IN if worth[leaf] > cost[edge] else OUT
            worth[parent] = min(worth[parent] + max(worth[leaf] - cost[edge], 0), REQUIRED)
            degree[leaf], degree[parent], leaf = 0, degree[parent] - 1, parent


def _leaves(network: Network, states: States, _: Flags) -> Iterator[int]:
    """A leaf joins its neighbour if it is worth its edge. In an unrooted part it stays if it may be the best alone."""
    most, best, is_loose = np.full(network.node_count, REQUIRED), network.best_nodes, network.part != ROOTED
    most[is_loose] = network.prize[best][np.searchsorted(network.part[best], network.part[is_loose])]
    most[0] = most[best] = NONE
    _peel(network.graph, network.cost, network.prize.copy(), most, network.graph.degree, states)
    yield network.edge_count


def _cheapest_edges(network: Network, states: States, _: Flags) -> Iterator[int]:
    """If each end is worth an edge, a best tree holds both or neither. It then has each node's cheapest edge."""
    is_worth_it = network.cost <= np.minimum(network.prize[network.u], network.prize[network.v])
    if is_worth_it.any():
        order, first = stable_order(2 * network.cost + ~is_worth_it), np.full(network.node_count, network.edge_count)
        for ends in (network.u, network.v):
            np.minimum.at(first, ends[order], np.arange(network.edge_count))
        cheapest = order[first[first < network.edge_count]]
        states[cheapest[is_worth_it[cheapest]]] = IN
    yield PATH_WORK * network.edge_count


@kernel
def _sweep(
    graph: Digraph, cost: Ints, near: Paths, links: Ints, lengths: Ints, order: Ints, parent: Ints, states: States
) -> None:
    """Delete each edge whose ends are joined by a walk whose steps from terminal to terminal are all shorter.

    `links` join the terminals' regions and rise in `lengths`, and the edges rise in cost in `order`.
    """
    joined = 0
    for edge in order:
        while joined < len(links) and lengths[joined] < cost[edge]:
            unite(parent, near.source[graph.tail[2 * links[joined]]], near.source[graph.tail[2 * links[joined] + 1]])
            joined += 1
        u, v = graph.tail[2 * edge], graph.tail[2 * edge + 1]
        is_near = max(near.distance[u], near.distance[v]) < cost[edge]
        if is_near and find(parent, near.source[u]) == find(parent, near.source[v]):
            states[edge] = OUT


@helper
def _needed_arc(graph: Digraph, cost: Ints, near: Paths, arc: int, length: int, other_exit: int) -> int:
    """An arc of a terminal's shortest path to another, if all other ways out of its region or itself cost as much."""
    if length <= other_exit:
        return arc
    terminal = near.source[graph.tail[arc]]
    while graph.tail[arc] != terminal:
        arc = near.via[graph.tail[arc]]
    for position in range(graph.start[terminal], graph.start[terminal + 1]):
        if graph.arc[position] != arc and cost[graph.arc[position] >> 1] < length:
            return NONE
    return arc


@kernel
def _take_short_links(
    graph: Digraph, cost: Ints, near: Paths, links: Ints, lengths: Ints, exits: Ints, states: States, required: Flags
) -> None:
    """`exits` has for each terminal its first link, the least cost of any other, and whether its region is spoken for.

    The exchange that brings in such an edge may push out any that has an end in the region, so each region has one.
    """
    for index in range(len(links)):
        for arc in (2 * links[index], 2 * links[index] + 1):
            own = exits[near.source[graph.tail[arc]]]
            if own[0] == NONE:
                own[0] = index
            else:
                own[1] = min(own[1], cost[arc >> 1])
    for terminal in range(len(exits)):
        index = exits[terminal, 0]
        if index != NONE and not exits[terminal, 2]:
            arc = 2 * links[index] + (near.source[graph.tail[2 * links[index]]] != terminal)
            arc = _needed_arc(graph, cost, near, arc, lengths[index], exits[terminal, 1])
            if arc != NONE:
                states[arc >> 1] = IN
                for end in (graph.tail[arc], graph.tail[arc ^ 1]):
                    required[end], exits[near.source[end], 2] = True, 1


def _terminal_distances(network: Network, states: States, required: Flags) -> Iterator[int]:
    """On the regions of nodes that are nearest to each terminal: the bottleneck, short-link and nearest-node tests."""
    if np.count_nonzero(network.is_terminal) > 1:
        graph, cost, u, v, count = network.graph, network.cost, network.u, network.v, network.node_count
        near = shortest_paths(graph, np.repeat(cost, 2), network.is_terminal)
        links = np.flatnonzero(near.source[u] != near.source[v])
        lengths = near.distance[u[links]] + cost[links] + near.distance[v[links]]
        links, lengths = links[order := stable_order(lengths)], lengths[order]
        _sweep(graph, cost, near, links, lengths, stable_order(cost), np.arange(count), states)
        _take_short_links(graph, cost, near, links, lengths, np.tile([NONE, FAR, 0], (count, 1)), states, required)
        yield 6 * PATH_WORK * network.edge_count


@helper
def _walk_from(
    graph: Digraph, cost: Ints, prize: Ints, source: int, walks: Paths, debt: Ints, heap: Heap, states: States
) -> None:
    """A walk's `debt` grows by each edge's cost and shrinks by each node's prize, and its `distance` is the most debt.

    If an edge of a tree is taken out, some stretch of any walk between its ends mends the tree for no more than that.
    """
    longest, arcs_left = 0, WALK_ARCS + 2 * (graph.start[source + 1] - graph.start[source])
    for position in range(graph.start[source], graph.start[source + 1]):
        longest = max(longest, cost[graph.arc[position] >> 1])
    walks.distance[source], walks.source[source], debt[source] = 0, source, 0
    push(heap, source, 0)
    while heap.size[0] and arcs_left > 0:
        node = pop(heap)
        arcs_left -= graph.start[node + 1] - graph.start[node]
        for position in range(graph.start[node], graph.start[node + 1]):
            edge, head = graph.arc[position] >> 1, graph.head[position]
            owed = debt[node] + cost[edge]
            most = max(walks.distance[node], owed)
            if most > longest or states[edge] == OUT:
                continue
            if walks.source[head] != source or (heap.place[head] != ABSENT and most <= walks.distance[head]):
                walks.distance[head], walks.source[head], walks.via[head] = most, source, edge
                debt[head] = max(owed - prize[head], 0)
                push(heap, head, most)
    clear(heap)


@kernel
def _delete_by_walks(
    graph: Digraph, cost: Ints, prize: Ints, sources: Ints, walks: Paths, debt: Ints, heap: Heap, states: States
) -> None:
    for source in sources:
        _walk_from(graph, cost, prize, source, walks, debt, heap, states)
        for position in range(graph.start[source], graph.start[source + 1]):
            edge, head = graph.arc[position] >> 1, graph.head[position]
            if walks.source[head] == source and walks.via[head] != edge and walks.distance[head] <= cost[edge]:
                states[edge] = OUT


def _walks(network: Network, states: States, _: Flags) -> Iterator[int]:
    """Delete each edge for which a short walk nearby is no dearer."""
    count, graph = network.node_count, network.graph
    (*labels, debt), heap = np.full((4, count), NONE), new_heap(count)
    for first in range(0, count, WALK_NODES):
        sources = np.arange(first, min(first + WALK_NODES, count))
        _delete_by_walks(graph, network.cost, network.prize, sources, Paths(*labels), debt, heap, states)
        yield 4 * (WALK_ARCS * len(sources) + 3 * int(graph.degree[sources].sum()))


# Each fills in the states of some edges, and may mark nodes as required.
TESTS = (_leaves, _cheapest_edges, _terminal_distances, _walks)
