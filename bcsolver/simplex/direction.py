"""Find a violation of the primal point, and the change of prices that works against it."""

from __future__ import annotations

from bcsolver.model.problem import amount_at
from bcsolver.simplex.basis import activate, new_group, regroup
from bcsolver.simplex.inverse import add_row_to_column, add_ties_to_step
from bcsolver.simplex.state import Given, Node, Scratch
from bcsolver.simplex.tolerances import PRIMAL, ZERO
from separation.jit import as_int, helper


@helper
def compute_point(given: Given, node: Node, scratch: Scratch) -> None:
    """Set x on the tied edges."""
    shift, ties = scratch.column, node.size.ties
    for tie in range(ties):
        shift[tie] = 0.0
    for slot in range(node.size.active):
        slack = node.labels[node.active[slot]].slack
        if slack != 0:
            add_row_to_column(node, scratch, slot, slack * given.unit[node.active[slot]])
    for tie in range(ties):
        node.ties[tie].x = node.edges[node.ties[tie].edge].in_tree + shift[tie]


@helper
def split_on_bound(node: Node, scratch: Scratch) -> bool:
    """Split off the edge that is furthest outside its bounds, by steepest edge, if there is one."""
    violated = 0
    for tie in range(node.size.ties):
        x, edge = node.ties[tie].x, node.edges[node.ties[tie].edge]
        lower, upper = 1.0 * (edge.fixed & edge.in_tree), 1.0 * (edge.in_tree | (not edge.fixed))
        excess = scratch.column[tie] = x - min(max(x, lower), upper)
        scratch.first[violated] = tie
        violated += abs(excess) > PRIMAL
    if violated == 0:
        return False
    best, leaving = 0.0, scratch.first[0]
    for tie in scratch.first[:violated]:
        steepness = scratch.column[tie] ** 2 / max(node.norm[tie], ZERO)
        best, leaving = max(best, steepness), tie if steepness > best else leaving
    regroup(node, leaving, new_group(node))
    scratch.first[0], scratch.column[leaving] = leaving, 1.0 if scratch.column[leaving] < 0 else -1.0
    add_ties_to_step(node, scratch, as_int(1))
    return True


@helper
def release_price(given: Given, node: Node, scratch: Scratch) -> bool:
    """Activate the held label that x violates most: over its budget, or priced but under it."""
    if node.size.active == len(node.active):  # no basis has more, so only broken numerics get here
        return False
    for tie in range(node.size.ties):
        edge = node.edges[node.ties[tie].edge]
        shift = node.ties[tie].x - edge.in_tree
        if abs(shift) > ZERO:
            for position in range(given.labels.start[edge.id], given.labels.start[edge.id + 1]):
                scratch.flow[given.labels.items[position]] += shift * amount_at(given.labels, position)
    worst, released, sign = PRIMAL, -1, 0.0
    for label in range(len(node.labels)):
        excess = (scratch.flow[label] - node.labels[label].slack) * given.unit[label]
        scratch.flow[label] = 0.0
        if abs(excess) > worst and node.labels[label].slot < 0:
            price = node.labels[label].price
            if price < given.max_price[label] if excess > 0 else price > 0:
                worst, released, sign = abs(excess), label, 1.0 if excess > 0 else -1.0
    scratch.effort.work += len(node.labels)
    if released < 0:
        return False
    activate(given, node, scratch, released)
    scratch.step[released] = sign
    count = 0
    for index in range(node.size.uses):
        use = node.uses[index]
        if use.label == released and node.edges[use.edge].tie >= 0:
            tie = scratch.first[count] = node.edges[use.edge].tie
            scratch.column[tie] = -sign * use.amount * given.unit[released]
            count += 1
    add_ties_to_step(node, scratch, count)
    return True
