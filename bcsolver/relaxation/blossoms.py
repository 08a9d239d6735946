"""Blossoms, for labels that act as degree limits: each edge has at most two of them.

Add the rows of a set H of labels, and x <= 1 for some edges F that have one label in H. Halving that
sum and rounding down gives x(E(H)) + x(F) <= floor((budget(H) + |F|) / 2).
"""

from __future__ import annotations

import numpy as np

from bcsolver.model.problem import Problem
from bcsolver.sparse import Lists
from separation.components import components
from separation.jit import Floats, Ints

THRESHOLDS = (1e-4, 0.3)  # H is a component of the edges whose x is this far from 0 and 1
MIN_VIOLATION = 0.02


def acts_as_degrees(problem: Problem) -> bool:
    return int(problem.labels.sizes().max(initial=0)) == 2


def violated_blossoms(problem: Problem, x: Floats) -> list[tuple[Ints, int]]:
    """Each as its edges and their budget."""
    found = {}
    for threshold in THRESHOLDS:
        links = np.flatnonzero((np.minimum(x, 1 - x) > threshold) & (problem.labels.sizes() == 2))
        count, name = components(problem.label_count, *problem.labels.take(links).items.reshape(-1, 2).T)
        handles = Lists.from_pairs(count, name, np.arange(problem.label_count))
        for handle in map(handles.at, np.flatnonzero(handles.sizes() > 1).tolist()):
            edges, labels_inside = np.unique(problem.members.take(handle).items, return_counts=True)
            leaving = edges[labels_inside == 1]
            is_tooth, total = x[leaving] > 0.5, int(problem.budget[handle].sum())
            if (total + is_tooth.sum()) % 2 == 0 and len(leaving):  # only an odd sum gains by rounding
                is_tooth[np.argmin(np.abs(x[leaving] - 0.5))] ^= True
            members, budget = (
                np.union1d(edges[labels_inside == 2], leaving[is_tooth]),
                (total + int(is_tooth.sum())) // 2,
            )
            if x[members].sum() > budget + MIN_VIOLATION:
                found[members.tobytes()] = members, budget
    return list(found.values())
