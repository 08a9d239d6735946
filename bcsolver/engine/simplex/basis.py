"""The basis: tied edges, active rows, and the inverse that links them, under rank-one updates."""

from __future__ import annotations

from bcsolver.engine.model.problem import amount_at
from bcsolver.engine.simplex.inverse import clear_column, clear_row, combine_rows, eliminate, move_column, move_row
from bcsolver.engine.simplex.state import Node, ProblemData, Scratch
from separation.jit import as_int, helper


@helper
def locate_edges(node: Node, scratch: Scratch) -> None:
    for index in range(node.size.edges):
        scratch.position[node.edges[index].id] = index


@helper
def position_of(node: Node, scratch: Scratch, core_edge: int) -> int:
    """Where a core edge stands in the node, or -1 if it is gone. Needs `locate_edges`."""
    index = scratch.position[core_edge]
    return index if index < node.size.edges and node.edges[index].id == core_edge else -1


@helper
def list_row(data: ProblemData, node: Node, scratch: Scratch, row: int) -> None:
    """Add a row's edges to `uses`. Needs `locate_edges`."""
    node.rows[row].listed = True
    for position in range(data.members.start[row], data.members.start[row + 1]):
        index = position_of(node, scratch, data.members.items[position])
        if index >= 0:
            use = node.uses[node.size.uses]
            use.row, use.edge, use.amount = row, index, amount_at(data.members, position)
            node.size.uses += 1


@helper
def activate(data: ProblemData, node: Node, scratch: Scratch, row: int) -> None:
    """Needs `locate_edges`."""
    slot = node.size.active
    node.size.active += 1
    node.active[slot], node.rows[row].slot = row, slot
    clear_row(node, slot)
    if not node.rows[row].listed:
        list_row(data, node, scratch, row)


@helper
def deactivate(node: Node, row: int, price: float) -> None:
    """Hold a row at this price. Its row of the inverse must be 0 already."""
    node.size.active -= 1
    slot, last = node.rows[row].slot, node.size.active
    move_row(node, last, as_int(slot))
    node.active[slot] = node.active[last]
    node.rows[node.active[slot]].slot = slot
    node.rows[row].slot, node.rows[row].price, node.rows[row].listed = -1, price, price > 0
    if price > 0:
        return
    count = 0
    for index in range(node.size.uses):
        node.uses[count] = node.uses[index]
        count += node.uses[index].row != row
    node.size.uses = count


@helper
def new_group(node: Node) -> int:
    for group in range(node.size.groups):
        if node.group_size[group] == 0:
            return group
    node.group_size[node.size.groups] = 0
    node.size.groups += 1
    return node.size.groups - 1


@helper
def regroup(node: Node, tie: int, group: int) -> None:
    node.group_size[node.ties[tie].group] -= 1
    node.group_size[group] += 1
    node.ties[tie].group = group


@helper
def tie_of(node: Node, edge: int) -> int:
    """An edge's position among the ties. An untied edge becomes a group of its own."""
    if node.edges[edge].tie < 0:
        tie, group = node.size.ties, new_group(node)
        node.size.ties += 1
        node.edges[edge].tie, node.group_size[group] = tie, 1
        node.ties[tie].edge, node.ties[tie].group = edge, group
        clear_column(node, tie)
    return node.edges[edge].tie


@helper
def untie_lone_edges(node: Node, scratch: Scratch) -> None:
    for tie in range(node.size.ties - 1, -1, -1):
        if node.group_size[node.ties[tie].group] == 1:
            node.group_size[node.ties[tie].group] = 0
            node.size.ties -= 1
            last, edge = node.size.ties, node.ties[tie].edge
            move_column(node, scratch, last, tie)
            node.ties[tie] = node.ties[last]
            node.edges[node.ties[tie].edge].tie = tie
            node.edges[edge].tie = -1


@helper
def enter_pair(data: ProblemData, node: Node, scratch: Scratch, outside: int, inside: int, speed: float) -> None:
    """Tie two edges whose weights have just met at this speed, which merges their groups."""
    first, second = tie_of(node, outside), tie_of(node, inside)
    count, ties = 0, node.size.ties
    for edge, sign in ((node.edges[outside].id, 1.0), (node.edges[inside].id, -1.0)):
        for position in range(data.rows.start[edge], data.rows.start[edge + 1]):
            row, multiple = data.rows.items[position], scratch.multiples[count]
            multiple.slot, multiple.factor = node.rows[row].slot, sign * amount_at(data.rows, position) * data.unit[row]
            count += multiple.slot >= 0
    combine_rows(node, scratch, count)
    scratch.column[first] -= 1.0
    scratch.column[second] += 1.0
    eliminate(node, scratch, -speed)
    clear_direction(node, scratch)
    absorbed, merged = node.ties[first].group, node.ties[second].group
    for tie in range(ties):
        group = node.ties[tie].group
        node.ties[tie].group = merged if group == absorbed else group
    moved, node.group_size[absorbed] = node.group_size[absorbed], 0
    node.group_size[merged] += moved


@helper
def enter_slack(data: ProblemData, node: Node, scratch: Scratch, row: int) -> None:
    """Hold a price that has just reached 0 or its maximum."""
    slot = node.rows[row].slot
    scratch.multiples[0].slot, scratch.multiples[0].factor = slot, 1.0
    combine_rows(node, scratch, as_int(1))
    eliminate(node, scratch, scratch.step[slot])
    price = data.max_price[row] if scratch.step[slot] > 0 else 0.0
    clear_direction(node, scratch)
    deactivate(node, row, price)


@helper
def clear_direction(node: Node, scratch: Scratch) -> None:
    for slot in range(node.size.active):
        scratch.step[slot] = scratch.rate[node.active[slot]] = 0.0


@helper
def clear_basis(node: Node, scratch: Scratch) -> None:
    """Hold every price where it is. That is a valid basis for any prices."""
    clear_direction(node, scratch)
    for tie in range(node.size.ties):
        node.edges[node.ties[tie].edge].tie = -1
    for slot in range(node.size.active):
        node.rows[node.active[slot]].slot = -1
    node.size.ties = node.size.active = node.size.groups = 0
