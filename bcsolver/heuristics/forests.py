"""Tabu search over forests that keep every limit, for a first tree among many conflicts.

Each move joins two components by the edge that the fewest used-up labels block, and evicts the edges in its way.
Costs play no part.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bcsolver.heuristics.chance import draw
from bcsolver.heuristics.greedy import greedy_forest
from bcsolver.model.problem import Problem, amount_at
from bcsolver.sparse import Terms
from separation.jit import Ints, Records, helper, kernel, layout, plain, records
from separation.unionfind import number_sets, reset, unite

EDGE = layout(
    u=np.int32,
    v=np.int32,
    blocks=np.int32,  # how many of its labels are used up
    place=np.int32,  # in the list of the forest's edges, or ABSENT
    tabu_until=np.int64,
)
CLOCK = layout(moves=np.int64, random=np.int64, work=np.int64, grown=np.int64)
ABSENT = -1
MAX_TENURE = 12  # an evicted edge stays out for 1 to this many moves


class Growth(NamedTuple):
    """The forest is `forest[:clock.grown]`, and `left` is what it leaves of each budget."""

    clock: Records
    edges: Records
    forest: Ints
    left: Ints
    labels: Terms
    members: Terms
    parent: Ints
    component: Ints


@helper
def charge(growth: Growth, edge: int, sign: int) -> None:
    """Take the edge's amounts from the budgets, or with a negative sign give them back."""
    labels, members, left = growth.labels, growth.members, growth.left
    for position in range(labels.start[edge], labels.start[edge + 1]):
        label = labels.items[position]
        had_room = left[label] > 0
        left[label] -= sign * amount_at(labels, position)
        if had_room != (left[label] > 0):
            for index in range(members.start[label], members.start[label + 1]):
                growth.edges[members.items[index]].blocks += sign
            growth.clock.work += 2 + members.start[label + 1] - members.start[label]


@helper
def admit(growth: Growth, edge: int) -> None:
    growth.forest[growth.clock.grown], growth.edges[edge].place = edge, growth.clock.grown
    growth.clock.grown += 1
    charge(growth, edge, 1)


@helper
def evict(growth: Growth, edge: int) -> None:
    clock, evicted = growth.clock, growth.edges[edge]
    clock.grown -= 1
    last = growth.forest[clock.grown]
    growth.forest[evicted.place], growth.edges[last].place = last, evicted.place
    evicted.place, evicted.tabu_until = ABSENT, clock.moves + 1 + draw(clock, MAX_TENURE)
    charge(growth, edge, -1)


@helper
def rival_in_forest(growth: Growth, label: int, newcomer: int) -> int:
    """A random other edge of the forest with this label, or the newcomer if it is over the budget by itself."""
    members, rival, count = growth.members, newcomer, 0
    for index in range(members.start[label], members.start[label + 1]):
        edge = members.items[index]
        if growth.edges[edge].place != ABSENT and edge != newcomer:
            count += 1
            if draw(growth.clock, count) == 0:
                rival = edge
    growth.clock.work += members.start[label + 1] - members.start[label]
    return rival


@helper
def least_blocked_link(growth: Growth) -> int:
    """A random one of the least blocked edges between components, or ABSENT if all are tabu."""
    clock, edges, component = growth.clock, growth.edges, growth.component
    reset(growth.parent, len(component))
    for index in range(clock.grown):
        unite(growth.parent, edges[growth.forest[index]].u, edges[growth.forest[index]].v)
    number_sets(growth.parent, len(component), component)
    chosen, least, ties = ABSENT, len(growth.left), 0
    for index in range(len(edges)):
        edge = edges[index]
        if (edge.blocks <= least) & (component[edge.u] != component[edge.v]) & (edge.tabu_until < clock.moves):
            ties, least = ties + 1 if edge.blocks == least else 1, edge.blocks
            if draw(clock, ties) == 0:
                chosen = index
    clock.work += len(edges) + 4 * len(component)
    return chosen


@kernel
def _plant(growth: Growth, forest: Ints) -> None:
    for edge in forest:
        admit(growth, edge)


@kernel
def _grow(growth: Growth, work_limit: int) -> None:
    """Move until the forest is a tree or the work is spent. Between moves no budget is exceeded."""
    clock, labels = growth.clock, growth.labels
    while clock.grown < len(growth.forest) and clock.work < work_limit:
        clock.moves += 1
        link = least_blocked_link(growth)
        if link != ABSENT:
            admit(growth, link)
            for position in range(labels.start[link], labels.start[link + 1]):
                while growth.left[labels.items[position]] < 0:
                    evict(growth, rival_in_forest(growth, labels.items[position], link))


class ForestSearch:
    """A walk from the greedy forest in this order, which can be continued slice by slice."""

    def __init__(self, problem: Problem, order: Ints, seed: int) -> None:
        nodes, edges = problem.node_count, records(problem.edge_count, EDGE)
        fields = plain(edges)
        fields["u"], fields["v"], fields["place"] = problem.u, problem.v, ABSENT
        fields["blocks"][problem.members.take(np.flatnonzero(problem.budget <= 0)).items] = problem.label_count + 1
        self._growth = Growth(
            clock=records(1, CLOCK)[0],
            edges=edges,
            forest=np.empty(nodes - 1, np.int64),
            left=problem.budget.copy(),
            labels=problem.labels,
            members=problem.members,
            parent=np.empty(nodes, np.int64),
            component=np.empty(nodes, np.int64),
        )
        self._growth.clock.random = seed % 2**31
        _plant(self._growth, greedy_forest(problem, order))

    def run(self, work: int) -> Ints | None:
        """A tree within the budgets, if this much more work finds one."""
        growth = self._growth
        _grow(growth, growth.clock.work + work)
        return growth.forest.copy() if growth.clock.grown == len(growth.forest) else None
