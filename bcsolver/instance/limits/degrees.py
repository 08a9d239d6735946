"""A degree limit: at most so many edges at a node. Roots keep their own, even once they are merged."""

from collections.abc import Hashable

import numpy as np

from bcsolver.errors import brief
from bcsolver.instance.limits.kinds import Counts, Rows
from bcsolver.sparse import Csr


class DegreeLimits(Counts):
    noun, field = "degree limit", "degree_limits"

    def keys(self) -> list[Hashable]:
        return [node for node in (self.instance.unmerged or self.instance).nodes if node in self.given]

    def describe(self, node: Hashable) -> str:
        return f"the degree limit of {self.given[node]} at node {brief(node)}"

    def count_rows(self) -> Rows:
        graph = self.instance.unmerged or self.instance
        ends = Csr(np.arange(0, 2 * graph.edge_count + 1, 2), np.empty(2 * graph.edge_count, np.int64))
        np.minimum(graph.u, graph.v, out=ends.items[::2])
        np.maximum(graph.u, graph.v, out=ends.items[1::2])
        return Rows.of(ends.extended(self.instance.edge_count), graph.nodes, self.given)
