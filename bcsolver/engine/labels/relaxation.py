"""The Lagrangian bound of a node of the search over labels.

Each edge pays a *toll* to each FREE label that it needs, and each row has a price. What is left is a minimum tree, and
the choice of those labels whose tolls are most above their fees. That bound is computed in integers, and is valid for
any tolls and prices. They move by the volume algorithm (Barahona and Anbil, 2000), along the mean of the subgradients.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bcsolver.engine.labels.sorting import sort_by
from bcsolver.engine.model.heap import Heap, clear, new_heap, pop, push
from bcsolver.engine.model.labelgraph import LabelGraph
from bcsolver.engine.model.problem import FREE, IN, OUT, Problem, States, amount_at
from bcsolver.engine.runtime.clock import SLICE_WORK
from bcsolver.sparse import Terms
from separation.arrays import Floats, Ints, Records, layout, records
from separation.jit import helper, kernel
from separation.jit.states import by_address
from separation.unionfind import find, reset, unite

NO_TREE = 2**62
LEAST_SHARE = 0.08  # of a new solution in the means
FIRST_STRIDE, LONGEST_STRIDE, LONGER, SHORTER = 0.4, 2.0, 1.2, 0.85  # of the step that would close the gap
WIDEST_GAP = 0.1  # that a step aims to close, relative to the bound
HOPE, MOST_STEPS = 3, 2000

# `mean` is how often it was in the tree, and a toll's `entry` its place among the labels of all edges.
EDGE = layout(u=np.int64, v=np.int64, cost=np.int64, column=np.int64, first_toll=np.int64, mean=np.float64)
TOLL = layout(entry=np.int64, label=np.int64, best=np.float64, trial=np.int64)
ROW = layout(budget=np.int64, highest=np.float64, weight=np.float64, best=np.float64, trial=np.int64, mean=np.float64)
# A label's `reduced` fee is less its tolls, and `rise` is what the best bound gains if it is not taken as there.
LABEL = layout(closed=np.int64, fee=np.int64, reduced=np.int64, rise=np.int64, is_taken=np.bool_, mean=np.float64)
# No edge from `reach` on has had a toll. `floor` is the least that the rows can add to an edge's weight.
# `best` is the bound, in units of 1 / resolution, and `earlier` what it was a window of steps ago.
STATUS = layout(
    **dict.fromkeys(("resolution", "paid", "tree_size", "edges", "reach", "free", "cap", "floor", "work"), np.int64),
    **dict.fromkeys(("best", "earlier", "steps"), np.int64),
    **dict.fromkeys(("highest_toll", "scale", "stride"), np.float64),
)


@by_address
class Relaxation(NamedTuple):
    """The columns of `rows` are the graph's edges, then the open sides of its switches, and then the closed ones."""

    status: Records
    rows: Terms
    least_amounts: Ints
    prices: Records
    labels: Records
    edges: Records  # those of the node, the cheapest first; this and the rest is working memory
    tolls: Records
    free: Ints
    key: Floats
    parent: Ints
    heap: Heap


def new_relaxation(graph: LabelGraph, problem: Problem) -> Relaxation:
    status, prices, labels = records(1, STATUS), records(problem.row_count, ROW), records(len(graph.fee), LABEL)
    rows = problem.rows.take(np.concatenate((graph.edges, graph.open_edges, graph.closed_edges)))
    resolution, size, entries = problem.resolution, problem.node_count - 1 - len(labels), len(graph.labels.items)
    status.resolution, status.paid, status.tree_size = resolution, problem.paid * resolution, size
    status.highest_toll = problem.price_limit * min(problem.node_count / max(entries, 1), 1)
    status.scale = resolution * (graph.cost[: 2 * size].sum() / 2 + np.abs(graph.fee).max(initial=0) + 1)
    prices.budget, prices.highest = problem.budget, problem.price_limits
    sizes = np.bincount(rows.items, minlength=len(prices)) * size / max(len(graph.edges), 1)
    prices.weight = 1 / (problem.mean_amounts**2 * np.maximum(sizes, 1))
    labels.closed, labels.fee = resolution * problem.cost[graph.closed_edges], resolution * graph.fee
    least = np.zeros(len(prices), np.int64)
    np.minimum.at(least, rows.items, rows.each_amount())
    edges, tolls, free = records(len(graph.edges) + 1, EDGE), records(entries, TOLL), np.zeros(len(labels), np.int64)
    scratch = np.zeros(len(labels)), np.zeros(problem.node_count, np.int64), new_heap(len(graph.edges))
    return Relaxation(status, rows, least, prices, labels, edges, tolls, free, *scratch)


