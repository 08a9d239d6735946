"""Files of bare numbers, as the literature's instances are."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Mapping, Sequence

import numpy as np

from bcsolver.errors import brief
from bcsolver.instance import Instance
from bcsolver.instance.inputs.conversion import LARGEST_COST
from bcsolver.io.source import Source
from bcsolver.sparse import Csr, Ints
from separation.arrays import Floats

LARGEST_NUMBER = LARGEST_COST**0.5  # so that a distance between coordinates is a cost too
MAX_ISOLATED_NODES = 100_000  # they take memory, but no room in the file
CROWDED_SHARE = 0.05  # of the points; published instances have a few near twins


def parse_numbers(
    source: Source, text: str, first_line: int = 1, line_of: Callable[[int], int] | None = None
) -> Floats:
    """`line_of` gives a word's line from its index, for a text that was put together."""
    try:
        numbers = np.array(text.split(), float)
        if (np.abs(numbers) < LARGEST_NUMBER).all():
            return numbers
    except ValueError:
        pass
    index, word = next(found for found in enumerate(re.finditer(r"\S+", text)) if not _is_number(found[1][0]))
    line = line_of(index) if line_of else first_line + text.count("\n", 0, word.start())
    raise source.error(f"{brief(word[0])} is not a usable number", line)


def _is_number(word: str) -> bool:
    try:
        return abs(float(word)) < LARGEST_NUMBER
    except ValueError:
        return False


def require_node_count(source: Source, nodes: int, edges: int, line: int | None = None) -> None:
    if not nodes:
        raise source.error("the graph has no nodes", line)
    if nodes > 2 * edges + MAX_ISOLATED_NODES:
        raise source.error(f"the header announces {nodes:,} nodes, far more than its {edges:,} edges can reach", line)


def node_pairs(source: Source, node_count: int) -> tuple[Ints, Ints]:
    """The edges of a complete graph, as the strict lower triangle by rows."""
    source.require_edge_count(node_count * (node_count - 1) // 2)
    rows, columns = np.tril_indices(node_count, -1)
    return rows.astype(np.int64), columns.astype(np.int64)


def unlabeled(nodes: Sequence[Hashable], u: Ints, v: Ints, costs: Floats, points: Floats | None = None) -> Instance:
    labels = Csr(np.zeros(len(u) + 1, np.int64), np.zeros(0, np.int64))
    positions: Mapping[Hashable, tuple[float, float]] = {}
    if points is not None:
        positions = {node: (x, y) for node, (x, y) in zip(nodes, points.tolist(), strict=True)}
    return Instance(tuple(nodes), u, v, costs, (), labels, positions)


def report_coarse_rounding(source: Source, points: Floats, u: Ints, v: Ints, costs: Floats) -> None:
    """The literature rounds distances to whole numbers, which ruins those between points in degrees."""
    is_short = costs <= 1
    u, v = u[is_short], v[is_short]
    distances = np.linalg.norm(points[u] - points[v], axis=1)
    is_fraction = (distances > 0) & (distances < 1)
    is_crowded = len(np.union1d(u[is_fraction], v[is_fraction])) > CROWDED_SHARE * len(points)
    reach = np.abs(points).max(axis=0, initial=0)
    may_be_degrees = reach.max() <= 180 and reach.min() <= 90 and np.count_nonzero(points % 1) > points.size / 2
    if is_crowded or may_be_degrees:
        source.warn(
            "this format rounds distances to whole numbers, which is coarse for points that lie so close; "
            "give the coordinates in a smaller unit, such as metres in place of degrees"
        )


def nearest(distances: Floats) -> Floats:
    return np.floor(distances + 0.5)
