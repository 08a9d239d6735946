import numpy as np

from bcsolver.engine.model.pieces import HELD, pieces
from tests.enumeration import label_matrix, small_problem, tree_rows


def test_each_piece_has_just_the_trees_and_slack_that_the_changes_to_earlier_pieces_leave():
    changes = 0
    for seed in range(60):
        problem, draw = small_problem(seed)
        rows, uses = tree_rows(problem), label_matrix(problem)
        in_tree, group = draw.choice(rows).astype(bool), draw.choice((HELD, 0, 2, 3, 7), problem.edge_count)
        for name, piece in zip(sorted(set(group) - {HELD}), pieces(problem, in_tree, group), strict=True):
            own, is_held = tree_rows(piece), group != name
            assert piece.edge_ids.tolist() == np.flatnonzero(~is_held).tolist()
            assert piece.row_ids.tolist() == np.flatnonzero(uses[~is_held].any(axis=0)).tolist()
            agreeing = rows[(rows == in_tree)[:, is_held].all(axis=1)]
            assert sorted(own.tolist()) == sorted(agreeing[:, ~is_held].tolist())
            chosen = draw.choice(own)
            changes += (in_tree[piece.edge_ids] != chosen).any()
            in_tree[piece.edge_ids] = chosen
            slack = problem.budget - in_tree @ uses
            assert (piece.budget - chosen @ label_matrix(piece) == slack[piece.row_ids]).all()
    assert changes > 20


def test_there_is_no_piece_if_all_edges_are_held():
    problem, _ = small_problem(0)
    assert not list(pieces(problem, tree_rows(problem)[0].astype(bool), np.full(problem.edge_count, HELD)))
