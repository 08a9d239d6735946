"""The spots that a box of prices leaves in doubt. They do not interact, so each can be solved on its own.

Take any tree. Two edges interact if they share a label whose price can move, or if one is on the other's cycle
and the box lets them swap. At any prices in the box, the minimum trees are then just the combinations of each
spot's own, with all other spots held as in that tree. So the spots' bounds add up, and so do their soft optima.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bcsolver.engine.model.pieces import HELD, pieces
from bcsolver.engine.model.problem import FREE, Problem
from bcsolver.engine.model.trees import hang, kruskal, weights_at
from bcsolver.engine.model.trust_regions import Box, states_in
from bcsolver.sparse import Terms, stable_order
from separation.arrays import Flags, Floats, Ints, Records
from separation.jit import as_int, kernel
from separation.tolerances import SUPPORT
from separation.unionfind import number_sets, unite

MAX_STEPS = 100_000_000  # along cycles; if they are longer than this in all, everything counts as one spot


class Spot(NamedTuple):
    """A detached problem, and the positions of its edges and labels in the whole one."""

    problem: Problem
    edges: Ints
    labels: Ints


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
def _join_labels(labels: Terms, parent: Ints, spot: Ints) -> None:
    """Name the spots. In `parent` and `spot` the edges stand first, and then the labels."""
    edges = len(labels.start) - 1
    for edge in range(edges):
        for label in labels.items[labels.start[edge] : labels.start[edge + 1]]:
            unite(parent, edges + label, edge)
    number_sets(parent, len(parent), spot)


def open_spots(problem: Problem, box: Box, x: Floats, wanted: Flags, unit: int, bundle_edges: int = 1) -> list[Spot]:
    """The spots that hold a wanted label, smallest first. Small ones are bundled up to about `bundle_edges`.

    `x` is a tree, or a mixture of minimum trees, and keeps its values outside the spots. A spot's costs include the
    low prices, and its budgets are soft at what the high ones add. Both count in `unit`s of 1 / resolution, which
    must divide them.
    """
    states = states_in(problem, box)
    states[np.abs(x - states) > SUPPORT] = FREE
    doubt, edges, can_move = problem.restrict(states), np.flatnonzero(states == FREE), box.high > box.low
    lightest, heaviest = weights_at(doubt, box.low), weights_at(doubt, box.high)
    soft = replace(doubt, cost=lightest // unit, penalty=(box.high - box.low) // unit).keep_labels(can_move).detached()
    tree = kruskal(soft, np.lexsort((lightest + heaviest, (x[edges] < 1 - SUPPORT).astype(int) + (x[edges] < SUPPORT))))
    parent, spot = np.arange(len(edges) + soft.label_count), np.empty(len(edges) + soft.label_count, np.int64)
    _join_swaps(soft.u, soft.v, hang(soft, tree), lightest, heaviest, parent)
    _join_labels(soft.labels, parent, spot)
    labels, in_tree = np.flatnonzero(can_move), np.zeros(len(edges), bool)
    in_tree[tree] = True
    bundle = _bundles(spot[: len(edges)], spot[len(edges) :][wanted[labels]], bundle_edges)
    return [
        Spot(piece.detached().refined(), edges[piece.edge_ids], labels[piece.label_ids])
        for piece in pieces(soft, in_tree, bundle)
    ]


def _bundles(spot_of_edge: Ints, wanted: Ints, bundle_edges: int) -> Ints:
    """For each edge, the number of its spot's bundle, or HELD."""
    sizes = np.bincount(spot_of_edge, minlength=wanted.max(initial=0) + 1)
    order = np.unique(wanted)
    order = order[stable_order(sizes[order])]
    bundle = np.full(len(sizes), HELD)
    bundle[order] = np.maximum(np.cumsum(sizes[order]) - 1, 0) // bundle_edges
    return bundle[spot_of_edge]
