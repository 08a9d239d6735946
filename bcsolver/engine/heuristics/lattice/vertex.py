"""An LP optimum, and the moves that lead away from it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bcsolver.engine.model.problem import Problem
from bcsolver.engine.simplex.inverse import full_inverse
from bcsolver.engine.simplex.state import Simplex
from bcsolver.sparse import Terms
from separation.arrays import Floats, Ints, Records, layout, plain, records
from separation.jit.states import by_address

MAX_MOVES = 800
SLACK_UNITS = 2  # of each row that a combination may leave unused
NEARLY_INTEGER = 1e-3
TYPICAL_MOVES = 150  # the cheapest
SPREAD = 0.5  # how far the other moves of a tree are taken to shift x, in typical moves' variance
RIDGE = 1e-12  # keeps the variance invertible beside huge shifts

# `edges` has a random bit for each of the move's edges, which keeps sets from using an edge twice.
# `glimpse` has its shifts on a few tied edges, one in each byte, so that one addition serves them all.
MOVE = layout(
    cost=np.float64,
    residue=np.float64,
    weight=np.float64,
    edges=np.int64,
    glimpse=np.int64,
    enters=np.int64,
    exits=np.int64,
)
GLIMPSED, GLIMPSE_UNIT = 8, 16
OUT_OF_RANGE = ~0x1F1F1F1F1F1F1F1F  # the bits of a glimpse that are 0 if each x + 0.5 lies between 0 and 2


@by_address
class Vertex(NamedTuple):
    """The LP optimum and its moves. `shift[tie, move]` is what a move adds to x on a tied edge."""

    node_count: int
    u: Ints
    v: Ints
    rows: Terms
    budget: Ints
    in_tree: Ints
    tied: Ints
    x: Floats
    moves: Records
    shift: Floats
    residue: float  # the moves' residues must add up to this
    glimpse: int  # of x + 0.5


def describe_vertex(problem: Problem, simplex: Simplex, random: np.random.Generator) -> Vertex:
    node, size = simplex.node, simplex.node.size
    edges, ties, pairs = plain(node.edges), plain(node.ties)[: size.ties], plain(node.pairs)[: size.pairs]
    active, inverse = node.active[: size.active], full_inverse(node)
    inverse = inverse * simplex.data.unit[active, None]  # for one unit of each row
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
    cost = np.concatenate((cost[useful], plain(node.rows)["price"][active[slots]]))
    order, no_edge = np.argsort(cost), np.full(len(slots), -1)
    shift = np.concatenate((effect[enters] - effect[exits], -inverse[slots]))[order]
    character = random.integers(-100, 100, size.ties)
    moves = records(len(cost), MOVE)
    moves.cost, moves.residue = cost[order].clip(0), np.einsum("mt,t->m", shift, character) % 1 % 1
    moves.enters, moves.exits = np.concatenate((enters, no_edge))[order], np.concatenate((exits, no_edge))[order]
    widest = np.argsort(-np.square(shift[:TYPICAL_MOVES]).sum(0))  # these ties show soonest that a set is no tree
    shift, ties = shift[:, widest], ties[widest]
    moves.glimpse = _glimpse(shift)
    return Vertex(
        *(problem.node_count, problem.u, problem.v, problem.rows, problem.budget),
        in_tree=edges["in_tree"].astype(np.int64),
        tied=ties["edge"].copy(),
        x=ties["x"].copy(),
        moves=moves,
        shift=shift.T.copy(),
        residue=float(-ties["x"] @ character[widest] % 1),
        glimpse=int(_glimpse(ties["x"] + 0.5)),
    )


def _glimpse(by_tie: Floats) -> Ints:
    steps = np.rint(GLIMPSE_UNIT * by_tie[..., :GLIMPSED]).astype(np.int64)
    return (steps << 8 * np.arange(steps.shape[-1])).sum(-1)


def strains(vertex: Vertex) -> Floats:
    """How much each move lowers the odds that x ends within [0, 1] on every tied edge. A typical one has about 1.

    This takes the shifts that end there to be normally distributed, and leaves out the terms for pairs of moves.
    """
    typical = vertex.shift[:, :TYPICAL_MOVES]
    count = max(typical.shape[1], 1)
    variance = SPREAD * np.einsum("sm,tm->st", typical, typical) / count
    variance += np.eye(len(typical)) * (1 / 4 + RIDGE * variance.trace())  # 1/4 is that of a choice between 0 and 1
    scaled = np.einsum("st,tm->sm", _inverse(variance), vertex.shift)
    length, toward_middle = (scaled * vertex.shift).sum(0) / 2, np.einsum("tm,t->m", scaled, 0.5 - vertex.x)
    mean_length = length[:TYPICAL_MOVES].sum() / count
    return (length - toward_middle) / mean_length if mean_length > 0 else np.ones(len(length))


def _inverse(matrix: Floats) -> Floats:
    """Of a positive definite matrix. From 100 rows on, NumPy's own would start threads."""
    inverse = matrix.copy()
    for pivot in range(len(inverse)):
        column = inverse[:, pivot].copy()
        inverse[:, pivot], inverse[pivot, pivot] = 0, 1
        row = inverse[pivot] / column[pivot]
        inverse -= np.outer(column, row)
        inverse[pivot] = row
    return inverse
