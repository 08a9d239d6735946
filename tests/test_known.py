"""Published and listed values. These tests need the folder of instances that the benchmarks use."""

import pytest

import bcsolver
from benchmarks.common import SHARED, TOURS, known, tour_instance

pytestmark = pytest.mark.skipif(
    not (SHARED / "instances").is_dir(), reason="the instances with known answers are absent"
)


@pytest.mark.parametrize("folder", ["paper", "large", "degree"])
def test_every_run_is_proven_at_a_value_that_fits_the_list(folder):
    for row in known(folder):
        instance = row.read()
        result = bcsolver.solve(instance)
        assert (result.status, row.contradicts(result)) == ("optimal", False), row
        if row.lagrangian_bound is not None:
            assert bcsolver.bounds(instance).dual.value == pytest.approx(row.lagrangian_bound, abs=2e-4), row


@pytest.mark.parametrize("folder", ["conflicts", "hard"])
def test_even_a_short_run_never_contradicts_the_list(folder):
    for row in known(folder):
        assert not row.contradicts(bcsolver.solve(row.read(), time_limit=0.3)), row


@pytest.mark.parametrize("name", TOURS)
def test_a_doubled_node_reproduces_the_optimal_tour(name):
    assert bcsolver.solve(tour_instance(name)).cost == TOURS[name]


@pytest.mark.parametrize("backend", ["scip", "gurobi"])
def test_the_core_lets_each_mip_solver_prove_17940_edges(backend):
    row = next(row for row in known("paper") if row.name == "s3-L10-n300-d0.4")
    for starts in (True, False):  # without starts, the solver has to find the tree itself
        result = bcsolver.solve(row.read(), backend=backend, starts=starts)
        assert (result.status, result.cost) == ("optimal", row.value)
    assert result.stats.tree_from == "search"
