"""The inverse of the basis: a row for each active label, and a column for each tied edge.

With few labels it is nearly full, and each row is a plain vector. With many it is nearly empty, and a row lists
its `lengths[slot]` nonzeros in any order, with their ties in `columns`. Nothing outside this file and the stack
knows which.
"""

from __future__ import annotations

import numpy as np

from bcsolver.simplex.state import Node, Scratch
from bcsolver.simplex.tolerances import ZERO
from separation.jit import Floats, helper, inlined


@inlined
def is_sparse(node: Node) -> bool:
    return len(node.lengths) > 0


@helper
def clear_row(node: Node, slot: int) -> None:
    if is_sparse(node):
        node.lengths[slot] = 0
    else:
        for tie in range(node.size.ties):
            node.inverse[slot, tie] = 0.0


@helper
def move_row(node: Node, source: int, target: int) -> None:
    length = node.size.ties
    if is_sparse(node):
        length = node.lengths[target] = node.lengths[source]
        for entry in range(length):
            node.columns[target, entry] = node.columns[source, entry]
    for entry in range(length):
        node.inverse[target, entry] = node.inverse[source, entry]


@helper
def clear_column(node: Node, tie: int) -> None:
    """For a tie that is new, and so in no sparse row."""
    node.norm[tie] = 0.0
    for slot in range(0 if is_sparse(node) else node.size.active):
        node.inverse[slot, tie] = 0.0


@helper
def move_column(node: Node, scratch: Scratch, source: int, target: int) -> None:
    """What is left in the target is rounding error."""
    node.norm[target] = node.norm[source]
    for slot in range(node.size.active):
        if not is_sparse(node):
            node.inverse[slot, target] = node.inverse[slot, source]
            continue
        columns, concerned = node.columns[slot], 0
        for entry in range(node.lengths[slot]):
            concerned += (columns[entry] == source) | (columns[entry] == target)
        for entry in range(node.lengths[slot] - 1, -1 if concerned else node.lengths[slot], -1):
            if columns[entry] == target:
                last = node.lengths[slot] = node.lengths[slot] - 1
                columns[entry], node.inverse[slot, entry] = columns[last], node.inverse[slot, last]
            elif columns[entry] == source:
                columns[entry] = target
        scratch.effort.work += 2 + node.lengths[slot] // 8


@inlined
def add_row_to_column(node: Node, scratch: Scratch, slot: int, factor: float) -> None:
    row, column = node.inverse[slot], scratch.column
    if is_sparse(node):
        for entry in range(node.lengths[slot]):
            column[node.columns[slot, entry]] += factor * row[entry]
        scratch.effort.work += node.lengths[slot]
    else:
        for tie in range(node.size.ties):
            column[tie] += factor * row[tie]
        scratch.effort.work += node.size.ties // 4


@helper
def add_ties_to_step(node: Node, scratch: Scratch, count: int) -> None:
    """Make the ties `scratch.first[:count]` heavier than their groups, at their rates in `scratch.column`."""
    if not is_sparse(node):
        for tie in scratch.first[:count]:
            rate = scratch.column[tie]
            for slot in range(node.size.active):
                scratch.step[node.active[slot]] += rate * node.inverse[slot, tie]
        return
    for tie in scratch.first[:count]:
        scratch.marked[tie] = True
    for slot in range(node.size.active if count else 0):
        columns = node.columns[slot]
        for entry in range(node.lengths[slot]):
            if scratch.marked[columns[entry]]:
                scratch.step[node.active[slot]] += scratch.column[columns[entry]] * node.inverse[slot, entry]
        scratch.effort.work += 2 + node.lengths[slot] // 2
    for tie in scratch.first[:count]:
        scratch.marked[tie] = False


@helper
def subtract_from_sparse_row(node: Node, scratch: Scratch, slot: int, factor: float, count: int) -> None:
    """The nonzeros of `scratch.column` are the ties `scratch.first[:count]`."""
    row, columns, length = node.inverse[slot], node.columns[slot], 0
    for entry in range(node.lengths[slot]):
        tie, old = columns[entry], row[entry]
        new = old - factor * scratch.column[tie]
        node.norm[tie] += (new - old) * (new + old)
        scratch.marked[tie] = scratch.column[tie] != 0.0
        columns[length], row[length] = tie, new
        length += abs(new) > ZERO
    for tie in scratch.first[:count]:
        if not scratch.marked[tie]:
            if length == len(row):
                raise MemoryError("the basis has too many nonzeros")
            columns[length], row[length] = tie, -factor * scratch.column[tie]
            node.norm[tie] += row[length] ** 2
            length += 1
        scratch.marked[tie] = False
    node.lengths[slot] = length
    scratch.effort.work += length + count


@helper
def eliminate(node: Node, scratch: Scratch, pivot: float) -> None:
    """inverse -= outer(step, column) / pivot, with the norms kept in step."""
    column, norm, ties, count = scratch.column, node.norm, node.size.ties, 0
    for tie in range(ties if is_sparse(node) else 0):
        column[tie] = column[tie] if abs(column[tie]) > ZERO else 0.0
        scratch.first[count] = tie
        count += column[tie] != 0.0
    for slot in range(node.size.active):
        factor = scratch.step[node.active[slot]] / pivot
        if factor != 0.0 and is_sparse(node):
            subtract_from_sparse_row(node, scratch, slot, factor, count)
        elif factor != 0.0:
            row = node.inverse[slot]
            for tie in range(ties):
                old = row[tie]
                new = row[tie] = old - factor * column[tie]
                norm[tie] += (new - old) * (new + old)
            scratch.effort.work += ties // 2


def full_inverse(node: Node) -> Floats:
    """As a matrix."""
    active, ties = node.size.active, node.size.ties
    if not len(node.lengths):
        return node.inverse[:active, :ties]
    matrix = np.zeros((active, ties))
    for slot, length in enumerate(node.lengths[:active]):
        matrix[slot, node.columns[slot, :length]] = node.inverse[slot, :length]
    return matrix
