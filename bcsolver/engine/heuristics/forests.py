"""Tabu search over forests that keep every limit, which finds trees among many conflicts.

Each move joins two components by an edge, and evicts the edges in its way. It takes the edge for which the forest loses
least worth. A used-up row charges its other edges a toll: the worth of the edge that used it up.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from bcsolver.engine.heuristics import clauses
from bcsolver.engine.heuristics.chance import draw
from bcsolver.engine.heuristics.greedy import greedy_forest
from bcsolver.engine.model.problem import Problem, amount_at
from bcsolver.engine.runtime.clock import SLICE_WORK
from bcsolver.engine.scheduling import Context, Steps
from bcsolver.sparse import Terms
from separation.arrays import Ints, Records, layout, plain, records
from separation.jit import helper, kernel
from separation.jit.states import by_address
from separation.unionfind import number_sets, reset, unite

WORTHLESS_COSTS, SLICES_PER_WALK = (2, 1.1, 4, 1.4), 20  # the first are times the incumbent's dearest edge
SETUP_WORK_PER_EDGE = 100
EDGE = layout(
    u=np.int32,
    v=np.int32,
    worth=np.int32,
    place=np.int32,  # in the list of the forest's edges, or ABSENT
    loss=np.int64,  # the tolls of its rows, less its worth
    tabu_until=np.int64,
)
CLOCK = layout(moves=np.int64, random=np.int64, work=np.int64, grown=np.int64, cost=np.int64)
ABSENT, NEVER, FULL_WORTH = -1, 2**62, 1000
REOPENED_EDGES, SAMPLED_EDGES = 2, 4  # a tree that is too dear loses a few edges, each the dearest of a sample
MAX_TENURE = 10  # an evicted edge stays out for 1 to this many moves


@by_address
class Growth(NamedTuple):
    """The forest is `forest[:clock.grown]`, and `left` is what it leaves of each budget."""

    clock: Records
    edges: Records
    cost: Ints
    forest: Ints
    left: Ints
    tolls: Ints
    rows: Terms
    members: Terms
    parent: Ints
    component: Ints


@helper
def charge(growth: Growth, edge: int, sign: int) -> None:
    """Count the edge's cost and amounts, or with a negative sign take them back."""
    rows, members, left = growth.rows, growth.members, growth.left
    growth.clock.cost += sign * growth.cost[edge]
    for position in range(rows.start[edge], rows.start[edge + 1]):
        row = rows.items[position]
        had_room = left[row] > 0
        left[row] -= sign * amount_at(rows, position)
        if had_room != (left[row] > 0):
            change = growth.edges[edge].worth if had_room else -growth.tolls[row]
            growth.tolls[row] += change
            for index in range(members.start[row], members.start[row + 1]):
                growth.edges[members.items[index]].loss += change
            growth.clock.work += 2 + members.start[row + 1] - members.start[row]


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
def rival_in_forest(growth: Growth, row: int, newcomer: int) -> int:
    """A random other edge of the forest with this row, or the newcomer if it is over the budget by itself."""
    members, rival, count = growth.members, newcomer, 0
    for index in range(members.start[row], members.start[row + 1]):
        edge = members.items[index]
        if growth.edges[edge].place != ABSENT and edge != newcomer:
            count += 1
            if draw(growth.clock, count) == 0:
                rival = edge
    growth.clock.work += members.start[row + 1] - members.start[row]
    return rival


@helper
def best_link(growth: Growth) -> int:
    """A random one of the edges between components whose loss is least, or ABSENT if all are tabu."""
    clock, edges, component = growth.clock, growth.edges, growth.component
    reset(growth.parent, len(component))
    for index in range(clock.grown):
        unite(growth.parent, edges[growth.forest[index]].u, edges[growth.forest[index]].v)
    number_sets(growth.parent, len(component), component)
    chosen, least, ties = ABSENT, NEVER, 0
    for index in range(len(edges)):
        edge = edges[index]
        if (edge.loss <= least) & (component[edge.u] != component[edge.v]) & (edge.tabu_until < clock.moves):
            ties, least = ties + 1 if edge.loss == least else 1, edge.loss
            if draw(clock, ties) == 0:
                chosen = index
    clock.work += len(edges) + 4 * len(component)
    return chosen


