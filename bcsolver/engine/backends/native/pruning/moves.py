"""List a node's moves, deal them to two sides, and give them their residues."""

from __future__ import annotations

import numpy as np

from bcsolver.engine.backends.native.pruning.state import (
    COST_BITS,
    COST_MASK,
    MAX_MOVES,
    NO_EDGE,
    RESIDUE_BITS,
    RESIDUE_MASK,
    SIDE_MOVES,
    Pruning,
)
from bcsolver.engine.simplex.inverse import row_times
from bcsolver.engine.simplex.state import Node, Scratch
from separation.jit import as_int, helper

HEAVIEST, IMBALANCE = 11.0, 0.5  # of a side's weight; a heavier one takes longer to list than branching would
LARGEST_PRODUCT = 1e7  # of a row of the inverse and the factors; beyond that, its fraction is mostly rounding error


@helper
def assign_roles(node: Node, pruning: Pruning) -> None:
    for tie in range(node.size.ties):
        pruning.leaders[node.ties[tie].group] = node.ties[tie].edge
    for index in range(node.size.edges):
        role = pruning.roles[index]
        role.leader, role.outside, role.inside, role.side = index, 0, 0, -1
    for tie in range(node.size.ties):
        pruning.roles[node.ties[tie].edge].leader = pruning.leaders[node.ties[tie].group]
    for index in range(node.size.edges):
        edge, leader = node.edges[index], pruning.roles[pruning.roles[index].leader]
        leader.inside += edge.in_tree & (not edge.fixed)
        leader.outside += not (edge.in_tree | edge.fixed)


@helper
def list_moves(node: Node, scratch: Scratch, pruning: Pruning, allowance: int) -> bool:
    """Those within the allowance, by their exact costs. False if there are too many."""
    roles, moves, count, shift = pruning.roles, pruning.moves, 0, 0
    while allowance >> shift > COST_MASK // 2:
        shift += 1
    for pair in node.pairs[: node.size.pairs]:
        enters, exits = roles[pair.outside].leader, roles[pair.inside].leader
        cost = max(node.edges[pair.outside].exact - node.edges[pair.inside].exact, 0)
        if (cost <= allowance) & (enters != exits) & (count < MAX_MOVES):
            if pruning.move_between[enters, exits] == 0:
                moves[count].enters, moves[count].exits, moves[count].cost = enters, exits, COST_MASK
                moves[count].copies = 0
                count = pruning.move_between[enters, exits] = count + 1
            move = moves[pruning.move_between[enters, exits] - 1]
            move.cost = min(move.cost, cost >> shift)
            move.copies = min(move.copies + 1, roles[enters].outside, roles[exits].inside)
    for move in moves[:count]:
        pruning.move_between[move.enters, move.exits] = 0
    for slot in range(node.size.active):
        move, price = moves[count], scratch.exact_price[node.active[slot]]
        if price <= allowance and count < MAX_MOVES:
            move.enters, move.exits, move.slot, move.cost = NO_EDGE, NO_EDGE, slot, price >> shift
            move.copies = allowance // price if price else MAX_MOVES
            count += 1
    pruning.tally.moves, pruning.tally.allowance = count, allowance >> shift
    scratch.effort.work += 2 * node.size.pairs + 4 * node.size.edges
    return count < MAX_MOVES


@helper
def deal_moves(pruning: Pruning) -> bool:
    """Fill the sides, cheapest move first. False if one grows too heavy: its weight foretells its list's logarithm.

    Moves that take the same edge exclude each other, so they go to the same side.
    """
    sides, order, allowance = pruning.sides, pruning.order, pruning.tally.allowance
    for number in range(pruning.tally.moves):
        position = number
        while position > 0 and pruning.moves[order[position - 1]].cost > pruning.moves[number].cost:
            order[position] = order[position - 1]
            position -= 1
        order[position] = number
    for side in sides:
        side.choices, side.weight = 0, 0.0
    for number in order[: pruning.tally.moves]:
        move, chosen = pruning.moves[number], as_int(sides[1].weight < sides[0].weight)
        if move.exits != NO_EDGE:
            owner = pruning.roles[move.exits if pruning.roles[move.exits].inside == 1 else move.enters]
            if owner.side < 0 or abs(sides[1].weight - sides[0].weight) > IMBALANCE:
                owner.side = chosen
            chosen = owner.side
        side = sides[chosen]
        for copy in range(1, move.copies + 1):
            if copy * move.cost > allowance:
                break
            side.weight += (1 - copy * move.cost / (allowance + 1)) ** 3 / copy
            if side.choices == SIDE_MOVES or side.weight > HEAVIEST:
                return False
            pruning.choices[chosen, side.choices].move = number
            side.choices += 1
    return True


@helper
def distance_from_zero(residue: int) -> int:
    return min(residue & RESIDUE_MASK, -residue & RESIDUE_MASK)


@helper
def assign_residues(node: Node, pruning: Pruning) -> bool:
    """False if the inverse is too far gone to be of use."""
    tally, roles = pruning.tally, pruning.roles
    tally.target = tally.error = 0
    for row in range(len(node.rows)):
        pruning.residues[row] = 0
    for slot in range(node.size.active):
        value, row = row_times(node, slot, pruning.factors), node.active[slot]
        if not abs(value) < LARGEST_PRODUCT:
            return False
        pruning.residues[row] = as_int((value - np.floor(value)) * 2.0**RESIDUE_BITS)
        tally.target += (pruning.residues[row] * node.rows[row].slack) & RESIDUE_MASK
    for index in range(node.size.edges):
        roles[index].residue = 0
    for use in node.uses[: node.size.uses]:
        roles[use.edge].residue += pruning.residues[use.row]
    for tie in range(node.size.ties):
        role = roles[node.ties[tie].edge]
        tally.error += distance_from_zero(role.residue - roles[role.leader].residue)
    return True


@helper
def describe_choices(node: Node, pruning: Pruning, side: int) -> None:
    """Set each choice's key, and what it asks of the later ones, which join a set before it."""
    choices, exiting, entering = pruning.choices[side], pruning.users[side, 0], pruning.users[side, 1]
    for index in range(node.size.edges):
        exiting[index] = entering[index] = 0
    last_move = -1
    for bit in range(pruning.sides[side].choices - 1, -1, -1):
        choice, move = choices[bit], pruning.moves[choices[bit].move]
        choice.needed = choice.tested = (2 << bit) * (choice.move == last_move)
        last_move = choice.move
        if move.exits == NO_EDGE:
            residue = pruning.residues[node.active[move.slot]]
        else:
            enters, exits = pruning.roles[move.enters], pruning.roles[move.exits]
            residue = enters.residue - exits.residue
            choice.tested |= entering[move.enters] | exiting[move.exits]
            entering[move.enters] |= as_int(enters.outside == 1) << bit
            exiting[move.exits] |= as_int(exits.inside == 1) << bit
        choice.key = ((residue & RESIDUE_MASK) << COST_BITS) | move.cost
