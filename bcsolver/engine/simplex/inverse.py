"""The inverse of the basis: a row for each active label, and a column for each tied edge.

With few labels it is nearly full, and is cut into *strips* of LANES columns. `inverse[strip]` holds its part of each
row in turn, and is 0 beyond the last tie. With many labels it is nearly empty, and `inverse[slot]` lists that row's
`lengths[slot]` nonzeros in any order, with their ties in `columns`. Only this file and the stack know which.
"""

from __future__ import annotations

import numpy as np

from bcsolver.engine.simplex.simd import LANES, lanes_at, lanes_of, set_lanes, sum_of
from bcsolver.engine.simplex.state import Node, Scratch
from bcsolver.engine.simplex.tolerances import ZERO
from separation.arrays import Floats
from separation.jit import helper, inlined


@inlined
def is_sparse(node: Node) -> bool:
    return len(node.lengths) > 0


@inlined
def strip_count(node: Node) -> int:
    return 0 if is_sparse(node) else (node.size.ties + LANES - 1) // LANES


@helper
def clear_row(node: Node, slot: int) -> None:
    if is_sparse(node):
        node.lengths[slot] = 0
    for strip in range(strip_count(node)):
        set_lanes(node.inverse[strip], slot * LANES, lanes_of(0.0))


@helper
def move_row(node: Node, source: int, target: int) -> None:
    if is_sparse(node):
        node.lengths[target] = node.lengths[source]
        for entry in range(node.lengths[source]):
            node.columns[target, entry] = node.columns[source, entry]
            node.inverse[target, entry] = node.inverse[source, entry]
    for strip in range(strip_count(node)):
        set_lanes(node.inverse[strip], target * LANES, lanes_at(node.inverse[strip], source * LANES))


@helper
def clear_column(node: Node, tie: int) -> None:
    """For a tie that is new. Only one that opens a strip finds anything there."""
    node.norm[tie] = 0.0
    if tie % LANES == 0 and not is_sparse(node):
        for slot in range(node.size.active):
            set_lanes(node.inverse[tie // LANES], slot * LANES, lanes_of(0.0))


@helper
def move_column(node: Node, scratch: Scratch, source: int, target: int) -> None:
    """The source must be the last tie. What is left in the target is rounding error."""
    node.norm[target] = node.norm[source]
    if not is_sparse(node):
        old, new = node.inverse[source // LANES], node.inverse[target // LANES]
        for slot in range(node.size.active):
            new[slot * LANES + target % LANES] = old[slot * LANES + source % LANES]
            old[slot * LANES + source % LANES] = 0.0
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
    """Set `scratch.column` to the sum of the first `count` of `scratch.rows`."""
    for strip in range(strip_count(node)):
        entries, total = node.inverse[strip], lanes_of(0.0)
        for row in scratch.rows[:count]:
            total = total + lanes_of(row.factor) * lanes_at(entries, row.slot * LANES)
        set_lanes(scratch.column, strip * LANES, total)
        scratch.effort.work += 2 * count
    if is_sparse(node):
        for tie in range(node.size.ties):
            scratch.column[tie] = 0.0
        for row in scratch.rows[:count]:
            for entry in range(node.lengths[row.slot]):
                scratch.column[node.columns[row.slot, entry]] += row.factor * node.inverse[row.slot, entry]
            scratch.effort.work += node.lengths[row.slot]


@helper
def row_times(node: Node, slot: int, factors: Floats) -> float:
    """The product of a row, which must be dense, and a factor for each tie."""
    total = lanes_of(0.0)
    for strip in range(strip_count(node)):
        total = total + lanes_at(node.inverse[strip], slot * LANES) * lanes_at(factors, strip * LANES)
    return sum_of(total)


@helper
def add_ties_to_step(node: Node, scratch: Scratch, count: int) -> None:
    """Make the ties `scratch.first[:count]` heavier than their groups, at their rates in `scratch.column`."""
    if not is_sparse(node):
        for tie in scratch.first[:count]:
            rate, entries = scratch.column[tie], node.inverse[tie // LANES]
            for slot in range(node.size.active):
                scratch.step[slot] += rate * entries[slot * LANES + tie % LANES]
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
        scratch.rows[moving].slot, scratch.rows[moving].factor = slot, scratch.step[slot] * scale
        moving += scratch.step[slot] != 0.0
    for strip in range(strip_count(node)):
        entries, column = node.inverse[strip], lanes_at(scratch.column, strip * LANES)
        gained = lost = lanes_of(0.0)
        for row in scratch.rows[:moving]:
            old = lanes_at(entries, row.slot * LANES)
            new = old - lanes_of(row.factor) * column
            set_lanes(entries, row.slot * LANES, new)
            gained, lost = gained + new * new, lost + old * old
        set_lanes(node.norm, strip * LANES, lanes_at(node.norm, strip * LANES) + gained - lost)
        scratch.effort.work += 3 * moving
    if is_sparse(node):
        count = 0
        for tie in range(node.size.ties):
            scratch.column[tie] = scratch.column[tie] if abs(scratch.column[tie]) > ZERO else 0.0
            scratch.first[count] = tie
            count += scratch.column[tie] != 0.0
        for row in scratch.rows[:moving]:
            subtract_from_sparse_row(node, scratch, row.slot, row.factor, count)


def full_inverse(node: Node) -> Floats:
    """As a matrix."""
    active, ties = node.size.active, node.size.ties
    if not len(node.lengths):
        columns = np.arange(ties)
        return node.inverse[columns // LANES, np.arange(active)[:, None] * LANES + columns % LANES]
    matrix = np.zeros((active, ties))
    for slot, length in enumerate(node.lengths[:active]):
        matrix[slot, node.columns[slot, :length]] = node.inverse[slot, :length]
    return matrix
