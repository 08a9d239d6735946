"""Simulated annealing on a tree of a rooted network.

A move takes out a few key paths and key nodes near each other, may put in a node nearby, and joins the pieces again by
shortest paths. So it includes the classic exchanges of key paths, eliminations of key nodes, and insertions.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from bcsolver.engine.heuristics.chance import draw
from bcsolver.engine.model.heap import Heap, clear, new_heap, pop, push
from bcsolver.engine.steiner.digraph import NONE, Digraph
from bcsolver.engine.steiner.network import REQUIRED, Network, Tree
from bcsolver.engine.steiner.trees import arcs_into
from separation.arrays import Ints, Records, layout, plain, records
from separation.jit import as_int, helper, kernel
from separation.jit.states import by_address

OUTSIDE, TOP = NONE, -2  # in place of the arc into a node: it is not in the tree, or it is the root or heads a piece
NODE = layout(via=np.int64, children=np.int64, prize=np.int64, seen=np.int64, distance=np.int64, path=np.int64)
STATE = layout(cost=np.int64, work=np.int64, random=np.int64, search=np.int64, changes=np.int64, pieces=np.int64)
TOTAL_COST, TIE_BREAK = 2**48, 255  # the first tree's cost once scaled, and the most that chance adds to an edge
MOST_CUTS, WALK_BITS, SOURCE_BITS = 4, 3, 8  # random walks and lists of sources are up to 2**bits long
CHANGES_PER_NODE = 8


@by_address
class Rewiring(NamedTuple):
    """`changes` are the present move's, each a node and its old `via`. `pieces` are those that may await a path."""

    graph: Digraph
    cost: Ints
    nodes: Records
    changes: Ints
    pieces: Ints
    members: Ints
    heap: Heap
    state: Records


@helper
def _count(tree: Rewiring, node: int, sign: int) -> None:
    own = tree.nodes[node]
    if own.via >= 0:
        tree.nodes[tree.graph.tail[own.via]].children += sign
        tree.state[0].cost += sign * tree.cost[own.via >> 1]
    elif own.via == OUTSIDE:
        tree.state[0].cost += sign * own.prize


@helper
def _hang(tree: Rewiring, node: int, via: int) -> None:
    state = tree.state[0]
    tree.changes[state.changes, 0], tree.changes[state.changes, 1] = node, tree.nodes[node].via
    state.changes += 1
    _count(tree, node, as_int(-1))
    tree.nodes[node].via = via
    _count(tree, node, as_int(1))


@helper
def _undo(tree: Rewiring) -> None:
    for index in range(tree.state[0].changes - 1, -1, -1):
        node = tree.changes[index, 0]
        _count(tree, node, as_int(-1))
        tree.nodes[node].via = tree.changes[index, 1]
        _count(tree, node, as_int(1))


@helper
def _trim(tree: Rewiring, node: int) -> None:
    """Take out leaves that do not pay, from this one upward."""
    while tree.nodes[node].via >= 0 and tree.nodes[node].children == 0:
        arc = tree.nodes[node].via
        if tree.nodes[node].prize > tree.cost[arc >> 1]:
            return
        _hang(tree, node, as_int(OUTSIDE))
        node = tree.graph.tail[arc]


@helper
def _detach(tree: Rewiring, node: int) -> None:
    _hang(tree, node, as_int(TOP))
    tree.pieces[tree.state[0].pieces] = node
    tree.state[0].pieces += 1


@helper
def _dissolve(tree: Rewiring, node: int) -> None:
    """Take out the top of a piece, which makes a piece of each child."""
    graph = tree.graph
    for position in range(graph.start[node], graph.start[node + 1]):
        if tree.nodes[graph.head[position]].via == graph.arc[position]:
            _detach(tree, graph.head[position])
    tree.state[0].work += graph.start[node + 1] - graph.start[node]
    _hang(tree, node, as_int(OUTSIDE))


