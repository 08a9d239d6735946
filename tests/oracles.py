"""Brute force, and small awkward instances for it. Neither uses any code of the solver."""

import itertools
import math
import random
from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction

from bcsolver import Instance

COSTS = {
    "ties": lambda draw: draw.randint(1, 2),
    "zeros": lambda draw: draw.choice((0, 0, 0, 1)),
    "integers": lambda draw: draw.randint(1, 50),
    "negative": lambda draw: draw.randint(-9, 5),
    "decimals": lambda draw: round(draw.uniform(-2, 9), 2),
    "floats": lambda draw: draw.random(),
    "computed": lambda draw: draw.randint(1, 9) * draw.choice((0.1, 0.1, 0.1, 0.1, 0.1, 1.1)) / 3,
    "tiny": lambda draw: float(f"{draw.randint(1, 9)}e-8"),
    "shifted": lambda draw: 1_000_000 + draw.randint(0, 9),
    "shifted floats": lambda draw: 1_000_000 + draw.random(),
    "large": lambda draw: draw.randint(1, 10**7),
    "never use": lambda draw: draw.choice((3.9, 958, 12.5, 40, 9e15, math.inf)),
    "never use, whole": lambda draw: draw.choice((3, 958, 12, 4, 9e15)),
    "wide floats": lambda draw: 10 ** draw.uniform(-9, 12),
    "wide integers": lambda draw: draw.choice((-1, 1, 1, 1)) * int(10 ** draw.uniform(0, 15)),
}
BEYOND_PRECISION = ("wide integers",)  # where a backend may say that it cannot prove the last digits


@dataclass
class Case:
    nodes: int
    edges: list
    budgets: dict
    max_degree: dict = field(default_factory=dict)
    conflicts: list = field(default_factory=list)
    kind: str = "integers"

    def instance(self):
        limits = {"max_degree": self.max_degree, "conflicts": self.conflicts}
        return Instance.from_edges(self.edges, self.budgets, nodes=range(self.nodes), **limits)

    def cost(self, tree):
        costs = [self.edges[edge][2] for edge in tree]
        return sum(Fraction(int(cost)) if cost == int(cost) else Fraction(str(cost)) for cost in costs)

    def is_solution(self, tree):
        part = list(range(self.nodes))
        for edge in tree:
            u, v, cost, _ = self.edges[edge]
            if part[u] == part[v] or cost == math.inf:
                return False
            part = [part[u] if name == part[v] else name for name in part]
        used = Counter(label for edge in tree for label in self.edges[edge][3])
        degree = Counter(node for edge in tree for node in self.edges[edge][:2])
        return (
            len(tree) == self.nodes - 1
            and all(used[label] <= budget for label, budget in self.budgets.items())
            and all(degree[node] <= limit for node, limit in self.max_degree.items())
            and not any(first in tree and second in tree for first, second in self.conflicts)
        )

    def solutions(self):
        return filter(self.is_solution, itertools.combinations(range(len(self.edges)), self.nodes - 1))

    def optimum(self):
        """The least cost as an exact fraction, or None if there is no tree."""
        return min(map(self.cost, self.solutions()), default=None)


def random_case(seed, nodes=(1, 7), extra_edges=(0, 7), labels=(0, 4), kind=None):
    """A multigraph with loops, whose limits lie within one of a hidden tree's, so many are barely (in)feasible."""
    draw = random.Random(seed)
    size, kind = draw.randint(*nodes), kind or draw.choice(list(COSTS))
    names = [f"l{label}" for label in range(draw.randint(*labels))]
    ends = [(node, draw.randrange(node)) for node in range(1, size) if draw.random() > 0.01]
    hidden = len(ends)
    ends += [(draw.randrange(size), draw.randrange(size)) for _ in range(draw.randint(*extra_edges))]
    share = draw.choice((0.2, 0.4, 0.6))
    edges = [(u, v, COSTS[kind](draw), [name for name in names if draw.random() < share]) for u, v in ends]
    used = Counter(label for edge in edges[:hidden] for label in edge[3])
    present = [name for name in names if any(name in edge[3] for edge in edges)]
    budgets = {name: max(used[name] - (draw.random() < 0.25), 0) for name in present if draw.random() < 0.9}
    draw.shuffle(edges)
    case = Case(size, edges, budgets, kind=kind)
    if draw.random() < 0.25:
        case.max_degree = {node: draw.choice((1, 2, 2, 2, 3, 3)) for node in range(size) if draw.random() < 0.8}
    if draw.random() < 0.25 and len(edges) > 1:
        case.conflicts = [tuple(draw.sample(range(len(edges)), 2)) for _ in range(draw.randint(1, len(edges)))]
    return case


def disagreement(case, result, optimum):
    """How a result, or a proof's verdict, departs from the true optimum, or None."""
    if optimum is None:
        return None if result.status == "infeasible" else f"{result.status} on an infeasible instance"
    if result.cost is None:
        return f"{result.status}, but the optimum is {optimum}"
    is_whole = all(cost == math.inf or cost == int(cost) for _, _, cost, _ in case.edges)
    as_reported = int if is_whole else float
    tree = getattr(result, "edges", None)
    if tree is not None and not (case.is_solution(tree) and as_reported(case.cost(tree)) == as_reported(result.cost)):
        return f"the edges {tree} are no solution of cost {result.cost}"
    if as_reported(result.bound) > as_reported(optimum):
        return f"the bound {result.bound} exceeds the optimum {optimum}"
    if result.status != "optimal":
        is_excused = case.kind in BEYOND_PRECISION and getattr(result, "limit", "precision") == "precision"
        return None if is_excused else f"only {result.status}, at {result.cost} with bound {result.bound}"
    allowed = 0 if is_whole or case.kind in ("decimals", "tiny") else 1.1e-7 * abs(optimum)
    if as_reported(result.cost) > as_reported(optimum) + allowed:
        return f"optimal at {result.cost}, but the optimum is {optimum}"
    return None
