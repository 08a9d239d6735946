"""A cut strategy of your own: --cuts examples.separator:heavy_components"""

from collections.abc import Iterator

import networkx as nx
import numpy as np


def heavy_components(node_count: int, u: np.ndarray, v: np.ndarray, x: np.ndarray) -> Iterator[set[int]]:
    """Propose the components of the edges above each of a few thresholds. The solver keeps those violated."""
    for threshold in (0.01, 0.4, 0.7):
        heavy = x > threshold
        yield from nx.connected_components(nx.Graph(zip(u[heavy].tolist(), v[heavy].tolist(), strict=True)))
