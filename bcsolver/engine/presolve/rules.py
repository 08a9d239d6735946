"""Run the reductions until none applies."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from bcsolver.engine.model.core import free_below
from bcsolver.engine.model.problem import FREE, OUT, Problem, States, amount_at
from bcsolver.engine.model.trees import NO_EXCHANGE, PricedTree, frugal_tree
from bcsolver.engine.presolve.propagation import deduce
from bcsolver.engine.proofs.derivation import Derivation
from bcsolver.sparse import Terms, stable_order
from separation.arrays import Ints
from separation.jit import helper, kernel

MAX_RIVALS = 64  # the cheapest parallel edges that a dearer one is compared with
DENSE_EDGES, DENSE_DEGREE = 100_000, 20
LARGE_EDGES, WIDE_BUDGET = 100_000, 100
TANGLED = 0.05  # the share of the other edges that an edge is in conflict with


@helper
def uses_no_more_than(rows: Terms, edge: int, other: int) -> bool:
    position = rows.start[other]
    for own in range(rows.start[edge], rows.start[edge + 1]):
        row = rows.items[own]
        while position < rows.start[other + 1] and rows.items[position] < row:
            position += 1
        if position == rows.start[other + 1] or rows.items[position] != row:
            return False
        if amount_at(rows, own) > amount_at(rows, position):
            return False
    return True


@kernel
def _find_rivals(ends: Ints, order: Ints, rows: Terms, rival_of: Ints) -> None:
    """`order` sorts the edges by their ends, then by cost, then by their number of rows. `ends` follows it."""
    first = 0
    for index in range(len(order)):
        if ends[index] != ends[first]:
            first = index
        for rival in order[first : min(index, first + MAX_RIVALS)]:
            if uses_no_more_than(rows, rival, order[index]):
                rival_of[order[index]] = rival
                break


def dominated_edges(problem: Problem, derivation: Derivation | None = None) -> States:
    """Loops are out, as is an edge with a parallel one that costs no more and uses no more of any row.

    Rounded amounts cannot show that.
    """
    states = problem.all_free()
    states[problem.u == problem.v] = OUT
    if derivation is not None:
        derivation.fix_by_probes(problem, np.zeros(0, np.int64), states)
    ends = np.minimum(problem.u, problem.v) * problem.node_count + np.maximum(problem.u, problem.v)
    ordered = np.sort(ends)
    if not problem.is_relaxed and (ordered[1:] == ordered[:-1]).any():
        sizes = problem.rows.sizes()
        order = stable_order(problem.cost * (sizes.max() + 1) + sizes)
        order = order[stable_order(ends[order])]
        rival_of = np.full(problem.edge_count, -1)
        _find_rivals(ends[order], order, problem.rows, rival_of)
        dominated = np.flatnonzero((rival_of >= 0) & (states == FREE))
        states[dominated] = OUT
        if derivation is not None:
            derivation.drop_dominated(problem, dominated, rival_of[dominated])
    return states


def degree_bounds(problem: Problem) -> Ints:
    """The paper's degree property, where it holds.

    If every edge at a node has a budgeted row, the node's degree is at most the sum of those rows'
    budgets. If one row is on all of them, it is at most that budget.
    """
    nodes, sizes = problem.node_count, problem.rows.sizes()
    ends = np.concatenate((problem.u, problem.v))
    degree = np.bincount(ends, minlength=nodes)
    holds = np.bincount(ends, np.tile(sizes == 0, 2), nodes) == 0
    if not holds.any() or problem.budget.min(initial=nodes) >= degree.max():
        return degree
    node_at = np.repeat(ends, np.tile(sizes, 2))
    pairs, counts = np.unique(node_at * problem.row_count + np.tile(problem.rows.items, 2), return_counts=True)
    node, row = np.divmod(pairs, max(problem.row_count, 1))
    total = np.bincount(node, problem.budget[row], nodes).astype(np.int64)
    bound = np.where(holds, np.minimum(degree, total), degree)
    on_all = counts == degree[node]
    np.minimum.at(bound, node[on_all], problem.budget[row[on_all]])
    return bound


def _degree_sums(problem: Problem, bound: Ints, nodes: Ints) -> list[tuple[Ints, Ints]]:
    """For each of these nodes, its edges, and the rows whose budgets add up to its bound."""
    sums, incident = [], problem.incident()
    for node in nodes.tolist():
        edges = incident.at(node)
        rows, counts = np.unique(problem.rows.take(edges).items, return_counts=True)
        on_all = rows[(counts == len(edges)) & (problem.budget[rows] == bound[node])]
        sums.append((edges, rows[:0] if bound[node] == len(edges) else on_all[:1] if len(on_all) else rows))
    return sums


def leaf_edges(problem: Problem, derivation: Derivation | None = None) -> States | None:
    """Two nodes that must be leaves cannot be joined. None if the degrees cannot add up to a tree's."""
    states = problem.all_free()
    if problem.node_count <= 2 or problem.budget.min(initial=3) > 2:  # the bounds would say nothing new
        return states
    bound = degree_bounds(problem)
    if bound.sum() < 2 * (problem.node_count - 1):
        if derivation is not None:
            derivation.fix_by_sums(problem, _degree_sums(problem, bound, np.arange(problem.node_count)), None)
        return None
    joins_leaves = (bound[problem.u] <= 1) & (bound[problem.v] <= 1)
    states[joins_leaves] = OUT
    if derivation is not None and joins_leaves.any():
        derivation.fix_by_sums(problem, _degree_sums(problem, bound, np.unique(problem.ends[joins_leaves])), states)
    return states


