"""Round the LP optimum by meeting in the middle, over Gomory's group of its basis.

With a few dense labels, a cheap tree must meet nearly every budget exactly, which local search seldom
manages. Such a tree is the LP optimum plus some *moves*: swaps between tie groups, and units of unused
budget. Each move has a known cost and shifts x on the tied edges by a known vector, and the shifts must
add up to make x integer. That condition is linear modulo 1, so one number per move, its residue, tests it.
Two lists of K cheap sets of moves, joined on their residues, try K * K combinations in O(K) time.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from bcsolver.model.problem import Problem, amount_at
from bcsolver.simplex.inverse import full_inverse
from bcsolver.simplex.optimize import OPTIMAL, load, optimize
from bcsolver.simplex.state import Simplex, new_simplex
from bcsolver.simplex.tolerances import SEARCH_NOISE
from bcsolver.sparse import Terms
from separation.jit import Floats, Ints, Records, helper, kernel, layout, plain, records
from separation.states import by_address
from separation.unionfind import reset, unite

MAX_PIVOTS = 5000
MAX_MOVES = 800
SLACK_UNITS = 2  # of each label that a combination may leave unused
# A move weighs its share of the allowed cost, plus this: many moves together push x far outside [0, 1].
WEIGHT_PER_MOVE = 0.3
FIRST_TOP, LAST_TOP = 0.7, 3.0  # limits on the weight of a set
SAME_RESIDUE = 1e-9
NEARLY_INTEGER = 1e-3
ROUNDING = 0.01  # of a cost unit, for the simplex's perturbation
CHECKS_PER_SET = 8  # a small group gives far more matches than are worth checking

# `edges` has a random bit for each of the move's edges, which keeps sets from using an edge twice.
MOVE = layout(cost=np.float64, residue=np.float64, weight=np.float64, edges=np.int64, enters=np.int64, exits=np.int64)
# A set of moves is an earlier set, `rest`, and one more move.
SET = layout(
    residue=np.float64, cost=np.float32, rest=np.int32, next=np.int32, weight=np.float32, move=np.int16, edges=np.int64
)


@by_address
class Vertex(NamedTuple):
    """The LP optimum and its moves. `shift[tie, move]` is what a move adds to x on a tied edge."""

    node_count: int
    u: Ints
    v: Ints
    labels: Terms
    budget: Ints
    in_tree: Ints
    tied: Ints
    x: Floats
    moves: Records
    shift: Floats
    residue: float  # the moves' residues must add up to this


@by_address
class Trial(NamedTuple):
    chosen: Ints
    tied_x: Ints
    x: Ints
    best_x: Ints
    parent: Ints
    slack: Ints


@kernel
def _list_sets(moves: Records, side: Ints, top: float, allowance: float, sets: Records) -> int:
    """List the sets of compatible moves that weigh at most `top`. `side` is sorted by weight."""
    sets[0].residue, sets[0].cost, sets[0].weight, sets[0].next, sets[0].edges = 0.0, 0.0, 0.0, 0, 0
    done, size = 0, 1
    while done < size:
        rest = sets[done]
        for position in range(rest.next, len(side)):
            move = moves[side[position]]
            if rest.weight + move.weight > top or size == len(sets):
                break
            larger, residue = sets[size], rest.residue + move.residue
            larger.residue, larger.cost = residue - (residue >= 1), rest.cost + move.cost
            larger.rest, larger.move, larger.next = done, side[position], position + 1
            larger.weight, larger.edges = rest.weight + move.weight, rest.edges | move.edges
            size += (rest.edges & move.edges == 0) & (larger.cost <= allowance)
        done += 1
    return size


@helper
def collect(sets: Records, index: int, chosen: Ints, count: int) -> int:
    while index > 0:
        chosen[count] = sets[index].move
        count += 1
        index = sets[index].rest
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
    for label in range(len(trial.slack)):
        trial.slack[label] = vertex.budget[label]
    for edge in range(len(trial.x)):
        if trial.x[edge]:
            if not unite(trial.parent, vertex.u[edge], vertex.v[edge]):
                return False
            for position in range(vertex.labels.start[edge], vertex.labels.start[edge + 1]):
                label = vertex.labels.items[position]
                trial.slack[label] -= amount_at(vertex.labels, position)
                if trial.slack[label] < 0:
                    return False
    return True


@helper
def bucket_of(heads: Records, residue: float) -> int:
    return int(residue * len(heads) + 0.37) & (len(heads) - 1)  # the shift keeps small fractions off the seams


@kernel
def _join(vertex: Vertex, trial: Trial, left: Records, right: Records, heads: Records, allowance: float) -> bool:
    """Leave in `trial.best_x` the cheapest tree from a left and a right set within the allowance, if any."""
    for index in range(len(left) - 1, -1, -1):
        bucket = bucket_of(heads, left[index].residue)
        left[index].next, heads[bucket] = heads[bucket], index
    found, checks = False, CHECKS_PER_SET * len(right)
    for index in range(len(right)):
        wanted = vertex.residue - right[index].residue
        wanted += wanted < 0
        match = heads[bucket_of(heads, wanted)]
        while match >= 0 and checks > 0:
            cost, distance = left[match].cost + right[index].cost, abs(left[match].residue - wanted)
            checks -= 1
            if min(distance, 1 - distance) < SAME_RESIDUE and cost <= allowance:
                count = collect(right, index, trial.chosen, collect(left, match, trial.chosen, 0))
                if is_integer_after(vertex, trial, count):
                    checks -= len(trial.x) // 16
                    if apply_moves(vertex, trial, count) and is_feasible_tree(vertex, trial):
                        found, allowance = True, cost - 0.5
                        for edge in range(len(trial.x)):
                            trial.best_x[edge] = trial.x[edge]
            match = left[match].next
    return found


class LatticeSearch:
    """Trees near the LP optimum of a small problem with few labels."""

    def __init__(self, problem: Problem, simplex: Simplex, seed: int) -> None:
        self.problem = problem
        self._random = np.random.default_rng(seed)
        self._bound = float(simplex.node.size.bound)
        self._vertex = _describe_vertex(problem, simplex, self._random)
        self._prices = plain(simplex.node.labels)["price"].copy()
        self._top = FIRST_TOP

    @classmethod
    def at_optimum(cls, problem: Problem, prices: Floats, seed: int) -> LatticeSearch | None:
        simplex = new_simplex(problem, SEARCH_NOISE, seed)
        load(simplex, problem, problem.all_free(), prices)
        outcome = optimize(*simplex, problem.paid + float(problem.cost.sum()) + 1, MAX_PIVOTS)
        return cls(problem, simplex, seed) if outcome == OPTIMAL else None

    def dive(self, cutoff: int) -> LatticeSearch:
        """The search at the optimum after rounding one edge at random, or this one if that costs too much."""
        vertex, problem = self._vertex, self.problem
        fractional = np.flatnonzero(np.minimum(vertex.x, 1 - vertex.x) > NEARLY_INTEGER)
        if not len(fractional):
            return self
        tie, states = self._random.choice(fractional), problem.all_free()
        states[vertex.tied[tie]] = self._random.random() < vertex.x[tie]
        deeper = LatticeSearch.at_optimum(problem.restrict(states), self._prices, int(self._random.integers(2**31)))
        if deeper is None or deeper._bound > (self._bound + cutoff) / 2:
            return self
        deeper._top = self._top
        return deeper

    def run(self, cutoff: int, size: int) -> Ints | None:
        """Split the moves anew and join two lists of this size. Returns the instance's edges of a tree."""
        vertex, allowance = self._vertex, cutoff - self._bound + ROUNDING
        usable = self._weigh_moves(allowance)
        # Of each two moves of about the same weight, one goes to each side.
        on_left = np.repeat(self._random.integers(2, size=len(usable)), 2)[: len(usable)] == np.arange(len(usable)) % 2
        left, right = (self._lightest_sets(side, allowance, size) for side in (usable[on_left], usable[~on_left]))
        edges = len(vertex.u)
        lengths = (len(vertex.moves), len(vertex.tied), edges, edges, vertex.node_count, len(vertex.budget))
        trial = Trial(*(np.zeros(length, np.int64) for length in lengths))
        heads = np.full(2 << len(left).bit_length(), -1, np.int32)
        found = _join(vertex, trial, left, right, heads, allowance)
        return self.problem.lift(np.flatnonzero(trial.best_x)) if found else None

    def _weigh_moves(self, allowance: float) -> Ints:
        """The moves within the allowance, lightest first."""
        moves = plain(self._vertex.moves)
        usable = np.flatnonzero(moves["cost"] <= allowance)
        moves["weight"] = moves["cost"] / moves["cost"][usable].max(initial=ROUNDING) + WEIGHT_PER_MOVE
        bits = 1 << self._random.integers(63, size=len(self._vertex.u) + 1)
        bits[self._vertex.tied] = bits[-1] = 0  # a tie group, or a budget, can serve several moves
        moves["edges"] = bits[moves["enters"]] | bits[moves["exits"]]
        return usable

    def _lightest_sets(self, side: Ints, allowance: float, size: int) -> Records:
        """Raise the weight limit until the list is nearly full, or has stopped growing."""
        sets, top = np.empty(size, SET).view(np.recarray), 0.97 * self._top
        while (count := _list_sets(self._vertex.moves, side, top, allowance, sets)) < size / 2 and top < LAST_TOP:
            top += WEIGHT_PER_MOVE * min(0.1 * math.log(size / count), 0.5)
        self._top = top
        return sets[:count]


