"""Cut a graph into compact cells, as a map is cut into districts. It needs no coordinates."""

from __future__ import annotations

import numpy as np

from separation.arrays import Ints
from separation.jit import kernel

UNREACHED = -1


@kernel
def _grow(u: Ints, v: Ints, first_arc: Ints, next_arc: Ints, queue: Ints, seeds: int, cell: Ints) -> None:
    """Search breadth first from the seeds at the head of the queue, until that is full."""
    for edge in range(len(u)):
        next_arc[2 * edge], first_arc[u[edge]] = first_arc[u[edge]], 2 * edge
        next_arc[2 * edge + 1], first_arc[v[edge]] = first_arc[v[edge]], 2 * edge + 1
    done, size = 0, seeds
    while done < size:
        node, arc = queue[done], first_arc[queue[done]]
        done += 1
        while arc >= 0 and size < len(queue):
            neighbour = u[arc >> 1] + v[arc >> 1] - node
            if cell[neighbour] == UNREACHED:
                cell[neighbour], queue[size] = cell[node], neighbour
                size += 1
            arc = next_arc[arc]


def grow_cells(node_count: int, u: Ints, v: Ints, seeds: Ints, reach: int | None = None) -> Ints:
    """Each node's cell: the position of the seed that is fewest edges away. Only `reach` nodes get one."""
    cell, queue = np.full(node_count, UNREACHED), np.empty(reach or node_count, np.int64)
    cell[seeds], queue[: len(seeds)] = np.arange(len(seeds)), seeds
    _grow(u, v, np.full(node_count, -1), np.empty(2 * len(u), np.int64), queue, len(seeds), cell)
    return cell
