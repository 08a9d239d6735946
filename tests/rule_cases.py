"""Random rules, each as a plain test of a tree and as a lazy callback. Neither uses any code of the solver."""

import math
import random
import zlib
from dataclasses import dataclass

from bcsolver import Cut, Lazy


@dataclass(frozen=True)
class HiddenRows:
    """It tells only the rows that a point breaks: all, or the first. The numbers are tenths or thirds of whole ones."""

    rows: list
    unit: float
    tells_all: bool

    def accepts(self, tree):
        return all(sum(terms.get(edge, 0) for edge in tree) <= upper for terms, upper in self.rows)

    def __call__(self, point):
        broken = [
            Cut(list(terms), [value * self.unit for value in terms.values()], upper * self.unit)
            for terms, upper in self.rows
            if sum(value * point.x[edge] for edge, value in terms.items()) > upper + 1e-6
        ]
        return broken if self.tells_all else broken[:1]


@dataclass(frozen=True)
class Whim:
    """It accepts a share of the trees, with no pattern and no reason."""

    seed: int
    share: float

    def accepts(self, tree):
        return zlib.crc32(repr((self.seed, sorted(map(int, tree)))).encode()) < self.share * 2**32

    def __call__(self, point):
        return point.edges is None or self.accepts(point.edges)


def _hidden_rows(draw, edge_count, some_tree):
    rows, values = [], draw.choice(((1,), (1,), (1, 2, 3), (-2, -1, 1, 2), range(-40, 900)))
    for _ in range(draw.randint(1, 8)):
        terms = {edge: draw.choice(values) for edge in draw.sample(range(edge_count), draw.randint(0, edge_count))}
        rows.append((terms, sum(terms.get(edge, 0) for edge in some_tree) - (draw.random() < 0.05)))
    return HiddenRows(rows, draw.choice((1, 1, 0.1, 1 / 3, math.pi, 1e-12, 1e9)), draw.random() < 0.5)


def add_rules(case, seed):
    """Give the case one or two rules. Their rows are tight on one of its trees, or just too tight."""
    draw = random.Random(f"rules {seed}")
    if not (trees := list(case.solutions())):  # the rules would not matter
        case.budgets, case.max_degree, case.quotas = {}, {}, {}
        trees = list(case.solutions()) or [()]
    hidden = draw.choice(trees)
    for _ in range(draw.randint(1, 2)):
        is_whim = draw.random() < 0.35
        rule = Whim(seed, 1 / draw.choice((2, 3, 8))) if is_whim else _hidden_rows(draw, len(case.edges), hidden)
        case.rules.append(Lazy(rule, fractional=draw.random() < 0.5))
    return case


def random_advice(case, seed, backend):
    """Callbacks that may change the search but never the answer. The heuristic's trees ignore the rules."""
    draw, advice = random.Random(f"advice {seed}"), {}
    trees = list(case.solutions(heeds_rules=False))
    if backend != "highs" and draw.random() < 0.5:
        advice["priorities"] = [draw.randint(-1, 2) for _ in case.edges]
    if backend != "highs" and draw.random() < 0.5:
        advice["heuristic"] = lambda point: draw.choice([None, *trees])
    if backend not in ("highs", "gurobi") and draw.random() < 0.5:
        advice["branch"] = lambda point: draw.choice([None, draw.randrange(len(point.x)), abs(point.x - 0.5).argmin()])
    return advice
