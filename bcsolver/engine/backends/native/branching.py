"""Reliability branching: strong branching on an edge until its average gains can be trusted."""

from __future__ import annotations

import numpy as np

from bcsolver.engine.backends.native.fixing import decide
from bcsolver.engine.backends.native.prooflog import ProofLog
from bcsolver.engine.backends.native.stack import transfer
from bcsolver.engine.backends.native.state import Search
from bcsolver.engine.simplex.direction import is_fractional
from bcsolver.engine.simplex.optimize import CALL_WORK, optimize
from bcsolver.engine.simplex.state import Node, Simplex
from bcsolver.engine.simplex.tolerances import NOISE_MARGIN, UNBOUNDED, ZERO
from separation.jit import as_flag, as_int, helper, inlined

NO_TIE = -1
RELIABLE = 3  # observations after which an edge needs no more strong branching
STRONG_BRANCHING_PIVOTS = 10
STRONG_BRANCHING_EDGES = 10  # at one node
LEAST_RATE = 1e-4  # of gain per distance, so that a product of gains never vanishes


@helper
def distances(node: Node, tie: int) -> tuple[float, float]:
    """How far x must move to 0 and to 1, discounted where the basis makes that edge easy to move."""
    scale = np.sqrt(np.sqrt(max(node.norm[tie], ZERO)))
    return node.ties[tie].x / scale, (1 - node.ties[tie].x) / scale


@helper
def learn(search: Search, core_edge: int, value: bool, distance: float, gain: float) -> None:
    history = search.history[core_edge, as_int(value)]
    history.gain += max(gain, 0.0)
    history.distance += distance
    history.count += 1


@helper
def expected_gains(node: Node, search: Search, tie: int) -> tuple[float, float]:
    """What fixing a tied edge out, and in, is expected to add to the bound."""
    history = search.history[node.edges[node.ties[tie].edge].id]
    down, up = history[0], history[1]
    to_zero, to_one = distances(node, tie)
    return (
        to_zero * max(down.gain / max(down.distance, ZERO), LEAST_RATE),
        to_one * max(up.gain / max(up.distance, ZERO), LEAST_RATE),
    )


@helper
def top_priority(node: Node, search: Search) -> int:
    top = 0
    for tie in range(node.size.ties if len(search.priorities) else 0):
        if is_fractional(node, tie):
            top = max(top, search.priorities[node.edges[node.ties[tie].edge].id])
    return top


@helper
def best_candidate(node: Node, search: Search, unreliable_only: bool) -> int:
    """Of the fractional ties of top priority, the one with the largest product of expected gains, or -1."""
    best, chosen, top = 0.0, -1, top_priority(node, search)
    for tie in range(node.size.ties):
        if is_fractional(node, tie) and (top == 0 or search.priorities[node.edges[node.ties[tie].edge].id] == top):
            history = search.history[node.edges[node.ties[tie].edge].id]
            is_unreliable = min(history[0].count, history[1].count) < RELIABLE
            is_due = is_unreliable and history[0].strong_branched_at != search.progress.nodes
            if is_due or not unreliable_only:
                down, up = expected_gains(node, search, tie)
                if down * up > best:
                    best, chosen = down * up, tie
    return chosen


@inlined
def strong_branch(simplex: Simplex, search: Search, log: ProofLog, tie: int, value: bool) -> bool:
    """Learn from a few pivots on a child. True if they cut it off. The node must be atop the stack."""
    data, node, scratch, separator = simplex
    index, position, bound = node.ties[tie].edge, log.cursor.position, UNBOUNDED
    cutoff = search.progress.cutoff + NOISE_MARGIN * data.settings.noise
    if decide(data, node, scratch, log, index, value):
        optimize(data, node, scratch, separator, cutoff, as_int(STRONG_BRANCHING_PIVOTS))
        bound = node.size.bound
    log.cursor.position = position
    transfer(search.stack, search.progress.top, node, as_flag(False))
    core_edge = as_int(node.edges[index].id)
    search.history[core_edge, 0].strong_branched_at = search.progress.nodes
    learn(search, core_edge, value, distances(node, tie)[as_int(value)], min(bound, cutoff) - node.size.bound)
    return bound > cutoff


@inlined
def choose_branch(simplex: Simplex, search: Search, log: ProofLog) -> tuple[int, bool]:
    """The tie to branch on, or NO_TIE if none is fractional, and the value to try first."""
    tie = search.progress.chosen_tie
    if tie != NO_TIE:
        return tie, simplex.node.ties[tie].x >= 0.5
    work_limit = simplex.scratch.effort.work + CALL_WORK
    for _ in range(STRONG_BRANCHING_EDGES):
        tie = best_candidate(simplex.node, search, as_flag(True))
        if tie < 0 or simplex.scratch.effort.work > work_limit:
            break
        for value in (True, False):
            if strong_branch(simplex, search, log, tie, value):
                return tie, value
    tie = best_candidate(simplex.node, search, as_flag(False))
    down, up = expected_gains(simplex.node, search, tie) if tie >= 0 else (1.0, 0.0)
    return tie, up < down
