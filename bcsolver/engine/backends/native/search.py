"""Depth-first branch and bound, in slices that return to Python."""

from __future__ import annotations

from bcsolver.checking.certificate.format import BRANCH, PRICES, PRUNE
from bcsolver.engine.backends.native.branching import NO_TIE, choose_branch, distances, learn
from bcsolver.engine.backends.native.cutting import add_odd_cycles
from bcsolver.engine.backends.native.fixing import (
    CHANGED,
    INFEASIBLE,
    block_exhausted,
    compact,
    decide,
    fix_by_reduced_cost,
)
from bcsolver.engine.backends.native.prooflog import ProofLog, write, write_prices
from bcsolver.engine.backends.native.pruning.join import is_hopeless
from bcsolver.engine.backends.native.stack import transfer
from bcsolver.engine.backends.native.state import Search
from bcsolver.engine.simplex.basis import clear_basis
from bcsolver.engine.simplex.cuts import index_cuts
from bcsolver.engine.simplex.direction import is_integer
from bcsolver.engine.simplex.exact import exact_bound, fitting_shift
from bcsolver.engine.simplex.optimize import CUT_OFF, OPTIMAL, UNFINISHED, optimize, restart
from bcsolver.engine.simplex.state import Node, Simplex
from bcsolver.engine.simplex.tolerances import NOISE_MARGIN, UNBOUNDED
from separation.arrays import Records
from separation.jit import as_flag, as_int, helper, inlined, kernel

PAUSED, FINISHED, FOUND_TREE, STACK_FULL, MUST_BRANCH, ASKS = range(6)
PIVOT_BATCH = 100
EARLY_GAPS, GAPS_AVERAGED = 1.2, 32  # pruning is first tried at this many times its mean gap
STALL_PIVOTS, STALL_PIVOTS_PER_EDGE = 500, 20  # a node that needs more is taken to be cycling


@helper
def close(progress: Records, log: ProofLog) -> int:
    write(log, PRUNE)
    progress.open = False
    return PAUSED


@helper
def enter_child(simplex: Simplex, search: Search, log: ProofLog) -> None:
    progress, branching = search.progress, search.pending[search.progress.depth]
    progress.nodes += 1
    progress.open = progress.learning = True
    progress.restarted = progress.offered = False
    progress.pivots = 0
    # An edge that is taken rules out all its rivals, which leaves few of the cuts so far of any use.
    progress.may_cut, progress.may_prune_early = branching.value, progress.pruning_gap > 0
    index_cuts(simplex.data, simplex.node, simplex.scratch)
    if not decide(simplex.data, simplex.node, simplex.scratch, log, branching.edge, branching.value):
        learn(search, branching.id, branching.value, branching.distance, progress.cutoff - branching.bound)
        close(progress, log)


@helper
def whole_edge(node: Node, suspect: int) -> int:
    """No edge is fractional, so the tree was rejected or the numerics have failed. Any free edge splits the node."""
    for index in range(node.size.edges):
        if node.edges[index].id == suspect and not node.edges[index].fixed:
            return index
    return as_int(node.pairs[0].outside)


@inlined
def branch(simplex: Simplex, search: Search, log: ProofLog) -> None:
    """Save the node for its second child, and describe the first in `pending[depth]`."""
    node, progress = simplex.node, search.progress
    end = transfer(search.stack, progress.top, node, as_flag(True))
    tie, value = choose_branch(simplex, search, log)
    index = node.ties[tie].edge if tie >= 0 else whole_edge(node, progress.suspect)
    for child in range(2):
        branching = search.pending[progress.depth + child]
        branching.offset, branching.edge, branching.id = progress.top, index, node.edges[index].id
        branching.value, branching.bound = value == (child == 1), node.size.bound
        branching.distance = distances(node, tie)[as_int(branching.value)] if tie >= 0 else 1.0
    progress.depth += 1
    progress.top = end
    write(log, BRANCH)
    write(log, 2 * log.edge_ids[node.edges[index].id] + value)


@helper
def close_leaf(simplex: Simplex, search: Search, log: ProofLog) -> int:
    """Close a node whose edges are all fixed. Python either takes its tree, or finds that over a limit."""
    clear_basis(simplex.node, simplex.scratch)
    charge, is_within = simplex.node.size.cost, True
    for row in range(len(simplex.node.rows)):
        excess, penalty = -as_int(simplex.node.rows[row].slack), simplex.data.max_price[row]
        if excess > 0 and penalty < UNBOUNDED:
            charge += excess * as_int(penalty)
        elif excess > 0:
            is_within = False
    write(log, PRICES)
    write(log, 0)
    close(search.progress, log)
    return FOUND_TREE if is_within and charge <= search.progress.cutoff else PAUSED


