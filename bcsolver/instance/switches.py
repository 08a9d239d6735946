"""Whether a tree uses a label, stated as a choice of edges."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bcsolver.sparse import Csr, Ints


class Switches(NamedTuple):
    """Each of the `labels` has a leaf of its own on node 0, and two edges to it: an *open* and a *closed* one.

    A tree takes the open one, which costs the fee, just if it uses the label. All open edges come first, at `first`.
    If they `are_loose`, as in a relaxation, it may take either. Released proofs rest on this layout.
    """

    labels: Ints
    first: int
    are_loose: bool = False

    @property
    def open_edges(self) -> Ints:
        return self.first + np.arange(len(self.labels))

    @property
    def closed_edges(self) -> Ints:
        return self.open_edges + len(self.labels)

    def set_for(self, edges: Ints, labels: Csr) -> Ints:
        """The user's edges among these, and the side of each switch that goes with them."""
        if self.are_loose:
            return edges
        own = edges[edges < self.first]
        is_used = np.isin(self.labels, labels.take(own).items, kind="table")
        return np.append(own, np.where(is_used, self.open_edges, self.closed_edges))
