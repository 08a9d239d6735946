"""The pivot loop, and the ways to start it."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from bcsolver.engine.model.problem import FREE, IN, Problem, States
from bcsolver.engine.model.trees import kruskal
from bcsolver.engine.simplex.basis import clear_basis, list_row, locate_edges, untie_lone_edges
from bcsolver.engine.simplex.direction import compute_point, find_direction
from bcsolver.engine.simplex.exchange import plant, swap
from bcsolver.engine.simplex.state import UNUSED_CUT, Node, ProblemData, Scratch, Separator, Simplex, new_simplex
from bcsolver.engine.simplex.step import long_step
from bcsolver.engine.simplex.subtours import split_on_subtour
from bcsolver.engine.simplex.tolerances import ROOT_NOISE
from separation.arrays import Floats, plain
from separation.jit import as_int, kernel

OPTIMAL, CUT_OFF, UNFINISHED = 0, 1, 2
CALL_WORK = 50_000_000
PIVOT_BATCH, STALL_PIVOTS_PER_EDGE, MAX_RESTARTS = 500, 10, 3


@kernel
def optimize(data: ProblemData, node: Node, scratch: Scratch, separator: Separator, cutoff: float, pivots: int) -> int:
    """Pivot until x is feasible, the bound passes `cutoff`, or `pivots` or about 0.1 s are spent."""
    work_limit = scratch.effort.work + CALL_WORK
    locate_edges(node, scratch)
    for _ in range(pivots):
        if node.size.bound > cutoff or scratch.effort.work > work_limit:
            break
        compute_point(data, node, scratch)
        if not (find_direction(data, node, scratch) or split_on_subtour(node, scratch, separator)):
            return OPTIMAL
        long_step(data, node, scratch, cutoff)
        untie_lone_edges(node, scratch)
        scratch.effort.pivots += 1
    return CUT_OFF if node.size.bound > cutoff else UNFINISHED


@kernel
def reweigh(data: ProblemData, node: Node, scratch: Scratch) -> None:
    """Set the weights from the prices under a fresh perturbation. The basis must be empty."""
    settings, edges = data.settings, node.edges
    for index in range(node.size.edges):
        settings.seed = (settings.seed * 48271 + 11) % (2**31 - 1)  # a linear congruential generator
        edges[index].weight = data.cost[edges[index].id] + settings.noise * settings.seed / 2**31
    node.size.uses = 0
    locate_edges(node, scratch)
    for row in range(len(node.rows)):
        state = node.rows[row]
        highest = min(data.max_price[row], data.price_limit[row] / settings.resolution)
        state.price = min(state.price, highest) if state.price > 0 else 0.0
        state.listed = False
        if state.price > 0:
            list_row(data, node, scratch, row)
    for index in range(node.size.uses):
        use = node.uses[index]
        edges[use.edge].weight += node.rows[use.row].price * use.amount


@kernel
def restart(data: ProblemData, node: Node, scratch: Scratch) -> None:
    """Keep the prices and rebuild all else, which ends both cycling and accumulated rounding error."""
    clear_basis(node, scratch)
    reweigh(data, node, scratch)
    improved = True
    while improved:
        improved, index = False, 0
        while index < node.size.pairs:
            outside, inside = as_int(node.pairs[index].outside), as_int(node.pairs[index].inside)
            if node.edges[outside].weight < node.edges[inside].weight:
                swap(data, node, scratch, outside, inside)
                improved = True
            index += 1
    node.size.bound = node.size.cost
    for row in range(len(node.rows)):
        node.size.bound -= node.rows[row].price * node.rows[row].slack


def load(simplex: Simplex, problem: Problem, states: States, prices: Floats) -> None:
    """Start the simplex from these prices, on a restriction of its problem that is still connected."""
    data, node, scratch, _ = simplex
    part = problem if (states == FREE).all() else problem.restrict(states)
    left = part.spendable if problem.penalty is None else part.node_count * part.scales
    taken, exhausted = np.flatnonzero(states == IN), np.flatnonzero((left >= 0) & (left < part.scales))
    scratch.taken[: len(taken)], scratch.exhausted[: len(exhausted)] = taken, exhausted
    edges, rows, size = plain(node.edges)[: part.edge_count], plain(node.rows), node.size
    rows[part.row_count :], node.cuts[:, 0] = UNUSED_CUT, 0
    rows, size.cut_stamp = rows[: part.row_count], 0
    edges["id"], edges["u"], edges["v"] = np.flatnonzero(states == FREE), part.u, part.v
    edges["in_tree"], edges["fixed"], edges["tie"] = False, False, -1
    rows["price"], rows["left"], rows["slot"] = prices, left, -1
    size.nodes, size.edges = part.node_count, part.edge_count
    size.ties = size.active = size.groups = 0
    size.taken, size.exhausted = len(taken), len(exhausted)
    reweigh(data, node, scratch)
    plant(node, part, kruskal(part, np.argsort(edges["weight"])))
    size.bound = size.cost - rows["price"] @ rows["slack"]


def primal_point(simplex: Simplex) -> Floats:
    """x on all edges of the simplex's problem."""
    node = simplex.node
    edges, ties = plain(node.edges)[: node.size.edges], plain(node.ties)[: node.size.ties]
    x = np.zeros(len(simplex.data.cost))
    x[simplex.scratch.taken[: node.size.taken]] = 1
    x[edges["id"]] = edges["in_tree"]
    x[edges["id"][ties["edge"]]] = ties["x"]
    return x


def solve_lp(
    problem: Problem, prices: Floats, cutoff: float, carry_on: Callable[[int], bool]
) -> tuple[Floats, Floats | None]:
    """The best prices that the simplex reaches from these, and x if they are optimal.

    `carry_on` is told the work of each batch of pivots.
    """
    simplex = new_simplex(problem, ROOT_NOISE, seed=problem.edge_count)
    load(simplex, problem, problem.all_free(), prices)
    stall, effort, restarts = PIVOT_BATCH + STALL_PIVOTS_PER_EDGE * problem.edge_count, simplex.scratch.effort, 0
    told = 0
    while (outcome := optimize(*simplex, cutoff, PIVOT_BATCH)) == UNFINISHED and carry_on(int(effort.work) - told):
        told = int(effort.work)
        if effort.pivots // stall > restarts:
            restarts += 1
            if restarts == MAX_RESTARTS:
                break
            restart(simplex.data, simplex.node, simplex.scratch)
    return plain(simplex.node.rows)["price"].copy(), primal_point(simplex) if outcome == OPTIMAL else None
