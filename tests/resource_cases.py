"""Give any case resources, quotas, roots or the opposite sense, with limits on the brink of some tree's use."""

import math
import random
from dataclasses import replace

from tests.oracles import random_case

AMOUNTS = {
    "few values": lambda draw: draw.randint(0, 3),
    "integers": lambda draw: draw.randint(1, 100),
    "either sign": lambda draw: draw.randint(-20, 20),
    "tenths": lambda draw: draw.randint(1, 9) / 10,
    "decimals": lambda draw: round(draw.uniform(-5, 40), 2),
    "mostly none": lambda draw: round(draw.uniform(0, 9), 1) if draw.random() < 0.4 else 0,
    "at least": lambda draw: -draw.randint(1, 30) if draw.random() < 0.5 else 0,
    "at least, in floats": lambda draw: -draw.random() if draw.random() < 0.5 else 0,
    "large": lambda draw: draw.randint(1, 10**7),
    "shifted": lambda draw: 10**12 + draw.randint(0, 9),
    "tiny": lambda draw: float(f"{draw.randint(1, 9)}e-12"),
    "never use": lambda draw: draw.choice((1.5, 2, 7, 11.25, 1e18)),
    "floats": lambda draw: draw.random(),
    "floats or none": lambda draw: draw.random() if draw.random() < 0.4 else 0,
}
# Many trees are over the limit by less than a solver's tolerance or the grid can see, so these are for small graphs.
HAIRLINE_AMOUNTS = {
    "thirds": lambda draw: draw.randint(1, 6) / 3,
    "computed": lambda draw: draw.randint(1, 9) * 0.1,
    "nearly round": lambda draw: draw.randint(0, 2) * 5_000_000 + draw.randint(0, 3),
    "wide": lambda draw: draw.choice((-1, 1, 1)) * 10 ** draw.uniform(-9, 15),
}
SMALL = 7  # nodes


def some_forest(case, draw):
    """A random one that breaks few limits."""
    order, forest = draw.sample(range(len(case.edges)), len(case.edges)), []
    part = [-1 if node in case.roots else node for node in range(case.nodes)]
    left = {("label", name): budget for name, budget in case.budgets.items()}
    left |= {("node", node): limit for node, limit in case.max_degree.items()}
    for is_careful in (True, False):
        for edge in order:
            u, v, cost, labels = case.edges[edge]
            rows = [row for row in (("node", u), ("node", v), *(("label", name) for name in labels)) if row in left]
            if part[u] != part[v] and cost != math.inf and not (is_careful and any(left[row] < 1 for row in rows)):
                part = [part[u] if name == part[v] else name for name in part]
                left |= {row: left[row] - 1 for row in rows}
                forest.append(edge)
    return forest


def with_more_limits(case, seed):
    draw, case = random.Random(f"more limits {seed}"), replace(case, resources={}, quotas={})
    case.maximize = draw.random() < 0.3
    if draw.random() < 0.35:
        case.roots = draw.sample(range(case.nodes), draw.randint(1, min(case.nodes, 3)))
    hidden = some_forest(case, draw)
    labels = sorted({label for edge in case.edges for label in edge[3]}, key=str)
    for label in draw.sample(labels, min(draw.choice((0, 0, 1, 2)), len(labels))):
        case.quotas[label] = case.amount(label, hidden) + (draw.random() < 0.15)
    kinds = AMOUNTS | HAIRLINE_AMOUNTS if case.nodes <= SMALL else AMOUNTS
    for kind in draw.sample(list(kinds), draw.choice((0, 1, 1, 1, 2, 3) if case.nodes <= SMALL else (0, 1, 1, 2))):
        case.resources[kind] = [kinds[kind](draw) for _ in case.edges], None
        used = float(case.amount(kind, hidden))
        limit = draw.choice((used, used, used, math.nextafter(used, -math.inf), used + abs(used) / 9, None))
        case.resources[kind] = case.resources[kind][0], limit
    return case


def mixed_case(seed, **shape):
    return with_more_limits(random_case(seed, **{"nodes": (1, SMALL), "extra_edges": (2, 8)} | shape), seed)
