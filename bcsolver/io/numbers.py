"""Files of bare numbers, as the literature's instances are."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from bcsolver.errors import brief
from bcsolver.instance import Instance
from bcsolver.instance.inputs.conversion import LARGEST_COST
from bcsolver.io.source import Source
from bcsolver.sparse import Csr, Ints
from separation.arrays import Floats

LARGEST_NUMBER = LARGEST_COST**0.5  # so that a distance between coordinates is a cost too
CROWDED_SHARE = 0.05  # of the points; published instances have a few near twins


def parse_numbers(source: Source, text: str, first_line: int = 1) -> Floats:
    try:
        numbers = np.array(text.split(), float)
        if (np.abs(numbers) < LARGEST_NUMBER).all():
            return numbers
    except ValueError:
        pass
    word = next(word for word in re.finditer(r"\S+", text) if not _is_number(word[0]))
    raise source.error(f"{brief(word[0])} is not a usable number", first_line + text.count("\n", 0, word.start()))


def _is_number(word: str) -> bool:
    try:
        return abs(float(word)) < LARGEST_NUMBER
    except ValueError:
        return False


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
