"""The compiled search for labels that join the required nodes, within some room for their fees.

Each level has contracted the labels that are IN to *parts*. A label's *gain* is how many required parts it could join
to others. So the gains of the labels to come must add up to all but one of those: a fractional knapsack, whose value
bounds each level. Some label at every such part must come, so it branches on those at the part that has the fewest.
An edge that lacks several labels counts for the first of them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bcsolver.engine.labels.sorting import sort_by
from bcsolver.engine.model.labelgraph import LabelGraph
from bcsolver.engine.model.problem import FREE, IN, OUT
from bcsolver.sparse import Csr
from separation.arrays import Floats, Ints, Records, layout, records
from separation.components import components
from separation.jit import as_int, helper, kernel
from separation.jit.bits import bit_count, lowest_bit
from separation.jit.states import by_address
from separation.unionfind import number_sets, reset, unite

MEMORY, FEWEST_LEVELS = 2**26, 3  # bytes for the levels; a deeper search starts over from its deepest node
PRUNED, OPEN, JOINED = range(3)
NONE = -1
ROUNDING = 1e-6  # more than the error in a knapsack's value

# `demand` counts the required parts, and `count` the labels that are alive. `cut` is the part to branch at, or NONE.
LEVEL = layout(parts=np.int64, demand=np.int64, count=np.int64, room=np.int64, cap=np.int64, cut=np.int64)
SHARE = layout(gain=np.int64, first=np.int64, end=np.int64)  # a label's links are those from `first` to `end`
LINK = layout(u=np.int32, v=np.int32, edge=np.int32)  # between two parts; `edge` is NONE once it lacks only one label


@by_address
class Stack(NamedTuple):
    """A row for each level, where 0 is the whole graph. Sets of parts are bits."""

    levels: Records
    states: np.ndarray
    alive: Ints  # the labels that were FREE, by falling gain for their fee
    shares: Records
    links: Records
    touched: Ints  # by each label
    required: Ints
    labels: Csr  # of each edge
    fee: Ints
    key: Floats  # by label; this and the rest is working memory
    parent: Ints
    name: Ints
    tally: Ints  # the work so far, and the nodes


def words_for(graph: LabelGraph) -> int:
    """Of one level's sets."""
    return len(graph.fee) * (len(graph.is_required) // 64 + 1)


def new_stack(graph: LabelGraph, fee: Ints) -> Stack:
    count, edges, is_unlabeled = len(fee), graph.members.items, graph.labels.sizes() == 0
    parts, part = components(len(graph.is_required), graph.u[is_unlabeled], graph.v[is_unlabeled])
    depth = max(min(count + 2, MEMORY // (8 * words_for(graph) + 12 * len(edges) + 40 * count + 1)), FEWEST_LEVELS)
    stack = Stack(
        records(depth, LEVEL),
        np.zeros((depth, count), np.int8),
        np.tile(np.arange(count), (depth, 1)),
        records(depth * count, SHARE).reshape(depth, count),
        records(depth * len(edges), LINK).reshape(depth, len(edges)),
        np.zeros((depth, count, parts // 64 + 1), np.int64),
        np.zeros((depth, parts // 64 + 1), np.int64),
        graph.labels,
        fee,
        np.zeros(count),
        np.zeros(parts, np.int64),
        np.zeros(parts, np.int64),
        np.zeros(2, np.int64),
    )
    stack.levels.parts[0], stack.levels.count[0] = parts, count
    stack.shares.first[0], stack.shares.end[0] = graph.members.start[:-1], graph.members.start[1:]
    stack.links.u[0], stack.links.v[0] = part[graph.u[edges]], part[graph.v[edges]]
    stack.links.edge[0] = np.where(graph.labels.sizes()[edges] > 1, edges, NONE)
    required = part[graph.is_required]
    np.bitwise_or.at(stack.required[0], required >> 6, 1 << (required & 63))
    return stack


@helper
def _has(bits: Ints, part: int) -> bool:
    return (bits[part >> 6] >> (part & 63)) & 1 == 1


@helper
def _common(bits: Ints, others: Ints) -> int:
    count = 0
    for word in range(len(bits)):
        count += bit_count(bits[word] & others[word])
    return count


@helper
def _lacking(stack: Stack, depth: int, edge: int) -> tuple[int, int]:
    """How many labels the edge lacks and the first of those, or NONE for both if they cannot all come."""
    count, first, fees = 0, NONE, 0
    for label in stack.labels.items[stack.labels.start[edge] : stack.labels.start[edge + 1]]:
        if stack.states[depth, label] == OUT:
            return NONE, NONE
        if stack.states[depth, label] == FREE:
            count, first, fees = count + 1, first if count else label, fees + stack.fee[label]
    level = stack.levels[depth]
    return (count, first) if count <= level.cap and fees <= level.room else (NONE, NONE)


@helper
def _contract(stack: Stack, depth: int) -> None:
    """Join the parts of the level above along the labels that are IN now, and give each its new `name`."""
    above, level, required = stack.levels[depth - 1], stack.levels[depth], stack.required[depth]
    reset(stack.parent, above.parts)
    for label in stack.alive[depth - 1, : above.count]:
        if stack.states[depth, label] == IN:
            share = stack.shares[depth - 1, label]
            for link in stack.links[depth - 1, share.first : share.end]:
                if link.edge == NONE or _lacking(stack, depth, as_int(link.edge))[0] == 0:
                    unite(stack.parent, as_int(link.u), as_int(link.v))
    level.parts = number_sets(stack.parent, above.parts, stack.name)
    required[:] = 0
    for part in range(above.parts):
        if _has(stack.required[depth - 1], part):
            required[stack.name[part] >> 6] |= 1 << (stack.name[part] & 63)
    level.demand = _common(required, required)
    stack.tally[0] += 3 * (above.parts + above.count)


@helper
def _carry_links(stack: Stack, depth: int, label: int, end: int) -> int:
    """Append the label's links that are still of use at `end`, and find its gain. Returns the new end."""
    above, share, touched = stack.shares[depth - 1, label], stack.shares[depth, label], stack.touched[depth, label]
    links, parent, rank = stack.links[depth], stack.parent, 0
    share.first, touched[:] = end, 0
    for link in stack.links[depth - 1, above.first : above.end]:
        u, v, count, first = stack.name[link.u], stack.name[link.v], 1, label
        if u == v:
            continue
        if link.edge != NONE:
            count, first = _lacking(stack, depth, as_int(link.edge))
        if first == label:
            for part in (u, v):  # a part's set starts when it is first touched
                parent[part] = parent[part] if _has(touched, part) else part
                touched[part >> 6] |= 1 << (part & 63)
            if count == 1 and not unite(parent, u, v):
                continue
            rank += 1
        if count != NONE:
            links[end].u, links[end].v, links[end].edge = u, v, link.edge if count > 1 else NONE
            end += 1
    share.gain, share.end = min(rank, _common(touched, stack.required[depth]), stack.levels[depth].demand - 1), end
    stack.tally[0] += 10 + 3 * (above.end - above.first)
    return end


@helper
def _surplus(stack: Stack, depth: int, start: int) -> tuple[float, float]:
    """By how much the FREE labels from `start` on can gain more than is needed, and what a unit of room is worth."""
    level = stack.levels[depth]
    gain, room = 1 - level.demand + ROUNDING, level.room
    for label in stack.alive[depth, start : level.count]:
        if stack.states[depth, label] == FREE:
            own, fee = stack.shares[depth, label].gain, stack.fee[label]
            if fee >= room and fee:
                return gain + own / fee * room, own / fee
            gain, room = gain + own, room - fee
    return gain, 0.0


@helper
def _choose_cut(stack: Stack, depth: int) -> None:
    """The required part with the fewest labels, or NONE if the knapsack fails without even fewer of the best ones."""
    level, required, counts = stack.levels[depth], stack.required[depth], stack.name
    counts[: level.parts] = 0
    for label in stack.alive[depth, : level.count]:
        for word in range(len(required)):
            bits = stack.touched[depth, label, word]
            while bits:
                counts[64 * word + lowest_bit(bits)] += 1
                bits &= bits - 1
    fewest = level.count + 1
    for part in range(level.parts):
        if counts[part] < fewest and _has(required, part):
            level.cut, fewest = part, counts[part]
    if _surplus(stack, depth, fewest)[0] < 0:
        level.cut = NONE


@helper
def _descend(stack: Stack, depth: int) -> int:
    """Build a level from its states, its room and cap, and the level above."""
    level, states, alive = stack.levels[depth], stack.states[depth], stack.alive[depth]
    stack.tally[1] += 1
    _contract(stack, depth)
    if level.demand <= 1 or level.cap == 0:
        return JOINED if level.demand <= 1 else PRUNED
    count = end = dearest = 0
    for label in stack.alive[depth - 1, : stack.levels[depth - 1].count]:
        if states[label] == FREE:
            start = end
            if stack.fee[label] <= level.room:
                end = _carry_links(stack, depth, label, end)
            if end == start:
                states[label] = OUT
            else:
                alive[count], stack.key[label] = label, -stack.shares[depth, label].gain / (stack.fee[label] + 1e-30)
                count, dearest = count + 1, max(dearest, stack.fee[label])
    level.count, level.room = count, min(level.room, level.cap * dearest)
    sort_by(alive[:count], stack.key)
    surplus, worth = _surplus(stack, depth, as_int(0))
    if surplus < 0:
        return PRUNED
    level.count = 0
    for label in alive[:count]:
        if surplus + stack.shares[depth, label].gain < worth * stack.fee[label]:
            states[label] = OUT
        else:
            alive[level.count] = label
            level.count += 1
    _choose_cut(stack, depth)
    return OPEN


@helper
def _next_label(stack: Stack, depth: int) -> int:
    """The best one that is yet to be tried at this level's cut, or NONE."""
    level, states = stack.levels[depth], stack.states[depth]
    surplus, worth = _surplus(stack, depth, as_int(0))
    for label in stack.alive[depth, : level.count if surplus >= 0 else 0]:
        if states[label] == FREE and (level.cut == NONE or _has(stack.touched[depth, label], level.cut)):
            if surplus + stack.shares[depth, label].gain >= worth * stack.fee[label]:
                return label
            states[label] = OUT
    return NONE


@helper
def _may_cover(stack: Stack, depth: int, chosen: int) -> bool:
    """A quick test of a new level by the bits of the one above: others must touch the parts that `chosen` does not."""
    level, states, touched = stack.levels[depth], stack.states[depth], stack.touched[depth - 1]
    missed, alive = stack.required[depth], stack.alive[depth - 1, : stack.levels[depth - 1].count]
    for word in range(len(missed)):
        missed[word] = stack.required[depth - 1, word] & ~touched[chosen, word]
    need, best = _common(missed, missed), 0.0
    if need == 0 or level.cap == 0:
        return need == 0
    for label in alive:
        if states[label] == FREE:
            stack.key[label] = _common(touched[label], missed)
            best = max(best, stack.key[label] / (stack.fee[label] + 1e-30))
    stack.tally[0] += len(alive) * (2 + len(missed))
    is_left = False
    for label in alive:
        if states[label] == FREE:
            if stack.key[label] + best * (level.room - stack.fee[label] + 1e-20) + ROUNDING < need:
                states[label] = OUT
            else:
                is_left = True
    return is_left


@kernel
def search(stack: Stack, most_work: int) -> tuple[int, bool]:
    """Search from the states, room and cap of level 1, until that is done, labels join all, or the work is used up.

    Returns a depth, down to which each level's states are a node that is left, and whether the next level joins all.
    """
    stack.tally[:] = 0
    depth, outcome = 0, _descend(stack, as_int(1))
    most_work += stack.tally[0]  # so that it branches at least once
    while outcome != JOINED:
        depth += outcome == OPEN
        label = NONE
        while depth and label == NONE:
            label = _next_label(stack, depth)
            depth -= label == NONE
        if depth == 0 or depth + 1 == len(stack.levels) or stack.tally[0] > most_work:
            return depth, False
        above, level = stack.levels[depth], stack.levels[depth + 1]
        for other in range(len(stack.fee)):
            stack.states[depth + 1, other] = stack.states[depth, other]
        stack.states[depth, label], stack.states[depth + 1, label] = OUT, IN
        level.room, level.cap = above.room - stack.fee[label], above.cap - 1
        outcome = _descend(stack, depth + 1) if _may_cover(stack, depth + 1, label) else PRUNED
    return depth, True
