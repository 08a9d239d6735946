"""Cuts that belong to a node. Each takes one of a fixed number of labels after the problem's own.

The node keeps their edges, and is saved with them. The lists in `Given` are an index, and are brought up to date.
"""

from __future__ import annotations

from bcsolver.engine.model.problem import amount_at
from bcsolver.engine.simplex.state import Given, Node, Scratch
from separation.jit import helper


@helper
def index_cuts(given: Given, node: Node, scratch: Scratch) -> None:
    """Make `given.members` and `given.labels` list this node's cuts, unless they do."""
    if scratch.effort.indexed_cuts == node.size.cut_stamp:
        return
    scratch.effort.indexed_cuts = node.size.cut_stamp
    members, labels, first_cut = given.members, given.labels, len(node.labels) - len(node.cuts)
    size = members.start[first_cut]
    for slot in range(len(node.cuts)):
        for position in range(node.cuts[slot, 0]):
            members.items[size] = node.cuts[slot, position + 1]
            size += 1
        members.start[first_cut + slot + 1] = size
    for edge in range(len(labels.start)):
        labels.start[edge] = 0
    for edge in members.items[:size]:
        labels.start[edge] += 1
    for edge in range(1, len(labels.start)):
        labels.start[edge] += labels.start[edge - 1]
    for label in range(len(node.labels) - 1, -1, -1):
        for position in range(members.start[label], members.start[label + 1]):
            place = labels.start[members.items[position]] = labels.start[members.items[position]] - 1
            labels.items[place] = label
            if len(labels.amounts):
                labels.amounts[place] = amount_at(members, position)
    scratch.effort.work += 3 * size
