import numpy as np
import pytest

import bcsolver
from bcsolver.checking.trees import tree_fault
from bcsolver.engine.heuristics.greedy import greedy_tree
from bcsolver.engine.heuristics.lattice import LatticeSearch
from bcsolver.engine.heuristics.tabu import NIMBLE, TabuSearch
from bcsolver.engine.model.core import core_of, nearest_edges
from bcsolver.engine.model.grid import to_problem
from bcsolver.engine.model.trees import priced_tree
from bcsolver.engine.relaxation.dual import solve_dual


def test_the_greedy_skips_used_up_labels_and_can_fail():
    edges = [(0, 1, 1, "a"), (1, 2, 2, "a"), (0, 1, 3, [])]
    assert greedy_tree(to_problem(bcsolver.Instance.from_edges(edges, 1))[0]) is None
    assert greedy_tree(to_problem(bcsolver.Instance.from_edges([*edges, (0, 2, 9, [])], 1))[0]).tolist() == [0, 3]


def test_thousands_of_tied_edges_need_no_search():
    instance = bcsolver.generate(4000, 0.05, 10, 1000)
    result = bcsolver.solve(instance, threads=1, time_limit=60)
    assert (result.status, result.stats.nodes <= 1) == ("optimal", True)
    assert result.stats.core_edges > 2000


@pytest.mark.parametrize("method", ["lattice", "tabu"])
@pytest.mark.slow
def test_each_search_finds_a_tree_near_the_optimum_where_the_greedy_finds_none(method, branching):
    problem, grid = to_problem(branching)
    assert greedy_tree(problem) is None
    priced = solve_dual(priced_tree(problem, np.zeros(problem.row_count)), grid.ceiling, bool, bool).priced
    core = core_of(priced, nearest_edges(priced, 120))
    prices, cutoff = (
        core.prices_from(problem, priced.prices),
        problem.cost_of(np.array(bcsolver.solve(branching).edges)) * 103 // 100,
    )
    if method == "lattice":
        tree = LatticeSearch.at_optimum(core, prices, 0).run(cutoff, 2**17)
    else:
        tree = TabuSearch(core, core.positions(priced.tree), prices, NIMBLE, 0).run(cutoff, 10**9)
    assert tree_fault(branching, tree.tolist()) is None
    assert problem.cost_of(tree) <= cutoff