@helper
def learn_from_node(node: Node, search: Search) -> None:
    progress, origin = search.progress, search.pending[search.progress.depth]
    if progress.learning:
        progress.learning = False
        learn(search, origin.id, origin.value, origin.distance, min(node.size.bound, progress.cutoff) - origin.bound)


@inlined
def try_pruning_early(simplex: Simplex, search: Search, log: ProofLog) -> int:
    """Pruning needs no optimal basis, so it can spare a node that nears the cutoff its last pivots."""
    data, node, scratch, _ = simplex
    resolution = data.settings.resolution
    allowance = search.progress.cutoff * resolution - exact_bound(data, node, scratch, resolution)
    if allowance >= 0 and is_hopeless(data, node, scratch, search.pruning, allowance):
        learn_from_node(node, search)
        return close(search.progress, log)
    return PAUSED


@inlined
def advance(simplex: Simplex, search: Search, log: ProofLog) -> int:
    """Take the current node one stage further. Each call spends pivots, fixes an edge or ends the node."""
    data, node, scratch, separator = simplex
    progress, resolution = search.progress, data.settings.resolution
    margin = NOISE_MARGIN * data.settings.noise
    pivots_before = scratch.effort.pivots
    goal = progress.cutoff + (-EARLY_GAPS * progress.pruning_gap if progress.may_prune_early else margin)
    outcome = optimize(data, node, scratch, separator, goal, as_int(PIVOT_BATCH))
    if outcome == UNFINISHED and progress.pivots < STALL_PIVOTS + STALL_PIVOTS_PER_EDGE * node.size.edges:
        progress.pivots += scratch.effort.pivots - pivots_before
        return PAUSED
    progress.may_prune_early = False
    if outcome == CUT_OFF and node.size.bound <= progress.cutoff + margin:
        return try_pruning_early(simplex, search, log)
    learn_from_node(node, search)

    shift = fitting_shift(data, node) if outcome == CUT_OFF else as_int(0)
    if shift and exact_bound(data, node, scratch, resolution >> shift) > progress.cutoff * (resolution >> shift):
        write_prices(log, scratch, shift)
        return close(progress, log)
    bound = exact_bound(data, node, scratch, resolution)
    allowance = progress.cutoff * resolution - bound
    if allowance < 0:
        write_prices(log, scratch, as_int(0))
        return close(progress, log)
    if not progress.restarted and not (outcome == OPTIMAL and bound / resolution > node.size.bound - margin):
        progress.restarted, progress.pivots = True, 0
        restart(data, node, scratch)
        return PAUSED
    if outcome == OPTIMAL and not progress.offered and is_integer(node):
        progress.offered = True
        return FOUND_TREE

    node.size.bound = bound / resolution
    is_leaf = node.size.pairs == 0
    write_prices(log, scratch, as_int(0))
    if not fix_by_reduced_cost(data, node, scratch, log, allowance):
        return close(progress, log)
    effect = block_exhausted(data, node, scratch, log)
    if effect == INFEASIBLE:
        return close(progress, log)
    if is_leaf:
        return close_leaf(simplex, search, log)
    compact(node, scratch)
    if effect == CHANGED or node.size.pairs == 0:
        return PAUSED
    if is_hopeless(data, node, scratch, search.pruning, allowance):
        progress.pruning_gap += (allowance / resolution - progress.pruning_gap) / GAPS_AVERAGED
        return close(progress, log)
    if progress.may_cut and len(node.cuts):
        progress.may_cut = False
        if add_odd_cycles(data, node, scratch, search.cutting, log):
            return PAUSED
    return STACK_FULL if progress.top > progress.stack_limit else MUST_BRANCH


@kernel
def explore(simplex: Simplex, search: Search, log: ProofLog, work_limit: int) -> int:
    """Search until the work clock reaches `work_limit`, or Python has to act."""
    progress = search.progress
    index_cuts(simplex.data, simplex.node, simplex.scratch)
    while simplex.scratch.effort.work < work_limit and log.cursor.position + log.reserve <= len(log.buffer):
        if progress.open:
            if not progress.has_asked:
                event = advance(simplex, search, log)
                if event == PAUSED:
                    continue
                if event != MUST_BRANCH:
                    return event
                progress.has_asked, progress.chosen_tie = progress.may_ask, NO_TIE
                if progress.may_ask:
                    return ASKS
            progress.has_asked = False
            branch(simplex, search, log)
        elif progress.depth == progress.given_away:
            return FINISHED
        else:
            progress.depth -= 1
            progress.top = search.pending[progress.depth].offset
            transfer(search.stack, progress.top, simplex.node, as_flag(False))
        enter_child(simplex, search, log)
    return PAUSED
