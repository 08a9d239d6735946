"""Cuts that belong to a node. Each takes one of a fixed number of rows after the problem's own.

The node keeps their edges, and is saved with them. The lists in `ProblemData` are an index, and are brought up to date.
"""

from __future__ import annotations

from bcsolver.engine.model.problem import amount_at
from bcsolver.engine.simplex.state import Node, ProblemData, Scratch
from separation.jit import helper


@helper
def index_cuts(data: ProblemData, node: Node, scratch: Scratch) -> None:
    """Make `data.members` and `data.rows` list this node's cuts, unless they do."""
    if scratch.effort.indexed_cuts == node.size.cut_stamp:
        return
    scratch.effort.indexed_cuts = node.size.cut_stamp
    members, rows, first_cut = data.members, data.rows, len(node.rows) - len(node.cuts)
    size = members.start[first_cut]
    for slot in range(len(node.cuts)):
        for position in range(node.cuts[slot, 0]):
            members.items[size] = node.cuts[slot, position + 1]
            size += 1
        members.start[first_cut + slot + 1] = size
    for edge in range(len(rows.start)):
        rows.start[edge] = 0
    for edge in members.items[:size]:
        rows.start[edge] += 1
    for edge in range(1, len(rows.start)):
        rows.start[edge] += rows.start[edge - 1]
    for row in range(len(node.rows) - 1, -1, -1):
        for position in range(members.start[row], members.start[row + 1]):
            place = rows.start[members.items[position]] = rows.start[members.items[position]] - 1
            rows.items[place] = row
            if len(rows.amounts):
                rows.amounts[place] = amount_at(members, position)
    scratch.effort.work += 3 * size
