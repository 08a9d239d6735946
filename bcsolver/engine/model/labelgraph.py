"""A problem with switches, seen as a graph whose edges need labels."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bcsolver.engine.model.problem import Problem
from bcsolver.instance import Instance
from bcsolver.sparse import Csr, flags, stable_order
from separation.arrays import Flags, Ints
from separation.jit.states import by_address


@by_address
class LabelGraph(NamedTuple):
    """Its labels are the switches of which the problem has both sides, at `open_edges` and `closed_edges`.

    Its `edges` are the problem's but for those and any padding, the cheapest first. Each needs all of its `labels`,
    whose `members` they are. A tree joins the nodes that are required.
    """

    edges: Ints
    u: Ints
    v: Ints
    cost: Ints
    labels: Csr
    members: Csr
    is_required: Flags
    open_edges: Ints
    closed_edges: Ints
    fee: Ints  # what the open side costs more than the closed one


def switch_sides(problem: Problem, instance: Instance) -> tuple[Ints, Ints]:
    """Where each switch's open and closed edge stand in the problem, or -1."""
    assert instance.switches is not None
    position = np.full(instance.edge_count, -1)
    position[problem.edge_ids] = np.arange(problem.edge_count)
    return position[instance.switches.open_edges], position[instance.switches.closed_edges]


def label_graph(problem: Problem, instance: Instance) -> LabelGraph:
    assert instance.switches is not None
    switches, padding, ids = instance.switches, instance.padding, problem.edge_ids
    opens, closeds = switch_sides(problem, instance)
    is_free = (opens >= 0) & (closeds >= 0)
    edges = np.flatnonzero(ids < switches.first)
    edges = edges[stable_order(problem.cost[edges])]
    labels = instance.labels.take(ids[edges]).keep_items(flags(switches.labels[is_free], len(instance.label_names)))
    is_leaf_or_optional = ids >= switches.first
    if padding is not None:
        is_leaf_or_optional &= ids < len(padding.u) + len(padding.absences)
    is_required = ~flags(problem.v[is_leaf_or_optional], problem.node_count)
    is_required[0] = True
    opens, closeds, ends = opens[is_free], closeds[is_free], (problem.u[edges], problem.v[edges])
    members, fee = labels.transposed(len(opens)), problem.cost[opens] - problem.cost[closeds]
    return LabelGraph(edges, *ends, problem.cost[edges], labels, members, is_required, opens, closeds, fee)
