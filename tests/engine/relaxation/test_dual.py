"""The dual and the root cuts, each against a slow and obvious version."""

import highspy
import numpy as np
import pytest

import bcsolver
from bcsolver.engine.model.grid import to_problem
from bcsolver.engine.model.problem import IN
from bcsolver.engine.model.trees import priced_tree
from bcsolver.engine.relaxation.dual import FEW_EDGES, solve_dual
from bcsolver.experiments.suites import ConflictRecipe, DegreeRecipe
from tests.helpers import all_trees, connected_cases


def lp_over_all_trees(case, problem):
    """The cheapest mixture of trees that is within the budgets on average."""
    lp = highspy.Highs()
    lp.silent()
    for budget in problem.budget:
        lp.addRow(-np.inf, budget, 0, [], [])
    lp.addRow(1, 1, 0, [], [])
    for tree in all_trees(case, problem):
        column = np.append(problem.usage(tree), 1)
        lp.addCol(float(case.cost(problem.lift(tree))), 0, 1, len(column), np.arange(len(column)), column)
    lp.run()
    return lp.getObjectiveValue() if lp.getModelStatus() == highspy.HighsModelStatus.kOptimal else np.inf


def test_the_dual_equals_the_lp_over_all_trees_and_the_other_bounds_lie_around_it():
    for case, problem, _, _ in connected_cases(120, (4, 7), (3, 7), (1, 4)):
        found, optimum = bcsolver.bounds(case.instance()), case.optimum()
        assert found.dual.value == pytest.approx(lp_over_all_trees(case, problem), abs=1e-3)
        assert found.mst.value <= found.subgradient.value <= found.dual.value + 1e-3
        assert all(tree.value is None or tree.value >= optimum for tree in (found.greedy, found.lagrangian))


@pytest.mark.parametrize("recipe", [ConflictRecipe(30, 7), DegreeRecipe(100, 2)])
def test_root_cuts_raise_the_bound_and_keep_the_optimum(recipe):
    cut, plain = (bcsolver.solve(recipe.build(), presolve=on, threads=1) for on in (True, False))
    assert plain.stats.root_bound + 1 < cut.stats.root_bound <= cut.cost == plain.cost


@pytest.mark.filterwarnings("error")
def test_one_node_that_misses_a_quota_is_refuted_however_many_loops_it_has():
    instance = bcsolver.Instance.from_edges([(0, 1, 1)] + [(0, 1, 2, "a")] * (FEW_EDGES + 1), quotas={"a": 1})
    whole, grid = to_problem(instance)
    states = whole.all_free()
    states[0] = IN
    start = priced_tree(whole.restrict(states), np.zeros(1))
    assert solve_dual(start, grid.ceiling, lambda _: None, lambda: False).priced.bound > grid.ceiling
