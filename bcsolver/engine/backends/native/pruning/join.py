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
    Pruning,
)
from bcsolver.engine.simplex.state import Node, ProblemData, Scratch
from separation.jit import helper

MAX_MATCHES = 300  # with more, the basis has too few residues to tell the sets apart


@helper
def list_sets(pruning: Pruning, side: int) -> bool:
    """All sets within the allowance, or False. The dear choices come first, while there are few sets to try."""
    sets, allowance, size = pruning.sets[side], pruning.tally.allowance, 1
    sets[0].key = sets[0].choices = 0
    for bit in range(pruning.sides[side].choices - 1, -1, -1):
        choice = pruning.choices[side, bit]
        key, tested, needed = choice.key, choice.tested, choice.needed
        if 2 * size >= MAX_SETS:
            return False
        for index in range(size):
            larger, choices = sets[index].key + key, sets[index].choices
            sets[size].key, sets[size].choices = larger, choices | (1 << bit)
            size += ((larger & COST_MASK) <= allowance) & ((choices & tested) == needed)
    pruning.sides[side].sets = size
    return True


@helper
def fill_buckets(pruning: Pruning) -> int:
    """With the first side's sets. Returns how many of a residue's low bits do not choose the bucket."""
    sets, bits = pruning.sets[0], 4
    while 1 << bits < min(2 * pruning.sides[0].sets, MAX_BUCKETS):
        bits += 1
    for bucket in pruning.buckets[: 1 << bits]:
        bucket.least_cost, bucket.first = COST_MASK, -1
    for index in range(pruning.sides[0].sets):
        bucket = pruning.buckets[((sets[index].key >> COST_BITS) & RESIDUE_MASK) >> (RESIDUE_BITS - bits)]
        pruning.next_set[index], bucket.first = bucket.first, index
        bucket.least_cost = min(bucket.least_cost, sets[index].key & COST_MASK)
    return RESIDUE_BITS - bits


@helper
def finds_no_tree(data: ProblemData, node: Node, scratch: Scratch, pruning: Pruning) -> bool:
    """Join the two lists. False if a match may be a tree, or if the join cannot tell."""
    shift, matches = fill_buckets(pruning), 0
    target, error, allowance = pruning.tally.target, pruning.tally.error, pruning.tally.allowance
    if 2 * error >= 1 << shift:  # a match could then lie in more than two buckets
        return False
    for right in pruning.sets[1, : pruning.sides[1].sets]:
        wanted, room = target - (right.key >> COST_BITS), allowance - (right.key & COST_MASK)
        low, high = ((wanted - error) & RESIDUE_MASK) >> shift, ((wanted + error) & RESIDUE_MASK) >> shift
        if min(pruning.buckets[low].least_cost, pruning.buckets[high].least_cost) > room:
            continue
        for turn in range(1 + (low != high)):
            index = pruning.buckets[high if turn else low].first
            while index >= 0:
                left, index = pruning.sets[0, index], pruning.next_set[index]
                if (left.key & COST_MASK) <= room and distance_from_zero((left.key >> COST_BITS) - wanted) <= error:
                    matches += 1
                    if matches > MAX_MATCHES:
                        return False
                    if may_complete(data, node, scratch, pruning, left.choices, right.choices):
                        return False
    return matches == 0 or is_accurate(data, node, scratch, pruning)


@helper
def is_hopeless(data: ProblemData, node: Node, scratch: Scratch, pruning: Pruning, allowance: int) -> bool:
    """True only if no tree of the node is within the allowance. Needs the exact weights of `exact_bound`."""
    if node.size.edges > len(pruning.roles):
        return False
    assign_roles(node, pruning)
    if not (list_moves(node, scratch, pruning, allowance) and deal_moves(pruning)):
        return False
    if not assign_residues(node, pruning):
        return False
    for side in range(2):
        describe_choices(node, pruning, side)
        if not list_sets(pruning, side):
            return False
        scratch.effort.work += 3 * pruning.sides[side].sets
    return finds_no_tree(data, node, scratch, pruning)
