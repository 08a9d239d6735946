"""Named sets of generated instances. Every instance hides a tree within its limits, so it is feasible."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from bcsolver.experiments.generator import Recipe, paper_suite
from bcsolver.instance import Instance

SIDE, NEIGHBOURS = 1000, 8
EDGES_PER_NODE, CONFLICT_COSTS = 4, (10, 30)


class DegreeRecipe(NamedTuple):
    """Points in a square, with rounded distances as costs and one degree limit for all.

    Each point is joined to its nearest ones, and to the next along a path that winds through them all.
    """

    nodes: int
    limit: int

    @property
    def name(self) -> str:
        return f"degree{self.limit}-n{self.nodes}"

    def build(self, draw: int = 0) -> Instance:
        points = np.random.default_rng([self.nodes, self.limit, draw]).uniform(0, SIDE, (self.nodes, 2))
        nearest = [np.argsort(np.hypot(*(points - point).T))[1 : NEIGHBOURS + 1] for point in points]
        strip = (points[:, 0] / SIDE * np.sqrt(self.nodes / 2)).astype(int)
        path = np.lexsort((np.where(strip % 2, -1, 1) * points[:, 1], strip))
        pairs = [(node, other) for node, others in enumerate(nearest) for other in others]
        u, v = np.unique(np.sort([*pairs, *itertools.pairwise(path)]), axis=0).T
        return Instance.from_arrays(u, v, np.rint(np.hypot(*(points[u] - points[v]).T)), max_degree=self.limit)


class ConflictRecipe(NamedTuple):
    """A random graph in which this percentage of all pairs of edges are in conflict."""

    nodes: int
    percent: int

    @property
    def name(self) -> str:
        return f"conflicts{self.percent}-n{self.nodes}"

    def build(self, draw: int = 0) -> Instance:
        random = np.random.default_rng([self.nodes, self.percent, draw])
        tree = [(int(random.integers(node)), node) for node in range(1, self.nodes)]
        others = sorted(set(itertools.combinations(range(self.nodes), 2)) - set(tree))
        edges = np.array([*tree, *random.permutation(others)[: EDGES_PER_NODE * self.nodes - len(tree)]])
        place = random.permutation(len(edges))  # so that the hidden tree does not come first
        first, second = np.triu_indices(len(edges), 1)
        is_conflict = (second >= len(tree)) & (100 * random.random(len(first)) < self.percent)
        u, v = edges[np.argsort(place)].T
        conflicts = place[np.column_stack((first, second))[is_conflict]]
        return Instance.from_arrays(u, v, random.integers(*CONFLICT_COSTS, len(edges)), conflicts=conflicts)


def degree_suite() -> list[DegreeRecipe]:
    return [DegreeRecipe(nodes, limit) for limit in (2, 3) for nodes in (50, 75, 100, 150, 200, 300)]


def conflict_suite() -> list[ConflictRecipe]:
    return [ConflictRecipe(nodes, percent) for percent in (1, 4, 7) for nodes in (25, 30, 40, 50)]


SUITES: dict[str, Callable[[], Sequence[Recipe | DegreeRecipe | ConflictRecipe]]] = {
    "paper": paper_suite,
    "degree": degree_suite,
    "conflicts": conflict_suite,
}
