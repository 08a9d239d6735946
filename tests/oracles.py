"""Brute force, and small awkward instances for it. Neither uses any code of the solver."""

import itertools
import math
import random
from collections import Counter
from dataclasses import dataclass, field, replace
from fractions import Fraction

import networkx as nx
import numpy as np

from bcsolver import Cut, Instance, Strategy

PLAIN_COSTS = {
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
HUGE = (1e9, 2.0**41, 1e12, 1e12 - 1, 3e12, 9e15, 1e18, 1e30, 123456789012.5)


def decimal(draw):
    return round(draw.uniform(1, 999), draw.choice((0, 1, 3)))


MIXED_COSTS = {
    "decimals and one huge cost": lambda draw: decimal(draw) if draw.random() < 0.6 else 2.0**41,
    "decimals and huge costs": lambda draw: decimal(draw) if draw.random() < 0.6 else draw.choice(HUGE),
    "decimals and huge rewards": lambda draw: (
        decimal(draw) if draw.random() < 0.7 else draw.choice((-1e13, -9e15, 1e12))
    ),
    "decimals with penalties": lambda draw: round(decimal(draw) + draw.choice((0, 0, 1e10, 7e11)), 3),
    "decimals among many huge costs": lambda draw: (
        decimal(draw) if draw.random() < 0.3 else draw.choice((1e12 * draw.randint(1, 60), draw.randint(10**9, 10**15)))
    ),
    "floats and huge costs": lambda draw: draw.random() if draw.random() < 0.6 else draw.choice((*HUGE, math.pi * 1e9)),
}
ROUND_COSTS = {"mostly round": lambda draw: draw.randint(0, 4) * 200_000 + (draw.random() < 0.2) * draw.randint(1, 3)}
COSTS = PLAIN_COSTS | MIXED_COSTS | ROUND_COSTS
SHORT = ("decimals", "tiny", "never use", *(kind for kind in MIXED_COSTS if kind.startswith("decimals")))


def exact(cost):
    return Fraction(int(cost)) if cost == int(cost) else Fraction(str(cost))


@dataclass
class Case:
    nodes: int
    edges: list
    budgets: dict
    max_degree: dict = field(default_factory=dict)
    conflicts: list = field(default_factory=list)
    kind: str = "integers"
    forced: list = field(default_factory=list)
    forbidden: list = field(default_factory=list)
    quotas: dict = field(default_factory=dict)
    resources: dict = field(default_factory=dict)  # each with its amounts and its limit
    roots: list = field(default_factory=list)
    maximize: bool = False
    rules: list = field(default_factory=list)  # each a Lazy whose rule also has `accepts`
    terminals: list = field(default_factory=list)
    prizes: dict = field(default_factory=dict)
    forest: bool = False
    fees: dict = field(default_factory=dict)
    max_labels: int | None = None

    @property
    def has_optional_nodes(self):
        return bool(self.terminals or self.prizes)

    def parts(self):
        """The sets of nodes that must each hold a tree, or with roots a forest."""
        graph = nx.Graph((u, v) for u, v, cost, _ in self.edges if cost != math.inf)
        graph.add_nodes_from(range(self.nodes))
        return list(nx.connected_components(graph)) if self.forest else [set(range(self.nodes))]

    def held(self, tree, parts=None):
        """The tree's nodes. In a part where it has none, the best one alone."""
        if not self.has_optional_nodes:
            return set(range(self.nodes))
        held = {*self.terminals, *self.roots, *(node for edge in tree for node in self.edges[edge][:2])}
        bare = [part for part in parts or self.parts() if not part & held]
        return held | {max(part, key=lambda node: self.sign * self.prizes.get(node, 0)) for part in bare}

    def own_costs(self, tree):
        """Of its edges, of each node that it leaves out, and of each label that counts."""
        left_out, used = set(range(self.nodes)) - self.held(tree), self.labels_of(tree)
        fees = [self.fees.get(label, 0) * (label in used) for label in self._counted_labels()]
        return [self.edges[edge][2] for edge in tree] + [self.prizes.get(node, 0) for node in left_out] + fees

    def labels_of(self, tree):
        return {label for edge in tree for label in self.edges[edge][3]}

    def _counted_labels(self):
        return self.fees if self.max_labels is None else self.labels_of(range(len(self.edges)))

    @property
    def size(self):
        """The most edges that a tree has."""
        return self.nodes - sum(max(len(part & set(self.roots)), 1) for part in self.parts())

    @property
    def sign(self):
        return -1 if self.maximize else 1

    @property
    def options(self):
        return {"forced": self.forced, "forbidden": self.forbidden, "maximize": self.maximize, "lazy": self.rules}

    def instance(self):
        limits = {
            "max_degree": self.max_degree,
            "conflicts": self.conflicts,
            "quotas": self.quotas,
            "roots": self.roots,
            "terminals": self.terminals,
            "forest": self.forest,
            "max_labels": self.max_labels,
        }
        instance = Instance.from_edges(self.edges, self.budgets, nodes=range(self.nodes), **limits)
        for name, (amounts, limit) in self.resources.items():
            instance = instance.with_resource(name, amounts, limit)
        return instance.with_prizes(self.prizes).with_fees(self.fees)

    def with_decisions_as_budgets(self):
        """The same trees, but with no forced or forbidden edge, so that it can have a certificate."""
        labels = {"not forced": set(range(len(self.edges))) - set(self.forced), "forbidden": set(self.forbidden)}
        budgets = {"not forced": self.size - len(self.forced), "forbidden": 0}
        names = [name for name, given in zip(labels, (self.forced, self.forbidden), strict=True) if given]
        edges = [
            (u, v, cost, [*own, *(name for name in names if edge in labels[name])])
            for edge, (u, v, cost, own) in enumerate(self.edges)
        ]
        budgets = self.budgets | {name: budgets[name] for name in names}
        return replace(self, edges=edges, budgets=budgets, forced=[], forbidden=[])

    def cost(self, tree):
        return sum(map(exact, self.own_costs(tree)), Fraction(0))

    def amount(self, name, tree):
        if name in self.resources:
            return sum((exact(self.resources[name][0][edge]) for edge in tree), Fraction(0))
        return sum(name in self.edges[edge][3] for edge in tree)

    def usable_costs(self):
        costs = [cost for u, v, cost, _ in self.edges if u != v and cost != math.inf and not {u, v} <= {*self.roots}]
        if self.has_optional_nodes:
            optional = set(range(self.nodes)) - {*self.terminals, *self.roots}
            costs += [self.prizes.get(node, 0) for node in optional]
        costs += [cost for label in self._counted_labels() for cost in (0, self.fees.get(label, 0))]
        return [self.sign * cost for cost in costs] + self._anchor_costs()

    def _anchor_costs(self):
        required = {*self.terminals, *self.roots}
        return [0 for part in self.parts() if self.has_optional_nodes and not part & required]

    def tolerance(self, tree):
        """What docs/limits.md allows a tree that is called optimal, or a little more."""
        costs = self.usable_costs()
        if (self.kind in SHORT and not self.is_beyond_precision()) or all(cost == int(cost) for cost in costs):
            return 0
        size, surplus = self._size_and_surplus(tree)
        return 1.001 * (1e-7 * min(size, surplus) + 1e-14 * size)

    def is_far_above_least(self, tree):
        """Whether a solver in floating point, whose error follows the surplus, may miss the tolerance.

        Costs that span over 1e6 are scaled, and then a surplus of about 1e8 blurs whole units.
        """
        size, surplus = self._size_and_surplus(tree)
        return surplus > 4 * size if self.tolerance(tree) else self.kind == "large" and surplus > 8e7

    def _size_and_surplus(self, tree):
        costs = self.usable_costs()
        sizes = sorted({abs(cost) for cost in costs} - {0})
        typical = sizes[max(len(sizes) - 17, 0)]
        own = [self.sign * cost for cost in self.own_costs(tree)] + self._anchor_costs()
        ordinary, least = [cost for cost in own if abs(cost) <= 1000 * typical], min(costs)
        for_huge = typical * (len(own) - len(ordinary))
        surplus = sum(cost - least for cost in ordinary) + max(typical, -least) * (len(own) - len(ordinary))
        floor = min(-least, 1000 * typical) if self.has_optional_nodes or self._counted_labels() else 0
        return max(sum(map(abs, ordinary)) + for_huge, floor), surplus

    def is_beyond_precision(self):
        """Whether a backend may say that it cannot prove the last digits: the ordinary costs span too much."""
        is_all_huge = self.kind in MIXED_COSTS and all(abs(cost) >= 1e9 for cost in self.usable_costs() if cost)
        return is_all_huge or self.kind == "wide integers"

    def is_solution(self, tree):
        return self.is_within_limits(tree) and all(lazy.rule.accepts(tree) for lazy in self.rules)

    def is_within_limits(self, tree):
        part = [-1 if node in self.roots else node for node in range(self.nodes)]
        for edge in tree:
            u, v, cost, _ = self.edges[edge]
            if part[u] == part[v] or cost == math.inf:
                return False
            part = [part[u] if name == part[v] else name for name in part]
        used = Counter(label for edge in tree for label in self.edges[edge][3])
        degree = Counter(node for edge in tree for node in self.edges[edge][:2])
        return (
            set(self.forced) <= set(tree)
            and not set(self.forbidden) & set(tree)
            and all(used[label] <= budget for label, budget in self.budgets.items())
            and (self.max_labels is None or len(used) <= self.max_labels)
            and all(degree[node] <= limit for node, limit in self.max_degree.items())
            and not any(first in tree and second in tree for first, second in self.conflicts)
            and all(used[label] >= quota for label, quota in self.quotas.items())
            and all(
                limit is None or self.amount(name, tree) <= exact(limit) for name, (_, limit) in self.resources.items()
            )
            and self._is_joined(tree, part)
        )

    def _is_joined(self, tree, name):
        """`name` gives the components of the tree, with all roots in one."""
        parts = self.parts()
        held = self.held(tree, parts)
        return all(len({name[node] for node in part & held}) == 1 for part in parts)

    def solutions(self, heeds_rules=True):
        test = self.is_solution if heeds_rules else self.is_within_limits
        usable = [edge for edge, (u, v, cost, _) in enumerate(self.edges) if u != v and cost != math.inf]
        sizes = range(self.size + 1) if self.has_optional_nodes else [self.size]
        return filter(test, itertools.chain.from_iterable(itertools.combinations(usable, size) for size in sizes))

    def optimum(self):
        """The best cost as an exact fraction, or None if there is no tree."""
        return self.best_of(map(self.cost, self.solutions()))

    def best_of(self, costs):
        return (max if self.maximize else min)(costs, default=None)


def random_case(seed, nodes=(1, 7), extra_edges=(0, 7), labels=(0, 4), kind=None, kinds=COSTS):
    """A multigraph with loops, whose limits lie within one of a hidden tree's, so many are barely (in)feasible."""
    draw = random.Random(seed)
    size, kind = draw.randint(*nodes), kind or draw.choice(list(kinds))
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


def disagreement(case, result, optimum, may_stop=(), cutoff=None):
    """How a result departs from the true optimum, or None. It may end early with a limit in `may_stop`."""
    if result.limit == "cutoff":
        return _cutoff_fault(case, result, optimum, cutoff)
    if cutoff is not None and result.cost is not None and case.sign * result.cost >= case.sign * cutoff:
        return f"a tree of cost {result.cost}, which does not beat the cutoff"
    is_blurred = (
        result.limit == "precision" and result.stats.backend != "native" and case.is_far_above_least(result.edges)
    )
    may_stop = (*may_stop, "precision") if case.is_beyond_precision() or is_blurred else may_stop
    if result.status in ("feasible", "unknown") and result.limit not in may_stop:
        return f"only {result.status}, by the limit {result.limit}, at {result.cost} with bound {result.bound}"
    if optimum is None:
        return None if result.status in ("infeasible", "unknown") else f"{result.status} on an infeasible instance"

    def as_reported(value):
        return int(value) if value.denominator == 1 else float(value)

    if case.sign * result.bound > case.sign * (float(optimum) if isinstance(result.bound, float) else optimum):
        return f"{result.status}: the bound {result.bound} is beyond the optimum {optimum}"
    if result.cost is None:
        return None if result.status == "unknown" else f"{result.status} without a tree"
    cost = case.cost(result.edges)
    if not case.is_solution(result.edges) or as_reported(cost) != result.cost:
        return f"the edges {result.edges} are no solution of cost {result.cost}"
    if result.status == "optimal" and case.sign * (cost - optimum) > case.tolerance(result.edges):
        return f"optimal at {cost}, but the optimum is {optimum}"
    return None


def _cutoff_fault(case, result, optimum, cutoff):
    if (result.status, result.cost, result.edges) != ("unknown", None, ()) or case.sign * (result.bound - cutoff) < 0:
        return f"at the cutoff, but {result}"
    if optimum is None:
        return None
    best = next(tree for tree in case.solutions() if case.cost(tree) == optimum)
    allowed = float(optimum + case.sign * Fraction(case.tolerance(best)))
    return f"{result}, but the optimum is {optimum}" if case.sign * float(result.bound) > case.sign * allowed else None


def limited_case(seed, kind):
    """A small complete graph whose conflicts, or whose degree limits, leave the LP fractional."""
    draw = random.Random(seed)
    pairs = list(itertools.combinations(range(6), 2))
    case = Case(6, [(u, v, draw.randint(1, 30), []) for u, v in pairs], {})
    if kind == "conflicts":
        case.conflicts = draw.sample(list(itertools.combinations(range(len(pairs)), 2)), 30)
    else:
        case.max_degree = dict.fromkeys(range(6), 2) | {draw.randrange(6): 1}
    return case


def disguised_rows(point):
    """Valid rows with coefficients of either sign: subtour rows and rounded sums of limits, plus the tree's size."""
    instance, x = point.instance, point.x
    draw, size = np.random.default_rng(round(1000 * x @ np.arange(len(x)))), instance.tree_size
    shifts = (0, 1) if instance.has_optional_nodes else (-2, 2)
    rows = []
    for nodes in nx.cycle_basis(nx.Graph(zip(instance.u[x > 0.3], instance.v[x > 0.3], strict=True))):
        rows.append((np.isin(instance.u, nodes) & np.isin(instance.v, nodes), len(nodes) - 1))
    owners, limits = instance.rows.of_edge.owners(), instance.rows.of_edge.items
    is_touched = np.bincount(limits, (np.minimum(x, 1 - x) > 1e-6)[owners], len(instance.rows.budget)) > 0
    for _ in range(4):
        weights = draw.integers(1, 3, len(is_touched)) * is_touched
        sums = np.bincount(owners, weights[limits], len(x)).astype(int)
        is_bounded = (sums % 2 == 1) & (x > 0.5)  # x <= 1 evens these out
        rows.append(((sums + is_bounded) // 2, (weights @ instance.rows.budget + is_bounded.sum()) // 2))
    for coefficients, upper in rows:
        shift = draw.integers(*shifts)
        yield Cut(np.arange(len(x)), (coefficients + shift) * 0.1, (upper + shift * size) * 0.1)


GENERAL_ROWS = Strategy("disguised", disguised_rows, rows="general")

# Huge costs that tie, so that a solve must split its trees into parts.
TIED = Case(
    5,
    [
        *((0, 1, 1e12, ["a"]), (0, 1, 2e12, ["b"]), (1, 2, 2e12, ["a"]), (1, 2, 3e12, [])),
        *((2, 3, 1.125, ["b"]), (2, 3, 1.126, []), (3, 4, 900, []), (3, 4, 899.999, ["b"]), (0, 4, 1e30, [])),
    ],
    {"a": 1, "b": 2},
    kind="decimals and huge costs",
)
