"""The memory of one depth-first search."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bcsolver.engine.backends.native.cutting import Cutting, new_cutting
from bcsolver.engine.backends.native.pruning.state import Pruning, new_pruning
from bcsolver.engine.backends.native.stack import STACK_BYTES, new_stack
from bcsolver.engine.model.problem import Problem
from bcsolver.engine.simplex.state import Node
from separation.arrays import Ints, Records, layout, records
from separation.jit.states import by_address

# A saved node, and the decision that leads from it to a child.
BRANCHING = layout(
    offset=np.int64,
    edge=np.int64,  # position in the saved node
    id=np.int64,  # position in the core
    value=np.bool_,
    distance=np.float64,
    bound=np.float64,
)
# What fixing an edge to one value has gained so far, over what distance in all.
HISTORY = layout(gain=np.float64, distance=np.float64, count=np.int64, strong_branched_at=np.int64)
PROGRESS = layout(
    cutoff=np.int64,  # only trees that cost at most this are sought
    nodes=np.int64,
    depth=np.int64,
    given_away=np.int64,  # the branches below this depth went to other workers
    top=np.int64,  # the first free byte of the stack
    stack_limit=np.int64,
    pivots=np.int64,  # spent on the current node
    suspect=np.int64,  # the core's edge to branch on if no edge is fractional
    chosen_tie=np.int64,  # the one that the user wants to branch on, or -1
    pruning_gap=np.float64,  # the mean distance from the cutoff of the solved nodes that pruning has closed
    open=np.bool_,  # whether there is a current node
    learning=np.bool_,  # whether its gain is yet to be recorded
    may_prune_early=np.bool_,  # whether pruning is yet to be tried before its LP is solved
    may_cut=np.bool_,
    may_ask=np.bool_,  # whether Python is to be asked before each branching
    has_asked=np.bool_,
    restarted=np.bool_,
    offered=np.bool_,  # whether its integer point was already handed to Python
)


@by_address
class Search(NamedTuple):
    """`pending[given_away:depth]` are the second children that wait; `pending[depth]` led to the current node."""

    progress: Records
    pending: Records
    stack: Records
    history: Records  # [edge, value]
    priorities: Ints  # of the edges, for branching; empty if all are equal
    cutting: Cutting
    pruning: Pruning


def _new_progress() -> Records:
    progress = records(1, PROGRESS)[0]
    progress["stack_limit"] = STACK_BYTES
    return progress


def unlearned(search: Search) -> Search:
    """The same memory, without what a search has learned."""
    search.history.view(np.uint8, np.ndarray).fill(0)
    return search._replace(progress=_new_progress())


def new_search(problem: Problem, node: Node, has_pruning: bool) -> Search:
    return Search(
        progress=_new_progress(),
        pending=records(problem.edge_count + 2, BRANCHING),
        stack=new_stack(node, STACK_BYTES),
        history=records(2 * problem.edge_count, HISTORY).reshape(-1, 2),
        priorities=np.zeros(0, np.int64),
        pruning=new_pruning(node, has_pruning),
        cutting=new_cutting(node),
    )
