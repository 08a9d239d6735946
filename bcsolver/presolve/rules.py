"""Run the reductions until none applies."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from bcsolver.model.core import free_below
from bcsolver.model.problem import FREE, OUT, Problem, States, amount_at
from bcsolver.model.trees import NO_EXCHANGE, PricedTree, frugal_tree
from bcsolver.presolve.propagation import deduce
from bcsolver.sparse import Terms, stable_order
from separation.jit import Ints, helper, kernel

MAX_RIVALS = 64  # the cheapest parallel edges that a dearer one is compared with
DENSE_EDGES, DENSE_DEGREE = 100_000, 20
LARGE_EDGES, WIDE_BUDGET = 100_000, 100
TANGLED = 0.05  # the share of the other edges that an edge is in conflict with


@helper
def uses_no_more_than(labels: Terms, edge: int, other: int) -> bool:
    position = labels.start[other]
    for own in range(labels.start[edge], labels.start[edge + 1]):
        label = labels.items[own]
        while position < labels.start[other + 1] and labels.items[position] < label:
            position += 1
        if position == labels.start[other + 1] or labels.items[position] != label:
            return False
        if amount_at(labels, own) > amount_at(labels, position):
            return False
    return True


@kernel
def _drop_dominated(ends: Ints, order: Ints, labels: Terms, states: States) -> None:
    """`order` sorts the edges by their ends, then by cost, then by their number of labels. `ends` follows it."""
    first = 0
    for index in range(len(order)):
        if ends[index] != ends[first]:
            first = index
        for rival in order[first : min(index, first + MAX_RIVALS)]:
            if uses_no_more_than(labels, rival, order[index]):
                states[order[index]] = OUT
                break


def dominated_edges(problem: Problem) -> States:
    """Loops are out, as is an edge with a parallel one that costs no more and uses no more of any label.

    Rounded amounts cannot show that.
    """
    states = problem.all_free()
    states[problem.u == problem.v] = OUT
    ends = np.minimum(problem.u, problem.v) * problem.node_count + np.maximum(problem.u, problem.v)
    ordered = np.sort(ends)
    if not problem.is_relaxed and (ordered[1:] == ordered[:-1]).any():
        sizes = problem.labels.sizes()
        order = stable_order(problem.cost * (sizes.max() + 1) + sizes)
        order = order[stable_order(ends[order])]
        _drop_dominated(ends[order], order, problem.labels, states)
    return states


def degree_bounds(problem: Problem) -> Ints:
    """The paper's degree property, where it holds.

    If every edge at a node has a budgeted label, the node's degree is at most the sum of those labels'
    budgets. If one label is on all of them, it is at most that budget.
    """
    nodes, sizes = problem.node_count, problem.labels.sizes()
    ends = np.concatenate((problem.u, problem.v))
    degree = np.bincount(ends, minlength=nodes)
    holds = np.bincount(ends, np.tile(sizes == 0, 2), nodes) == 0
    if not holds.any() or problem.budget.min(initial=nodes) >= degree.max():
        return degree
    node_at = np.repeat(ends, np.tile(sizes, 2))
    pairs, counts = np.unique(node_at * problem.label_count + np.tile(problem.labels.items, 2), return_counts=True)
    node, label = np.divmod(pairs, max(problem.label_count, 1))
    total = np.bincount(node, problem.budget[label], nodes).astype(np.int64)
    bound = np.where(holds, np.minimum(degree, total), degree)
    on_all = counts == degree[node]
    np.minimum.at(bound, node[on_all], problem.budget[label[on_all]])
    return bound


def leaf_edges(problem: Problem) -> States | None:
    """Two nodes that must be leaves cannot be joined. None if the degrees cannot add up to a tree's."""
    states = problem.all_free()
    if problem.node_count > 2 and problem.budget.min(initial=3) <= 2:  # else the bounds say nothing new
        bound = degree_bounds(problem)
        if bound.sum() < 2 * (problem.node_count - 1):
            return None
        states[(bound[problem.u] <= 1) & (bound[problem.v] <= 1)] = OUT
    return states


def exchanged_amounts(problem: Problem) -> States | None:
    """An edge stays as in the tree of least amount if its best exchange alone breaks the limit."""
    states = problem.all_free()
    for label in np.flatnonzero(problem.scales > 1).tolist():
        frugal = frugal_tree(problem, label)
        room = problem.budget[label] - frugal.weight[frugal.tree].sum()
        if room < 0:
            return None
        if room < problem.scales[label] and (is_fixed := (frugal.rise > room) & (frugal.rise < NO_EXCHANGE)).any():
            states[is_fixed] = frugal.in_tree[is_fixed]
            break  # another resource's fixings might close a cycle with these
    return states


def without_hopeless_edges(plain: PricedTree, cutoff: int, fixed: dict[str, int]) -> Problem:
    """A dense graph without the edges whose exchange cost alone lifts a tree over the cutoff."""
    problem = plain.problem
    allowance = cutoff * problem.resolution - plain.value
    if problem.edge_count < DENSE_EDGES + DENSE_DEGREE * problem.node_count or allowance >= plain.weight.max():
        return problem
    states = problem.all_free()
    states[~(free_below(plain, cutoff) | plain.in_tree)] = OUT
    fixed["exchange costs"] = fixed.get("exchange costs", 0) + int(np.count_nonzero(states == OUT))
    return problem.restrict(states)


def _is_wide(problem: Problem) -> bool:
    """A large graph whose bridges will hardly use up a budget. The dual settles them for less than it costs here."""
    return problem.edge_count > LARGE_EDGES and bool(problem.label_count and problem.budget.min() > WIDE_BUDGET)


def _is_tangled(problem: Problem) -> bool:
    """Deep probing is dear, and pays only where plain probing bites or conflicts are this dense."""
    return bool(np.count_nonzero(problem.budget[problem.labels.items] == 1) > TANGLED * problem.edge_count**2)


def reduce_problem(problem: Problem, should_stop: Callable[[], bool], fixed: dict[str, int]) -> Problem | None:
    """The reduced problem, or None if it is infeasible. `fixed` counts each rule's edges."""
    rules: dict[str, Callable[[Problem], States | None]] = {
        "propagation": lambda problem: problem.all_free() if _is_wide(problem) else deduce(problem, 0, should_stop),
        "dominance": dominated_edges,
        "amounts": exchanged_amounts,
        "degrees": leaf_edges,
        "probing": lambda problem: deduce(problem, 1, should_stop),
        "deep probing": lambda problem: (
            deduce(problem, 2, should_stop) if "probing" in fixed or _is_tangled(problem) else problem.all_free()
        ),
    }
    problem = problem.without_idle_labels()
    while True:
        for name, rule in rules.items():
            states = rule(problem)
            if states is None:
                return None
            if decided := int(np.count_nonzero(states != FREE)):
                fixed[name] = fixed.get(name, 0) + decided
                problem = problem.restrict(states).without_idle_labels()
                if name != "propagation":  # which ends at a fixed point of its own
                    break
            if should_stop():
                return problem
        else:
            return problem
