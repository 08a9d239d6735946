"""Give any case terminals, prizes or parts, with its limits on the brink of a tree that leaves nodes out."""

import math
import random
from collections import Counter
from dataclasses import replace

from tests.oracles import COSTS, random_case
from tests.resource_cases import some_forest, with_more_limits


def _pruned(case, tree, draw):
    while True:
        degree = Counter(node for edge in tree for node in case.edges[edge][:2])
        spare = {node for node in degree if degree[node] == 1} - {*case.terminals, *case.roots}
        ends = [edge for edge in tree if spare & set(case.edges[edge][:2])]
        if not ends or draw.random() < 0.2:
            return tree
        tree.remove(draw.choice(ends))


def with_optional_nodes(case, seed):
    draw, nodes = random.Random(f"optional {seed}"), range(case.nodes)
    case = replace(case, forest=draw.random() < 0.25)
    if case.forest and not case.conflicts:
        apart = set(draw.sample(nodes, draw.randint(0, case.nodes // 2)))
        case.edges = [(u, v if (u in apart) == (v in apart) else u, *rest) for u, v, *rest in case.edges]
    kind = draw.choice(["terminals", "terminals", "prizes", "prizes", "both", *["forest"] * (2 * case.forest)])
    if kind in ("terminals", "both"):
        case.terminals = draw.sample(nodes, draw.randint(1, draw.choice((case.nodes, (case.nodes + 1) // 2))))
    if kind in ("prizes", "both"):
        prizes = {node: COSTS[case.kind](draw) for node in draw.sample(nodes, draw.randint(1, case.nodes))}
        case.prizes = {node: 0 if prize == math.inf else prize for node, prize in prizes.items()}
    if draw.random() < 0.3:
        return replace(case, budgets={}, max_degree={}, conflicts=[], quotas={}, resources={})
    if case.has_optional_nodes and draw.random() < 0.7:
        hidden = _pruned(case, some_forest(case, draw), draw)
        case.budgets = {label: max(case.amount(label, hidden) - (draw.random() < 0.15), 0) for label in case.budgets}
        case.quotas = {label: case.amount(label, hidden) + (draw.random() < 0.15) for label in case.quotas}
        case.resources = {name: (own[0], float(case.amount(name, hidden))) for name, own in case.resources.items()}
    return case


def optional_case(seed, **shape):
    case = random_case(seed, **{"nodes": (1, 7), "extra_edges": (1, 6)} | shape)
    return with_optional_nodes(with_more_limits(case, seed) if seed % 2 else case, seed)
