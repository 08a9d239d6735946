"""Logical reductions, which keep at least one optimal tree whatever the prices."""

from bcsolver.engine.presolve.conflicts import merge_conflicts
from bcsolver.engine.presolve.rules import reduce_problem, without_hopeless_edges

__all__ = ["merge_conflicts", "reduce_problem", "without_hopeless_edges"]
