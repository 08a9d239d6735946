"""The inverse of the basis: a row for each active row of the problem, and a column for each tied edge.

With few rows it is nearly full, and is cut into *strips* of one vector's width. `inverse[strip]` holds its part of each
row in turn, and is 0 beyond the last tie. With many rows it is nearly empty, and `inverse[slot]` lists that row's
`lengths[slot]` nonzeros in any order, with their ties in `columns`. Only this file and the stack know which.
"""

from __future__ import annotations

import numpy as np

from bcsolver.engine.simplex.simd import VECTOR_WIDTH, broadcast, load_vector, store_vector, sum_of
from bcsolver.engine.simplex.state import Node, Scratch
from bcsolver.engine.simplex.tolerances import ZERO
from separation.arrays import Floats
from separation.jit import helper, inlined


@inlined
def is_sparse(node: Node) -> bool:
    return len(node.lengths) > 0


@inlined
def strip_count(node: Node) -> int:
    return 0 if is_sparse(node) else (node.size.ties + VECTOR_WIDTH - 1) // VECTOR_WIDTH


@helper
def clear_row(node: Node, slot: int) -> None:
    if is_sparse(node):
        node.lengths[slot] = 0
    for strip in range(strip_count(node)):
        store_vector(node.inverse[strip], slot * VECTOR_WIDTH, broadcast(0.0))


@helper
def move_row(node: Node, source: int, target: int) -> None:
    if is_sparse(node):
        node.lengths[target] = node.lengths[source]
        for entry in range(node.lengths[source]):
            node.columns[target, entry] = node.columns[source, entry]
            node.inverse[target, entry] = node.inverse[source, entry]
    for strip in range(strip_count(node)):
        entries = node.inverse[strip]
        store_vector(entries, target * VECTOR_WIDTH, load_vector(entries, source * VECTOR_WIDTH))


@helper
def clear_column(node: Node, tie: int) -> None:
    """For a tie that is new. Only one that opens a strip finds anything there."""
    node.norm[tie] = 0.0
    if tie % VECTOR_WIDTH == 0 and not is_sparse(node):
        for slot in range(node.size.active):
            store_vector(node.inverse[tie // VECTOR_WIDTH], slot * VECTOR_WIDTH, broadcast(0.0))


@helper
def move_column(node: Node, scratch: Scratch, source: int, target: int) -> None:
    """The source must be the last tie. What is left in the target is rounding error."""
    node.norm[target] = node.norm[source]
    if not is_sparse(node):
        old, new = node.inverse[source // VECTOR_WIDTH], node.inverse[target // VECTOR_WIDTH]
        for slot in range(node.size.active):
            new[slot * VECTOR_WIDTH + target % VECTOR_WIDTH] = old[slot * VECTOR_WIDTH + source % VECTOR_WIDTH]
            old[slot * VECTOR_WIDTH + source % VECTOR_WIDTH] = 0.0
        return
    for slot in range(node.size.active):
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


@helper
def combine_rows(node: Node, scratch: Scratch, count: int) -> None:
    """Set `scratch.column` to the sum of the first `count` of `scratch.multiples`."""
    for strip in range(strip_count(node)):
        entries, total = node.inverse[strip], broadcast(0.0)
        for multiple in scratch.multiples[:count]:
            total = total + broadcast(multiple.factor) * load_vector(entries, multiple.slot * VECTOR_WIDTH)
        store_vector(scratch.column, strip * VECTOR_WIDTH, total)
        scratch.effort.work += 2 * count
    if is_sparse(node):
        for tie in range(node.size.ties):
            scratch.column[tie] = 0.0
        for multiple in scratch.multiples[:count]:
            slot, factor = multiple.slot, multiple.factor
            for entry in range(node.lengths[slot]):
                scratch.column[node.columns[slot, entry]] += factor * node.inverse[slot, entry]
            scratch.effort.work += node.lengths[slot]


@helper
def row_times(node: Node, slot: int, factors: Floats) -> float:
    """The product of a row, which must be dense, and a factor for each tie."""
    total = broadcast(0.0)
    for strip in range(strip_count(node)):
        entries = load_vector(node.inverse[strip], slot * VECTOR_WIDTH)
        total = total + entries * load_vector(factors, strip * VECTOR_WIDTH)
    return sum_of(total)


@helper
def add_ties_to_step(node: Node, scratch: Scratch, count: int) -> None:
    """Make the ties `scratch.first[:count]` heavier than their groups, at their rates in `scratch.column`."""
    if not is_sparse(node):
        for tie in scratch.first[:count]:
            rate, entries = scratch.column[tie], node.inverse[tie // VECTOR_WIDTH]
            for slot in range(node.size.active):
                scratch.step[slot] += rate * entries[slot * VECTOR_WIDTH + tie % VECTOR_WIDTH]
        return
    for tie in scratch.first[:count]:
        scratch.marked[tie] = True
    for slot in range(node.size.active if count else 0):
        columns = node.columns[slot]
        for entry in range(node.lengths[slot]):
            if scratch.marked[columns[entry]]:
                scratch.step[slot] += scratch.column[columns[entry]] * node.inverse[slot, entry]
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
    moving, scale = 0, 1 / pivot
    for slot in range(node.size.active):
        scratch.multiples[moving].slot, scratch.multiples[moving].factor = slot, scratch.step[slot] * scale
        moving += scratch.step[slot] != 0.0
    for strip in range(strip_count(node)):
        entries, column = node.inverse[strip], load_vector(scratch.column, strip * VECTOR_WIDTH)
        gained = lost = broadcast(0.0)
        for multiple in scratch.multiples[:moving]:
            old = load_vector(entries, multiple.slot * VECTOR_WIDTH)
            new = old - broadcast(multiple.factor) * column
            store_vector(entries, multiple.slot * VECTOR_WIDTH, new)
            gained, lost = gained + new * new, lost + old * old
        store_vector(node.norm, strip * VECTOR_WIDTH, load_vector(node.norm, strip * VECTOR_WIDTH) + gained - lost)
        scratch.effort.work += 3 * moving
    if is_sparse(node):
        count = 0
        for tie in range(node.size.ties):
            scratch.column[tie] = scratch.column[tie] if abs(scratch.column[tie]) > ZERO else 0.0
            scratch.first[count] = tie
            count += scratch.column[tie] != 0.0
        for multiple in scratch.multiples[:moving]:
            subtract_from_sparse_row(node, scratch, multiple.slot, multiple.factor, count)


def full_inverse(node: Node) -> Floats:
    """As a matrix."""
    active, ties = node.size.active, node.size.ties
    if not len(node.lengths):
        columns = np.arange(ties)
        return node.inverse[columns // VECTOR_WIDTH, np.arange(active)[:, None] * VECTOR_WIDTH + columns % VECTOR_WIDTH]
    matrix = np.zeros((active, ties))
    for slot, length in enumerate(node.lengths[:active]):
        matrix[slot, node.columns[slot, :length]] = node.inverse[slot, :length]
    return matrix
