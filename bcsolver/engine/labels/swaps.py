"""A greedy set of labels, and a tabu search that adds one label and drops others.

A set is judged by its fees, its minimum forest, and a *penalty* for each part but one that has a required node: the
least of those nodes' own. Nodes that stay apart get a higher one, which leads the search to the labels that they need.
Other limits are left to the solve of each better set.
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
from separation.arrays import Flags, Floats, Ints, Records, layout, records
from separation.jit import as_flag, as_int, helper, kernel
from separation.jit.states import by_address
from separation.unionfind import find, number_sets, reset, unite

NONE, OPTIONAL = -1, np.inf  # no label, and the penalty of a node that no tree needs
TENURE, GROWTH = 3, 0.1  # steps for which a label stays as it is, at most; and a penalty's rise, of its first value
CREDIT = 1e-3  # of the first penalty, for an edge between parts that would then lack one more label

# `fees` and `count` are those of the chosen labels, and `ready` counts the edges that lack none.
STATUS = layout(
    **dict.fromkeys(("random", "step", "work", "count", "ready", "cap", "demand"), np.int64),
    **dict.fromkeys(("fees", "room", "best", "penalty"), np.float64),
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
    penalty: Floats  # by node
    forest: Ints  # the rest is working memory
    name: Ints
    parent: Ints
    own_penalty: Floats  # by part
    joint_penalty: Floats


@helper
def _toggle(graph: LabelGraph, walk: Walk, label: int) -> None:
    status, sign = walk.status[0], -1 if walk.is_chosen[label] else 1
    walk.is_chosen[label] = sign > 0
    status.count, status.fees = status.count + sign, status.fees + sign * walk.fee[label]
    for edge in graph.members.items[graph.members.start[label] : graph.members.start[label + 1]]:
        walk.lacking[edge] -= sign


@helper
def _list_ready(walk: Walk) -> None:
    count = 0
    for edge in range(len(walk.lacking)):
        walk.ready[count] = edge
        count += walk.lacking[edge] == 0
    walk.status[0].ready = count
    walk.status[0].work += len(walk.lacking) // 2


@helper
def _value(graph: LabelGraph, walk: Walk, parts: int, edges: Ints, others: Ints, keeps: bool) -> tuple[float, int]:
    """Kruskal on two rising lists, between the parts that `name` gives. Returns cost less saved penalties, and size."""
    parent, penalty, value = walk.parent, walk.joint_penalty, 0.0
    for part in range(parts):
        parent[part], penalty[part] = part, walk.own_penalty[part]
    first = second = size = 0
    while size < parts - 1 and first + second < len(edges) + len(others):
        if second == len(others) or (first < len(edges) and edges[first] < others[second]):
            edge, first = edges[first], first + 1
        else:
            edge, second = others[second], second + 1
        if walk.lacking[edge] == 0:
            u, v = find(parent, walk.name[graph.u[edge]]), find(parent, walk.name[graph.v[edge]])
            if u != v:
                saved = max(penalty[u], penalty[v])
                value += walk.cost[edge] - (saved if saved < OPTIONAL else 0.0)
                parent[max(u, v)], penalty[min(u, v)] = min(u, v), min(penalty[u], penalty[v])
                if keeps:
                    walk.forest[size] = edge
                size += 1
    walk.status[0].work += 20 + parts // 2 + 3 * (first + second)
    return value, size


@helper
def _name_parts(graph: LabelGraph, walk: Walk, edges: Ints) -> int:
    """Those that these edges join, with their penalties."""
    reset(walk.parent, len(walk.name))
    for edge in edges:
        unite(walk.parent, graph.u[edge], graph.v[edge])
    parts = number_sets(walk.parent, len(walk.name), walk.name)
    walk.own_penalty[:parts] = OPTIONAL
    for node, part in enumerate(walk.name):
        walk.own_penalty[part] = min(walk.own_penalty[part], walk.penalty[node])
    return parts


@helper
def _span(graph: LabelGraph, walk: Walk) -> int:
    """Find the chosen labels' forest and return its size. Keep them if they are the best, or raise the penalties."""
    status, none = walk.status[0], walk.ready[:0]
    _list_ready(walk)
    size = _value(graph, walk, _name_parts(graph, walk, none), walk.ready[: status.ready], none, as_flag(True))[1]
    parts, total, main = _name_parts(graph, walk, walk.forest[:size]), status.fees, 0
    status.demand = 0
    for part in range(parts):
        status.demand += walk.own_penalty[part] < OPTIONAL
        main = part if walk.own_penalty[part] < walk.own_penalty[main] else main
    for edge in walk.forest[:size]:
        total += walk.cost[edge]
    if status.demand == 1 and status.count <= status.cap and total < status.best:
        status.best, status.room = total, min(status.room, total - 1)
        for label, is_chosen in enumerate(walk.is_chosen):
            walk.best[label] = is_chosen
    for node, part in enumerate(walk.name):
        walk.penalty[node] += GROWTH * status.penalty if part != main else 0.0
    return size