@kernel
def _plant(growth: Growth, forest: Ints) -> None:
    for edge in forest:
        admit(growth, edge)


@helper
def dear_edge(growth: Growth) -> int:
    """The dearest of a few random edges of the forest."""
    dearest = growth.forest[draw(growth.clock, growth.clock.grown)]
    for _ in range(SAMPLED_EDGES - 1):
        edge = growth.forest[draw(growth.clock, growth.clock.grown)]
        if growth.cost[edge] > growth.cost[dearest]:
            dearest = edge
    return dearest


@kernel
def _grow(growth: Growth, cutoff: int, work_limit: int) -> bool:
    """Move until the forest is a tree at the cutoff, which returns True, or the work is spent.

    Between moves no budget is exceeded.
    """
    clock, rows = growth.clock, growth.rows
    while clock.work < work_limit:
        if clock.grown == len(growth.forest):
            if clock.cost <= cutoff:
                return True
            for _ in range(min(REOPENED_EDGES, clock.grown)):
                evict(growth, dear_edge(growth))
        clock.moves += 1
        link = best_link(growth)
        if link != ABSENT:
            admit(growth, link)
            for position in range(rows.start[link], rows.start[link + 1]):
                while growth.left[rows.items[position]] < 0:
                    evict(growth, rival_in_forest(growth, rows.items[position], link))
    return False


class ForestSearch:
    """A walk from the greedy forest in this order, which can be continued slice by slice.

    An edge is worth less the more it costs, and next to nothing from `worthless_cost` up. By default all are alike.
    """

    def __init__(self, problem: Problem, order: Ints, seed: int, worthless_cost: float = np.inf) -> None:
        nodes, edges = problem.node_count, records(problem.edge_count, EDGE)
        fields = plain(edges)
        fields["u"], fields["v"], fields["place"] = problem.u, problem.v, ABSENT
        fields["worth"] = np.maximum(FULL_WORTH * (1 - problem.cost / worthless_cost), 1)
        fields["loss"] = -fields["worth"]
        fields["tabu_until"][problem.members.take(np.flatnonzero(problem.spendable <= 0)).items] = NEVER
        self._problem = problem
        self._growth = Growth(
            clock=records(1, CLOCK)[0],
            edges=edges,
            cost=problem.cost,
            forest=np.empty(nodes - 1, np.int64),
            left=problem.spendable,
            tolls=np.zeros(problem.row_count, np.int64),
            rows=problem.rows,
            members=problem.members,
            parent=np.empty(nodes, np.int64),
            component=np.empty(nodes, np.int64),
        )
        self._growth.clock.random, self._growth.clock.cost = seed % 2**31, problem.paid
        _plant(self._growth, greedy_forest(problem, order))

    def run(self, cutoff: int, work: int) -> Ints | None:
        """The best tree met up to `cutoff`, in the instance's edges."""
        growth, best = self._growth, None
        work_limit = growth.clock.work + work
        while _grow(growth, cutoff, work_limit):
            best, cutoff = self._problem.lift(growth.forest), growth.clock.cost - 1
        return best


def applies(context: Context) -> bool:
    return 1 in context.problem.spendable or (context.bounds.incumbent is None and clauses.applies(context))


def steps(context: Context) -> Steps:
    """Until there is a tree, one walk that ignores the costs. Then short ones from the incumbent."""
    problem, bounds = context.problem, context.bounds
    wait = SLICE_WORK * (1 if bounds.incumbent is None else SLICES_PER_WALK)
    yield wait + SETUP_WORK_PER_EDGE * problem.edge_count, None
    search = ForestSearch(problem, context.guide.order, context.new_seed())
    while bounds.incumbent is None:
        yield SLICE_WORK, search.run(bounds.cutoff, SLICE_WORK)
    for factor in itertools.cycle(WORTHLESS_COSTS):
        best = problem.positions(bounds.incumbent)
        search = ForestSearch(problem, best, context.new_seed(), factor * problem.cost[best].max(initial=1))
        for _ in range(SLICES_PER_WALK):
            yield SLICE_WORK, search.run(bounds.cutoff, SLICE_WORK)
