"""Graphs from Python objects (edge lists, arrays, frames, networkx) as arrays, and back to networkx."""

from bcsolver.instance.inputs.graph import GraphAttributes, describe_edge
from bcsolver.instance.inputs.networks import node_positions

__all__ = ["GraphAttributes", "describe_edge", "node_positions"]
