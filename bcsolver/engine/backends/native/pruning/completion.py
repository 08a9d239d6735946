"""What some moves ask of the tied edges.

For any matrix in the inverse's place, a tree's x on the ties follows from its moves up to an error that
`is_accurate` measures. So a wrong inverse costs a pruning, never a tree.
"""

from __future__ import annotations

from bcsolver.engine.backends.native.pruning.state import NO_EDGE, Endgame
from bcsolver.engine.simplex.inverse import combine_rows
from bcsolver.engine.simplex.state import Given, Node, Scratch
from separation.jit import as_int, helper

NEARLY_WHOLE, LARGEST_ERROR = 0.1, 0.01


@helper
def add_edge(given: Given, node: Node, endgame: Endgame, index: int, sign: int) -> None:
    edge = node.edges[index]
    for label in given.labels.items[given.labels.start[edge.id] : given.labels.start[edge.id + 1]]:
        if node.labels[label].slot >= 0:
            endgame.rest[node.labels[label].slot] -= sign
    if edge.tie >= 0:
        endgame.shift[edge.tie] += sign


@helper
def take_change(node: Node, scratch: Scratch, endgame: Endgame) -> None:
    """Put in `scratch.column` how x changes on the ties for all that was added, and start afresh."""
    count = 0
    for slot in range(node.size.active):
        scratch.rows[count].slot, scratch.rows[count].factor = slot, endgame.rest[slot]
        count += endgame.rest[slot] != 0
        endgame.rest[slot] = 0
    combine_rows(node, scratch, count)
    for tie in range(node.size.ties):
        scratch.column[tie] += endgame.shift[tie]
        endgame.shift[tie] = 0.0
    scratch.effort.work += 4 * node.size.ties


@helper
def may_complete(given: Given, node: Node, scratch: Scratch, endgame: Endgame, left: int, right: int) -> bool:
    """Whether these choices of the two sides leave every tied edge near 0 or 1."""
    for slot in range(node.size.active):
        endgame.rest[slot] = node.labels[node.active[slot]].slack
    for side in range(2):
        for bit in range(endgame.sides[side].choices):
            if ((right if side else left) >> bit) & 1:
                move = endgame.moves[endgame.choices[side, bit].move]
                if move.exits == NO_EDGE:
                    endgame.rest[move.slot] -= 1
                else:
                    add_edge(given, node, endgame, move.enters, as_int(1))
                    add_edge(given, node, endgame, move.exits, as_int(-1))
    take_change(node, scratch, endgame)
    for tie in range(node.size.ties):
        x = node.edges[node.ties[tie].edge].in_tree + scratch.column[tie]
        if min(abs(x), abs(x - 1)) > NEARLY_WHOLE:
            return False
    return True


@helper
def is_accurate(given: Given, node: Node, scratch: Scratch, endgame: Endgame) -> bool:
    """Whether all tied edges together act as their leaders do, but for a small error."""
    error = 0.0
    for tie in range(node.size.ties):
        index = node.ties[tie].edge
        if endgame.roles[index].leader != index:
            add_edge(given, node, endgame, index, as_int(1))
            add_edge(given, node, endgame, endgame.roles[index].leader, as_int(-1))
            take_change(node, scratch, endgame)
            for other in range(node.size.ties):
                error += abs(scratch.column[other])
    return error < LARGEST_ERROR
