"""Published and listed values. These tests need the optional files that the benchmarks use."""

import pytest

import bcsolver
from benchmarks import fronts
from benchmarks.answers import faults
from benchmarks.common import SHARED
from benchmarks.extras import TOURS, file_entries
from benchmarks.steiner import town

pytestmark = pytest.mark.slow


def listed(suite, name=None):
    entries = [entry for entry in file_entries(suite) if entry.known is not None and name in (None, entry.name)]
    if not entries:
        pytest.skip("the instances with known answers are absent")
    return entries


@pytest.mark.parametrize("suite", ["paper", "large", "degree"])
def test_every_run_is_proven_at_a_value_that_fits_the_list(suite):
    for entry in listed(suite):
        instance = entry.build()
        result = bcsolver.solve(instance)
        assert (result.status, list(faults(entry, instance, [result]))) == ("optimal", []), entry.name
        if (bound := entry.known.lagrangian_bound) is not None:
            assert bcsolver.bounds(instance).dual.value == pytest.approx(bound, abs=2e-4), entry.name


@pytest.mark.parametrize("suite", ["conflicts", "hard"])
def test_even_a_short_run_never_contradicts_the_list(suite):
    for entry in listed(suite):
        instance = entry.build()
        assert list(faults(entry, instance, [bcsolver.solve(instance, time_limit=0.3)])) == []


@pytest.mark.parametrize("folder", ["steinlib", "pace2", "prizes"])
def test_a_short_run_on_a_steiner_file_never_contradicts_the_list(folder):
    for entry in listed(f"steiner/{folder}"):
        result = bcsolver.solve(instance := entry.build(), time_limit=0.2, threads=1)
        assert list(faults(entry, instance, [result], rounding=1e-6)) == []


def test_a_real_town_gets_its_known_tree():
    if not (SHARED / "maps").is_dir():
        pytest.skip("the town is absent")
    result = bcsolver.solve(town(150), threads=1)
    assert (result.status, result.cost) == ("optimal", 773_302)


def test_published_fronts_are_reproduced_whole_or_at_their_ends_and_middle():
    cases = [case for case in fronts.cases() if case.listed]
    if not cases:
        pytest.skip("the published fronts are absent")
    for case in cases:
        instance, listed = case.build(), case.listed
        if len(listed) < 700:
            assert [(point.cost, point.amount) for point in bcsolver.tradeoff(instance, "load").points] == listed
        for cost, load in (listed[0], listed[len(listed) // 2], listed[-1]):
            assert bcsolver.solve(instance.with_resource_limit("load", load)).cost == cost, case.name
        assert bcsolver.solve(instance.with_resource_limit("load", load - 1)).status == "infeasible"


@pytest.mark.parametrize("name", TOURS)
def test_a_doubled_node_reproduces_the_optimal_tour(name):
    (entry,) = listed("tsplib", name)
    assert bcsolver.solve(entry.build()).cost == TOURS[name]


@pytest.mark.parametrize("backend", ["scip", "gurobi"])
def test_the_core_lets_each_mip_solver_prove_17940_edges(backend):
    (entry,) = listed("paper", "s3-L10-n300-d0.4")
    for starts in (True, False):  # without starts, the solver has to find the tree itself
        result = bcsolver.solve(entry.build(), backend=backend, starts=starts)
        assert (result.status, result.cost) == ("optimal", entry.known.value)
    assert result.stats.tree_from == "search"
