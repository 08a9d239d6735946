"""Meet in the middle: list each side's sets of moves, and seek two whose residues and costs fit."""

from __future__ import annotations

from bcsolver.engine.backends.native.pruning.completion import is_accurate, may_complete
from bcsolver.engine.backends.native.pruning.moves import (
    assign_residues,
    assign_roles,
    deal_moves,
    describe_choices,
    distance_from_zero,
    list_moves,
)
from bcsolver.engine.backends.native.pruning.state import (
    COST_BITS,
    COST_MASK,
    MAX_BUCKETS,
    MAX_SETS,
    RESIDUE_BITS,
    RESIDUE_MASK,
    Endgame,
)
from bcsolver.engine.simplex.state import Given, Node, Scratch
from separation.jit import helper

MAX_MATCHES = 300  # with more, the basis has too few residues to tell the sets apart


@helper
def list_sets(endgame: Endgame, side: int) -> bool:
    """All sets within the allowance, or False. The dear choices come first, while there are few sets to try."""
    sets, allowance, size = endgame.sets[side], endgame.tally.allowance, 1
    sets[0].key = sets[0].choices = 0
    for bit in range(endgame.sides[side].choices - 1, -1, -1):
        choice = endgame.choices[side, bit]
        key, tested, needed = choice.key, choice.tested, choice.needed
        if 2 * size >= MAX_SETS:
            return False
        for index in range(size):
            larger, choices = sets[index].key + key, sets[index].choices
            sets[size].key, sets[size].choices = larger, choices | (1 << bit)
            size += ((larger & COST_MASK) <= allowance) & ((choices & tested) == needed)
    endgame.sides[side].sets = size
    return True


@helper
def fill_buckets(endgame: Endgame) -> int:
    """With the first side's sets. Returns how many of a residue's low bits do not choose the bucket."""
    sets, bits = endgame.sets[0], 4
    while 1 << bits < min(2 * endgame.sides[0].sets, MAX_BUCKETS):
        bits += 1
    for bucket in endgame.buckets[: 1 << bits]:
        bucket.least_cost, bucket.first = COST_MASK, -1
    for index in range(endgame.sides[0].sets):
        bucket = endgame.buckets[((sets[index].key >> COST_BITS) & RESIDUE_MASK) >> (RESIDUE_BITS - bits)]
        endgame.next_set[index], bucket.first = bucket.first, index
        bucket.least_cost = min(bucket.least_cost, sets[index].key & COST_MASK)
    return RESIDUE_BITS - bits


@helper
def finds_no_tree(given: Given, node: Node, scratch: Scratch, endgame: Endgame) -> bool:
    """Join the two lists. False if a match may be a tree, or if the join cannot tell."""
    shift, matches = fill_buckets(endgame), 0
    target, error, allowance = endgame.tally.target, endgame.tally.error, endgame.tally.allowance
    if 2 * error >= 1 << shift:  # a match could then lie in more than two buckets
        return False
    for right in endgame.sets[1, : endgame.sides[1].sets]:
        wanted, room = target - (right.key >> COST_BITS), allowance - (right.key & COST_MASK)
        low, high = ((wanted - error) & RESIDUE_MASK) >> shift, ((wanted + error) & RESIDUE_MASK) >> shift
        if min(endgame.buckets[low].least_cost, endgame.buckets[high].least_cost) > room:
            continue
        for turn in range(1 + (low != high)):
            index = endgame.buckets[high if turn else low].first
            while index >= 0:
                left, index = endgame.sets[0, index], endgame.next_set[index]
                if (left.key & COST_MASK) <= room and distance_from_zero((left.key >> COST_BITS) - wanted) <= error:
                    matches += 1
                    if matches > MAX_MATCHES:
                        return False
                    if may_complete(given, node, scratch, endgame, left.choices, right.choices):
                        return False
    return matches == 0 or is_accurate(given, node, scratch, endgame)


@helper
def is_hopeless(given: Given, node: Node, scratch: Scratch, endgame: Endgame, allowance: int) -> bool:
    """True only if no tree of the node is within the allowance. Needs the exact weights of `exact_bound`."""
    if node.size.edges > len(endgame.roles):
        return False
    assign_roles(node, endgame)
    if not (list_moves(node, scratch, endgame, allowance) and deal_moves(endgame)):
        return False
    if not assign_residues(node, endgame):
        return False
    for side in range(2):
        describe_choices(node, endgame, side)
        if not list_sets(endgame, side):
            return False
        scratch.effort.work += 3 * endgame.sides[side].sets
    return finds_no_tree(given, node, scratch, endgame)
