"""Iterated Lin-Kernighan search on a tour, whose last node is near to all others.

Each try cuts the tour at three nearby places, exchanges two of the pieces, and mends it by chains of reversals.
If that ends dearer, it is undone.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bcsolver.engine.heuristics.chance import draw
from bcsolver.sparse import Csr
from separation.arrays import Flags, Ints, Records, layout, records
from separation.jit import as_int, helper, kernel

MAX_DEPTH, KICK_WALK = 25, 10
MAX_REVERSALS = 10_000  # that can be undone
WORK_PER_STEP = 150
STATE = layout(
    work=np.int64, random=np.int64, reversals=np.int64, waiting=np.int64, stamp=np.int64, absent_cost=np.int64
)


class Graph(NamedTuple):
    """`cost` runs beside the items of `known`, which rise, and `near_cost` beside those of `near`."""

    known: Csr
    cost: Ints
    near: Csr
    near_cost: Ints


class Tour(NamedTuple):
    state: Records
    node_at: Ints
    place_of: Ints
    reversals: Ints  # the first and last place of each, since the last kick
    waiting: Ints  # nodes from which a chain may gain
    is_waiting: Flags
    stamp: Ints  # of the last chain that went through each node


def new_tour(order: Ints, absent_cost: int, seed: int) -> Tour:
    """`absent_cost` is that of any edge which the graph does not know."""
    state, reversals = records(1, STATE)[0], np.zeros((MAX_REVERSALS, 2), np.int64)
    state.random, state.waiting, state.absent_cost = seed, len(order), absent_cost
    return Tour(state, order, np.argsort(order), reversals, order.copy(), np.ones(len(order), bool), 0 * order)


@helper
def _cost(graph: Graph, tour: Tour, node: int, other: int) -> int:
    low, high = graph.known.start[node], graph.known.start[node + 1]
    while low < high:
        middle = (low + high) >> 1
        if graph.known.items[middle] == other:
            return graph.cost[middle]
        low, high = (middle + 1, high) if graph.known.items[middle] < other else (low, middle)
    return tour.state.absent_cost


@helper
def _beside(tour: Tour, node: int, step: int) -> int:
    return tour.node_at[(tour.place_of[node] + step) % len(tour.node_at)]


@helper
def _mirror(tour: Tour, first: int, last: int) -> None:
    node_at, size = tour.node_at, len(tour.node_at)
    swaps = ((last - first) % size + 1) // 2
    for _ in range(swaps):
        node_at[first], node_at[last] = node_at[last], node_at[first]
        tour.place_of[node_at[first]], tour.place_of[node_at[last]] = first, last
        first, last = first + 1 if first + 1 < size else 0, last - 1 if last else size - 1
    tour.state.work += swaps


@helper
def _reverse(tour: Tour, first: int, last: int) -> None:
    tour.reversals[tour.state.reversals, 0], tour.reversals[tour.state.reversals, 1] = first, last
    tour.state.reversals += 1
    _mirror(tour, first, last)


@helper
def _undo_to(tour: Tour, count: int) -> None:
    while tour.state.reversals > count:
        tour.state.reversals -= 1
        _mirror(tour, tour.reversals[tour.state.reversals, 0], tour.reversals[tour.state.reversals, 1])


@helper
def _wake_around(tour: Tour, place: int) -> None:
    """Both ends of the edge that leaves this place."""
    for step in range(2):
        node = tour.node_at[(place + step) % len(tour.node_at)]
        if not tour.is_waiting[node]:
            tour.is_waiting[node], tour.waiting[tour.state.waiting] = True, node
            tour.state.waiting += 1


@helper
def _chain(graph: Graph, tour: Tour, anchor: int, loose: int, first_choice: int) -> int:
    """Cut anchor-loose, and again and again tie the loose end to a near node, which frees that node's neighbour.

    It keeps the steps up to the one at which closing the tour gains most, and returns that gain.
    """
    state, size = tour.state, len(tour.node_at)
    state.stamp += 1
    gain, best_gain, kept = _cost(graph, tour, anchor, loose), 0, state.reversals
    choices = range(first_choice, first_choice + 1)
    for _ in range(MAX_DEPTH):
        state.work += WORK_PER_STEP
        back = as_int(-1 if _beside(tour, anchor, as_int(1)) == loose else 1)
        tied, best_change = -1, 0
        for choice in choices:
            node = graph.near.items[choice]
            freed = _beside(tour, node, back)
            is_new = node != anchor and freed != loose and max(tour.stamp[node], tour.stamp[freed]) < state.stamp
            if is_new and gain - graph.near_cost[choice] > best_gain:
                change = _cost(graph, tour, node, freed) - graph.near_cost[choice]
                if tied < 0 or change > best_change:
                    tied, best_change = node, change
        if tied < 0:
            break
        freed = _beside(tour, tied, back)
        first, last = tour.place_of[loose if back < 0 else freed], tour.place_of[freed if back < 0 else loose]
        if 2 * ((last - first) % size) > size:  # reversing the rest gives the same tour
            first, last = (last + 1) % size, (first - 1) % size
        _reverse(tour, first, last)
        gain, loose, tour.stamp[tied] = gain + best_change, freed, state.stamp
        closed = gain - _cost(graph, tour, loose, anchor)
        if closed > best_gain:
            best_gain, kept = closed, state.reversals
        choices = range(graph.near.start[loose], graph.near.start[loose + 1])
    _undo_to(tour, kept)
    return best_gain


@helper
def _improve_from(graph: Graph, tour: Tour, loose: int) -> int:
    for side in range(-1, 2, 2):
        for choice in range(graph.near.start[loose], graph.near.start[loose + 1]):
            before = tour.state.reversals
            gain = _chain(graph, tour, _beside(tour, loose, side), loose, choice)
            if gain > 0:
                for index in range(tour.state.reversals - 1, before - 1, -1):  # a place holds until it is undone
                    _wake_around(tour, tour.reversals[index, 0] - 1)
                    _wake_around(tour, tour.reversals[index, 1])
                    _mirror(tour, tour.reversals[index, 0], tour.reversals[index, 1])
                for index in range(before, tour.state.reversals):
                    _mirror(tour, tour.reversals[index, 0], tour.reversals[index, 1])
                return gain
    return 0


@helper
def _wander(graph: Graph, tour: Tour, place: int) -> int:
    node = tour.node_at[place]
    for _ in range(KICK_WALK):
        start = graph.near.start[node]
        step = graph.near.items[start + draw(tour.state, graph.near.start[node + 1] - start)]
        node = step if step < len(tour.node_at) - 1 else node  # which would leave the neighbourhood
    return tour.place_of[node]


@helper
def _kick(graph: Graph, tour: Tour) -> int:
    """Exchange the two pieces between three nearby cuts, and return the gain."""
    one = tour.place_of[draw(tour.state, len(tour.node_at) - 1)]
    two, three = _wander(graph, tour, one), _wander(graph, tour, one)
    first, last = min(one, two, three), max(one, two, three)
    middle, gain = one + two + three - first - last, 0
    tour.state.work += WORK_PER_STEP
    if first < middle < last:
        for cut in (first, middle, last):
            gain += _cost(graph, tour, tour.node_at[cut], _beside(tour, tour.node_at[cut], as_int(1)))
        _reverse(tour, first + 1, middle)
        _reverse(tour, middle + 1, last)
        _reverse(tour, first + 1, last)
        for cut in (first, first + last - middle, last):
            gain -= _cost(graph, tour, tour.node_at[cut], _beside(tour, tour.node_at[cut], as_int(1)))
            _wake_around(tour, cut)
    return gain


@kernel
def improve(graph: Graph, tour: Tour, work_limit: int) -> int:
    """Returns the gain. Nodes that wait when it is called are mended first, without a kick."""
    state, total = tour.state, 0
    while state.work < work_limit:
        state.reversals = 0
        is_kicked = state.waiting == 0
        gain = _kick(graph, tour) if is_kicked else 0
        while state.waiting and state.reversals + MAX_DEPTH < MAX_REVERSALS and (is_kicked or gain == 0):
            state.waiting -= 1
            tour.is_waiting[tour.waiting[state.waiting]] = False
            gain += _improve_from(graph, tour, tour.waiting[state.waiting])
        if gain < 0:
            _undo_to(tour, as_int(0))
        total += max(gain, 0)
    return total
