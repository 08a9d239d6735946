"""The paper's random instances (its section 8.1), in memory that follows the number of edges."""

from __future__ import annotations

import heapq
import itertools
from typing import NamedTuple

import numpy as np

from bcsolver.errors import InputError
from bcsolver.instance import Instance
from bcsolver.io.source import MAX_EDGES
from bcsolver.options import require_count
from bcsolver.sparse import Csr, Ints

LABEL_PROBABILITY = 0.4
MAX_COST = 50  # the paper omits the range; 1 to 50 matches its tables
MAX_LABEL_OCCURRENCES = 10 * MAX_EDGES


def generate(nodes: int, density: float, labels: int, budget: int, seed: int = 0) -> Instance:
    """A random tree with each label on exactly `budget` of its edges, so that the instance is feasible,
    and further random edges up to the density, each with each label at probability 0.4.
    """
    require_count("nodes", nodes, 1)
    require_count("labels", labels, 0)
    require_count("the budget", budget, 0)
    require_count("the seed", seed, 0)
    nodes, labels, budget = int(nodes), int(labels), int(budget)  # NumPy's narrow integers would overflow
    if not 0 <= density <= 1:
        raise InputError(f"the density must be between 0 and 1, not {density}")
    if budget > nodes - 1 and labels:
        raise InputError(f"the budget {budget} is more than the {nodes - 1} edges of a tree")
    count = max(round(density * nodes * (nodes - 1) / 2), nodes - 1)
    if count > MAX_EDGES or count * labels * LABEL_PROBABILITY > MAX_LABEL_OCCURRENCES:
        raise InputError(f"{count:,} edges with {labels:,} labels are too many; the limit is {MAX_EDGES:,} edges")
    random = np.random.default_rng(seed)
    tree = _pruefer_tree(nodes, random)
    pairs = np.concatenate((tree, _other_pairs(nodes, count - len(tree), tree, random)))
    place = random.permutation(count)  # so that the hidden tree does not come first
    members = []
    for _ in range(labels):
        in_tree = random.choice(len(tree), budget, replace=False)
        others = len(tree) + np.flatnonzero(random.random(count - len(tree)) < LABEL_PROBABILITY)
        members.append(place[np.concatenate((in_tree, others))])
    sizes = np.array([len(edges) for edges in members], np.int64)
    of_edge = Csr.from_sizes(sizes, np.concatenate([place[:0], *members])).transposed(count)
    u, v = np.divmod(pairs[np.argsort(place)], nodes)
    names = tuple(f"l{label}" for label in range(labels))
    costs = random.integers(1, MAX_COST + 1, count).astype(float)
    return Instance(tuple(range(nodes)), u, v, costs, names, of_edge, budgets=dict.fromkeys(names, budget))


def _pruefer_tree(nodes: int, random: np.random.Generator) -> Ints:
    """A uniformly random tree, each edge as low * nodes + high."""
    sequence = random.integers(nodes, size=max(nodes - 2, 0))
    waiting = np.bincount(sequence, minlength=nodes).tolist()
    leaves, edges = [node for node in range(nodes) if not waiting[node]], []
    for node in sequence.tolist():
        edges.append(sorted((heapq.heappop(leaves), node)))
        waiting[node] -= 1
        if not waiting[node]:
            heapq.heappush(leaves, node)
    return np.array([low * nodes + high for low, high in edges + [sorted(leaves)] * (nodes > 1)], np.int64)


def _other_pairs(nodes: int, count: int, taken: Ints, random: np.random.Generator) -> Ints:
    total = nodes * (nodes - 1) // 2
    if 4 * count > total:
        low, high = np.triu_indices(nodes, 1)
        return random.choice(np.setdiff1d(low * nodes + high, taken), count, replace=False)
    found = np.zeros(0, np.int64)
    while len(found) < count:
        low, high = np.sort(random.integers(nodes, size=(2, (count - len(found)) * 3 // 2 + 10)), axis=0)
        drawn = np.sort(np.concatenate((found, (low * nodes + high)[low < high])))
        found = drawn[(np.diff(drawn, prepend=-1) > 0) & ~np.isin(drawn, taken)]
    return random.permutation(found)[:count]


class Recipe(NamedTuple):
    """One point of the paper's grid. Scenarios 1, 2 and 3 have budgets of n/2, n/3 and n/4."""

    scenario: int
    labels: int
    nodes: int
    density: float

    @property
    def name(self) -> str:
        return f"s{self.scenario}-L{self.labels}-n{self.nodes}-d{self.density}"

    def build(self, draw: int = 0) -> Instance:
        seed = np.random.SeedSequence([self.scenario, self.labels, self.nodes, round(1000 * self.density), draw])
        budget = self.nodes // (self.scenario + 1)
        return generate(self.nodes, self.density, self.labels, budget, int(seed.generate_state(1)[0]))


def paper_suite() -> list[Recipe]:
    return [Recipe(*point) for point in itertools.product((1, 2, 3), (5, 10, 20), range(50, 301, 50), (0.2, 0.3, 0.4))]
