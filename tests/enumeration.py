"""Small problems with local limits, and all their trees as the rows of a matrix."""

import itertools

import numpy as np

from bcsolver import Instance
from bcsolver.engine.model.grid import to_problem
from bcsolver.engine.model.trust_regions import TrustRegion


def small_problem(seed, nodes=7, extra_edges=6, labels=4, label_size=3, costs=30):
    """A connected multigraph in which each label is on a few edges only, and a generator to go on with."""
    draw = np.random.default_rng(seed)
    ends = [(node, int(draw.integers(node))) for node in range(1, nodes)]
    ends += [tuple(draw.choice(nodes, 2, replace=False).tolist()) for _ in range(extra_edges)]
    members = [draw.choice(len(ends), draw.integers(1, label_size + 1), replace=False) for _ in range(labels)]
    edges = [
        (u, v, int(draw.integers(costs)), [label for label, own in enumerate(members) if edge in own])
        for edge, (u, v) in enumerate(ends)
    ]
    budgets = {label: int(draw.integers(len(own))) for label, own in enumerate(members)}
    return to_problem(Instance.from_edges(edges, budgets))[0], draw


def random_box(problem, draw, widest, unit):
    low = draw.integers(10, size=problem.row_count) * unit
    return TrustRegion(low, low + draw.integers(widest + 1, size=problem.row_count) * unit)


def tree_rows(problem):
    """Edges are a spanning tree just if their incidence matrix, less one node, is regular."""
    size = problem.node_count - 1
    incidence = (np.eye(size + 1)[problem.u] - np.eye(size + 1)[problem.v])[:, 1:]
    sets = np.array(list(itertools.combinations(range(problem.edge_count), size)), int)
    sets = sets[np.abs(np.linalg.det(incidence[sets])) > 0.5]
    rows = np.zeros((len(sets), problem.edge_count), np.int64)
    np.put_along_axis(rows, sets, 1, axis=1)
    return rows


def label_matrix(problem):
    uses = np.zeros((problem.edge_count, problem.row_count), np.int64)
    uses[problem.rows.owners(), problem.rows.items] = 1
    return uses


def charges_in(problem, region, rows):
    """Each tree's Lagrangian value at the prices in the trust region that are worst for it, times the resolution."""
    excess = rows @ label_matrix(problem) - problem.budget
    return rows @ problem.cost * problem.resolution + np.maximum(excess * region.low, excess * region.high).sum(axis=-1)


def soft_charges(problem, rows):
    return rows @ problem.cost + np.maximum(rows @ label_matrix(problem) - problem.budget, 0) @ problem.penalty
