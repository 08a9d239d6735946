"""Find a violation of the primal point, and the change of prices that works against it."""

from __future__ import annotations

from bcsolver.engine.model.problem import amount_at
from bcsolver.engine.simplex.basis import activate, new_group, position_of, regroup
from bcsolver.engine.simplex.inverse import add_ties_to_step, combine_rows
from bcsolver.engine.simplex.pricing import steepest_row
from bcsolver.engine.simplex.state import Node, ProblemData, Scratch
from bcsolver.engine.simplex.tolerances import FRACTIONAL, PRIMAL, ZERO
from separation.jit import as_int, helper


@helper
def compute_point(data: ProblemData, node: Node, scratch: Scratch) -> None:
    """Set x on the tied edges."""
    count = 0
    for slot in range(node.size.active):
        row, multiple = node.active[slot], scratch.multiples[count]
        multiple.slot, multiple.factor = slot, node.rows[row].slack * data.unit[row]
        count += node.rows[row].slack != 0
    combine_rows(node, scratch, count)
    for tie in range(node.size.ties):
        node.ties[tie].x = node.edges[node.ties[tie].edge].in_tree + scratch.column[tie]


@helper
def is_fractional(node: Node, tie: int) -> bool:
    """Whether the tie's edge is free, and its x is neither 0 nor 1."""
    return FRACTIONAL < node.ties[tie].x < 1 - FRACTIONAL and not node.edges[node.ties[tie].edge].fixed


@helper
def is_integer(node: Node) -> bool:
    fractional = 0
    for tie in range(node.size.ties):
        fractional += FRACTIONAL < node.ties[tie].x < 1 - FRACTIONAL
    return fractional == 0


@helper
def steepest_tie(node: Node, scratch: Scratch) -> tuple[int, float]:
    """The tie that is furthest outside its bounds for the length of its step, or -1, and that steepness.

    Each tie's excess is left in `scratch.column`.
    """
    violated = 0
    for tie in range(node.size.ties):
        x, edge = node.ties[tie].x, node.edges[node.ties[tie].edge]
        lower, upper = 1.0 * (edge.fixed & edge.in_tree), 1.0 * (edge.in_tree | (not edge.fixed))
        excess = scratch.column[tie] = x - min(max(x, lower), upper)
        scratch.first[violated] = tie
        violated += abs(excess) > PRIMAL
    best, leaving = 0.0, -1
    for tie in scratch.first[:violated]:
        steepness = scratch.column[tie] ** 2 / max(node.norm[tie], ZERO)
        best, leaving = max(best, steepness), tie if steepness >= best else leaving
    return leaving, best


@helper
def split_off(node: Node, scratch: Scratch, leaving: int) -> None:
    regroup(node, leaving, new_group(node))
    scratch.first[0], scratch.column[leaving] = leaving, 1.0 if scratch.column[leaving] < 0 else -1.0
    add_ties_to_step(node, scratch, as_int(1))


@helper
def release_price(data: ProblemData, node: Node, scratch: Scratch, row: int, sign: float) -> None:
    """Activate a held row, and move its price up or down."""
    scratch.step[node.size.active] = sign
    activate(data, node, scratch, row)
    count = 0
    for position in range(data.members.start[row], data.members.start[row + 1]):
        index = position_of(node, scratch, data.members.items[position])
        if index >= 0 and node.edges[index].tie >= 0:
            tie = scratch.first[count] = node.edges[index].tie
            scratch.column[tie] = -sign * amount_at(data.members, position) * data.unit[row]
            count += 1
    add_ties_to_step(node, scratch, count)


@helper
def find_direction(data: ProblemData, node: Node, scratch: Scratch) -> bool:
    """Work against the steepest violation of a bound or a budget, if there is one. Needs `locate_edges`.

    Mending all bounds before the next budget would take over twice the pivots where budgets are many.
    """
    leaving, steepness = steepest_tie(node, scratch)
    row, pull = steepest_row(data, node, scratch)
    if row >= 0 and abs(pull) >= steepness:
        release_price(data, node, scratch, row, 1.0 if pull > 0 else -1.0)
    elif leaving >= 0:
        split_off(node, scratch, leaving)
    return max(row, leaving) >= 0
