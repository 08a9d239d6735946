"""Replace the conflicting pairs by cliques that cover them."""

from __future__ import annotations

import numpy as np

from bcsolver.engine.model.problem import Problem
from bcsolver.engine.proofs.derivation import Derivation
from bcsolver.engine.scheduling import Context
from bcsolver.sparse import Csr
from separation.cliques import covering_cliques
from separation.conflictgraph import ConflictGraph, conflict_graph


def merge_conflicts(problem: Problem, derivation: Derivation | None = None) -> tuple[Problem, ConflictGraph]:
    """The problem with cliques for pairs, and the graph of the pairs."""
    is_pair = (problem.budget == 1) & (problem.scales == 1) & (problem.members.sizes() == 2)
    graph = conflict_graph(problem.edge_count, *problem.members.take(np.flatnonzero(is_pair)).items.reshape(-1, 2).T)
    cliques = Csr(*covering_cliques(graph))
    merged = problem.keep_rows(~is_pair).with_rows(cliques, np.ones(len(cliques.sizes()), np.int64))
    if derivation is not None:
        derivation.add_cliques(merged, cliques)
    return merged, graph


def applies(context: Context) -> bool:
    return context.options.presolve and int(np.count_nonzero(context.problem.budget == 1)) >= 3


def steps(context: Context) -> None:
    problem, context.conflicts = merge_conflicts(context.problem, context.derivation)
    context.reduce_to(problem, "cliques")
