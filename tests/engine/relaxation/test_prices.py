"""The ascent and the boxes, against one simplex on all edges."""

import numpy as np
import pytest

from bcsolver import Instance
from bcsolver.engine.model.grid import to_problem
from bcsolver.engine.model.trees import priced_tree
from bcsolver.engine.relaxation import ascent
from bcsolver.engine.relaxation import blockwise as boxsteps
from bcsolver.engine.relaxation.dual import solve_dual
from bcsolver.engine.simplex.optimize import solve_lp
from benchmarks.maps import network
from separation import mincut_subtours
from tests.enumeration import label_matrix


def plain_near_and_best(instance):
    """The tree without prices, the tree at the ascent's, and the LP bound."""
    problem, _ = to_problem(instance)
    plain = priced_tree(problem, np.zeros(problem.row_count))
    rough = ascent.ascend(plain, lambda _: True, bool)
    prices, x = solve_lp(problem, plain.prices, np.inf, lambda _: True)
    assert x is not None
    return plain, priced_tree(problem, rough.prices / rough.scale), priced_tree(problem, prices)


@pytest.mark.parametrize(
    ("kind", "nodes", "bundle_edges"), [("ports", 400, 1), ("ports", 300, 40), ("districts", 500, 1)]
)
def test_the_boxes_end_at_the_lp_bound_with_a_point_of_that_cost(kind, nodes, bundle_edges, monkeypatch):
    monkeypatch.setattr(boxsteps, "BUNDLE_EDGES", bundle_edges)
    monkeypatch.setattr(ascent, "MANY_PRICES", 0)
    _, near, best = plain_near_and_best(network(kind, nodes))
    problem, seen = near.problem, []
    near = priced_tree(problem, near.prices * np.random.default_rng(0).uniform(0.9, 1.1, problem.row_count))
    x = boxsteps.finish_blockwise(near, 0.03 * near.scale, lambda priced: not seen.append(priced), bool)
    bound = pytest.approx(best.value / problem.resolution, abs=0.05)
    assert near.value / problem.resolution != bound
    assert seen[-1].value / problem.resolution == bound
    assert x @ problem.cost == bound
    assert (x @ label_matrix(problem) <= problem.budget + 1e-5).all()
    assert x.sum() == pytest.approx(nodes - 1)
    assert not mincut_subtours(nodes, problem.u, problem.v, x)


@pytest.mark.parametrize(("nodes", "step", "limit"), [(30, 20, 2), (60, 20, 3), (50, 3, 5)])
def test_the_ascent_nears_the_bound_where_all_nodes_would_link_to_the_first(nodes, step, limit):
    """Each price must climb far above the plain tree's costs, and only after those before it have."""
    u, v = np.triu_indices(nodes, 1)
    costs = np.minimum(u, v) * step + np.random.default_rng(nodes).integers(1, 19, len(u))
    plain, near, best = plain_near_and_best(Instance.from_arrays(u, v, costs, max_degree=limit))
    assert best.value - near.value < 0.02 * (best.value - plain.value)


def test_the_dual_is_exact_where_the_costs_are_too_steep_for_the_ascent():
    u, v = np.triu_indices(50, 1)
    costs = np.minimum(u, v) * 1000 + np.random.default_rng(0).integers(1, 19, len(u))
    plain, _, best = plain_near_and_best(Instance.from_arrays(u, v, costs, max_degree=2))
    dual = solve_dual(plain, 2**50, bool, bool)
    assert dual.priced.value / plain.problem.resolution == pytest.approx(
        best.value / plain.problem.resolution, abs=0.05
    )
