"""Tabu search over edge swaps, which repairs a tree that is over budget and improves one that is not.

It minimizes cost + the sum over rows of penalty * excess. Each penalty is the row's price plus a
surcharge that grows while the row is over budget and fades otherwise, so the walk keeps crossing the
boundary of the feasible trees, where the cheap ones are.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bcsolver.engine.heuristics.chance import draw
from bcsolver.engine.model.core import WINDOW_WORK_PER_EDGE
from bcsolver.engine.model.problem import Problem, amount_at
from bcsolver.engine.runtime.clock import RESUME_WORK, SETUP_WORK, SLICE_WORK
from bcsolver.engine.scheduling import Context, Steps
from bcsolver.engine.simplex.exchange import plant, swap
from bcsolver.engine.simplex.state import Node, ProblemData, Scratch, new_simplex
from separation.arrays import Floats, Ints, Records, layout, plain, records
from separation.jit import as_int, helper, kernel
from separation.jit.bits import lowest_bit
from separation.jit.states import by_address

MASK_BITS = 63
MOVE = layout(
    enter=np.float64,  # cost + the penalties of its rows that are used up or over budget
    exit=np.float64,  # cost + the penalties of its rows that are over budget
    mask=np.int64,  # a bit per row, shared between rows once there are too many
    tabu_until=np.int64,
)
PENALTY = layout(price=np.float64, surcharge=np.float64, enter=np.float64, exit=np.float64)
CLOCK = layout(moves=np.int64, random=np.int64, cutoff=np.int64, growth=np.float64, fading=np.float64)
MAX_TENURE = 4  # a swapped edge stays put for 1 to this many moves


class Temper(NamedTuple):
    """At each move, a surcharge is multiplied by `fading` and, if over budget, gains `growth` mean prices."""

    growth: float
    fading: float


NIMBLE, PATIENT, GLACIAL = Temper(0.03, 0.985), Temper(0.002, 0.9997), Temper(0.0005, 0.9999)
STUBBORN = Temper(0.2, 0.9995)
SPARSE = 0.1  # rows on less than this share of the edges yield only to strong, lasting surcharges
DENSE_TEMPERS = (NIMBLE, PATIENT, PATIENT, GLACIAL, PATIENT, PATIENT, GLACIAL)
EDGES_PER_PRICE, WINDOW_BLUR, WIDE_TURN = (3, 4, 2.5, 5, 3.5, 4.5, 3, 12), (0.0, 0.4, 0.7), 5
FIRST_WORK, LAST_WORK = 1_000_000, 120_000_000  # of a walk
FIRST_WAIT = 3_000_000  # where the lattice search applies, it has mostly ended the solve by then


@by_address
class Walk(NamedTuple):
    clock: Records
    moves: Records
    penalties: Records


@helper
def reprice(data: ProblemData, node: Node, scratch: Scratch, walk: Walk) -> tuple[int, int]:
    """Bring the moves up to date with the slacks. Returns the total excess and the used-up rows' mask."""
    excess = used_up = 0
    for row in range(len(node.rows)):
        slack, penalty = node.rows[row].slack, walk.penalties[row]
        if slack > 0 and penalty.enter == 0:
            continue
        excess += max(-slack, 0)
        used_up |= as_int(slack == 0) << (row % MASK_BITS)
        amount = penalty.price + penalty.surcharge
        enter, leave = amount * (slack <= 0) - penalty.enter, amount * (slack < 0) - penalty.exit
        if enter != 0 or leave != 0:
            penalty.enter, penalty.exit = amount * (slack <= 0), amount * (slack < 0)
            for edge in data.members.items[data.members.start[row] : data.members.start[row + 1]]:
                walk.moves[edge].enter += enter
                walk.moves[edge].exit += leave
            scratch.effort.work += data.members.start[row + 1] - data.members.start[row]
    return excess, used_up


