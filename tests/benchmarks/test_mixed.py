"""The shapes of mixed limits, and the verdicts on made-up runs of them."""

import math
from concurrent.futures import ThreadPoolExecutor

import pytest

import bcsolver
from bcsolver import Result
from benchmarks import mixed, shapes
from benchmarks.answers import tree_fault
from benchmarks.networks import Run
from tests.benchmarks.test_verdicts import exit_code

PROVEN, BARE = Result("optimal", 1000, 1000), Result("unknown", None, 0, limit="time")
NEAR, FAR = (Result("feasible", 1000, bound, limit="time") for bound in (999.5, 990))


@pytest.mark.parametrize("name", shapes.SHAPES)
@pytest.mark.slow
def test_each_shape_but_one_has_a_tree(name):
    instance = shapes.make(name, 300)
    result = bcsolver.solve(instance, gap=math.inf, threads=1)
    assert result.status == "infeasible" if name == mixed.INFEASIBLE else tree_fault(instance, result) is None


@pytest.fixture
def fails(monkeypatch):
    """Whether a part fails, if `answer(case, options)` gives each result, its seconds and its peak."""
    monkeypatch.setattr(bcsolver, "compile_kernels", lambda: None)
    monkeypatch.setattr(mixed, "_workers", ThreadPoolExecutor)
    monkeypatch.setattr(mixed, "outcome", lambda *_: "")
    monkeypatch.setattr(mixed.Bench, "check", lambda _: None)

    def run(part, answer):
        monkeypatch.setattr(mixed, "_solve", lambda case, time_limit, **options: Run(*answer(case, options)))
        return exit_code(mixed.main, monkeypatch, "--parts", part) == 1

    return run


@pytest.mark.parametrize(
    ("others", "is_missed"),
    [([NEAR] * 17 + [FAR], False), ([NEAR] * 19, True), ([FAR] * 2, True), ([BARE], True)],
)
def test_the_targets_of_the_runs(fails, others, is_missed):
    results = iter(others + [PROVEN] * (108 - len(others)))
    assert fails("runs", lambda *_: (next(results), 1, 0)) == is_missed
    assert next(results, None) is None


@pytest.mark.parametrize(
    ("shape", "run", "is_missed"),
    [
        ("district_km", (FAR, 5.9, 0.9), False),
        ("district_km", (FAR, 6.1, 0.9), True),
        ("district_km", (FAR, 5, 1.1), True),
        ("district_quotas", (BARE, 5, 0.9), True),
        ("cabinets", (NEAR, 9, 0.9), True),
    ],
)
def test_the_targets_of_the_large_runs(fails, shape, run, is_missed):
    assert fails("large", lambda case, _: run if case.shape == shape else (PROVEN, 1, 0)) == is_missed


@pytest.mark.parametrize(
    ("smaller", "larger", "is_cliff"),
    [((NEAR, 0.9), 0.1, False), ((NEAR, 1.1), 0.1, True), ((NEAR, 5.9), 2, False), ((FAR, 27), 9, True)],
)
def test_a_cliff_is_a_slow_run_below_a_quick_one(fails, smaller, larger, is_cliff):
    assert fails("cliffs", lambda case, _: (*smaller, 0) if case.sites <= 3000 else (NEAR, larger, 0)) == is_cliff


@pytest.mark.parametrize(("ours", "theirs", "is_missed"), [(FAR, BARE, False), (FAR, FAR, False), (FAR, NEAR, True)])
def test_no_gap_may_be_wider_than_the_peers(fails, ours, theirs, is_missed):
    assert fails("peer", lambda _, options: (theirs if options else ours, 10, 0)) == is_missed
