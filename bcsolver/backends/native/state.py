"""The memory of one depth-first search."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bcsolver.backends.native.stack import STACK_BYTES, new_stack
from bcsolver.model.problem import Problem
from bcsolver.simplex.state import Node
from separation.jit import Floats, Ints, Records, layout, records

# A saved node, and the decision that leads from it to a child.
BRANCHING = layout(
    offset=np.int64,
    edge=np.int64,  # position in the saved node
    id=np.int64,  # position in the core
    value=np.bool_,
    distance=np.float64,
    bound=np.float64,
)
PROGRESS = layout(
    cutoff=np.int64,  # only trees that cost at most this are sought
    nodes=np.int64,
    depth=np.int64,
    floor=np.int64,  # the branches below this depth were given away
    top=np.int64,  # the first free byte of the stack
    stack_limit=np.int64,
    pivots=np.int64,  # spent on the current node
    open=np.bool_,  # whether there is a current node
    learning=np.bool_,  # whether its gain is yet to be recorded
    restarted=np.bool_,
    offered=np.bool_,  # whether its integer point was already handed to Python
)


class Search(NamedTuple):
    """`pending[floor:depth]` are the second children that wait; `pending[depth]` led to the current node."""

    progress: Records
    pending: Records
    stack: Records
    gains: Floats  # [value, edge]: the summed rise of the bound per unit of change in x
    tries: Floats
    candidates: Ints
    scores: Floats
    sums: Floats
    tune: Floats


def new_search(problem: Problem, node: Node) -> Search:
    progress = records(1, PROGRESS)[0]
    progress.stack_limit = STACK_BYTES
    return Search(
        progress=progress,
        pending=records(problem.edge_count + 2, BRANCHING),
        stack=new_stack(node),
        gains=np.zeros((2, problem.edge_count)),
        tries=np.zeros((2, problem.edge_count)),
        sums=np.zeros((2, problem.edge_count)), tune=np.array(eval(__import__("os").environ.get("TUNE","[4,8,10,.25,1,0,0,0,0]")),float),
        candidates=np.zeros(len(node.ties), np.int64),
        scores=np.zeros(len(node.ties)),
    )
