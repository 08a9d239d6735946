"""Packing (1)-(6), penalization (7)-(13) and single-commodity flow (14)-(21), as numbered in the paper."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bcsolver.engine.formulations.model import Model
from bcsolver.engine.formulations.optional import add_node_rows
from bcsolver.engine.model.padded import Padded
from bcsolver.engine.model.problem import Problem
from bcsolver.engine.model.trees import dearest_tree_cost, hang
from bcsolver.instance import Instance
from bcsolver.instance.limits import Counts
from separation.arrays import Floats, Ints

SOLVER_RESOLUTION = 10**6  # a solver tells apart two numbers that differ by one part in this many


class LimitRows(NamedTuple):
    """An entry for each edge of each row, and the rows' upper sides."""

    rows: Ints
    edges: Ints
    amounts: Floats
    upper: Floats

    @classmethod
    def of(cls, problem: Problem) -> LimitRows:
        rows = problem.rows
        return cls(rows.items, rows.owners(), rows.each_amount().astype(float), problem.budget.astype(float))


def stated_limits(instance: Instance, problem: Problem) -> LimitRows:
    """The rows of a whole instance's problem, but with its quotas and resources in the user's own numbers."""
    counts = LimitRows.of(problem.keep_rows(instance.limits.is_of(Counts, problem.row_ids)))
    parts, position = [counts], np.full(instance.edge_count, -1)
    position[problem.edge_ids] = np.arange(problem.edge_count)
    for row, (kind, key) in enumerate(instance.limits.sums().values(), len(counts.upper)):
        resource = kind.stated(key)
        is_left = position[resource.edges] >= 0
        edges, upper = position[resource.edges[is_left]], np.array([float(resource.limit or 0)])
        parts.append(LimitRows(np.full(len(edges), row), edges, resource.values[is_left], upper))
    return LimitRows(*map(np.concatenate, zip(*parts, strict=True)))


def build(
    formulation: str,
    problem: Problem,
    on_arcs: bool = False,
    limits: LimitRows | None = None,
    padded: Padded | None = None,
    prunes_leaves: bool = False,
) -> Model:
    """The model of a connected problem without loops. `on_arcs` orients the tree away from node 0.

    `limits` take the place of the problem's own rows. With optional nodes, it is the problem of `padded`.
    """
    on_arcs |= padded is not None
    model = Model(problem, on_arcs or formulation == "flow", needs_subtours=formulation != "flow", padded=padded)
    choices = model.add_columns(model.per_choice(problem.cost), 1, is_binary=True)
    size = problem.node_count - 1
    model.add_rows("size", 1, [(np.zeros_like(choices), choices, 1)], size, size)
    if model.is_directed:
        edges = model.per_choice(np.arange(problem.edge_count))
        model.add_rows("one_way", problem.edge_count, [(edges, choices, 1)], upper=1)
    if formulation == "flow":
        _add_flow(model)
    if on_arcs:
        parents = np.minimum(np.arange(problem.node_count), 1)
        model.add_rows("parent", problem.node_count, [(arc_ends(problem)[1], choices, 1)], parents, parents)
    elif formulation != "flow":
        ends = [(problem.u, choices, 1), (problem.v, choices, 1)]
        model.add_rows("degree", problem.node_count, ends, lower=min(size, 1))
    if padded is not None:
        add_node_rows(model, padded, prunes_leaves)
    _add_budgets(model, limits or LimitRows.of(problem), penalized=formulation == "penalization")
    return model


def arc_ends(problem: Problem) -> tuple[Ints, Ints]:
    """The tail and the head of each arc."""
    return np.concatenate((problem.u, problem.v)), np.concatenate((problem.v, problem.u))


def _add_budgets(model: Model, limits: LimitRows, penalized: bool) -> None:
    problem, count = model.problem, len(limits.upper)
    directions = range(1 + model.is_directed)
    terms = [(limits.rows, limits.edges + way * problem.edge_count, limits.amounts) for way in directions]
    if penalized:
        # The paper's penalty, the dearest tree's cost, is too small if costs can be 0 or less. Here they
        # are shifted to be >= 0, so a little more makes every tree over budget dearer than every other tree.
        dearest = dearest_tree_cost(problem) - problem.paid
        penalty = dearest + 1 + dearest // SOLVER_RESOLUTION
        violated = model.add_columns(np.full(count, penalty), 1, is_binary=True)
        largest = np.zeros(count)
        np.maximum.at(largest, limits.rows, limits.amounts)
        most_excess = np.maximum((problem.node_count - 1) * largest - limits.upper, problem.edge_count)
        terms.append((np.arange(count), violated, -most_excess))
    model.add_rows("budget", count, terms, upper=limits.upper, is_lazy=count > 2 * problem.node_count)


def _add_flow(model: Model) -> None:
    """Node 0 sends one unit to every other node, along chosen arcs only."""
    problem, arcs, size = model.problem, model.choices, model.problem.node_count - 1
    tails, heads = arc_ends(problem)
    flows = model.add_columns(np.zeros(len(arcs)), size, is_binary=False)
    supply = np.full(problem.node_count, -1)
    supply[0] = size
    model.add_rows("balance", problem.node_count, [(tails, flows, 1), (heads, flows, -1)], supply, supply)
    model.add_rows("capacity", len(arcs), [(arcs, flows, 1), (arcs, arcs, -size)], upper=0)

    def complete(tree: Ints, point: Floats) -> None:
        rooted, below = hang(problem, tree), np.ones(problem.node_count)
        for node in np.argsort(rooted.depth)[:0:-1]:  # from the leaves up, without the root
            below[rooted.parent[node]] += below[node]
        used = np.flatnonzero(point[: len(arcs)])
        point[flows[used]] = below[heads[used]]

    model.complete = complete


def point_of(model: Model, tree: Ints) -> Floats:
    """The value of every column for a feasible tree."""
    problem, point = model.problem, np.zeros(len(model.objective))
    if model.is_directed:
        depth = hang(problem, tree).depth
        point[tree + problem.edge_count * (depth[problem.u[tree]] > depth[problem.v[tree]])] = 1
    else:
        point[tree] = 1
    if model.complete is not None:
        model.complete(tree, point)
    return point
