"""Small problems cut from a large one: in each, one group of edges is free and all others are held as in a tree."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bcsolver.engine.model.problem import FREE, Problem
from separation.arrays import Flags, Ints

HELD = -1  # the group of an edge that is free in no piece


def pieces(problem: Problem, in_tree: Flags, group: Ints) -> Iterator[Problem]:
    """A piece for each group, in order, with only the rows of its own edges. `problem` must be detached.

    The caller may change `in_tree` on a piece's `edge_ids`, and later pieces follow that. Halving the groups
    again and again makes a piece cost about its own size, and not the whole problem's.
    """
    return _halves(problem, in_tree, group, np.unique(group[group != HELD]))


def _halves(problem: Problem, in_tree: Flags, group: Ints, groups: Ints) -> Iterator[Problem]:
    if not len(groups):
        return
    own, states = group[problem.edge_ids], in_tree[problem.edge_ids].astype(np.int8)
    states[(groups[0] <= own) & (own <= groups[-1])] = FREE
    piece = replace(problem.restrict(states), taken=problem.taken, paid=0)
    piece = piece.keep_rows(np.bincount(piece.rows.items, minlength=piece.row_count) > 0)
    if len(groups) == 1:
        yield piece
    else:
        yield from _halves(piece, in_tree, group, groups[: len(groups) // 2])
        yield from _halves(piece, in_tree, group, groups[len(groups) // 2 :])
