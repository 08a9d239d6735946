"""Reliability branching: probe an edge's two children until their average gains can be trusted."""

from __future__ import annotations

import numpy as np

from bcsolver.backends.native.fixing import decide
from bcsolver.backends.native.prooflog import ProofLog
from bcsolver.backends.native.stack import transfer
from bcsolver.backends.native.state import Search
from bcsolver.simplex.optimize import optimize
from bcsolver.simplex.state import Simplex
from bcsolver.simplex.tolerances import FRACTIONAL, NOISE_MARGIN, UNBOUNDED
from separation.jit import helper, inlined
LEAST_GAIN = 1e-6  # keeps a product of gains from vanishing


@helper
def learn(search: Search, core_edge: int, value: bool, distance: float, gain: float) -> None:
    if search.tune[5]>0 and search.tries[int(value), core_edge]>search.tune[5]:
        search.gains[int(value), core_edge]*=search.tune[5]/search.tries[int(value), core_edge]
        search.tries[int(value), core_edge]=search.tune[5]
    search.gains[int(value), core_edge] += max(gain, 0.0) / (distance if search.tune[4]==0 else 1.0)
    search.tries[int(value), core_edge] += 1
    search.sums[int(value), core_edge] += 1.0 if search.tune[4]==0 else distance


@helper
def expected_gain(search: Search, core_edge: int, value: bool, distance: float) -> float:
    if search.tries[int(value), core_edge]==0: return distance*1e-3
    if search.tune[4]==2: return distance
    return max(search.gains[int(value), core_edge] / (search.sums[int(value), core_edge] if search.tune[4] else search.tries[int(value), core_edge])* distance, LEAST_GAIN)


@inlined
def probe(simplex: Simplex, search: Search, log: ProofLog, index: int, value: bool) -> float:
    """The bound of a child after a few pivots. The node must be saved at the top of the stack."""
    core, node, scratch, separator = simplex
    position, bound = log.cursor.position, UNBOUNDED
    if decide(core, node, scratch, log, index, value):
        optimize(core, node, scratch, separator, search.progress.cutoff + NOISE_MARGIN * core.settings.noise, np.int64(search.tune[1]))
        bound = node.size.bound
    log.cursor.position = position
    transfer(search.stack, search.progress.top, node, np.bool_(False))
    return bound


@inlined
def choose_branch(simplex: Simplex, search: Search, log: ProofLog) -> tuple[int, bool, float, float]:
    """The edge to branch on, the value to try first, and its x. Any edge with a pair would be valid."""
    node, cutoff = simplex.node, search.progress.cutoff
    count = 0
    for tie in range(node.size.ties):
        index, x = node.ties[tie].edge, node.ties[tie].x
        if FRACTIONAL < x < 1 - FRACTIONAL and not node.edges[index].fixed:
            core_edge, scale = np.int64(node.edges[index].id), max(node.norm[tie], 1e-9) ** -search.tune[3]
            score = expected_gain(search, core_edge, np.bool_(False), x*scale) * expected_gain(search, core_edge, np.bool_(True), (1-x)*scale)
            if min(search.tries[0, core_edge], search.tries[1, core_edge]) < search.tune[0]: score += 1e9
            k = count
            while k > 0 and search.scores[k-1] < score:
                search.scores[k], search.candidates[k] = search.scores[k-1], search.candidates[k-1]
                k -= 1
            search.scores[k], search.candidates[k] = score, tie
            count += 1
    best, chosen, first, chosen_x, chosen_scale = 0.0, np.int64(node.pairs[0].outside), True, 0.5, 1.0
    gap = cutoff - node.size.bound
    strong = search.tune[6] if gap > search.tune[7] * search.tune[8] else 0.0
    for k in range(count):
        tie = search.candidates[k]
        index, x = node.ties[tie].edge, node.ties[tie].x
        core_edge, scale = np.int64(node.edges[index].id), max(node.norm[tie], 1e-9) ** -search.tune[3]
        down = up = 0.0
        if (k < search.tune[2] and search.scores[k] >= 1e9) or k < strong:
            for value in (True, False):
                bound = probe(simplex, search, log, index, value)
                gain = max(min(bound, cutoff) - node.size.bound, LEAST_GAIN)
                learn(search, core_edge, value, abs(value - x)*scale, gain)
                if bound > cutoff + NOISE_MARGIN * simplex.core.settings.noise:
                    return index, value, x, scale
                if value: up = gain
                else: down = gain
        elif strong > 0 and k > 0:
            break
        if strong == 0 or up == 0:
            down, up = expected_gain(search, core_edge, np.bool_(False), x*scale), expected_gain(search, core_edge, np.bool_(True), (1-x)*scale)
        if down * up > best:
            best, chosen, first, chosen_x, chosen_scale = down * up, index, up < down, x, scale
    return chosen, first, chosen_x, chosen_scale
