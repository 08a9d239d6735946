"""Find two halves whose residues fit, and see whether their moves give a feasible tree."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bcsolver.engine.heuristics.lattice.lists import HALF, NO_MOVE, Quarters, list_halves
from bcsolver.engine.heuristics.lattice.vertex import NEARLY_INTEGER, OUT_OF_RANGE, Vertex
from bcsolver.engine.model.problem import amount_at
from separation.arrays import Ints, Records, layout, records
from separation.jit import as_int, helper, kernel
from separation.jit.states import by_address
from separation.unionfind import reset, unite

SAME_RESIDUE = 1e-10
CHECKS_PER_HALF, CHECKS_PER_MATCH = 8, 4  # a small group gives far more matches than are worth checking
TALLY = layout(allowance=np.float64, listed=np.int64, checks=np.int64)  # the allowance is that for a better tree


@by_address
class Trial(NamedTuple):
    tally: Records
    halves: Records  # [left or right, number]
    heads: Records  # of the left halves' chains, by residue
    chosen: Ints
    tied_x: Ints
    x: Ints
    best_x: Ints
    parent: Ints
    slack: Ints


def new_trial(vertex: Vertex, room: int, allowance: float) -> Trial:
    """With room for this many halves in each list."""
    edges, tally = len(vertex.u), records(1, TALLY)[0]
    tally.allowance = allowance
    halves, heads = np.empty((2, room), HALF).view(np.recarray), np.empty(1 << room.bit_length(), np.int32)
    lengths = (2 * len(vertex.moves), len(vertex.tied), edges, edges, vertex.node_count, len(vertex.budget))
    return Trial(tally, halves, heads, *(np.zeros(length, np.int64) for length in lengths))


@helper
def collect(quarters: Quarters, half: Records, chosen: Ints, count: int) -> int:
    for start in (half.first, half.second):
        quarter = quarters.sets[start]
        while quarter.move != NO_MOVE:
            chosen[count] = quarter.move
            count += 1
            quarter = quarters.sets[quarter.rest]
    return count


@helper
def is_integer_after(vertex: Vertex, trial: Trial, count: int) -> bool:
    """Whether the chosen moves make x 0 or 1 on every tied edge. Most fail within a few."""
    for tie in range(len(vertex.tied)):
        x = vertex.x[tie]
        for move in trial.chosen[:count]:
            x += vertex.shift[tie, move]
        if min(abs(x), abs(x - 1)) > NEARLY_INTEGER:
            return False
        trial.tied_x[tie] = x > 0.5
    return True


@helper
def apply_moves(vertex: Vertex, trial: Trial, count: int) -> bool:
    """Set `trial.x` to the point after the chosen moves. False if two of them need the same edge."""
    for edge in range(len(trial.x)):
        trial.x[edge] = vertex.in_tree[edge]
    for move in trial.chosen[:count]:
        if vertex.moves[move].enters >= 0:
            trial.x[vertex.moves[move].enters] += 1
            trial.x[vertex.moves[move].exits] -= 1
    for tie in range(len(vertex.tied)):
        trial.x[vertex.tied[tie]] = trial.tied_x[tie]
    bits = 0
    for x in trial.x:
        bits |= x
    return 0 <= bits <= 1


@helper
def is_feasible_tree(vertex: Vertex, trial: Trial) -> bool:
    reset(trial.parent, vertex.node_count)
    for row in range(len(trial.slack)):
        trial.slack[row] = vertex.budget[row]
    for edge in range(len(trial.x)):
        if trial.x[edge]:
            if not unite(trial.parent, vertex.u[edge], vertex.v[edge]):
                return False
            for position in range(vertex.rows.start[edge], vertex.rows.start[edge + 1]):
                trial.slack[vertex.rows.items[position]] -= amount_at(vertex.rows, position)
    least = 0
    for slack in trial.slack:
        least = min(least, slack)
    return least == 0


@helper
def join(vertex: Vertex, quarters: Quarters, trial: Trial, left: Records, right: Records, residue: float) -> None:
    heads = trial.heads
    for bucket in range(len(heads)):
        heads[bucket] = -1
    scale, mask = quarters.bands * len(heads), len(heads) - 1
    for index in range(len(left) - 1, -1, -1):
        bucket = int(left[index].residue * scale) & mask
        left[index].next, heads[bucket] = heads[bucket], index
    checks, allowance = CHECKS_PER_HALF * len(right), trial.tally.allowance
    for half in right:
        wanted = residue - half.residue
        wanted += wanted < 0
        match = heads[int(wanted * scale) & mask]
        while match >= 0 and checks > 0:
            cost = left[match].cost + half.cost
            checks -= 1
            in_range = (vertex.glimpse + half.glimpse + left[match].glimpse) & OUT_OF_RANGE == 0
            if in_range & (abs(left[match].residue - wanted) < SAME_RESIDUE) & (cost <= allowance):
                count = collect(quarters, half, trial.chosen, collect(quarters, left[match], trial.chosen, as_int(0)))
                checks -= CHECKS_PER_MATCH
                if is_integer_after(vertex, trial, count):
                    checks -= len(trial.x) // 16
                    if apply_moves(vertex, trial, count) and is_feasible_tree(vertex, trial):
                        allowance = cost - 0.5
                        for edge in range(len(trial.x)):
                            trial.best_x[edge] = trial.x[edge]
            match = left[match].next
    trial.tally.allowance = allowance
    trial.tally.listed += len(left) + len(right)
    trial.tally.checks += CHECKS_PER_HALF * len(right) - checks


@kernel
def search_bands(vertex: Vertex, quarters: Quarters, trial: Trial, bands: Ints, residue: float) -> None:
    """Join each pair of bands. Leaves in `trial.best_x` the cheapest tree met within the allowance, if any."""
    left, right = trial.halves[0], trial.halves[1]
    for pair in bands:
        left_count = list_halves(quarters, pair[0], trial.tally.allowance, left)
        right_count = list_halves(quarters, pair[1], trial.tally.allowance, right)
        join(vertex, quarters, trial, left[:left_count], right[:right_count], residue)
