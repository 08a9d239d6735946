"""Cases that reach pruning and the cuts below the root, around a hidden tree that keeps them feasible."""

import itertools
import random
from collections import Counter

from tests.oracles import COSTS, MIXED_COSTS, Case


def _graph(draw, nodes, extra_edges):
    """The hidden tree comes first."""
    ends = [(node, draw.randrange(node)) for node in range(1, nodes)]
    return ends + [tuple(draw.sample(range(nodes), 2)) for _ in range(extra_edges)]


def dense_case(seed, nodes=(21, 32), edges_per_node=5, labels=(10, 18), kind=None, kinds=COSTS):
    """Each edge has several labels, and the hidden tree uses up every budget."""
    draw = random.Random(seed)
    size, kind, names = draw.randint(*nodes), kind or draw.choice(list(kinds)), range(draw.randint(*labels))
    edges = [
        (u, v, COSTS[kind](draw), [f"l{name}" for name in names if draw.random() < (0.3 if edge < size - 1 else 0.45)])
        for edge, (u, v) in enumerate(_graph(draw, size, int((edges_per_node - 1) * size)))
    ]
    return Case(size, edges, dict(Counter(label for edge in edges[: size - 1] for label in edge[3])), kind=kind)


def conflict_case(seed, nodes=(21, 26), edges_per_node=4, rivals=(7, 11), kind=None, kinds=COSTS):
    """Each edge has about so many rivals, and a wide label is soon down to its last unit."""
    draw = random.Random(seed)
    size, kind = draw.randint(*nodes), kind or draw.choice(list(kinds))
    ends = _graph(draw, size, int((edges_per_node - 1) * size))
    edges = [(u, v, COSTS[kind](draw), ["wide"] * (edge % 8 == 0)) for edge, (u, v) in enumerate(ends)]
    share = draw.uniform(*rivals) / len(edges)
    pairs = itertools.combinations(range(len(edges)), 2)
    conflicts = [pair for pair in pairs if pair[1] >= size - 1 and draw.random() < share]
    return Case(size, edges, {"wide": len(range(0, size - 1, 8))}, conflicts=conflicts, kind=kind)


def tight_case(seed, kinds=COSTS):
    """Without huge costs among decimals, which would split so large a case into hundreds of parts."""
    kinds = [kind for kind in kinds if kind not in MIXED_COSTS]
    return (dense_case if seed // 20 % 2 else conflict_case)(seed, kinds=kinds)
