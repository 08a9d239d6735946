"""Graphs with conflicting edge pairs: `.gcc`, and `.cms`, which has no name line."""

from __future__ import annotations

import re

import numpy as np

from bcsolver.instance import Instance
from bcsolver.io.numbers import parse_numbers, require_node_count, unlabeled
from bcsolver.io.source import MAX_EDGES, Source


def read_conflicts(source: Source, has_name: bool) -> Instance:
    """n, m and p; m lines `u v cost`; p lines `u1 v1 u2 v2`, or 2p with each pair in both orders."""
    text = re.sub(r"#.*", "", source.text())
    if has_name:
        text = re.sub(r"\S.*", "", text, count=1)
    numbers = parse_numbers(source, text)

    def line_of(index: int) -> int:
        word = next(word for number, word in enumerate(re.finditer(r"\S+", text)) if number == index)
        return text.count("\n", 0, word.start()) + 1

    if len(numbers) < 3 or (numbers[:3] % 1).any() or numbers[:3].min() < 0 or not 1 <= numbers[0] <= MAX_EDGES:
        raise source.error("expected the numbers of nodes, edges and conflicts at the top")
    nodes, edges, conflicts = map(int, numbers[:3])
    first_pair = 3 + 3 * edges
    if len(numbers) - first_pair not in (4 * conflicts, 8 * conflicts):
        raise source.error(f"the header announces {edges} edges and {conflicts} conflicts, which is not what follows")
    require_node_count(source, nodes, edges)
    is_node = np.ones(len(numbers), bool)
    is_node[:3] = is_node[5:first_pair:3] = False
    if len(faulty := np.flatnonzero(is_node & ((numbers % 1 != 0) | (numbers < 0) | (numbers >= nodes)))):
        index = faulty[0]
        raise source.error(f"{numbers[index]:g} is not a node from 0 to {nodes - 1}", line_of(index))
    u, v = (numbers[start:first_pair:3].astype(np.int64) for start in (3, 4))
    keys = np.minimum(u, v) * nodes + np.maximum(u, v)
    ends = np.sort(numbers[first_pair:].astype(np.int64).reshape(-1, 2))
    order, wanted = np.argsort(keys), ends[:, 0] * nodes + ends[:, 1]
    low, high = (np.searchsorted(keys[order], wanted, side) for side in ("left", "right"))
    if len(faulty := np.flatnonzero(high - low != 1)):
        index = faulty[0]
        fault = "is not an edge" if high[index] == low[index] else "could be any of several parallel edges"
        raise source.error(f"{tuple(ends[index].tolist())} in a conflict {fault}", line_of(first_pair + 2 * index))
    pairs = order[low].reshape(-1, 2)
    if len(faulty := np.flatnonzero(pairs[:, 0] == pairs[:, 1])):
        index = faulty[0]
        raise source.error("an edge is in conflict with itself", line_of(first_pair + 4 * index))
    return unlabeled(range(nodes), u, v, numbers[5:first_pair:3].copy()).with_limits(conflicts=pairs)
