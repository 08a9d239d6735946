"""The rows and the cuts for optional nodes, on the directed model of a padded problem."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bcsolver.engine.formulations.model import Model, Row
from bcsolver.engine.model.padded import Padded
from bcsolver.instance.optional import ROOTED
from bcsolver.sparse import Csr, flags
from separation.arrays import Floats, Ints
from separation.steinercuts import CREEP, MOST_NESTED, steiner_cuts
from separation.tolerances import VIOLATION

NO_COLUMN = -1


class CutRule(NamedTuple):
    """How many cuts a node may get, whether those of few arcs come first, and whether the arcs that leave count too."""

    most_nested: int = MOST_NESTED
    creep: float = CREEP
    is_undirected: bool = False
    only_the_most_violated: bool = False


def absence_columns(padded: Padded) -> Ints:
    """For each node, the one that leaves it out. A terminal has NO_COLUMN."""
    columns = np.full(padded.problem.node_count, NO_COLUMN)
    columns[padded.problem.v[padded.absences]] = padded.absences
    return columns


def add_node_rows(model: Model, padded: Padded, prunes_leaves: bool) -> None:
    """A node that is left out has no edge, and each unrooted part has one anchor. Only its best node stands alone.

    `prunes_leaves` adds the flow-balance rows, which cut off the trees with a leaf of no use.
    """
    problem, absence, own = padded.problem, absence_columns(padded), np.arange(padded.own_count)
    edges, ends = np.tile(own, 2), np.append(problem.u[own], problem.v[own])
    leaving, is_optional = edges + problem.edge_count * (np.arange(len(edges)) >= len(own)), absence[ends] != NO_COLUMN
    rows, at_optional = np.arange(np.count_nonzero(is_optional)), edges[is_optional]
    columns = (at_optional, at_optional + problem.edge_count, absence[ends[is_optional]])
    model.add_rows("held", len(rows), [(rows, some, 1) for some in columns], upper=1)
    parts, part = np.unique(padded.part[problem.v[padded.anchors]], return_inverse=True)
    model.add_rows("anchor", len(parts), [(part, padded.anchors, 1)], 1, 1)
    anchors = padded.anchors[~padded.may_stand_alone]
    is_anchored = flags(problem.v[anchors], problem.node_count)
    row = np.cumsum(is_anchored) - 1
    terms = [(row[ends[is_anchored[ends]]], leaving[is_anchored[ends]], 1), (row[problem.v[anchors]], anchors, -1)]
    model.add_rows("not_alone", int(is_anchored.sum()), terms, lower=0)
    if prunes_leaves:
        inner = np.flatnonzero((absence != NO_COLUMN) & ~padded.is_wanted & (padded.part == ROOTED))
        inner = inner[problem.cost[absence[inner]] == 0]
        is_inner = flags(inner, problem.node_count)[ends]
        terms = [
            (np.searchsorted(inner, ends[is_inner]), leaving[is_inner], 1),
            (np.arange(len(inner)), absence[inner], 1),
        ]
        model.add_rows("onward", len(inner), terms, lower=1)


def steiner_rows(model: Model, rule: CutRule, point: Floats) -> list[Row]:
    """What enters a node set, and the absence of one of its nodes, add up to 1 at least."""
    rows = list(_violated(model, rule, point)) or list(_violated(model, rule._replace(creep=0), point))
    return sorted(rows, key=lambda row: point[row.columns].sum())[:1] if rule.only_the_most_violated else rows


def _violated(model: Model, rule: CutRule, point: Floats) -> Iterator[Row]:
    assert model.padded is not None
    padded, problem, absence = model.padded, model.problem, absence_columns(model.padded)
    edges = np.append(np.arange(padded.own_count), padded.anchors)
    u, v, forward, backward = problem.u[edges], problem.v[edges], point[edges], point[edges + problem.edge_count]
    if rule.is_undirected:
        forward = backward = forward + backward
    demand = np.where(absence == NO_COLUMN, 1, 1 - point[absence])
    sets = Csr(*steiner_cuts(u, v, forward + rule.creep, backward + rule.creep, demand, 0, rule.most_nested))
    for members in map(sets.at, range(len(sets.start) - 1)):
        inside, own = flags(members, problem.node_count), absence[members[:1]]
        crosses = inside[u] != inside[v]
        ways = (crosses, crosses) if rule.is_undirected else (crosses & inside[v], crosses & inside[u])
        columns = np.concatenate((edges[ways[0]], edges[ways[1]] + problem.edge_count, own[own != NO_COLUMN]))
        if point[columns].sum() < 1 - VIOLATION:
            yield Row(columns, np.ones(len(columns)), 1.0, np.inf)
