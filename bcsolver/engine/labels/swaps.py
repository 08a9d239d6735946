"""A greedy set of labels, and a tabu search that adds one label and drops others.

A set is judged by its fees, its minimum forest, and a penalty for each part but one that has a required node. Other
limits are left to the solve of each better set.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bcsolver.engine.heuristics.chance import draw
from bcsolver.engine.labels.context import LabelContext
from bcsolver.engine.model.labelgraph import LabelGraph
from bcsolver.engine.model.problem import States
from bcsolver.engine.runtime.clock import SLICE_WORK
from bcsolver.engine.scheduling import Steps
from bcsolver.engine.scheduling.nested import FIRST_EFFORT
from separation.arrays import Flags, Floats, Ints, Records, layout, records
from separation.jit import as_flag, as_int, helper, kernel
from separation.jit.states import by_address
from separation.unionfind import find, number_sets, reset, unite

NONE = -1
TENURE = 3  # steps for which a label stays as it is, at most
GREEDY_WORK = 200  # for each edge, at most
CREDIT = 1e-3  # of the penalty, for an edge between parts that would then lack one more label

# `count` and `fees` are those of the chosen labels, `size` is that of their forest, and `demand` counts its parts with
# a required node. `ready` counts the edges that lack no label. Fees above `room` would leave no better set.
STATUS = layout(
    **dict.fromkeys(("random", "step", "work", "count", "size", "demand", "ready", "cap"), np.int64),
    **dict.fromkeys(("fees", "room", "best", "penalty"), np.float64),
    is_dropping=np.bool_,
)


@by_address
class Walk(NamedTuple):
    status: Records
    is_chosen: Flags
    best: Flags
    frozen_until: Ints
    fee: Floats
    cost: Floats  # by edge, above the least
    lacking: Ints  # by edge
    ready: Ints
    forest: Ints
    name: Ints  # of each node's part; this and the rest is working memory
    parent: Ints
    is_required: Flags  # by part
    joins_required: Flags


@helper
def _toggle(graph: LabelGraph, walk: Walk, label: int) -> None:
    status, sign = walk.status[0], -1 if walk.is_chosen[label] else 1
    walk.is_chosen[label] = sign > 0
    status.count, status.fees = status.count + sign, status.fees + sign * walk.fee[label]
    for edge in graph.members.items[graph.members.start[label] : graph.members.start[label + 1]]:
        walk.lacking[edge] -= sign


@helper
def _name_parts(graph: LabelGraph, walk: Walk, edges: Ints) -> int:
    """Those that these edges join."""
    reset(walk.parent, len(walk.name))
    for edge in edges:
        unite(walk.parent, graph.u[edge], graph.v[edge])
    parts = number_sets(walk.parent, len(walk.name), walk.name)
    walk.is_required[:parts] = False
    for node, part in enumerate(walk.name):
        walk.is_required[part] |= graph.is_required[node]
    walk.status[0].work += 3 * len(walk.name)
    return parts


@helper
def _kruskal(graph: LabelGraph, walk: Walk, parts: int, edges: Ints, others: Ints, keeps: bool) -> tuple[float, int]:
    """On the ready ones of two rising lists, between the named parts. Returns their cost, and the penalties saved."""
    parent, is_required, cost, saved = walk.parent, walk.joins_required, 0.0, 0
    for part in range(parts):
        parent[part], is_required[part] = part, walk.is_required[part]
    first = second = size = 0
    while size < parts - 1 and first + second < len(edges) + len(others):
        if second == len(others) or (first < len(edges) and edges[first] < others[second]):
            edge, first = edges[first], first + 1
        else:
            edge, second = others[second], second + 1
        if walk.lacking[edge] == 0:
            u, v = find(parent, walk.name[graph.u[edge]]), find(parent, walk.name[graph.v[edge]])
            if u != v:
                cost, saved = cost + walk.cost[edge], saved + (is_required[u] & is_required[v])
                parent[max(u, v)], is_required[min(u, v)] = min(u, v), is_required[u] | is_required[v]
                if keeps:
                    walk.forest[size], walk.status[0].size = edge, size + 1
                size += 1
    walk.status[0].work += 20 + parts // 2 + 3 * (first + second)
    return cost, saved


@helper
def _span(graph: LabelGraph, walk: Walk) -> None:
    """Find the forest of the chosen labels, and keep them if they are the best."""
    status, none, count = walk.status[0], walk.ready[:0], 0
    for edge in range(len(walk.lacking)):
        walk.ready[count] = edge
        count += walk.lacking[edge] == 0
    status.ready, status.size, status.work = count, 0, status.work + len(walk.lacking) // 2
    cost, saved = _kruskal(graph, walk, _name_parts(graph, walk, none), walk.ready[:count], none, as_flag(True))
    status.demand = -saved
    for is_required in graph.is_required:
        status.demand += is_required
    if status.demand == 1 and status.count <= status.cap and status.fees + cost < status.best:
        status.best = status.fees + cost
        status.room = status.best - 1
        for label, is_chosen in enumerate(walk.is_chosen):
            walk.best[label] = is_chosen


@helper
def _crossing(graph: LabelGraph, walk: Walk, edges: Ints) -> int:
    """How many of them join two parts, and so may save a penalty."""
    count = 0
    for edge in edges:
        count += walk.name[graph.u[edge]] != walk.name[graph.v[edge]]
    walk.status[0].work += 3 + len(edges) // 2
    return count


@helper
def _best_change(graph: LabelGraph, walk: Walk, adds: bool) -> tuple[int, float]:
    """The label to add or to drop, or NONE, and what that would change. Of very many, it tries a slice's worth."""
    status, none, fixed, count = walk.status[0], walk.ready[:0], 0, len(walk.fee)
    while adds and fixed < status.size and walk.cost[walk.forest[fixed]] == 0:  # no new edge would replace these
        fixed += 1
    parts, last_work = _name_parts(graph, walk, walk.forest[:fixed]), status.work + SLICE_WORK
    edges = walk.forest[fixed : status.size] if adds else walk.ready[: status.ready]
    cost, saved = _kruskal(graph, walk, parts, edges, none, as_flag(False))
    best, least, first = NONE, np.inf, draw(status, count)
    for turn in range(count):
        label = (first + turn) % count
        if walk.is_chosen[label] != adds and walk.frozen_until[label] <= status.step:
            own = graph.members.items[graph.members.start[label] : graph.members.start[label + 1]]
            if adds and not len(edges) and walk.fee[label] - status.penalty * _crossing(graph, walk, own) >= least:
                continue
            _toggle(graph, walk, label)
            new_cost, new_saved = _kruskal(graph, walk, parts, edges, own if adds else none, as_flag(False))
            change = new_cost - cost + status.penalty * (saved - new_saved) + (2 * adds - 1) * walk.fee[label]
            for edge in own if adds and status.demand > 1 else none:
                if walk.lacking[edge] and walk.name[graph.u[edge]] != walk.name[graph.v[edge]]:
                    change -= CREDIT * status.penalty / walk.lacking[edge] ** 4
            _toggle(graph, walk, label)
            status.work += len(own)
            if change < least:
                best, least = label, change
            if status.work > last_work:
                break
    return best, least


