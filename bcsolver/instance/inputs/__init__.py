"""Graphs from Python objects (edge lists, arrays, frames, networkx) as arrays, and back to networkx."""

from bcsolver.instance.inputs.arrays import from_arrays, from_pandas
from bcsolver.instance.inputs.graph import Graph, GraphAttributes, describe_edge, from_edges
from bcsolver.instance.inputs.networks import from_networkx, node_positions, require_labels, to_networkx

__all__ = [
    "Graph",
    "GraphAttributes",
    "describe_edge",
    "from_arrays",
    "from_edges",
    "from_networkx",
    "from_pandas",
    "node_positions",
    "require_labels",
    "to_networkx",
]
