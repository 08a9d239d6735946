"""Cuts on labels, against all sets of labels."""

import itertools

import networkx as nx
import numpy as np

from bcsolver.sparse import Csr
from separation.labelcuts import label_cuts

NODES, LABELS = 8, 6


def test_each_cut_is_violated_and_holds_for_every_set_of_labels_that_joins_the_required_nodes():
    sides = set()
    for seed in range(60):
        random = np.random.default_rng(seed)
        (u, v), is_required = random.integers(NODES, size=(2, 18)), random.random(NODES) < random.choice((0.6, 1))
        lists = [random.choice(LABELS, random.choice((0, 1, 1, 1, 1, 1, 2)), replace=False) for _ in u]
        z = random.choice((0, 0.1, 0.25, 0.5, 1), LABELS, p=(0.2, 0.3, 0.25, 0.2, 0.05))
        cuts = label_cuts(is_required, u, v, *Csr.of(lists), z)
        assert all(cut.coefficients @ z[cut.labels] < cut.lower for cut in cuts)
        sides |= {cut.lower for cut in cuts}
        for is_open in map(np.array, itertools.product((0, 1), repeat=LABELS)):
            parts = nx.utils.UnionFind()
            for first, second, labels in zip(u, v, lists, strict=True):
                if is_open[labels].all():
                    parts.union(first, second)
            if len({parts[node] for node in np.flatnonzero(is_required)}) <= 1:
                assert all(cut.coefficients @ is_open[cut.labels] >= cut.lower for cut in cuts), seed
    assert {1, 2, 3} <= sides


def test_parallel_edges_of_one_label_count_once():
    ends, labels = (np.zeros(3, int), np.ones(3, int)), Csr.of([[0], [0], [1]])
    (cut,) = label_cuts(np.ones(2, bool), *ends, *labels, np.array([0.4, 0.2]))
    assert (cut.labels.tolist(), cut.coefficients.tolist(), cut.lower) == ([0, 1], [1, 1], 1)
