"""Merge conflicting pairs into cliques: one row of budget 1 says more than all the pairs within it."""

from __future__ import annotations

import numpy as np

from bcsolver.model.problem import Problem
from bcsolver.sparse import Lists
from separation.jit import Flags, Ints, helper, kernel

GROWTH_LIMIT = 3  # the cliques hold at most this many times the entries of the pairs


@helper
def position_in(rivals: Lists, edge: int, other: int) -> int:
    """Where `other` stands in the sorted rivals of `edge`, or -1."""
    low, high = rivals.start[edge], rivals.start[edge + 1]
    while low < high:
        middle = (low + high) // 2
        if rivals.items[middle] == other:
            return middle
        low, high = (middle + 1, high) if rivals.items[middle] < other else (low, middle)
    return -1


@helper
def grow_clique(rivals: Lists, covered: Flags, clique: Ints, candidates: Ints) -> int:
    """Extend `clique[:2]` to a maximal clique, preferring pairs that none covers yet. Returns its size."""
    count, size = 0, 2
    for rival in rivals.items[rivals.start[clique[0]] : rivals.start[clique[0] + 1]]:
        candidates[count] = rival
        count += 1
    while True:
        remaining, chosen, is_new = 0, -1, False
        for index in range(count):
            position = position_in(rivals, clique[size - 1], candidates[index])
            if position >= 0:
                if chosen < 0 or not (is_new or covered[position]):
                    chosen, is_new = candidates[index], not covered[position]
                candidates[remaining] = candidates[index]
                remaining += 1
        if remaining == 0:
            return size
        clique[size], count = chosen, remaining
        size += 1


@kernel
def _cover(rivals: Lists, covered: Flags, cliques: Lists, candidates: Ints, growth_room: int) -> int:
    """Cover every pair by a clique. Returns the number of cliques."""
    count = 0
    for edge in range(len(rivals.start) - 1):
        for position in range(rivals.start[edge], rivals.start[edge + 1]):
            if covered[position]:
                continue
            clique = cliques.items[cliques.start[count] :]
            clique[0], clique[1] = edge, rivals.items[position]
            size = grow_clique(rivals, covered, clique, candidates) if cliques.start[count] < growth_room else 2
            for first in clique[:size]:
                for second in clique[:size]:
                    if first != second:
                        covered[position_in(rivals, first, second)] = True
            cliques.start[count + 1] = cliques.start[count] + size
            count += 1
    return count


def conflict_graph(problem: Problem) -> tuple[Flags, Lists]:
    """Which labels are conflicting pairs, and each edge's sorted rivals."""
    is_pair = (problem.budget == 1) & (problem.members.sizes() == 2)
    first, second = problem.members.take(np.flatnonzero(is_pair)).items.reshape(-1, 2).T
    size = max(problem.edge_count, 1)
    edge, rival = np.divmod(np.unique(np.concatenate((first * size + second, second * size + first))), size)
    return is_pair, Lists.from_sizes(np.bincount(edge, minlength=problem.edge_count), rival)


def merge_conflicts(problem: Problem) -> tuple[Problem, Lists | None]:
    """The problem with cliques for pairs, and each edge's rivals, unless there are too few to matter."""
    if np.count_nonzero(problem.budget == 1) < 3:
        return problem, None
    is_pair, rivals = conflict_graph(problem)
    entries = len(rivals.items)
    room = GROWTH_LIMIT * entries
    cliques = Lists(np.zeros(entries + 1, np.int64), np.empty(room + entries + problem.edge_count + 2, np.int64))
    count = _cover(rivals, np.zeros(entries, bool), cliques, np.empty(problem.edge_count, np.int64), room)
    cliques = Lists(cliques.start[: count + 1], cliques.items[: cliques.start[count]])
    return problem.keep_labels(~is_pair).with_labels(cliques, np.ones(count, np.int64)), rivals
