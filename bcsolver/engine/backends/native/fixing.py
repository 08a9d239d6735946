"""Fix edges, follow up the budgets that this uses up, and shrink the node to what is left."""

from __future__ import annotations

from bcsolver.checking.certificate.format import BLOCK, FIX
from bcsolver.engine.backends.native.prooflog import ProofLog, write
from bcsolver.engine.model.problem import amount_at
from bcsolver.engine.simplex.basis import locate_edges, position_of
from bcsolver.engine.simplex.exchange import swap
from bcsolver.engine.simplex.state import Node, ProblemData, Scratch
from bcsolver.engine.simplex.tolerances import UNBOUNDED
from separation.jit import as_int, helper
from separation.unionfind import number_sets, reset, unite

# What fixing did to the node, from least to most.
UNCHANGED, CHANGED, INFEASIBLE = 0, 1, 2


@helper
def fix_in_place(data: ProblemData, node: Node, scratch: Scratch, index: int) -> bool:
    """Fix an edge on the side of the tree where it is. False if that breaks a budget."""
    edge, within = node.edges[index], True
    edge.fixed = True
    if edge.in_tree:
        for position in range(data.rows.start[edge.id], data.rows.start[edge.id + 1]):
            row = data.rows.items[position]
            node.rows[row].left -= amount_at(data.rows, position)
            within &= node.rows[row].left >= 0
            if node.rows[row].left == 0:
                scratch.exhausted[node.size.exhausted] = row
                node.size.exhausted += 1
    return within


@helper
def fix(data: ProblemData, node: Node, scratch: Scratch, index: int, value: bool) -> bool:
    """Fix an edge, by its cheapest swap if need be, so the tree stays minimal. False if infeasible."""
    if node.edges[index].in_tree != value:
        least, enters, exits = UNBOUNDED, -1, -1
        for position in range(node.size.pairs):
            pair = node.pairs[position]
            if pair.outside == index or pair.inside == index:
                outside, inside = node.edges[pair.outside], node.edges[pair.inside]
                if not (outside.fixed or inside.fixed or (enters >= 0 and outside.weight - inside.weight >= least)):
                    least = outside.weight - inside.weight
                    enters, exits = as_int(pair.outside), as_int(pair.inside)
        if enters < 0:
            return False
        swap(data, node, scratch, enters, exits)
        node.size.bound += least
    return fix_in_place(data, node, scratch, index)


@helper
def fix_by_reduced_cost(data: ProblemData, node: Node, scratch: Scratch, log: ProofLog, allowance: int) -> bool:
    """Fix the edges whose `reduced_cost` exceeds the allowance. False if that breaks a budget."""
    count, within = 0, True
    for index in range(node.size.edges):
        scratch.first[count] = index
        count += (node.edges[index].reduced_cost > allowance) & (not node.edges[index].fixed)
    write(log, FIX)
    write(log, count)
    for index in scratch.first[:count]:
        within &= fix_in_place(data, node, scratch, index)
        write(log, 2 * log.edge_ids[node.edges[index].id] + node.edges[index].in_tree)
    return within


@helper
def block_exhausted(data: ProblemData, node: Node, scratch: Scratch, log: ProofLog) -> int:
    """Fix out the edges that no longer fit an exhausted row.

    The LP cannot be left to do it: on the grid, an amount that alone breaks a limit does so by only one unit.
    """
    outcome = UNCHANGED
    if node.size.exhausted > 0:
        locate_edges(node, scratch)
    while node.size.exhausted > 0:
        node.size.exhausted -= 1
        row = scratch.exhausted[node.size.exhausted]
        for position in range(data.members.start[row], data.members.start[row + 1]):
            index = position_of(node, scratch, data.members.items[position])
            if index >= 0 and not node.edges[index].fixed and amount_at(data.members, position) > node.rows[row].left:
                write(log, BLOCK)
                write(log, log.edge_ids[node.edges[index].id])
                if node.edges[index].in_tree or node.edges[index].tie >= 0:
                    outcome = CHANGED
                if not fix(data, node, scratch, index, False):
                    return INFEASIBLE
    return outcome


@helper
def drop_fixed_pairs(node: Node) -> None:
    count = 0
    for index in range(node.size.pairs):
        outside, inside = node.pairs[index].outside, node.pairs[index].inside
        node.pairs[count].outside, node.pairs[count].inside = outside, inside
        count += not (node.edges[outside].fixed | node.edges[inside].fixed)
    node.size.pairs = count


@helper
def decide(data: ProblemData, node: Node, scratch: Scratch, log: ProofLog, index: int, value: bool) -> bool:
    """Apply a branching decision and its consequences. False if the node is infeasible."""
    if not fix(data, node, scratch, index, value) or block_exhausted(data, node, scratch, log) == INFEASIBLE:
        return False
    drop_fixed_pairs(node)
    return True


@helper
def compact(node: Node, scratch: Scratch) -> None:
    """Contract or delete the fixed edges. One that is still tied stays, without its pairs."""
    drop_fixed_pairs(node)
    edges, size, parent, name, moved_to = node.edges, node.size, scratch.first, scratch.second, scratch.position
    reset(parent, size.nodes)
    count = 0
    for index in range(size.edges):
        edge = edges[index]
        if edge.fixed and edge.tie < 0:
            moved_to[index] = size.edges
            if edge.in_tree:
                unite(parent, as_int(edge.u), as_int(edge.v))
                scratch.taken[size.taken] = edge.id
                size.taken += 1
        else:
            moved_to[index], edges[count] = count, edge
            count += 1
    size.nodes = number_sets(parent, size.nodes, name)
    for index in range(count):
        edges[index].u, edges[index].v = name[edges[index].u], name[edges[index].v]
    for index in range(size.pairs):
        pair = node.pairs[index]
        pair.outside, pair.inside = moved_to[pair.outside], moved_to[pair.inside]
    for tie in range(size.ties):
        node.ties[tie].edge = moved_to[node.ties[tie].edge]
    uses = 0
    for index in range(size.uses):
        use, kept = node.uses[index], node.uses[uses]
        position = moved_to[use.edge]
        kept.row, kept.edge, kept.amount = use.row, position, use.amount
        uses += position < count
    scratch.effort.work += 4 * size.edges + size.uses + 2 * size.pairs
    size.edges, size.uses = count, uses
