"""The long step: move the prices along a direction, following the minimum tree while the bound rises."""

from __future__ import annotations

from bcsolver.engine.simplex.basis import clear_basis, enter_pair, enter_slack
from bcsolver.engine.simplex.exchange import swap
from bcsolver.engine.simplex.simd import VECTOR_WIDTH, broadcast, load_vector, sum_of
from bcsolver.engine.simplex.state import Node, ProblemData, Scratch
from bcsolver.engine.simplex.tolerances import PIVOT, SLOPE, UNBOUNDED, ZERO
from separation.jit import as_int, helper

MAX_SWAPS = 32  # in one step that has made progress, so that a pivot never takes long


@helper
def compute_rates(data: ProblemData, node: Node, scratch: Scratch) -> tuple[float, float, int]:
    """Set each price's rate. Returns the bound's slope, and when and which price first meets a wall."""
    slope, wall, wall_row = 0.0, UNBOUNDED, -1
    for slot in range(node.size.active):
        row = node.active[slot]
        step = scratch.step[slot] = scratch.step[slot] if abs(scratch.step[slot]) > ZERO else 0.0
        rate = scratch.rate[row] = step * data.unit[row]
        slope -= rate * node.rows[row].slack
        price, headroom = node.rows[row].price, data.max_price[row] - node.rows[row].price
        room = headroom if rate > 0 else price
        if min(abs(rate) * wall - room, abs(step) - PIVOT) > 0:
            wall, wall_row = max(room, 0.0) / abs(rate), row
    return slope, wall, wall_row


@helper
def compute_drift(data: ProblemData, node: Node, scratch: Scratch) -> None:
    if len(data.table):
        for edge in node.edges[: node.size.edges]:
            amounts, drift = data.table[edge.id], broadcast(0.0)
            for start in range(0, len(amounts), VECTOR_WIDTH):
                drift = drift + load_vector(amounts, start) * load_vector(scratch.rate, start)
            edge.drift = sum_of(drift)
        scratch.effort.work += 5 * node.size.edges
    else:
        for use in node.uses[: node.size.uses]:
            node.edges[use.edge].drift += scratch.rate[use.row] * use.amount
        scratch.effort.work += node.size.uses + 2 * node.size.edges


@helper
def first_before(node: Node, start: int, limit: float) -> int:
    """The first pair from `start` on whose weights cross before `limit`, or else the number of pairs."""
    for index in range(start, node.size.pairs):
        outside, inside = node.edges[node.pairs[index].outside], node.edges[node.pairs[index].inside]
        distance, speed = outside.weight - inside.weight, inside.drift - outside.drift
        if min(limit * speed - distance, speed - PIVOT) > 0:  # one branch, and rarely taken
            return index
    return node.size.pairs


@helper
def next_crossing(node: Node, limit: float) -> tuple[float, int]:
    """When, before `limit`, an edge first gets as light as one on its cycle, and that pair or -1.

    In a single loop the compiler would drop the branch, and each pair would wait for the last one's limit.
    """
    crossing = as_int(-1)
    while True:
        index = first_before(node, crossing + 1, limit)
        if index == node.size.pairs:
            return limit, crossing
        outside, inside = node.edges[node.pairs[index].outside], node.edges[node.pairs[index].inside]
        limit, crossing = (outside.weight - inside.weight) / (inside.drift - outside.drift), index


@helper
def move_prices(node: Node, scratch: Scratch, length: float) -> None:
    for slot in range(node.size.active):
        node.rows[node.active[slot]].price += length * scratch.rate[node.active[slot]]
    for index in range(node.size.edges):
        node.edges[index].weight += length * node.edges[index].drift
        node.edges[index].drift = 0.0


@helper
def long_step(data: ProblemData, node: Node, scratch: Scratch, cutoff: float) -> None:
    """Finish the pivot along `scratch.step`. The tree is minimal again at the new prices."""
    slope, wall, wall_row = compute_rates(data, node, scratch)
    compute_drift(data, node, scratch)
    length, swaps = 0.0, 0
    while True:
        reached, crossing = next_crossing(node, wall)
        scratch.effort.work += node.size.pairs
        if crossing < 0 and wall_row < 0:
            # Nothing blocks, so the node is infeasible: go far enough for the bound to prove it.
            extra = 2 * (max(cutoff - node.size.bound, 0.0) + 1) / max(slope, SLOPE)
            node.size.bound += slope * extra
            move_prices(node, scratch, length + extra)
            clear_basis(node, scratch)
            return
        node.size.bound += slope * max(reached - length, 0.0)
        length = max(reached, length)
        if crossing < 0:
            move_prices(node, scratch, length)
            enter_slack(data, node, scratch, wall_row)
            return
        outside, inside = as_int(node.pairs[crossing].outside), as_int(node.pairs[crossing].inside)
        speed = node.edges[inside].drift - node.edges[outside].drift
        slope -= speed
        if slope < SLOPE or node.size.bound > cutoff or (swaps >= MAX_SWAPS and length > PIVOT):
            move_prices(node, scratch, length)
            enter_pair(data, node, scratch, outside, inside, speed)
            return
        swap(data, node, scratch, outside, inside)
        swaps += 1