@kernel
def load(
    graph: LabelGraph,
    own: Relaxation,
    states: States,
    cap: int,
    edges: Ints,
    tolls: Floats,
    prices: Floats,
    is_plain: bool,
) -> int:
    """Take a node in which `cap` more labels may be IN. The edges that it leaves move to the front; returns how many.

    If it `is_plain`, an edge is of no use once cheaper ones that lack no label have joined its ends.
    """
    status, count, end = own.status[0], 0, 0
    reset(own.parent, len(own.parent))
    status.cap, status.free, status.reach, status.steps, status.work = cap, 0, 0, 0, 6 * len(edges)
    for label, state in enumerate(states):
        if state == FREE:
            own.free[status.free] = label
            status.free += 1
    for index, row in enumerate(own.prices):
        row.trial = int(prices[index])
    for edge in edges:
        first, u, v = end, find(own.parent, graph.u[edge]), find(own.parent, graph.v[edge])
        for entry in range(graph.labels.start[edge], graph.labels.start[edge + 1] if u != v else 0):
            label = graph.labels.items[entry]
            if states[label] == OUT:
                u = v
                break
            if states[label] == FREE:
                own.tolls[end].entry, own.tolls[end].label, own.tolls[end].best = entry, label, tolls[entry]
                own.tolls[end].trial = int(tolls[entry])
                status.reach = count + 1 if tolls[entry] > 0 else status.reach
                end += 1
        if u == v:
            end = first
            continue
        if is_plain and end == first:
            unite(own.parent, u, v)
        taken = own.edges[count]
        taken.u, taken.v, taken.cost = graph.u[edge], graph.v[edge], graph.cost[edge] * status.resolution
        taken.column, taken.first_toll, taken.mean, edges[count] = edge, first, 0, edge
        count += 1
    own.edges[count].first_toll, status.edges, status.reach = end, count, min(status.reach, count)
    return count


@helper
def _charge(own: Relaxation, column: int) -> int:
    total = 0
    for position in range(own.rows.start[column], own.rows.start[column + 1]):
        total += own.prices[own.rows.items[position]].trial * amount_at(own.rows, position)
    return total


@helper
def _count_use(own: Relaxation, column: int, share: float) -> None:
    for position in range(own.rows.start[column], own.rows.start[column + 1]):
        own.prices[own.rows.items[position]].mean += share * amount_at(own.rows, position)


@helper
def _minimum_tree(own: Relaxation, share: float) -> int:
    """Its weight, or NO_TREE. Kruskal goes by the costs, and an edge waits in the heap until they reach its weight."""
    status, heap, parent, has_rows = own.status[0], own.heap, own.parent, len(own.prices) > 0
    reset(parent, len(parent))
    total = size = index = 0
    while size < status.tree_size and (index < status.edges or heap.size[0]):
        if heap.size[0] and (index == status.edges or heap.keys[0] <= own.edges[index].cost + status.floor):
            weight, place = heap.keys[0], pop(heap)
            status.work += 12
        else:
            place, index = index, index + 1
            if find(parent, own.edges[place].u) == find(parent, own.edges[place].v):
                continue
            weight = own.edges[place].cost + (_charge(own, own.edges[place].column) if has_rows else 0)
            for toll in range(own.edges[place].first_toll, own.edges[place + 1].first_toll):
                weight += own.tolls[toll].trial
            if weight > own.edges[place].cost + status.floor:
                push(heap, place, weight)
                continue
        edge = own.edges[place]
        if unite(parent, edge.u, edge.v):
            total, size, edge.mean, status.reach = (
                total + weight,
                size + 1,
                edge.mean + share,
                max(status.reach, place + 1),
            )
            if has_rows:
                _count_use(own, edge.column, share)
    clear(heap)
    status.work += 3 * index
    return total if size == status.tree_size else NO_TREE


@helper
def _choose_labels(own: Relaxation, states: States, share: float) -> int:
    """The weight of all switches. The FREE labels end up in the order of their reduced fees."""
    status, labels, total = own.status[0], own.labels, 0
    first_open, free = len(own.rows.start) - 1 - 2 * len(labels), own.free[: status.free]
    for index, label in enumerate(labels):
        closed = _charge(own, first_open + len(labels) + index)
        label.reduced, total = label.fee + _charge(own, first_open + index) - closed, total + label.closed + closed
    for toll in own.tolls[: own.edges[status.reach].first_toll]:
        labels[toll.label].reduced -= toll.trial
    for index in free:
        own.key[index] = labels[index].reduced
    sort_by(free, own.key)
    for place in range(1, len(free)):  # floats may take two integers for equal
        while place and labels[free[place - 1]].reduced > labels[free[place]].reduced:
            free[place - 1], free[place], place = free[place], free[place - 1], place - 1
    for index in range(len(labels)):
        own.key[index] = states[index] == IN
    for index in free[: status.cap]:
        own.key[index] = labels[index].reduced < 0
    for index, label in enumerate(labels):
        total += label.reduced if own.key[index] else 0
        label.mean += share * own.key[index]
        _count_use(own, first_open + index + (0 if own.key[index] else len(labels)), share)
    status.work += 20 * len(labels)
    return total


