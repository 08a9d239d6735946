"""Trees of a network: the shortest-path heuristic, and the best tree on a set of nodes."""

from __future__ import annotations

import numpy as np

from bcsolver.engine.model.heap import Heap, clear, new_heap, pop, push
from bcsolver.engine.runtime.clock import RESUME_WORK
from bcsolver.engine.steiner.digraph import FAR, NONE, PATH_WORK, Digraph, shortest_paths
from bcsolver.engine.steiner.network import REQUIRED, Network, Tree
from bcsolver.sparse import flags
from separation.arrays import Flags, Ints
from separation.jit import kernel


def paths_work(network: Network) -> int:
    return RESUME_WORK + 6 * PATH_WORK * network.edge_count


@kernel
def _join_nearest(
    graph: Digraph, length: Ints, prize: Ints, starts: Ints, distance: Ints, via: Ints, heap: Heap, holds: Flags
) -> None:
    """Join the nearest node with a prize, again and again. Each new path becomes a source of the one search."""
    missing = 0
    for amount in prize:
        missing += amount > 0
    for node in starts:
        distance[node], holds[node] = 0, True
        missing -= prize[node] > 0
        push(heap, node, 0)
    while heap.size[0] and missing:
        node = pop(heap)
        if prize[node] and not holds[node]:
            while not holds[node]:
                distance[node], holds[node] = 0, True
                missing -= prize[node] > 0
                push(heap, node, 0)
                node = graph.tail[via[node]]
            continue
        for position in range(graph.start[node], graph.start[node + 1]):
            arc, head = graph.arc[position], graph.head[position]
            reach = distance[node] + length[arc]
            if reach < distance[head]:
                distance[head], via[head] = reach, arc
                push(heap, head, reach)
    clear(heap)


@kernel
def _span(graph: Digraph, cost: Ints, starts: Ints, key: Ints, via: Ints, heap: Heap, holds: Flags, order: Ints) -> int:
    """Prim's tree on the nodes that it `holds`, which are listed in `order` as they join. Returns their number."""
    count = 0
    for node in starts:
        push(heap, node, NONE)
    while heap.size[0]:
        order[count] = node = pop(heap)
        holds[node] = False
        count += 1
        for position in range(graph.start[node], graph.start[node + 1]):
            arc, head = graph.arc[position], graph.head[position]
            if holds[head] and cost[arc >> 1] < key[head]:
                key[head], via[head] = cost[arc >> 1], arc
                push(heap, head, key[head])
    return count


@kernel
def _prune(graph: Digraph, cost: Ints, worth: Ints, via: Ints, order: Ints, holds: Flags) -> None:
    """Keep the branches whose prizes are worth more than their edges."""
    for node in order[::-1]:
        arc = via[node]
        if arc != NONE:
            worth[node] = max(worth[node] - cost[arc >> 1], 0)
            worth[graph.tail[arc]] = min(worth[graph.tail[arc]] + worth[node], REQUIRED)
    for node in order:
        holds[node] = via[node] == NONE or (worth[node] > 0 and holds[graph.tail[via[node]]])


def best_on(network: Network, nodes: Flags, anchors: Ints) -> Tree:
    """The minimum tree on these nodes, from node 0 and an anchor in each unrooted part, less what does not pay."""
    count, graph, starts = network.node_count, network.graph, np.append(0, anchors)
    via, order, holds = np.full(count, NONE), np.empty(count, np.int64), np.zeros(count, bool)
    order = order[: _span(graph, network.cost, starts, np.full(count, FAR), via, new_heap(count), nodes.copy(), order)]
    _prune(graph, network.cost, network.prize.copy(), via, order, holds)
    return Tree(via[holds & (via != NONE)] >> 1, holds)


def arcs_into(network: Network, tree: Tree) -> Ints:
    """For each node of a rooted network's tree, the arc from its parent, or NONE."""
    length = np.repeat(np.where(flags(tree.edges, network.edge_count), 0, FAR), 2)
    return shortest_paths(network.graph, length, np.arange(network.node_count) == 0).via


def shortest_path_tree(network: Network, length: Ints, root: int = 0, anchors: Ints | None = None) -> Tree:
    """By these lengths of the arcs, from a terminal. If the network has no tree, it leaves out terminals."""
    count, anchors = network.node_count, network.best_nodes if anchors is None else anchors
    holds, distance, via = np.zeros(count, bool), np.full(count, FAR), np.empty(count, np.int64)
    _join_nearest(network.graph, length, network.prize, np.append(root, anchors), distance, via, new_heap(count), holds)
    return best_on(network, holds, anchors)


def guided_tree(network: Network, shares: np.ndarray, root: int) -> Tree:
    """Each arc of the anchored graph counts with this share of its cost. The anchors of the least share are taken."""
    arcs = 2 * network.edge_count
    length = (np.repeat(network.cost, 2) * (shares[:arcs] * network.fineness)).astype(np.int64)
    return shortest_path_tree(network, length, root, network.one_anchor_each(shares[arcs::2]))
