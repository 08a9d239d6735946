"""The rows that tie each edge to the switches of its labels. The problem's own are only their sums, and far weaker."""

from __future__ import annotations

import numpy as np

from bcsolver.engine.formulations.model import Model
from bcsolver.engine.model.labelgraph import label_graph
from bcsolver.instance import Instance


def add_switch_rows(model: Model, instance: Instance) -> None:
    """A tree does not have both an edge and the closed side of one of its labels."""
    if instance.switches is not None:
        graph, count = label_graph(model.problem, instance), model.problem.edge_count
        rows, pairs = (
            np.arange(len(graph.labels.items)),
            (graph.edges[graph.labels.owners()], graph.closed_edges[graph.labels.items]),
        )
        terms = [(rows, edges + way * count, 1) for edges in pairs for way in range(1 + model.is_directed)]
        model.add_rows("label", len(rows), terms, upper=1)
