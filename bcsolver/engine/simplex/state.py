"""The simplex's memory: the `ProblemData`, the `Node` that a search saves and restores, and `Scratch`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bcsolver.checking.units import SUM_LIMIT
from bcsolver.engine.model.problem import Problem
from bcsolver.engine.simplex.simd import VECTOR_WIDTH, aligned_zeros
from bcsolver.engine.simplex.tolerances import NOISE_FLOOR
from bcsolver.sparse import Terms
from separation.arrays import Flags, Floats, Ints, Records, layout, records
from separation.jit.states import by_address
from separation.mincut import Network, new_network

MAX_PAIRS = 2**25  # 256 MiB, reserved at once but touched only as needed
MAX_ENTRIES = 2**25  # of the inverse, likewise
DENSE_ROWS = 800  # with more rows, on more nodes than that, the inverse is mostly zeros and is kept sparse

TABLE_USES, MAX_TABLE_USES = 2, 100_000  # a table pays if an edge has this many of every VECTOR_WIDTH rows
LONGEST_CUT = 15  # in edges

EDGE = layout(
    weight=np.float64,  # perturbed cost + prices
    drift=np.float64,  # the weight's rate of change along the current direction; 0 between pivots
    exact=np.int64,  # true cost + prices, in units of 1 / resolution
    reduced_cost=np.int64,  # under `exact`
    id=np.uint32,  # position in the core
    u=np.uint32,
    v=np.uint32,
    tie=np.int32,  # position among the ties, or -1
    mark=np.uint32,  # 0 between uses
    in_tree=np.bool_,
    fixed=np.bool_,
)
# `inside` is a tree edge on the cycle that `outside` closes, so the two can be swapped.
PAIR = layout(outside=np.uint32, inside=np.uint32)
USE = layout(row=np.uint32, edge=np.uint32, amount=np.int32)
ROW = layout(
    price=np.float64,
    slack=np.int64,  # budget less the tree's use
    left=np.int64,  # budget less the use of the edges fixed in; a soft budget is never used up
    slot=np.int32,  # position among the active rows, or -1
    listed=np.bool_,  # whether its edges are in `Node.uses`: true if it is active or has a price
)
UNUSED_CUT = np.array((0.0, 1, 1, -1, False), ROW)
TIE = layout(edge=np.int64, group=np.int64, x=np.float64)
MULTIPLE = layout(slot=np.int64, factor=np.float64)  # a multiple of a row of the inverse
# What x adds to the tree's use of a row, and an estimate of the squared step that would hold its edges tied.
LOAD = layout(flow=np.float64, spread=np.float64)
GROUP = layout(inside=np.int64, pairs=np.int64, doubtful=np.bool_, suspect=np.bool_)
SIZE = layout(
    nodes=np.int64,
    edges=np.int64,
    pairs=np.int64,
    uses=np.int64,
    ties=np.int64,
    active=np.int64,
    taken=np.int64,
    groups=np.int64,  # numbers below this have been in use
    exhausted=np.int64,
    last_cut=np.int64,  # the slot that was filled last
    cut_stamp=np.int64,  # differs between any two sets of cuts; 0 for none
    cost=np.int64,  # of the tree, with all that is contracted
    bound=np.float64,  # floating estimate of the Lagrangian bound
)
SETTINGS = layout(resolution=np.int64, noise=np.float64, seed=np.int64)
EFFORT = layout(
    work=np.int64,  # counts inner-loop steps: a reproducible clock
    pivots=np.int64,
    cut_stamps=np.int64,  # given out so far
    indexed_cuts=np.int64,  # the stamp of the cuts that `ProblemData` lists
)


@by_address
class ProblemData(NamedTuple):
    """The part of a problem that no pivot or branching changes. Only the lists of the cuts follow the node.

    Amounts, slacks and prices are the problem's own. The basis and its directions see each row times its `unit`,
    which brings a resource's amounts near 1, so that one set of tolerances fits all rows.
    """

    settings: Records
    cost: Ints
    rows: Terms
    members: Terms
    table: Floats  # the amounts by edge and row, if they are dense enough for that to be quicker; else empty
    unit: Floats
    price_limit: Ints
    max_price: Floats  # a soft budget's penalty, and otherwise inf


@by_address
class Node(NamedTuple):
    """A subproblem and its basis. `size` says how much of each array is in use.

    Invariant: x[tie] = in_tree + sum over slots of inverse[slot, tie] * (unit * slack)[active[slot]].
    """

    size: Records
    edges: Records
    pairs: Records
    uses: Records
    rows: Records
    ties: Records
    group_size: Ints
    active: Ints
    inverse: Floats
    columns: Records
    lengths: Ints
    norm: Floats  # the squared length of each tie's column of `inverse`
    cuts: Records  # for each slot, the number of its edges, and then the core's edges


@by_address
class Scratch(NamedTuple):
    effort: Records
    step: Floats  # the direction, by slot; 0 between pivots
    rate: Floats  # of each row's price along it, which is step * unit; likewise
    multiples: Records
    column: Floats  # by tie
    loads: Records  # by row; 0 between uses
    exact_price: Ints  # by row
    position: Ints  # where each of the core's edges was last seen in the node
    first: Ints  # two lists, each long enough for all edges or nodes
    second: Ints
    touched: Ints  # the pairs that a swap renames
    seen: Flags
    marked: Flags  # by tie; False between uses
    exhausted: Ints  # rows with too little left for some edges, which are yet to be fixed
    taken: Ints  # the core's edges contracted on the way to this node


@by_address
class Separator(NamedTuple):
    network: Network
    groups: Records
    u: Ints
    v: Ints
    x: Floats


class Simplex(NamedTuple):
    data: ProblemData
    node: Node
    scratch: Scratch
    separator: Separator


def new_node(problem: Problem, cut_slots: int = 0) -> Node:
    edges, inside = problem.edge_count, problem.node_count - 1
    active = min(problem.row_count + cut_slots, edges + 1)
    ties = min(edges, 2 * active) + 2
    is_dense = min(active, problem.node_count) <= DENSE_ROWS and active * ties <= MAX_ENTRIES
    sparse_rows = 0 if is_dense else active
    width = min(ties, MAX_ENTRIES // max(sparse_rows, 1))
    strips = -(-ties // VECTOR_WIDTH)
    return Node(
        size=records(1, SIZE)[0],
        edges=records(edges, EDGE),
        pairs=records(min(max(edges - inside, 0) * inside + 1, MAX_PAIRS), PAIR),
        uses=records(len(problem.rows.items) + cut_slots * LONGEST_CUT, USE),
        rows=records(problem.row_count + cut_slots, ROW),
        ties=records(ties, TIE),
        group_size=np.zeros(ties + 1, np.int64),
        active=np.zeros(active, np.int64),
        inverse=aligned_zeros(strips, active * VECTOR_WIDTH) if is_dense else np.zeros((active, width)),
        columns=np.zeros((sparse_rows, width), np.uint32),
        lengths=np.zeros(sparse_rows, np.int64),
        norm=np.zeros(strips * VECTOR_WIDTH),
        cuts=np.zeros((cut_slots, 1 + LONGEST_CUT), np.uint32),
    )


def new_simplex(problem: Problem, noise: float, seed: int, cut_slots: int = 0) -> Simplex:
    """Memory for the simplex on this problem, or on any restriction of it."""
    edges, rows = problem.edge_count, problem.row_count + cut_slots
    longest = edges + problem.node_count
    node = new_node(problem, cut_slots)
    scratch = Scratch(
        effort=records(1, EFFORT)[0],
        step=np.zeros(len(node.active)),
        rate=np.zeros(rows + VECTOR_WIDTH),
        multiples=records(2 * len(node.active) + 1, MULTIPLE),
        column=np.zeros(len(node.norm)),
        loads=records(rows, LOAD),
        exact_price=np.zeros(rows, np.int64),
        position=np.zeros(edges, np.int64),
        first=np.zeros(longest, np.int64),
        second=np.zeros(longest, np.int64),
        touched=np.zeros(longest, np.int64),
        seen=np.zeros(len(node.pairs), bool),
        marked=np.zeros(len(node.ties), bool),
        exhausted=np.zeros(2 * rows, np.int64),  # a row may be listed by `load`, and again once it is used up
        taken=np.zeros(problem.node_count, np.int64),
    )
    network = new_network(problem.node_count, edges)
    ends = np.zeros((2, edges), np.int64)
    separator = Separator(network, records(len(node.group_size), GROUP), ends[0], ends[1], np.zeros(edges))
    return Simplex(_new_data(problem, _settings(problem, noise, seed), cut_slots), node, scratch, separator)


def renewed(simplex: Simplex, problem: Problem, noise: float, seed: int) -> Simplex:
    """The same memory, which must have no cuts, for a problem with the same rows."""
    settings, limits = _settings(problem, noise, seed), problem.price_limits
    data = simplex.data._replace(settings=settings, cost=problem.cost, price_limit=limits)
    return simplex._replace(data=data, scratch=simplex.scratch._replace(effort=records(1, EFFORT)[0]))


def _settings(problem: Problem, noise: float, seed: int) -> Records:
    noise = max(noise, NOISE_FLOOR * problem.cost.max(initial=0))
    return np.array([(problem.resolution, noise, seed % 2**31)], SETTINGS)[0]


def _new_data(problem: Problem, settings: Records, cut_slots: int) -> ProblemData:
    rows, members, unit, limits = problem.rows, problem.members, 1 / problem.mean_amounts, problem.price_limits
    max_price = np.full(problem.row_count, np.inf) if problem.penalty is None else problem.penalty.astype(float)
    table = aligned_zeros(0, 0) if cut_slots else _table_of(problem)
    if cut_slots:
        room = cut_slots * LONGEST_CUT
        rows, members = _with_room(rows, 0, room), _with_room(members, cut_slots, room)
        unit, max_price = np.append(unit, np.ones(cut_slots)), np.append(max_price, np.full(cut_slots, np.inf))
        # All cuts together then add no more to a bound's sums than the problem's own rows do.
        limits = np.append(limits, np.full(cut_slots, min(problem.price_limit, SUM_LIMIT // (2 * room))))
    return ProblemData(settings, problem.cost, rows, members, table, unit, limits, max_price)


def _table_of(problem: Problem) -> Floats:
    strips = -(-problem.row_count // VECTOR_WIDTH)
    if not 0 < TABLE_USES * strips * problem.edge_count <= min(len(problem.rows.items), MAX_TABLE_USES):
        return aligned_zeros(0, 0)
    table = aligned_zeros(problem.edge_count, strips * VECTOR_WIDTH)
    table[problem.rows.owners(), problem.rows.items] = problem.rows.each_amount()
    return table


def _with_room(terms: Terms, lists: int, items: int) -> Terms:
    """A copy with more lists, all empty, and room for more items with amounts of 1."""
    start, spare = np.append(terms.start, np.full(lists, terms.start[-1])), np.ones(items, np.int64)
    return Terms(start, np.append(terms.items, spare), np.append(terms.amounts, spare[: items * terms.has_amounts]))
