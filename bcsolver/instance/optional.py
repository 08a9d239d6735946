"""Which nodes a tree holds, where it need not hold all."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bcsolver.sparse import Ints, firsts_of

ROOTED = 0  # the part of all nodes that a tree can only join to a root or a terminal


class OptionalNodes(NamedTuple):
    """By node: whether it is a terminal or a root, its prize, and its part. `u` and `v` are the edges' ends.

    Every part but `ROOTED` has a tree of its own, which may lie anywhere in it. There are several only in a forest.

    *Padding* gives all solutions the same number of edges. After the instance's own come an *absence* for each optional
    node, which stands for leaving it out, and then an *anchor* for each node of an unrooted part. One anchor is taken
    in each such part, and holds its tree.
    """

    is_required: NDArray[np.bool_]
    prize: NDArray[np.float64]
    part: Ints
    u: Ints
    v: Ints

    @property
    def absences(self) -> Ints:
        """The node of each."""
        return np.flatnonzero(~self.is_required)

    @property
    def anchors(self) -> Ints:
        """The node of each."""
        return np.flatnonzero(self.part != ROOTED)

    def held(self, edges: Ints, maximize: bool = False) -> NDArray[np.bool_]:
        """The nodes of the tree with these edges. Where an unrooted part has no edge, its tree is its best node."""
        is_held = self.is_required.copy()
        is_held[self.u[edges]] = is_held[self.v[edges]] = True
        if len(anchors := self.anchors):
            lone = anchors[~np.isin(self.part[anchors], self.part[is_held])]
            lone = lone[np.argsort(self.prize[lone] if maximize else -self.prize[lone], kind="stable")]
            is_held[self._first_of_each_part(lone)] = True
        return is_held

    def padded(self, edges: Ints) -> Ints:
        """The instance's own edges among these, and the padding that goes with them."""
        first, edges = len(self.u), edges[edges < len(self.u)]
        is_held, absences, anchors = self.held(edges), self.absences, self.anchors
        holding = np.searchsorted(anchors, self._first_of_each_part(anchors[is_held[anchors]]))
        return np.concatenate((edges, first + np.flatnonzero(~is_held[absences]), first + len(absences) + holding))

    def with_rooted_edges(self, count: int) -> OptionalNodes:
        """With so many more edges of the instance's own, which hold none of its nodes."""
        loops = np.full(count, len(self.part))  # at one more terminal
        nodes = np.append(self.is_required, True), np.append(self.prize, 0.0), np.append(self.part, ROOTED)
        return OptionalNodes(*nodes, np.append(self.u, loops), np.append(self.v, loops))

    def _first_of_each_part(self, nodes: Ints) -> Ints:
        return nodes[firsts_of(self.part[nodes])]
