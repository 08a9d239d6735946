import numpy as np

from bcsolver.engine.model.trees import priced_tree
from bcsolver.engine.presolve import rules
from tests.enumeration import small_problem, tree_rows


def test_just_the_edges_of_no_tree_up_to_the_cutoff_are_hopeless(monkeypatch):
    monkeypatch.setattr(rules, "DENSE_EDGES", 0)
    monkeypatch.setattr(rules, "DENSE_DEGREE", 0)
    dropped = 0
    for seed in range(40):
        problem, _ = small_problem(seed)
        rows, plain = tree_rows(problem), priced_tree(problem, np.zeros(problem.row_count))
        for cutoff in range(plain.bound, plain.bound + 8):
            needed = np.flatnonzero(rows[rows @ problem.cost <= cutoff].any(axis=0))
            assert np.flatnonzero(rules.hopeless_edges(plain, cutoff)).tolist() == needed.tolist()
            dropped += problem.edge_count - len(needed)
    assert dropped > 100