@helper
def shared_penalty(data: ProblemData, scratch: Scratch, walk: Walk, enters: int, exits: int, mask: int) -> float:
    """The penalties of the used-up rows that both edges have: a swap leaves those as they are."""
    total = 0.0
    if len(walk.penalties) <= MASK_BITS:
        while mask:
            total += walk.penalties[lowest_bit(mask)].enter
            mask &= mask - 1
    elif mask:
        start, items = data.rows.start, data.rows.items
        first, second = start[enters], start[exits]
        scratch.effort.work += 2 * (start[enters + 1] - first + start[exits + 1] - second)
        while first < start[enters + 1] and second < start[exits + 1]:
            row, other = items[first], items[second]
            if row == other:
                total += walk.penalties[row].enter - walk.penalties[row].exit
            first, second = first + (row <= other), second + (other <= row)
    return total


@helper
def best_swap(data: ProblemData, node: Node, scratch: Scratch, walk: Walk, used_up: int) -> int:
    best, chosen, now = np.inf, -1, walk.clock.moves
    for index in range(node.size.pairs):
        pair = node.pairs[index]
        enters, exits = walk.moves[pair.outside], walk.moves[pair.inside]
        change = enters.enter - exits.exit
        most_shared = min(enters.enter - enters.exit, exits.enter - exits.exit)
        if (change - most_shared < best) & (max(enters.tabu_until, exits.tabu_until) < now):
            mask = enters.mask & exits.mask & used_up
            change -= shared_penalty(data, scratch, walk, as_int(pair.outside), as_int(pair.inside), mask)
            if change < best and (enters.mask != exits.mask or change != 0):
                best, chosen = change, index
    return chosen


@helper
def penalty_change(data: ProblemData, node: Node, walk: Walk, enters: int, exits: int) -> float:
    """What a swap adds to the penalties, from a merge of the two edges' rows."""
    rows, total = data.rows, 0.0
    first, second = rows.start[enters], rows.start[exits]
    while first < rows.start[enters + 1] or second < rows.start[exits + 1]:
        entering = rows.items[first] if first < rows.start[enters + 1] else len(node.rows)
        exiting = rows.items[second] if second < rows.start[exits + 1] else len(node.rows)
        row = min(entering, exiting)
        before = after = -node.rows[row].slack
        if entering == row:
            after, first = after + amount_at(rows, first), first + 1
        if exiting == row:
            after, second = after - amount_at(rows, second), second + 1
        total += (walk.penalties[row].price + walk.penalties[row].surcharge) * (max(after, 0) - max(before, 0))
    return total