@helper
def _is_over(status: Records) -> bool:
    return status.count > status.cap or status.fees > status.room


@kernel
def _walk(graph: LabelGraph, walk: Walk, is_greedy: bool) -> bool:
    """For a slice: add the best label, and drop labels while that helps or must be.

    The greedy adds all that help before it drops any, and then returns True.
    """
    status = walk.status[0]
    status.work = 0
    _span(graph, walk)
    last_work = status.work + SLICE_WORK
    while status.work < last_work:
        label, change = _best_change(graph, walk, as_flag(not status.is_dropping))
        if status.is_dropping:
            is_due = change < 0 or _is_over(status)
            status.is_dropping = is_due = is_due and label != NONE
            if is_greedy and not is_due:
                return True
        else:
            helps = status.count < status.cap and (change < 0 or status.demand > 1)
            is_due = label != NONE and (helps or not is_greedy)
            status.step, status.is_dropping = status.step + 1, not (is_greedy and is_due)
        if is_due:
            _toggle(graph, walk, label)
            walk.frozen_until[label] = status.step + (0 if is_greedy else 1 + draw(status, as_int(TENURE)))
            _span(graph, walk)
            status.is_dropping &= is_greedy or status.demand == 1 or _is_over(status)
    return False


class LabelWalk:
    """From these labels, or else from the greedy's."""

    def __init__(self, context: LabelContext, start: Flags | None) -> None:
        self._graph = graph = context.graph
        labels, nodes, edges = len(graph.fee), len(graph.is_required), len(graph.edges)
        cost = (graph.cost - graph.cost[:1].sum()) * float(not context.has_optional_nodes)
        fee, is_chosen = np.maximum(graph.fee, 0).astype(float), np.zeros(labels, bool) if start is None else start
        status = records(1, STATUS)
        status.random, status.cap, status.room, status.best = context.new_seed(), context.cap, np.inf, np.inf
        status.count, status.fees = is_chosen.sum(), fee @ is_chosen
        status.penalty = cost.max(initial=0) + fee.max(initial=0) + 1
        lacking = np.bincount(graph.labels.owners()[~is_chosen[graph.labels.items]], minlength=edges)
        by_label, by_node = (
            (is_chosen, is_chosen.copy(), np.zeros(labels, np.int64), fee),
            np.zeros((3, nodes), np.int64),
        )
        ready, by_part = np.zeros(edges + 1, np.int64), np.zeros((2, nodes), bool)
        self._walk = Walk(status, *by_label, cost, lacking, ready, *by_node, *by_part)
        self.is_greedy, self._reported = start is None, np.inf

    @property
    def steps(self) -> int:
        return int(self._walk.status[0].step)

    def run(self) -> tuple[int, States | None]:
        """The work of one slice, and any better labels."""
        status = self._walk.status[0]
        self.is_greedy &= not _walk(self._graph, self._walk, self.is_greedy)
        is_better, self._reported = status.best < self._reported, status.best
        return int(status.work), self._walk.best.astype(np.int8) if is_better else None


def _slice(context: LabelContext, walk: LabelWalk, method: str) -> float:
    work, labels = walk.run()
    return work + (0 if labels is None else context.solve(labels, method).work)


def greedy_steps(context: LabelContext) -> Steps:
    """With very many labels it would take long, so the minimum tree comes first, and it may give up."""
    if not context.has_optional_nodes:
        context.bounds.offer(context.problem.lift(context.priced.tree), "greedy-labels")
    walk, effort = LabelWalk(context, None), FIRST_EFFORT + GREEDY_WORK * context.problem.edge_count
    while walk.is_greedy and context.scheduler.work < effort:
        yield _slice(context, walk, "greedy-labels"), None


def steps(context: LabelContext) -> Steps:
    tree = context.bounds.incumbent
    walk = LabelWalk(context, None if tree is None else context.use_in(tree) > 0)
    while walk.steps < 2 ** len(context.graph.fee):  # with few labels, it soon only repeats itself
        yield _slice(context, walk, "label-swaps"), None
