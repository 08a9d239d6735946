"""Odd cycles of conflicts, separated at a node. Those of the root say little once a few edges are fixed."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bcsolver.checking.certificate.format import CYCLE
from bcsolver.engine.backends.native.prooflog import ProofLog, write
from bcsolver.engine.model.problem import Problem
from bcsolver.engine.simplex.basis import locate_edges, position_of
from bcsolver.engine.simplex.cuts import index_cuts
from bcsolver.engine.simplex.direction import is_fractional
from bcsolver.engine.simplex.state import LONGEST_CUT, Node, ProblemData, Scratch
from separation.arrays import Floats
from separation.conflictgraph import ConflictGraph
from separation.jit import helper
from separation.jit.states import by_address
from separation.oddsearch import OddSearch, lightest_odd_cycle, new_odd_search

SLOTS_PER_NODE, MAX_NODES = 6, 400  # each branching copies the slots
LEAST_RIVALS = 4  # of an average edge; with fewer, short odd cycles are rare
RIVALS_PER_TIE = 100  # for which there is room, on average
STEP_WEIGHT = 0.05  # a long cycle costs more pivots than it is worth


@by_address
class Cutting(NamedTuple):
    """The conflicts among a node's ties, their x, and the search for cycles in them."""

    graph: ConflictGraph
    x: Floats
    search: OddSearch


def cut_slots_for(problem: Problem) -> int:
    """How many cuts a node may have: none unless the problem is small and has many conflicts."""
    if problem.penalty is not None or problem.node_count > MAX_NODES or not (is_conflict := problem.budget == 1).any():
        return 0
    rows_per_edge = np.count_nonzero(is_conflict[problem.rows.items]) / max(problem.edge_count, 1)
    return SLOTS_PER_NODE * problem.node_count if rows_per_edge >= LEAST_RIVALS else 0


def new_cutting(node: Node) -> Cutting:
    ties = len(node.ties) if len(node.cuts) else 0
    graph = ConflictGraph(np.zeros(ties + 1, np.int64), np.empty(ties * RIVALS_PER_TIE, np.int64))
    return Cutting(graph, np.zeros(ties), new_odd_search(ties))


@helper
def link_rivals(data: ProblemData, node: Node, scratch: Scratch, cutting: Cutting) -> None:
    """List the conflicts among the fractional ties, as far as there is room.

    Two are in conflict if they share one of the problem's own rows, and that has one unit left.
    """
    graph, rows, members, count = cutting.graph, data.rows, data.members, 0
    locate_edges(node, scratch)
    for tie in range(node.size.ties):
        cutting.x[tie], edge = node.ties[tie].x, node.edges[node.ties[tie].edge].id
        graph.start[tie + 1] = count
        if not is_fractional(node, tie):
            continue
        for row in rows.items[rows.start[edge] : rows.start[edge + 1]]:
            if node.rows[row].left != 1 or row >= len(node.rows) - len(node.cuts):
                continue
            for member in members.items[members.start[row] : members.start[row + 1]]:
                index = position_of(node, scratch, member)
                rival = node.edges[index].tie if index >= 0 and member != edge else -1
                if rival >= 0 and is_fractional(node, rival) and count < len(graph.rivals):
                    graph.rivals[count] = rival
                    count += 1
            scratch.effort.work += 3 * (members.start[row + 1] - members.start[row])
        graph.start[tie + 1] = count


@helper
def spare_slot(node: Node) -> int:
    """The next slot in turn whose cut has no price, or -1."""
    first_cut = len(node.rows) - len(node.cuts)
    for _ in range(len(node.cuts)):
        node.size.last_cut = (node.size.last_cut + 1) % len(node.cuts)
        if not node.rows[first_cut + node.size.last_cut].listed:
            return node.size.last_cut
    return -1


@helper
def add_cycle(node: Node, cutting: Cutting, log: ProofLog, slot: int, length: int) -> None:
    row = len(node.rows) - len(node.cuts) + slot
    node.cuts[slot, 0] = length
    node.rows[row].left = node.rows[row].slack = length // 2
    write(log, CYCLE)
    write(log, log.row_ids[row])
    write(log, length)
    for position in range(length):
        edge = node.edges[node.ties[cutting.search.cycle[position]].edge]
        node.cuts[slot, position + 1] = edge.id
        node.rows[row].slack -= edge.in_tree
        write(log, log.edge_ids[edge.id])


@helper
def add_odd_cycles(data: ProblemData, node: Node, scratch: Scratch, cutting: Cutting, log: ProofLog) -> bool:
    """Add violated cycles to the node's cuts, and say whether there were any."""
    link_rivals(data, node, scratch, cutting)
    has_added = False
    for tie in range(node.size.ties):
        length = lightest_odd_cycle(cutting.graph, cutting.x, tie, cutting.search, STEP_WEIGHT)
        slot = spare_slot(node) if 0 < length <= LONGEST_CUT else -1
        if slot >= 0:
            add_cycle(node, cutting, log, slot, length)
            has_added = True
    scratch.effort.work += 2 * node.size.ties**2
    if has_added:
        scratch.effort.cut_stamps += 1
        node.size.cut_stamp = scratch.effort.cut_stamps
        index_cuts(data, node, scratch)
    return has_added