@helper
def best_swap_with_amounts(data: ProblemData, node: Node, scratch: Scratch, walk: Walk) -> int:
    """An amount may take a row from under its budget to over it, so no edge's penalty is known beforehand."""
    best, chosen = np.inf, -1
    for index in range(node.size.pairs):
        enters, exits = as_int(node.pairs[index].outside), as_int(node.pairs[index].inside)
        if max(walk.moves[enters].tabu_until, walk.moves[exits].tabu_until) < walk.clock.moves:
            change = data.cost[enters] - data.cost[exits] + penalty_change(data, node, walk, enters, exits)
            if change < best:
                best, chosen = change, index
    scratch.effort.work += node.size.pairs * (4 + 4 * len(data.rows.items) // len(data.cost))
    return chosen


@helper
def adapt(data: ProblemData, node: Node, walk: Walk) -> None:
    clock = walk.clock
    for row in range(len(node.rows)):
        penalty, growth = walk.penalties[row], clock.growth * data.unit[row]
        penalty.surcharge = penalty.surcharge * clock.fading + growth * (node.rows[row].slack < 0)


@kernel
def _walk(data: ProblemData, node: Node, scratch: Scratch, walk: Walk, work_limit: int) -> bool:
    """Swap until the tree is feasible at the cutoff, which returns True, or the work is spent."""
    clock = walk.clock
    while scratch.effort.work < work_limit:
        clock.moves += 1
        adapt(data, node, walk)
        excess, used_up = reprice(data, node, scratch, walk)
        if excess == 0 and node.size.cost <= clock.cutoff:
            return True
        scratch.effort.work += 3 * node.size.pairs + 4 * len(node.rows) + 20
        if len(data.rows.amounts):
            chosen = best_swap_with_amounts(data, node, scratch, walk)
        else:
            chosen = best_swap(data, node, scratch, walk, used_up)
        if chosen >= 0:
            enters, exits = as_int(node.pairs[chosen].outside), as_int(node.pairs[chosen].inside)
            swap(data, node, scratch, enters, exits)
            for edge in (enters, exits):
                walk.moves[edge].tabu_until = clock.moves + 1 + draw(clock, MAX_TENURE)
    return False


class TabuSearch:
    """A walk over the trees of a small problem, which can be continued slice by slice."""

    def __init__(self, problem: Problem, tree: Ints, prices: Floats, temper: Temper, seed: int) -> None:
        self.problem = problem
        self._core, self._node, self._scratch, _ = new_simplex(problem, 0.0, seed)
        edges = plain(self._node.edges)
        edges["id"], edges["u"], edges["v"] = np.arange(problem.edge_count), problem.u, problem.v
        self._node.size.edges = problem.edge_count
        plant(self._node, problem, tree)
        self._walk = Walk(records(1, CLOCK)[0], records(problem.edge_count, MOVE), records(len(prices), PENALTY))
        moves, clock = plain(self._walk.moves), self._walk.clock
        moves["enter"] = moves["exit"] = problem.cost
        np.bitwise_or.at(moves["mask"], problem.rows.owners(), 1 << (problem.rows.items % MASK_BITS))
        plain(self._walk.penalties)["price"] = prices
        clock.random, clock.fading = seed % 2**31, temper.fading
        priced = (prices * problem.mean_amounts)[prices > 0]
        clock.growth = temper.growth * (priced.mean() if len(priced) else max(problem.cost.max(initial=0) / 10, 1))

    @property
    def work(self) -> int:
        return int(self._scratch.effort.work)

    def run(self, cutoff: int, work: int, dual_bound: int = 0) -> Ints | None:
        """The best feasible tree met up to `cutoff`, in the instance's edges. One at the dual bound ends the run."""
        clock, work_limit, best = self._walk.clock, self.work + work, None
        clock.cutoff = cutoff
        while clock.cutoff >= dual_bound and _walk(self._core, self._node, self._scratch, self._walk, work_limit):
            best, clock.cutoff = np.flatnonzero(plain(self._node.edges)["in_tree"]), self._node.size.cost - 1
        return None if best is None else self.problem.lift(best)


def steps(context: Context) -> Steps:
    """Ever longer walks, each on a new window and with other settings."""
    bounds, problem, work = context.bounds, context.problem, FIRST_WORK
    is_sparse = len(problem.rows.items) < SPARSE * problem.edge_count * problem.row_count
    settings: tuple[Sequence[Any], ...] = EDGES_PER_PRICE, WINDOW_BLUR, (STUBBORN,) if is_sparse else DENSE_TEMPERS
    yield FIRST_WAIT, None
    for turn, (edges_per_price, blur, temper) in enumerate(zip(*map(itertools.cycle, settings), strict=True)):
        yield SETUP_WORK + WINDOW_WORK_PER_EDGE * problem.edge_count, None
        if bounds.incumbent is None and turn % WIDE_TURN == WIDE_TURN - 1:  # a narrow window may hold no tree
            edges_per_price, temper = edges_per_price * turn, STUBBORN
        core, prices = context.window(edges_per_price * max(context.priced.price_count, 10), blur)
        tree = np.flatnonzero(context.guide.in_tree[np.searchsorted(problem.edge_ids, core.edge_ids)])
        search = TabuSearch(core, tree, prices, temper, context.new_seed())
        while (before := search.work) < work:
            found = search.run(bounds.cutoff, min(SLICE_WORK, work), bounds.dual_bound)
            yield search.work - before + RESUME_WORK, found
        work = min(work + work // 2, LAST_WORK)
