"""The share of the root gap that a run closes: (root bound - LP) / (best known cost - LP)."""

from __future__ import annotations

from bcsolver.experiments.runs import Row
from bcsolver.experiments.summary import Problem, problem_of, sense

LEAST_GAP = 1e-9  # relative; a smaller one may be the LP's rounding


def best_costs(rows: list[Row], bounds: list[Row]) -> dict[Problem, float]:
    """For each problem on which a run or a heuristic has found a tree."""
    trees = [(row, row[name]) for row in rows for name in ("cost", "debug_cost")]
    trees += [(row, row[name]) for row in bounds for name in ("greedy", "lagrangian")]
    best: dict[Problem, float] = {}
    for row, cost in trees:
        if cost is not None and sense(row) * cost < sense(row) * best.setdefault(problem_of(row), cost):
            best[problem_of(row)] = cost
    return best


def shares_closed(rows: list[Row], bounds: list[Row]) -> list[float | None]:
    """For each row, from 0 to 1. None where its problem has no known tree, no LP value, or no gap between them."""
    best = best_costs(rows, bounds)
    bases = {problem_of(row): row["lp"] for row in bounds if row["lp"] is not None}
    return [_share(row, bases.get(problem_of(row)), best.get(problem_of(row))) for row in rows]


def _share(row: Row, base: float | None, cost: float | None) -> float | None:
    if base is None or cost is None or cost - base <= LEAST_GAP * max(abs(cost), abs(base)):
        return None
    if row["status"] == "optimal" and not row["nodes"] and row["root_bound"] is None:
        return 1.0  # presolve left no root
    if row["root_bound"] is None:
        return 0.0  # leaving the run out would reward a method for failing on the hard instances
    return min(max((row["root_bound"] - base) / (cost - base), 0.0), 1.0)