def _describe_vertex(problem: Problem, simplex: Simplex, random: np.random.Generator) -> Vertex:
    node, size = simplex.node, simplex.node.size
    edges, ties, pairs = plain(node.edges), plain(node.ties)[: size.ties], plain(node.pairs)[: size.pairs]
    active, inverse = node.active[: size.active], full_inverse(node)
    inverse = inverse * simplex.given.unit[active, None]  # for one unit of each label
    # All swaps between the same two groups are one move, since the tied edges adjust by themselves.
    group = np.arange(problem.edge_count) + size.groups
    group[ties["edge"]] = ties["group"]
    enters, exits = pairs["outside"].astype(np.int64), pairs["inside"].astype(np.int64)
    _, distinct = np.unique(group[enters] * (group.max(initial=0) + 1) + group[exits], return_index=True)
    enters, exits = enters[distinct], exits[distinct]

    uses, members = np.zeros((problem.edge_count, len(active))), problem.members.take(active)
    uses[members.items, members.owners()] = members.each_amount()
    # No matrix products here: their library would start threads, which then spin on the cores of the search.
    pattern = np.einsum("el,l->e", uses, random.random(len(active)))
    cost = edges["weight"][enters] - edges["weight"][exits]
    useful = np.flatnonzero((group[enters] != group[exits]) & (pattern[enters] != pattern[exits]))
    useful = useful[np.argsort(cost[useful])[:MAX_MOVES]]
    enters, exits = enters[useful], exits[useful]
    effect = -np.einsum("el,lt->et", uses, inverse)
    effect[ties["edge"], np.arange(size.ties)] += 1

    slots = np.tile(np.arange(len(active)), SLACK_UNITS)
    cost = np.concatenate((cost[useful], plain(node.labels)["price"][active[slots]]))
    order, no_edge = np.argsort(cost), np.full(len(slots), -1)
    shift = np.concatenate((effect[enters] - effect[exits], -inverse[slots]))[order]
    character = random.integers(-100, 100, size.ties)
    moves = records(len(cost), MOVE)
    moves.cost, moves.residue = cost[order].clip(0), np.einsum("mt,t->m", shift, character) % 1 % 1
    moves.enters, moves.exits = np.concatenate((enters, no_edge))[order], np.concatenate((exits, no_edge))[order]
    return Vertex(
        *(problem.node_count, problem.u, problem.v, problem.labels, problem.budget),
        in_tree=edges["in_tree"].astype(np.int64),
        tied=ties["edge"].copy(),
        x=ties["x"].copy(),
        moves=moves,
        shift=shift.T.copy(),
        residue=float(-ties["x"] @ character % 1),
    )
