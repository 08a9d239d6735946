"""From a point to violated rows, by way of a strategy's node sets."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from bcsolver.engine.formulations.model import Model, Row
from bcsolver.engine.formulations.paper import arc_ends
from bcsolver.engine.formulations.strategies import Strategy
from bcsolver.engine.model.problem import Problem
from bcsolver.errors import InputError, brief
from separation import component_subtours
from separation.arrays import Flags, Floats, Ints
from separation.tolerances import VIOLATION


def row_of(model: Model, kind: str, nodes: Iterable[int]) -> Row | None:
    """The row of a node set, or None for a set that is empty or the whole graph."""
    problem = model.problem
    try:
        members = np.array(nodes if isinstance(nodes, np.ndarray) else list(nodes))
    except (TypeError, ValueError):
        members = np.array([None])
    if members.size == 0:
        return None
    if members.dtype.kind not in "iu" or members.min() < 0 or members.max() >= problem.node_count:
        raise InputError(f"a separator returned {brief(nodes)}, not a set of nodes from 0 to {problem.node_count - 1}")
    inside = np.zeros(problem.node_count, bool)
    inside[members] = True
    if inside.all():
        return None
    if kind == "subtour":
        is_within, size = model.per_choice(inside[problem.u] & inside[problem.v]), int(np.count_nonzero(inside))
        if 2 * np.count_nonzero(is_within) <= len(is_within):
            return _sum_of(is_within, -np.inf, size - 1)
        return _sum_of(~is_within, problem.node_count - size, np.inf)  # the same, given the tree's size, and sparser
    if kind == "cutset":
        return _sum_of(model.per_choice(inside[problem.u] != inside[problem.v]), 1, np.inf)
    (tails, heads), rootless = arc_ends(problem), inside != inside[0]
    return _sum_of(rootless[heads] & ~rootless[tails], 1, np.inf)


def _sum_of(chosen: Flags, lower: float, upper: float) -> Row:
    (columns,) = chosen.nonzero()
    return Row(columns, np.ones(len(columns)), float(lower), float(upper))


def _violated(model: Model, kind: str, node_sets: Iterable[Iterable[int]] | None, point: Floats) -> list[Row]:
    rows = filter(None, (row_of(model, kind, nodes) for nodes in (() if node_sets is None else node_sets)))
    margin = VIOLATION / 2
    return [row for row in rows if not row.lower - margin <= point[row.columns].sum() <= row.upper + margin]


def cycle_rows(model: Model, point: Floats) -> list[Row]:
    """The subtour rows that an integer point violates. There are none only if it has no cycle."""
    problem, point = model.problem, np.round(point)
    node_sets = component_subtours(problem.node_count, problem.u, problem.v, model.edge_values(point))
    return _violated(model, "subtour", node_sets, point)


def add_found_rows(model: Model, name: str, rows: list[Row]) -> None:
    if rows:
        terms = [(np.full(len(row.columns), index), row.columns, row.coefficients) for index, row in enumerate(rows)]
        model.add_rows(name, len(rows), terms, [row.lower for row in rows], [row.upper for row in rows])


def node_set_rows(model: Model, strategy: Strategy, point: Floats) -> list[Row]:
    problem, is_directed = model.problem, strategy.rows == "directed"
    values = np.split(point[: len(model.choices)].copy(), 2) if is_directed else [model.edge_values(point)]
    node_sets = strategy.separator(problem.node_count, problem.u.copy(), problem.v.copy(), *values)
    return _violated(model, strategy.rows, node_sets, point)


def nested_sets(problem: Problem, tree: Ints) -> Iterator[Ints]:
    """The components that Kruskal builds as it takes the tree's edges in this order."""
    name = np.arange(problem.node_count)
    for edge in tree[:-1]:
        merged = name[problem.v[edge]]
        name[name == name[problem.u[edge]]] = merged
        yield np.flatnonzero(name == merged)