@helper
def _cut(tree: Rewiring, node: int) -> None:
    """Take out the key path above a node of the tree, and unless it is worth its edge, the node and those below it."""
    arc, index = tree.nodes[node].via, tree.state[0].pieces
    if arc >= 0:
        _detach(tree, node)
        _trim(tree, tree.graph.tail[arc])
        if tree.nodes[node].prize <= tree.cost[arc >> 1]:
            _dissolve(tree, node)
        while index < tree.state[0].pieces:
            top = tree.nodes[tree.pieces[index]]
            if top.via == TOP and top.prize == 0 and top.children < 2:
                _dissolve(tree, tree.pieces[index])
            index += 1


@helper
def _list_sources(tree: Rewiring, top: int, most: int) -> tuple[int, int]:
    """The first nodes of a piece, breadth first. Returns their number, and what it is worth if they are all."""
    graph, nodes, count, worth = tree.graph, tree.nodes, 1, tree.nodes[top].prize
    tree.members[0] = top
    for index in range(most):
        if index == count:
            return count, worth
        node = tree.members[index]
        for position in range(graph.start[node], graph.start[node + 1] * (nodes[node].children > 0)):
            child = graph.head[position]
            if nodes[child].via == graph.arc[position]:
                tree.members[count] = child
                count += 1
                worth = min(worth + nodes[child].prize - tree.cost[graph.arc[position] >> 1], REQUIRED)
        tree.state[0].work += graph.start[node + 1] - graph.start[node]
    return count, REQUIRED


@helper
def _top_of(tree: Rewiring, node: int) -> int:
    while tree.nodes[node].via >= 0:
        node = tree.graph.tail[tree.nodes[node].via]
        tree.state[0].work += 1
    return node


@helper
def _nearest(tree: Rewiring, top: int, count: int, limit: int) -> int:
    """The node of another piece that is nearest to the listed ones, or NONE if it is further than the limit."""
    graph, nodes, state, heap = tree.graph, tree.nodes, tree.state[0], tree.heap
    state.search += 1
    search, salt, scanned = state.search, 2 * draw(state, as_int(2**30)) + 1, 0
    for node in tree.members[:count]:
        nodes[node].seen, nodes[node].distance, nodes[node].path = search, 0, NONE
    while scanned < count or heap.size[0]:
        node = tree.members[scanned] if scanned < count else pop(heap)
        scanned += 1
        if scanned > count and nodes[node].via != OUTSIDE:
            if _top_of(tree, node) != top:
                clear(heap)
                return node
            continue
        for position in range(graph.start[node], graph.start[node + 1]):
            arc, head = graph.arc[position], nodes[graph.head[position]]
            length = tree.cost[arc >> 1] - (head.prize if head.via == OUTSIDE else 0)
            reach = nodes[node].distance + max(length, 0) + ((arc * salt >> 16) & TIE_BREAK)
            if reach <= limit and (head.seen != search or reach < head.distance):
                head.seen, head.distance, head.path = search, reach, arc
                push(heap, graph.head[position], reach)
        state.work += 15 + 3 * (graph.start[node + 1] - graph.start[node])
    return NONE


@helper
def _attach(tree: Rewiring, node: int) -> None:
    """Hang the path that reached this node on it, and the piece on the path."""
    arc = tree.nodes[node].path
    while arc >= 0:
        node = tree.graph.tail[arc]
        onward = tree.nodes[node].path if tree.nodes[node].via == OUTSIDE else tree.nodes[node].via
        _hang(tree, node, arc ^ 1)
        arc = onward


@helper
def _rejoin(tree: Rewiring, top: int, ceiling: int) -> bool:
    """Join a piece to another, or drop it if that is cheaper. False if the cost would exceed the ceiling."""
    state = tree.state[0]
    count, worth = _list_sources(tree, top, 4 << draw(state, as_int(SOURCE_BITS - 1)))
    nearest = _nearest(tree, top, count, min(ceiling - state.cost + 100 * TIE_BREAK, worth))
    if nearest != NONE:
        _attach(tree, nearest)
        _trim(tree, top)
    elif worth <= ceiling - state.cost:
        for node in tree.members[:count]:
            _hang(tree, node, as_int(OUTSIDE))
    return tree.nodes[top].via != TOP and state.changes + 2 * len(tree.nodes) <= len(tree.changes)


