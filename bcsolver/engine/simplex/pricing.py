"""Choose the held row whose budget x violates most steeply: it is over the budget, or priced but under it."""

from __future__ import annotations

from bcsolver.engine.model.problem import amount_at
from bcsolver.engine.simplex.basis import position_of
from bcsolver.engine.simplex.state import Node, ProblemData, Scratch
from bcsolver.engine.simplex.tolerances import PRIMAL
from separation.jit import helper

SCAN_INTERVAL = 6  # times its own work passes between two scans of all rows
SHORT = 40  # a row with more edges is not worth a look between scans


@helper
def pull_of(data: ProblemData, node: Node, row: int, flow: float, spread: float) -> float:
    """The violation's steepness: positive if the price should rise, and 0 if it should stay. See LOAD."""
    state, unit = node.rows[row], data.unit[row]
    excess = (flow - state.slack) * unit
    can_move = state.price < data.max_price[row] if excess > 0 else state.price > 0
    if abs(excess) > PRIMAL and can_move and state.slot < 0:
        return excess * abs(excess) / (1 + max(spread, 0.0) * unit * unit)
    return 0.0


@helper
def scan_rows(data: ProblemData, node: Node, scratch: Scratch) -> tuple[int, float]:
    """Look at all rows, and put the short ones that x violates on the shortlist."""
    rows, effort, loads, work = data.rows, scratch.effort, scratch.loads, len(node.rows)
    for tie in range(node.size.ties):
        edge = node.edges[node.ties[tie].edge]
        shift, norm = node.ties[tie].x - edge.in_tree, node.norm[tie]
        for position in range(rows.start[edge.id], rows.start[edge.id + 1]):
            load, amount = loads[rows.items[position]], amount_at(rows, position)
            load.flow += shift * amount
            load.spread += norm * amount * amount
        work += rows.start[edge.id + 1] - rows.start[edge.id]
    chosen, best, effort.shortlisted = -1, 0.0, 0
    for row in range(len(node.rows)):
        flow, spread, state = loads[row].flow, loads[row].spread, node.rows[row]
        loads[row].flow = loads[row].spread = 0.0
        if (max(flow - state.slack - PRIMAL, state.price) > 0) & (state.slot < 0):  # one branch, and rarely taken
            pull = pull_of(data, node, row, flow, spread)
            if abs(pull) > abs(best):
                chosen, best = row, pull
            scratch.shortlist[effort.shortlisted] = row
            effort.shortlisted += pull != 0 and data.members.start[row + 1] - data.members.start[row] <= SHORT
    effort.work += work
    effort.next_scan = effort.work + SCAN_INTERVAL * work
    return chosen, best


@helper
def scan_shortlist(data: ProblemData, node: Node, scratch: Scratch) -> tuple[int, float]:
    chosen, best, members = -1, 0.0, data.members
    for row in scratch.shortlist[: scratch.effort.shortlisted]:
        flow = spread = 0.0
        for position in range(members.start[row], members.start[row + 1]):
            index = position_of(node, scratch, members.items[position])
            if index >= 0 and node.edges[index].tie >= 0:
                edge, amount = node.edges[index], amount_at(members, position)
                flow += (node.ties[edge.tie].x - edge.in_tree) * amount
                spread += node.norm[edge.tie] * amount * amount
        pull = pull_of(data, node, row, flow, spread)
        if abs(pull) > abs(best):
            chosen, best = row, pull
    scratch.effort.work += 10 * scratch.effort.shortlisted
    return chosen, best


@helper
def steepest_row(data: ProblemData, node: Node, scratch: Scratch, must_be_sure: bool) -> tuple[int, float]:
    """A row and its pull, or -1. Only with `must_be_sure` does that mean that x violates none."""
    if node.size.active == len(node.active):  # no basis has more
        return -1, 0.0
    if scratch.effort.work < scratch.effort.next_scan:
        row, pull = scan_shortlist(data, node, scratch)
        if row >= 0 or not must_be_sure:
            return row, pull
    return scan_rows(data, node, scratch)
