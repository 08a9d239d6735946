"""Cuts at the root. Each is a set of edges with a budget, so it joins the problem as one more row."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from bcsolver.engine.model.trees import PricedTree, priced_tree
from bcsolver.engine.proofs.derivation import Derivation
from bcsolver.engine.relaxation.dual import Dual
from bcsolver.sparse import Csr
from separation.blossoms import blossoms_with_handles
from separation.conflictgraph import ConflictGraph
from separation.oddcycles import odd_cycles
from separation.rows import AtMost, Blossom

MAX_ROUNDS = 20
MIN_PROGRESS = 0.02  # a round that adds less than this share of all rounds' gain is the last


def add_root_cuts(
    dual: Dual,
    conflicts: ConflictGraph | None,
    solve: Callable[[PricedTree], Dual],
    should_stop: Callable[[], bool],
    derivation: Derivation | None = None,
) -> Dual:
    """Add violated odd cycles and blossoms in rounds, and return the best prices with them."""
    base, first_value = dual.priced.problem, dual.priced.value
    counts = base.keep_rows(base.scales == 1) if base.rows.has_amounts else base
    acts_as_degrees = counts.rows.sizes().max(initial=0) == 2
    for _ in range(MAX_ROUNDS):
        if dual.x is None or should_stop():
            break
        cuts: list[AtMost | Blossom] = []
        if conflicts is not None:
            cuts += odd_cycles(conflicts, dual.x, should_stop)
        if acts_as_degrees:
            found = blossoms_with_handles(counts.budget, counts.row_pairs, dual.x)
            cuts += [blossom._replace(handle=counts.row_ids[blossom.handle]) for blossom in found]
        if not cuts:
            break
        before = dual.priced
        problem = before.problem.with_rows(Csr.of([cut.edges for cut in cuts]), np.array([cut.upper for cut in cuts]))
        if derivation is not None:
            derivation.add_cuts(problem, cuts)
        dual = solve(priced_tree(problem, np.concatenate((np.zeros(len(cuts)), before.prices))))
        if dual.priced.value - before.value <= MIN_PROGRESS * (dual.priced.value - first_value):
            break
    return dual