@helper
def _wander(tree: Rewiring, node: int) -> int:
    """The end of a short random walk."""
    graph, state = tree.graph, tree.state[0]
    for _ in range(1 + draw(state, 1 << draw(state, as_int(WALK_BITS + 1)))):
        node = graph.head[graph.start[node] + draw(state, graph.start[node + 1] - graph.start[node])]
        state.work += 4
    return node


@helper
def _move(tree: Rewiring, node: int, ceiling: int) -> bool:
    """False if it must be undone."""
    state, nodes = tree.state[0], tree.nodes
    guest = node if nodes[node].via == OUTSIDE else _wander(tree, node)
    _cut(tree, node)
    for _ in range(draw(state, as_int(MOST_CUTS))):
        _cut(tree, _wander(tree, guest))
    is_guest = nodes[guest].via == OUTSIDE and (guest == node or draw(state, as_int(2)) == 0)
    if is_guest:
        _hang(tree, guest, as_int(TOP))
    for left in range(state.pieces, 0, -1):
        index = draw(state, left)
        top, tree.pieces[index] = tree.pieces[index], tree.pieces[left - 1]
        if nodes[top].via == TOP and top != guest and not _rejoin(tree, top, ceiling):
            return False
    return (guest == 0 or nodes[guest].via != TOP or _rejoin(tree, guest, ceiling)) and state.cost <= ceiling


@kernel
def _anneal(tree: Rewiring, temperature: float, work: int) -> None:
    state, graph = tree.state[0], tree.graph
    state.work = 0
    while state.work < work:
        node = draw(state, len(tree.nodes))
        state.work += 3
        if (tree.nodes[node].via != OUTSIDE or tree.nodes[node].prize > 0) and graph.start[node] < graph.start[
            node + 1
        ]:
            state.changes, state.pieces = 0, 0
            ceiling = state.cost - as_int(temperature * math.log((1 + draw(state, as_int(2**30))) / 2**30))
            if not _move(tree, node, ceiling):
                _undo(tree)
            state.work += 50 + 10 * state.changes


class Annealing:
    """From a tree that holds all terminals. A temperature is a share of that tree's cost for each node with a prize."""

    def __init__(self, network: Network, tree: Tree, seed: int) -> None:
        count, graph = network.node_count, network.graph
        scale = TOTAL_COST / max(network.cost_of(tree) - network.paid, 1)
        cost, prize = (
            np.ceil(np.minimum(own * scale, 2 * TOTAL_COST)).astype(np.int64) for own in (network.cost, network.prize)
        )
        nodes, state, via = records(count, NODE), records(1, STATE), arcs_into(network, tree)
        self._nodes, self._state = plain(nodes), plain(state)
        self._nodes["via"], self._nodes["prize"] = via, np.where(network.is_terminal, REQUIRED, prize)
        self._nodes["children"], self._nodes["via"][0] = np.bincount(graph.tail[via[via >= 0]], minlength=count), TOP
        self._state["random"] = seed
        self._unit = cost[tree.edges].sum() / np.count_nonzero(network.prize[tree.holds])
        changes, (pieces, members) = (
            np.empty((CHANGES_PER_NODE * count, 2), np.int64),
            np.empty((2, 2 * count), np.int64),
        )
        self._tree = Rewiring(graph, cost, nodes, changes, pieces, members, new_heap(count), state)

    @property
    def change(self) -> int:
        """Of the cost since the start, in units of its own."""
        return int(self._state["cost"][0])

    def run(self, temperature: float, work: int) -> None:
        _anneal(self._tree, temperature * self._unit, work)

    def tree(self) -> Tree:
        via = self._nodes["via"]
        return Tree(via[via >= 0] >> 1, via != OUTSIDE)
