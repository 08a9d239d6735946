"""Choose the held label whose budget x violates most steeply: it is over the budget, or priced but under it."""

from __future__ import annotations

from bcsolver.engine.model.problem import amount_at
from bcsolver.engine.simplex.basis import position_of
from bcsolver.engine.simplex.state import Given, Node, Scratch
from bcsolver.engine.simplex.tolerances import PRIMAL
from separation.jit import helper

SCAN_INTERVAL = 6  # times its own work passes between two scans of all labels
SHORT = 40  # a label with more edges is not worth a look between scans


@helper
def pull_of(given: Given, node: Node, label: int, flow: float, spread: float) -> float:
    """The violation's steepness: positive if the price should rise, and 0 if it should stay. See LOAD."""
    state, unit = node.labels[label], given.unit[label]
    excess = (flow - state.slack) * unit
    can_move = state.price < given.max_price[label] if excess > 0 else state.price > 0
    if abs(excess) > PRIMAL and can_move and state.slot < 0:
        return excess * abs(excess) / (1 + max(spread, 0.0) * unit * unit)
    return 0.0


@helper
def scan_labels(given: Given, node: Node, scratch: Scratch) -> tuple[int, float]:
    """Look at all labels, and put the short ones that x violates on the shortlist."""
    labels, effort, loads, work = given.labels, scratch.effort, scratch.loads, len(node.labels)
    for tie in range(node.size.ties):
        edge = node.edges[node.ties[tie].edge]
        shift, norm = node.ties[tie].x - edge.in_tree, node.norm[tie]
        for position in range(labels.start[edge.id], labels.start[edge.id + 1]):
            load, amount = loads[labels.items[position]], amount_at(labels, position)
            load.flow += shift * amount
            load.spread += norm * amount * amount
        work += labels.start[edge.id + 1] - labels.start[edge.id]
    chosen, best, effort.shortlisted = -1, 0.0, 0
    for label in range(len(node.labels)):
        flow, spread, state = loads[label].flow, loads[label].spread, node.labels[label]
        loads[label].flow = loads[label].spread = 0.0
        if (max(flow - state.slack - PRIMAL, state.price) > 0) & (state.slot < 0):  # one branch, and rarely taken
            pull = pull_of(given, node, label, flow, spread)
            if abs(pull) > abs(best):
                chosen, best = label, pull
            scratch.shortlist[effort.shortlisted] = label
            effort.shortlisted += pull != 0 and given.members.start[label + 1] - given.members.start[label] <= SHORT
    effort.work += work
    effort.next_scan = effort.work + SCAN_INTERVAL * work
    return chosen, best


@helper
def scan_shortlist(given: Given, node: Node, scratch: Scratch) -> tuple[int, float]:
    chosen, best, members = -1, 0.0, given.members
    for label in scratch.shortlist[: scratch.effort.shortlisted]:
        flow = spread = 0.0
        for position in range(members.start[label], members.start[label + 1]):
            index = position_of(node, scratch, members.items[position])
            if index >= 0 and node.edges[index].tie >= 0:
                edge, amount = node.edges[index], amount_at(members, position)
                flow += (node.ties[edge.tie].x - edge.in_tree) * amount
                spread += node.norm[edge.tie] * amount * amount
        pull = pull_of(given, node, label, flow, spread)
        if abs(pull) > abs(best):
            chosen, best = label, pull
    scratch.effort.work += 10 * scratch.effort.shortlisted
    return chosen, best


@helper
def steepest_label(given: Given, node: Node, scratch: Scratch, must_be_sure: bool) -> tuple[int, float]:
    """A label and its pull, or -1. Only with `must_be_sure` does that mean that x violates none."""
    if node.size.active == len(node.active):  # no basis has more
        return -1, 0.0
    if scratch.effort.work < scratch.effort.next_scan:
        label, pull = scan_shortlist(given, node, scratch)
        if label >= 0 or not must_be_sure:
            return label, pull
    return scan_labels(given, node, scratch)
