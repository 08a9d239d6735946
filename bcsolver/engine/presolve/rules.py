"""Run the reductions until none applies."""

from __future__ import annotations

import numpy as np

from bcsolver.engine.model.core import free_below
from bcsolver.engine.model.problem import ENDLESS, FREE, OUT, Problem, States, amount_at
from bcsolver.engine.model.trees import PricedTree
from bcsolver.engine.presolve.propagation import deduce
from bcsolver.engine.proofs.derivation import Derivation
from bcsolver.engine.scheduling import Context
from bcsolver.sparse import Terms, stable_order
from separation.arrays import Ints
from separation.jit import helper, kernel

MAX_RIVALS = 64  # the cheapest parallel edges that a dearer one is compared with
DENSE_EDGES, DENSE_DEGREE = 100_000, 20
LARGE_EDGES, WIDE_BUDGET = 100_000, 100


@helper
def uses_no_more_than(rows: Terms, edge: int, other: int) -> bool:
    own, theirs = rows.start[edge], rows.start[other]
    while own < rows.start[edge + 1] or theirs < rows.start[other + 1]:
        row = rows.items[own] if own < rows.start[edge + 1] else ENDLESS
        their_row = rows.items[theirs] if theirs < rows.start[other + 1] else ENDLESS
        if (amount_at(rows, own) if row <= their_row else 0) > (amount_at(rows, theirs) if their_row <= row else 0):
            return False
        own, theirs = own + (row <= their_row), theirs + (their_row <= row)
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


def loops(problem: Problem, derivation: Derivation | None = None) -> States:
    states = problem.all_free()
    states[problem.u == problem.v] = OUT
    if derivation is not None:
        derivation.fix_by_probes(problem, np.zeros(0, np.int64), states)
    return states


def dominated_edges(problem: Problem, derivation: Derivation | None = None) -> States:
    """Loops are out, as is an edge with a parallel one that costs no more and uses no more of any row.

    Rounded amounts cannot show that.
    """
    states = loops(problem, derivation)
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


def _is_dense(problem: Problem) -> bool:
    return problem.edge_count >= DENSE_EDGES + DENSE_DEGREE * problem.node_count


def hopeless_edges(plain: PricedTree, cutoff: int, derivation: Derivation | None = None) -> States:
    """In a dense graph, an edge is out if its reduced cost alone lifts a tree over the cutoff."""
    problem, states = plain.problem, plain.problem.all_free()
    allowance = cutoff * problem.resolution - plain.value
    if _is_dense(problem) and allowance < plain.weight.max():
        states[~(free_below(plain, cutoff) | plain.in_tree)] = OUT
        if derivation is not None:
            derivation.fix_by_cost(problem, states)
    return states


def _is_wide(problem: Problem) -> bool:
    """A large graph whose bridges will hardly use up a budget. The dual settles them for less than it costs here."""
    return problem.edge_count > LARGE_EDGES and bool(problem.row_count and problem.spendable.min() > WIDE_BUDGET)


def propagated(problem: Problem, derivation: Derivation | None = None) -> States | None:
    return problem.all_free() if _is_wide(problem) else deduce(problem, 0, derivation)


RULES = {"propagation": propagated, "dominance": dominated_edges}


def restricted(problem: Problem, states: States | None, rule: str, context: Context) -> Problem | None:
    """The problem as a rule leaves it, which is the same object if that fixed nothing."""
    if states is None or not (count := int(np.count_nonzero(states != FREE))):
        return None if states is None else problem
    fixed = context.stats.setdefault("presolve", {})
    fixed[rule] = fixed.get(rule, 0) + count
    return problem.restrict(states).without_idle_rows()


def apply_rules(problem: Problem, context: Context) -> Problem | None:
    """The problem at the rules' fixed point, or None if it has no tree."""
    # A lazy rule may need the very edge that a parallel one dominates.
    rules = RULES | {"dominance": loops} if context.options.lazy else RULES
    while True:
        for name, rule in rules.items():
            reduced = restricted(problem, rule(problem, context.derivation), name, context)
            if reduced is None or context.run.should_stop():
                return reduced
            problem, has_changed = reduced, reduced is not problem
            if has_changed and name != "propagation":  # which ends at a fixed point of its own
                break
        else:
            return problem


def report(problem: Problem | None, method: str, context: Context) -> None:
    if problem is None:
        context.run.log.write(f"{method}: no tree is left")
    else:
        rules = ", ".join(f"{count:,} by {rule}" for rule, count in context.stats.get("presolve", {}).items())
        size = f"nodes {problem.node_count:,}, edges {problem.edge_count:,}, rows {problem.row_count:,}"
        context.run.log.write(f"{method}: {size}; edges fixed: {rules or 'none'}")
    context.reduce_to(problem, method)


def applies(context: Context) -> bool:
    return context.options.presolve


def steps(context: Context) -> None:
    context.stats.setdefault("presolve", {})
    states = hopeless_edges(context.priced, context.bounds.cutoff, context.derivation)
    hopeful = restricted(context.problem, states, "exchange costs", context)
    report(hopeful and apply_rules(hopeful, context), "presolve", context)
