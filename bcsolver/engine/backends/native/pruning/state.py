"""The memory of pruning."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bcsolver.engine.model.problem import Problem
from bcsolver.engine.simplex.state import Node, Simplex
from separation.arrays import Floats, Ints, Records, layout, records
from separation.jit.states import by_address

MAX_EDGES, MAX_MOVES, SIDE_MOVES = 200, 124, 62  # a side's moves are the bits of one integer
MAX_SETS, MAX_BUCKETS = 2**15, 2**16
RESIDUE_BITS, COST_BITS = 40, 12  # a key has a residue above a cost, so that one addition serves both
RESIDUE_MASK, COST_MASK = 2**RESIDUE_BITS - 1, 2**COST_BITS - 1
LARGEST_FACTOR = 100  # of a tie in the residues; more would magnify the inverse's rounding errors
NO_EDGE = -1

# One edge of each tie group is its `leader`, and stands for the group. Any other edge leads itself.
ROLE = layout(
    leader=np.int64,
    residue=np.int64,
    outside=np.int64,  # of a leader: how many of its free edges can enter,
    inside=np.int64,  # and how many can exit
    side=np.int64,  # that its moves go to, or -1
)
# A swap between two leaders, or else an unused unit of the row in `slot`. A tree may make it `copies` times.
MOVE = layout(enters=np.int64, exits=np.int64, slot=np.int64, cost=np.int64, copies=np.int64)
# One copy of a move on a side. It joins a set whose bits among `tested` are exactly `needed`.
CHOICE = layout(move=np.int64, key=np.int64, tested=np.int64, needed=np.int64)
SET = layout(key=np.int64, choices=np.int64)
BUCKET = layout(least_cost=np.int16, first=np.int16)
TALLY = layout(moves=np.int64, target=np.int64, error=np.int64, allowance=np.int64)
SIDE = layout(choices=np.int64, sets=np.int64, weight=np.float64)


@by_address
class Pruning(NamedTuple):
    """`tally.target` is the residue to be met, within `tally.error`. The allowance and the costs are rounded down."""

    tally: Records
    factors: Floats  # by tie, random whole numbers
    residues: Ints  # by row
    roles: Records  # by edge
    leaders: Ints  # by group
    moves: Records
    move_between: Records  # [enters, exits] is 1 more than the move's number; 0 between uses
    order: Ints
    users: Ints  # [side, exits or enters, leader]: the choices that take its only edge
    sides: Records
    choices: Records  # [side, bit]
    sets: Records  # [side, number]
    buckets: Records
    next_set: Records
    rest: Ints  # by slot: what the tied edges must add to the row's use
    shift: Floats  # by tie


def suits_pruning(problem: Problem, simplex: Simplex) -> bool:
    """Only dense rows give a basis many residues. Amounts and soft budgets would leave too many ways to miss one."""
    is_dense = len(simplex.data.table) > 0 and not len(simplex.node.lengths)
    return is_dense and not problem.rows.has_amounts and problem.penalty is None


@lru_cache
def _random_factors(count: int) -> Floats:
    return np.random.default_rng(0).integers(-LARGEST_FACTOR, LARGEST_FACTOR, count).astype(float)


def new_pruning(node: Node, is_wanted: bool) -> Pruning:
    """One that is not wanted has room for no edge."""
    edges = MAX_EDGES * is_wanted
    return Pruning(
        tally=records(1, TALLY)[0],
        factors=_random_factors(len(node.norm)),
        residues=np.zeros(len(node.rows), np.int64),
        roles=records(edges, ROLE),
        leaders=np.zeros(len(node.group_size), np.int64),
        moves=records(MAX_MOVES + 1, MOVE),
        move_between=np.zeros((edges, edges), np.uint8),
        order=np.zeros(MAX_MOVES, np.int64),
        users=np.zeros((2, 2, edges), np.int64),
        sides=records(2, SIDE),
        choices=records(2 * SIDE_MOVES, CHOICE).reshape(2, -1),
        sets=np.empty((2, MAX_SETS * is_wanted), SET).view(np.recarray),
        buckets=np.empty(MAX_BUCKETS * is_wanted, BUCKET).view(np.recarray),
        next_set=np.empty(MAX_SETS * is_wanted, np.int16),
        rest=np.zeros(len(node.active), np.int64),
        shift=np.zeros(len(node.ties)),
    )