@helper
def _best_change(graph: LabelGraph, walk: Walk, size: int, adds: bool) -> tuple[int, float]:
    """The label to add or to drop, or NONE, and what that would change. `size` is that of the forest."""
    status, none, fixed = walk.status[0], walk.ready[:0], 0
    while adds and fixed < size and walk.cost[walk.forest[fixed]] == 0:  # no new edge would replace these
        fixed += 1
    parts = _name_parts(graph, walk, walk.forest[:fixed])
    edges = walk.forest[fixed:size] if adds else walk.ready[: status.ready]
    before, best, least, ties = _value(graph, walk, parts, edges, none, as_flag(False))[0], NONE, np.inf, 0
    for label in range(len(walk.fee)):
        if walk.is_chosen[label] != adds and walk.frozen_until[label] <= status.step:
            own = graph.members.items[graph.members.start[label] : graph.members.start[label + 1]]
            _toggle(graph, walk, label)
            change = _value(graph, walk, parts, edges, own if adds else none, as_flag(False))[0] - before
            change += walk.fee[label] if adds else -walk.fee[label]
            for edge in own if adds and status.demand > 1 and len(graph.labels.items) > len(graph.u) else none:
                if walk.lacking[edge] and walk.name[graph.u[edge]] != walk.name[graph.v[edge]]:
                    change -= CREDIT * status.penalty / walk.lacking[edge] ** 4
            _toggle(graph, walk, label)
            status.work += len(own)
            ties = 1 if change < least else ties + (change == least)
            if change <= least and draw(status, ties) == 0:
                best, least = label, change
    return best, least


@kernel
def _walk(graph: LabelGraph, walk: Walk, most_work: int, is_greedy: bool) -> bool:
    """Take steps. The greedy only adds what helps, and then drops what does not. True once it is done."""
    status = walk.status[0]
    status.work, size = 0, _span(graph, walk)
    while status.work < most_work:
        status.step += 1
        label, change = _best_change(graph, walk, size, as_flag(True))
        is_done = is_greedy and (label == NONE or status.count >= status.cap or (change >= 0 and status.demand == 1))
        for adds in (True, False):
            while label != NONE and not (adds and is_done):
                _toggle(graph, walk, label)
                walk.frozen_until[label] = status.step + (0 if is_greedy else 1 + draw(status, as_int(TENURE)))
                size, label = _span(graph, walk), NONE
                if not adds:
                    label = _label_to_drop(graph, walk, size)
            label = _label_to_drop(graph, walk, size) if adds and (is_done or not is_greedy) else NONE
        if is_done:
            return True
    return False


@helper
def _label_to_drop(graph: LabelGraph, walk: Walk, size: int) -> int:
    status = walk.status[0]
    label, change = _best_change(graph, walk, size, as_flag(False))
    return label if change < 0 or status.count > status.cap or status.fees > status.room else NONE


class LabelWalk:
    def __init__(self, context: LabelContext) -> None:
        self._graph = graph = context.graph
        labels, nodes, edges = len(graph.fee), len(graph.is_required), len(graph.edges)
        cost = (graph.cost - graph.cost[:1].sum()) * float(not context.has_optional_nodes)
        fee, status = np.maximum(graph.fee, 0).astype(float), records(1, STATUS)
        status.random, status.cap, status.room, status.best = context.new_seed(), context.cap, np.inf, np.inf
        status.penalty = penalty = cost.max(initial=0) + fee.max(initial=0) + 1
        self._walk = Walk(
            status,
            *np.zeros((2, labels), bool),
            np.zeros(labels, np.int64),
            fee,
            cost,
            graph.labels.sizes(),
            np.zeros(edges + 1, np.int64),
            np.where(graph.is_required, penalty, OPTIONAL),
            *np.zeros((3, nodes), np.int64),
            *np.zeros((2, nodes)),
        )
        self.is_greedy, self._reported = True, np.inf

    def run(self) -> tuple[int, States | None]:
        """The work of one slice, and any better labels."""
        status = self._walk.status[0]
        self.is_greedy &= not _walk(self._graph, self._walk, SLICE_WORK, self.is_greedy)
        is_better, self._reported = status.best < self._reported, status.best
        return int(status.work), self._walk.best.astype(np.int8) if is_better else None


def _slices(context: LabelContext, walk: LabelWalk, method: str) -> Steps:
    work, labels = walk.run()
    yield work + (0 if labels is None else context.solve(labels, method).work), None


def greedy_steps(context: LabelContext) -> Steps:
    walk = LabelWalk(context)
    while walk.is_greedy:
        yield from _slices(context, walk, "greedy-labels")


def steps(context: LabelContext) -> Steps:
    walk = LabelWalk(context)
    while True:
        yield from _slices(context, walk, "label-swaps")
