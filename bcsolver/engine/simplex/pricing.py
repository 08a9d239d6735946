"""Choose the held row whose budget x violates most steeply: it is over the budget, or priced but under it."""

from __future__ import annotations

from bcsolver.engine.model.problem import amount_at
from bcsolver.engine.simplex.state import Node, ProblemData, Scratch
from bcsolver.engine.simplex.tolerances import PRIMAL
from separation.jit import helper


@helper
def pull_of(data: ProblemData, node: Node, row: int, flow: float, spread: float) -> float:
    """The violation's steepness: positive if the price should rise, and 0 if it should stay. See LOAD."""
    state, unit = node.rows[row], data.unit[row]
    excess = (flow - state.slack) * unit
    can_move = state.price < data.max_price[row] if excess > 0 else state.price > 0
    if abs(excess) > PRIMAL and can_move:
        return excess * abs(excess) / (1 + max(spread, 0.0) * unit * unit)
    return 0.0


@helper
def steepest_row(data: ProblemData, node: Node, scratch: Scratch) -> tuple[int, float]:
    """A row and its pull, or -1 if x violates none."""
    if node.size.active == len(node.active):  # no basis has more
        return -1, 0.0
    rows, loads, work = data.rows, scratch.loads, len(node.rows)
    for tie in range(node.size.ties):
        edge = node.edges[node.ties[tie].edge]
        shift, norm = node.ties[tie].x - edge.in_tree, node.norm[tie]
        for position in range(rows.start[edge.id], rows.start[edge.id + 1]):
            load, amount = loads[rows.items[position]], amount_at(rows, position)
            load.flow += shift * amount
            load.spread += norm * amount * amount
        work += rows.start[edge.id + 1] - rows.start[edge.id]
    chosen, best = -1, 0.0
    for row in range(len(node.rows)):
        flow, spread, state = loads[row].flow, loads[row].spread, node.rows[row]
        loads[row].flow = loads[row].spread = 0.0
        if (max(flow - state.slack - PRIMAL, state.price) > 0) & (state.slot < 0):  # one branch, and rarely taken
            pull = pull_of(data, node, row, flow, spread)
            if abs(pull) > abs(best):
                chosen, best = row, pull
    scratch.effort.work += work
    return chosen, best
