"""What some moves ask of the tied edges.

For any matrix in the inverse's place, a tree's x on the ties follows from its moves up to an error that
`is_accurate` measures. So a wrong inverse costs a pruning, never a tree.
"""

from __future__ import annotations

from bcsolver.engine.backends.native.pruning.state import NO_EDGE, Pruning
from bcsolver.engine.simplex.inverse import combine_rows
from bcsolver.engine.simplex.state import Node, ProblemData, Scratch
from separation.jit import as_int, helper

NEARLY_WHOLE, LARGEST_ERROR = 0.1, 0.01


@helper
def add_edge(data: ProblemData, node: Node, pruning: Pruning, index: int, sign: int) -> None:
    edge = node.edges[index]
    for row in data.rows.items[data.rows.start[edge.id] : data.rows.start[edge.id + 1]]:
        if node.rows[row].slot >= 0:
            pruning.rest[node.rows[row].slot] -= sign
    if edge.tie >= 0:
        pruning.shift[edge.tie] += sign


@helper
def take_change(node: Node, scratch: Scratch, pruning: Pruning) -> None:
    """Put in `scratch.column` how x changes on the ties for all that was added, and start afresh."""
    count = 0
    for slot in range(node.size.active):
        scratch.multiples[count].slot, scratch.multiples[count].factor = slot, pruning.rest[slot]
        count += pruning.rest[slot] != 0
        pruning.rest[slot] = 0
    combine_rows(node, scratch, count)
    for tie in range(node.size.ties):
        scratch.column[tie] += pruning.shift[tie]
        pruning.shift[tie] = 0.0
    scratch.effort.work += 4 * node.size.ties


@helper
def may_complete(data: ProblemData, node: Node, scratch: Scratch, pruning: Pruning, left: int, right: int) -> bool:
    """Whether these choices of the two sides leave every tied edge near 0 or 1."""
    for slot in range(node.size.active):
        pruning.rest[slot] = node.rows[node.active[slot]].slack
    for side in range(2):
        for bit in range(pruning.sides[side].choices):
            if ((right if side else left) >> bit) & 1:
                move = pruning.moves[pruning.choices[side, bit].move]
                if move.exits == NO_EDGE:
                    pruning.rest[move.slot] -= 1
                else:
                    add_edge(data, node, pruning, move.enters, as_int(1))
                    add_edge(data, node, pruning, move.exits, as_int(-1))
    take_change(node, scratch, pruning)
    for tie in range(node.size.ties):
        x = node.edges[node.ties[tie].edge].in_tree + scratch.column[tie]
        if min(abs(x), abs(x - 1)) > NEARLY_WHOLE:
            return False
    return True


@helper
def is_accurate(data: ProblemData, node: Node, scratch: Scratch, pruning: Pruning) -> bool:
    """Whether all tied edges together act as their leaders do, but for a small error."""
    error = 0.0
    for tie in range(node.size.ties):
        index = node.ties[tie].edge
        if pruning.roles[index].leader != index:
            add_edge(data, node, pruning, index, as_int(1))
            add_edge(data, node, pruning, pruning.roles[index].leader, as_int(-1))
            take_change(node, scratch, pruning)
            for other in range(node.size.ties):
                error += abs(scratch.column[other])
    return error < LARGEST_ERROR
