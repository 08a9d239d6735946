"""The blocks of edges that a trust region of prices leaves unfixed. Each can be solved on its own.

Take any tree. Two edges interact if they share a row whose price can move, or if one is on the other's cycle and the
region lets them swap. At any prices in the region, the minimum trees are then just the combinations of each block's
own, with all other blocks held as in that tree. So the blocks' bounds add up, and so do their soft optima.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bcsolver.engine.model.pieces import HELD, pieces
from bcsolver.engine.model.problem import FREE, Problem
from bcsolver.engine.model.trees import hang, kruskal, weights_at
from bcsolver.engine.model.trust_regions import TrustRegion, states_in
from bcsolver.sparse import Terms, stable_order
from separation.arrays import Flags, Floats, Ints, Records
from separation.jit import as_int, kernel
from separation.tolerances import SUPPORT
from separation.unionfind import number_sets, unite

MAX_STEPS = 100_000_000  # along cycles; if they are longer than this in all, everything counts as one block


class Block(NamedTuple):
    """A detached problem, and the positions of its edges and rows in the whole one."""

    problem: Problem
    edges: Ints
    rows: Ints


@kernel
def _join_swaps(u: Ints, v: Ints, rooted: Records, lightest: Ints, heaviest: Ints, parent: Ints) -> None:
    steps = 0
    for edge in range(len(u)):
        first, second = u[edge], v[edge]
        while first != second and steps < MAX_STEPS:
            if rooted[first].depth < rooted[second].depth:
                first, second = second, first
            if heaviest[rooted[first].parent_edge] >= lightest[edge]:
                unite(parent, edge, as_int(rooted[first].parent_edge))
            first = rooted[first].parent
            steps += 1
    if steps == MAX_STEPS:
        parent[: len(u)] = 0


@kernel
def _join_rows(rows: Terms, parent: Ints, block: Ints) -> None:
    """Name the blocks. In `parent` and `block` the edges stand first, and then the rows."""
    edges = len(rows.start) - 1
    for edge in range(edges):
        for row in rows.items[rows.start[edge] : rows.start[edge + 1]]:
            unite(parent, edges + row, edge)
    number_sets(parent, len(parent), block)


def open_blocks(
    problem: Problem, region: TrustRegion, x: Floats, wanted: Flags, unit: int, bundle_edges: int = 1
) -> list[Block]:
    """The blocks that hold a wanted row, smallest first. Small ones are bundled up to about `bundle_edges`.

    `x` is a tree, or a mixture of minimum trees, and keeps its values outside the blocks. A block's costs include the
    low prices, and its budgets are soft at what the high ones add. Both count in `unit`s of 1 / resolution, which
    must divide them.
    """
    states = states_in(problem, region)
    states[np.abs(x - states) > SUPPORT] = FREE
    unfixed, edges, can_move = problem.restrict(states), np.flatnonzero(states == FREE), region.high > region.low
    lightest, heaviest = weights_at(unfixed, *region), weights_at(unfixed, region.high, region.low)
    cost, penalty = weights_at(unfixed, region.low) // unit, (region.high - region.low) // unit
    soft = replace(unfixed, cost=cost - cost.min(initial=0), penalty=penalty).keep_rows(can_move).detached()
    tree = kruskal(soft, np.lexsort((lightest + heaviest, (x[edges] < 1 - SUPPORT).astype(int) + (x[edges] < SUPPORT))))
    parent, block = np.arange(len(edges) + soft.row_count), np.empty(len(edges) + soft.row_count, np.int64)
    _join_swaps(soft.u, soft.v, hang(soft, tree), lightest, heaviest, parent)
    _join_rows(soft.rows, parent, block)
    rows, in_tree = np.flatnonzero(can_move), np.zeros(len(edges), bool)
    in_tree[tree] = True
    bundle = _bundles(block[: len(edges)], block[len(edges) :][wanted[rows]], bundle_edges)
    return [
        Block(piece.detached().refined(), edges[piece.edge_ids], rows[piece.row_ids])
        for piece in pieces(soft, in_tree, bundle)
    ]


def _bundles(block_of_edge: Ints, wanted: Ints, bundle_edges: int) -> Ints:
    """For each edge, the number of its block's bundle, or HELD."""
    sizes = np.bincount(block_of_edge, minlength=wanted.max(initial=0) + 1)
    order = np.unique(wanted)
    order = order[stable_order(sizes[order])]
    bundle = np.full(len(sizes), HELD)
    bundle[order] = np.maximum(np.cumsum(sizes[order]) - 1, 0) // bundle_edges
    return bundle[block_of_edge]
