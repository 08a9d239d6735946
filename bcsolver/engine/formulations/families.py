"""The cuts that follow from the limits, set up for one problem: cliques, odd cycles, blossoms, covers and labels."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from bcsolver.engine.model.labelgraph import label_graph
from bcsolver.engine.model.problem import Problem
from bcsolver.instance import Instance
from bcsolver.instance.limits import DegreeLimits
from separation.arrays import Floats
from separation.blossoms import blossoms
from separation.cliques import cliques
from separation.conflictgraph import ConflictGraph, conflict_graph
from separation.covers import lifted_cover
from separation.labelcuts import label_cuts
from separation.oddcycles import odd_cycles
from separation.rows import AtMost, Weighted

MAX_CONFLICTS = 2_000_000  # a budget of 1 on k edges makes k * k / 2 of them, so the largest rows are left out

RowFinder = Callable[[Floats], Sequence[AtMost | Weighted]]


@dataclass(frozen=True)
class Family:
    """`prepare` takes a problem and the instance that it came from. Its finder takes a value per edge."""

    name: str
    prepare: Callable[[Problem, Instance], RowFinder]

    def runs_at(self, is_integer: bool, at_root: bool) -> bool:
        return not is_integer  # no integer point within the limits violates such a row


def conflicts_of(problem: Problem) -> ConflictGraph:
    """Two edges are in conflict if they share a row with a budget of 1, whatever limit that stands for."""
    sizes = problem.members.sizes()
    rows = np.flatnonzero(problem.spendable == 1)
    rows = rows[np.argsort(sizes[rows], kind="stable")]
    rows = rows[np.cumsum(sizes[rows] * (sizes[rows] - 1) // 2) <= MAX_CONFLICTS]
    pairs = [np.zeros((0, 2), np.int64)]
    for size in np.unique(sizes[rows[sizes[rows] > 1]]).tolist():
        members = problem.members.take(rows[sizes[rows] == size]).items.reshape(-1, size)
        pairs.append(members[:, np.transpose(np.triu_indices(size, 1))].reshape(-1, 2))
    return conflict_graph(problem.edge_count, *np.concatenate(pairs).T)


def _on_conflicts(separator: Callable[..., list[AtMost]], problem: Problem, _: Instance) -> RowFinder:
    triangle = conflict_graph(3, np.array([0, 1, 2]), np.array([1, 2, 0]))
    separator(triangle, np.full(3, 0.5))  # so that it does not compile on a solver's clock
    return partial(separator, conflicts_of(problem))


def _on_degrees(problem: Problem, instance: Instance) -> RowFinder:
    """Without degree limits, any rows may stand in for them, and the cuts are still valid."""
    if instance.degree_limits:
        problem = problem.keep_rows(instance.limits.is_of(DegreeLimits, problem.row_ids))
    problem = problem.keep_rows(problem.scales == 1)
    return partial(blossoms, problem.budget, problem.row_pairs)


def _on_amounts(problem: Problem, _: Instance) -> RowFinder:
    start, edges, amounts = problem.members
    rows = np.setdiff1d(np.flatnonzero(problem.scales > 1), problem.signed_rows).tolist()
    spans = [(slice(start[row], start[row + 1]), int(problem.budget[row])) for row in rows] if len(amounts) else []
    return lambda x: [cut for own, limit in spans if (cut := lifted_cover(edges[own], amounts[own], limit, x))]


def _on_labels(problem: Problem, instance: Instance) -> RowFinder:
    if instance.switches is None:
        return lambda x: []
    graph = label_graph(problem, instance)

    def find(x: Floats) -> list[Weighted]:
        cuts = label_cuts(graph.is_required, graph.u, graph.v, *graph.labels, 1 - x[graph.closed_edges])
        return [Weighted(graph.closed_edges[labels], int(gains.sum()) - lower, gains) for labels, gains, lower in cuts]

    return find


FAMILIES = (
    Family("clique", partial(_on_conflicts, cliques)),
    Family("odd-cycle", partial(_on_conflicts, odd_cycles)),
    Family("blossom", _on_degrees),
    Family("cover", _on_amounts),
    Family("label", _on_labels),
)