def exchanged_amounts(problem: Problem, derivation: Derivation | None = None) -> States | None:
    """An edge stays as in the tree of least amount if its best exchange alone breaks the limit."""
    states = problem.all_free()
    for row in np.flatnonzero(problem.scales > 1).tolist():
        frugal = frugal_tree(problem, row)
        room = problem.budget[row] - frugal.weight[frugal.tree].sum()
        if room < 0:
            if derivation is not None:
                derivation.fix_by_row(problem, row, None)
            return None
        if (
            room < problem.scales[row]
            and (is_fixed := (frugal.reduced_cost > room) & (frugal.reduced_cost < NO_EXCHANGE)).any()
        ):
            states[is_fixed] = frugal.in_tree[is_fixed]
            if derivation is not None:
                derivation.fix_by_row(problem, row, states)
            break  # another resource's fixings might close a cycle with these
    return states


def without_hopeless_edges(
    plain: PricedTree, cutoff: int, fixed: dict[str, int], derivation: Derivation | None = None
) -> Problem:
    """A dense graph without the edges whose reduced cost alone lifts a tree over the cutoff."""
    problem = plain.problem
    allowance = cutoff * problem.resolution - plain.value
    if problem.edge_count < DENSE_EDGES + DENSE_DEGREE * problem.node_count or allowance >= plain.weight.max():
        return problem
    states = problem.all_free()
    states[~(free_below(plain, cutoff) | plain.in_tree)] = OUT
    fixed["exchange costs"] = fixed.get("exchange costs", 0) + int(np.count_nonzero(states == OUT))
    if derivation is not None:
        derivation.fix_by_cost(problem, states)
    return problem.restrict(states)


def _is_wide(problem: Problem) -> bool:
    """A large graph whose bridges will hardly use up a budget. The dual settles them for less than it costs here."""
    return problem.edge_count > LARGE_EDGES and bool(problem.row_count and problem.budget.min() > WIDE_BUDGET)


def _is_tangled(problem: Problem) -> bool:
    """Deep probing is dear, and pays only where plain probing bites or conflicts are this dense."""
    return bool(np.count_nonzero(problem.budget[problem.rows.items] == 1) > TANGLED * problem.edge_count**2)


def reduce_problem(
    problem: Problem, should_stop: Callable[[], bool], fixed: dict[str, int], derivation: Derivation | None = None
) -> Problem | None:
    """The reduced problem, or None if it is infeasible. `fixed` counts each rule's edges."""

    def deduced(problem: Problem, depth: int, is_due: bool = True) -> States | None:
        return deduce(problem, depth, should_stop, derivation) if is_due else problem.all_free()

    rules: dict[str, Callable[[Problem], States | None]] = {
        "propagation": lambda problem: deduced(problem, 0, not _is_wide(problem)),
        "dominance": partial(dominated_edges, derivation=derivation),
        "amounts": partial(exchanged_amounts, derivation=derivation),
        "degrees": partial(leaf_edges, derivation=derivation),
        "probing": lambda problem: deduced(problem, 1),
        "deep probing": lambda problem: deduced(problem, 2, "probing" in fixed or _is_tangled(problem)),
    }
    problem = problem.without_idle_rows()
    while True:
        for name, rule in rules.items():
            states = rule(problem)
            if states is None:
                return None
            if decided := int(np.count_nonzero(states != FREE)):
                fixed[name] = fixed.get(name, 0) + decided
                problem = problem.restrict(states).without_idle_rows()
                if name != "propagation":  # which ends at a fixed point of its own
                    break
            if should_stop():
                return problem
        else:
            return problem
