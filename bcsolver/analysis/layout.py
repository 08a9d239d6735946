"""Where to draw each node of a tree."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bcsolver.instance import Instance
from bcsolver.instance.spanned import is_among
from bcsolver.sparse import Csr, Ints, component_names, firsts_of

MAX_SPRING_NODES = 150


class _Tree:
    def __init__(self, size: int, ends: Ints) -> None:
        self.size, self.ends = size, ends
        neighbours = Csr.from_pairs(self.size, self.ends.ravel(), self.ends[:, ::-1].ravel())
        self._start, self._neighbours = neighbours.start.tolist(), neighbours.items.tolist()

    def neighbours(self, node: int) -> list[int]:
        return self._neighbours[self._start[node] : self._start[node + 1]]

    def search(self, roots: list[int]) -> tuple[list[int], list[int], list[int]]:
        """The nodes in breadth-first order, and each node's parent and depth, which are -1 where it has none."""
        order, parent, depth = list(roots), [-1] * self.size, [-1] * self.size
        for root in roots:
            depth[root] = 0
        for node in order:
            for child in self.neighbours(node):
                if depth[child] < 0:
                    parent[child], depth[child] = node, depth[node] + 1
                    order.append(child)
        return order, parent, depth

    def centre(self) -> int:
        """The middle of a longest path."""
        far = self.search([0])[0][-1]
        order, parent, depth = self.search([far])
        node = order[-1]
        for _ in range(depth[node] // 2):
            node = parent[node]
        return node


def node_points(instance: Instance, edges: Sequence[int]) -> np.ndarray:
    """The instance's positions. Nodes without one are placed among their neighbours, or all are laid out."""
    known = {index: instance.positions[node] for index, node in enumerate(instance.nodes) if node in instance.positions}
    if len(known) == instance.node_count:
        return np.array(list(known.values()), float)
    tree = _Tree(instance.node_count, _spanning(instance, edges))
    if known:
        return _among_neighbours(tree, known)
    points = _radial(tree)
    return _relaxed(tree, points) if tree.size <= MAX_SPRING_NODES else points


def _spanning(instance: Instance, edges: Sequence[int]) -> Ints:
    """The ends of these edges, and of as many more as make them a spanning tree.

    A node that is left out hangs on its way to the tree. Separate trees are joined, at their roots if they have any.
    """
    size, graph = instance.node_count, np.column_stack((instance.u, instance.v))
    ends, is_root = graph[np.array(edges, np.int64)], is_among(instance, instance.roots)
    if instance.has_optional_nodes:
        part, starts = component_names(size, instance.u, instance.v), np.union1d(ends, np.flatnonzero(is_root))
        others = np.delete(firsts_of(part), part[starts])
        parent = np.array(_Tree(size, graph).search([*starts.tolist(), *others.tolist()])[1])
        ends = np.concatenate((ends, np.column_stack((parent, np.arange(size)))[parent >= 0]))
    order = np.argsort(~is_root, kind="stable")
    heads = order[firsts_of(component_names(size, *ends.T)[order])]
    return np.concatenate((ends, np.column_stack((np.full_like(heads, heads[0]), heads))[1:]))


def _among_neighbours(tree: _Tree, known: dict[int, tuple[float, float]]) -> np.ndarray:
    """Outward from the known nodes, each goes near the mean of its neighbours that are a step nearer to those."""
    given = np.array(list(known.values()), float)
    spread = (np.ptp(given) or 1) * min(0.05, 0.5 / np.sqrt(tree.size))
    # As complex numbers, points are cheap to add one by one.
    jitter = (np.random.default_rng(0).normal(0, spread, (tree.size, 2)) @ (1, 1j)).tolist()
    middle = complex(*given.mean(axis=0))
    points = [complex(*known[node]) if node in known else middle for node in range(tree.size)]
    order, _, depth = tree.search(list(known))
    for node in order[len(known) :]:
        placed = [points[other] for other in tree.neighbours(node) if depth[other] < depth[node]]
        points[node] = sum(placed) / len(placed) + jitter[node]
    return np.array(points).view(float).reshape(-1, 2)


def _radial(tree: _Tree) -> np.ndarray:
    """Depth as radius, with each subtree in a wedge of its own, so no two tree edges cross."""
    order, parent, depth = tree.search([tree.centre()])
    leaves, start, taken = [0] * tree.size, [0] * tree.size, [0] * tree.size
    for node in order[:0:-1]:
        leaves[node] = leaves[node] or 1
        leaves[parent[node]] += leaves[node]
    for node in order[1:]:
        start[node] = start[parent[node]] + taken[parent[node]]
        taken[parent[node]] += leaves[node]
    angle = 2 * np.pi * (np.array(start) + np.array(leaves) / 2) / max(leaves[order[0]], 1)
    return np.column_stack((np.cos(angle), np.sin(angle))) * np.array(depth)[:, None] / max(depth[order[-1]], 1)


def _relaxed(tree: _Tree, points: np.ndarray) -> np.ndarray:
    import networkx as nx

    graph = nx.empty_graph(tree.size)
    graph.add_edges_from(tree.ends.tolist())
    relaxed = nx.spring_layout(graph, pos=dict(enumerate(points)), iterations=200, seed=0)
    return np.array([relaxed[node] for node in graph])