@helper
def _evaluate(own: Relaxation, states: States, share: float) -> int:
    """The bound of the trial values. Its solution gets this share of the means."""
    status = own.status[0]
    total, status.floor = status.paid, 0
    for index, row in enumerate(own.prices):
        row.mean, total = (1 - share) * row.mean - share * row.budget, total - row.trial * row.budget
        status.floor = max(status.floor + row.trial * own.least_amounts[index], -NO_TREE // 2)
    for edge in own.edges[: status.reach]:
        edge.mean *= 1 - share
    for label in own.labels:
        label.mean *= 1 - share
    weight = _minimum_tree(own, share)
    return NO_TREE if weight == NO_TREE else total + weight + _choose_labels(own, states, share)


@helper
def _keep_trial(own: Relaxation) -> None:
    status, labels = own.status[0], own.labels
    for toll in own.tolls[: own.edges[status.reach].first_toll]:
        toll.best = toll.trial
    for row in own.prices:
        row.best = row.trial
    last_in = min(labels[own.free[status.cap - 1]].reduced, 0) if 0 < status.cap <= status.free else 0
    first_out = min(labels[own.free[status.cap]].reduced, 0) if status.cap < status.free else 0
    for place in range(status.free):
        label = labels[own.free[place]]
        label.is_taken = place < status.cap and label.reduced < 0
        label.rise = first_out - label.reduced if label.is_taken else label.reduced - last_in


@helper
def _move(own: Relaxation, rise: float) -> bool:
    """From the best values, as far as would raise a linear bound by so much. False if there is no direction."""
    status, length = own.status[0], 0.0
    for place in range(status.reach):
        for toll in own.tolls[own.edges[place].first_toll : own.edges[place + 1].first_toll]:
            slope = own.edges[place].mean - own.labels[toll.label].mean
            length += slope * slope if slope > 0 or toll.best > 0 else 0.0
    for row in own.prices:
        length += row.weight * row.mean * row.mean if row.mean > 0 or row.best > 0 else 0.0
    if length < 1e-12:
        return False
    step = rise / length
    for place in range(status.reach):
        for toll in own.tolls[own.edges[place].first_toll : own.edges[place + 1].first_toll]:
            slope = own.edges[place].mean - own.labels[toll.label].mean
            toll.trial = int(min(max(toll.best + step * slope, 0.0), status.highest_toll))
    for row in own.prices:
        row.trial = int(min(max(row.best + step * row.weight * row.mean, 0.0), row.highest))
    status.work += 3 * (own.edges[status.reach].first_toll + len(own.prices))
    return True


@kernel
def ascend(own: Relaxation, states: States, tolls: Floats, prices: Floats, cutoff: int, window: int) -> bool:
    """Raise the loaded node's bound for a slice, and update its tolls and prices. True if it should go on.

    It ends above the cutoff, or once a `window` of steps has closed too little of the gap to give hope of that.
    """
    status, goes_on = own.status[0], True
    last_work = status.work + SLICE_WORK
    while goes_on and status.work < last_work:
        status.steps += 1
        value = _evaluate(own, states, max(LEAST_SHARE, 1 / status.steps))
        if status.steps == 1:
            status.best, status.earlier, status.stride = value - 1, value, FIRST_STRIDE / LONGER
        status.stride = min(status.stride * (LONGER if value > status.best else SHORTER), LONGEST_STRIDE)
        if value > status.best:
            status.best = value
            _keep_trial(own)
        best = status.best
        gap = min(float(cutoff + status.resolution - best), WIDEST_GAP * (abs(best - status.paid) + status.scale))
        if status.steps % window == 0:
            goes_on, status.earlier = (best - status.earlier) * HOPE >= gap and status.steps < MOST_STEPS, best
        goes_on = goes_on and best <= cutoff and _move(own, status.stride * gap)
    for toll in own.tolls[: own.edges[status.reach].first_toll]:
        tolls[toll.entry] = toll.best
    for index, row in enumerate(own.prices):
        prices[index] = row.best
    return goes_on
