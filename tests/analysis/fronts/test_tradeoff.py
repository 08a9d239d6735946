import math
import signal
import threading
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

import bcsolver
from bcsolver import InputError, tradeoff
from bcsolver.analysis.fronts import neighbourhood, tracing
from bcsolver.engine.scheduling import scheduler
from tests.resource_cases import mixed_case

EXACT_COSTS = ("ties", "integers", "negative", "decimals", "never use", "decimals and one huge cost")


def true_front(case, name):
    resources = {key: (amounts, None if key == name else limit) for key, (amounts, limit) in case.resources.items()}
    case = replace(case, resources=resources, budgets={key: most for key, most in case.budgets.items() if key != name})
    front = []
    for cost, amount in sorted((case.sign * case.cost(tree), case.amount(name, tree)) for tree in case.solutions()):
        if not front or amount < front[-1][1]:
            front.append((case.sign * cost, amount))
    return case, front


def two_objectives(nodes, seed=0, span=1000):
    u, v = np.triu_indices(nodes, 1)
    costs, noise = np.random.default_rng(seed).integers(1, span, (2, len(u)))
    return bcsolver.Instance.from_arrays(u, v, costs).with_resource("load", span - costs + noise // 2)


@pytest.mark.parametrize(
    ("options", "seeds"),
    [
        ({"threads": 1}, range(80)),
        ({"threads": 3}, range(150, 190)),
        ({"core": False}, range(220, 250)),
        ({"backend": "scip"}, range(250, 280)),
        ({"backend": "highs", "formulation": "flow"}, range(280, 320)),
    ],
)
@pytest.mark.slow
def test_agrees_with_brute_force(options, seeds):
    sizes = set()
    for seed in seeds:
        case = mixed_case(seed, nodes=(2, 6), extra_edges=(4, 8), kinds=EXACT_COSTS)
        case.forced, case.forbidden = [0] * (seed % 7 == 0), [1] * (seed % 5 == 0)
        instance = case.instance()
        for name in [*instance.resources, *instance.label_names][:2]:
            front, (lifted, expected) = tradeoff(instance, name, **case.options, **options), true_front(case, name)
            assert front.complete, seed
            assert [(case.cost(point.edges), case.amount(name, point.edges)) for point in front.points] == expected, (
                seed
            )
            for point, (cost, amount) in zip(front.points, expected, strict=True):
                assert (float(point.cost), point.proven) == (float(cost), True)
                assert amount <= Fraction(repr(point.amount))
                assert float(point.amount) <= math.nextafter(float(amount), math.inf)
                assert lifted.is_solution(point.edges)
            sizes.add(min(len(expected), 3))
    assert sizes == {0, 1, 2, 3}


@pytest.mark.parametrize("settings", [{}, {"CORE_EDGES": 1}, {"FADED": 1}, {"MAX_CORE_EDGES": 5}])
@pytest.mark.slow
def test_each_point_is_what_a_solve_of_its_own_gives_however_cores_are_reused(settings, monkeypatch):
    for name, value in settings.items():
        monkeypatch.setattr(scheduler if name == "FADED" else neighbourhood, name, value)
    instance = two_objectives(20, span=12)
    points = tradeoff(instance, "load").points
    assert len(points) > 50
    for point, following in list(pairwise(points))[::13]:
        for limit, cost in ((point.amount, point.cost), (point.amount - 1, following.cost)):
            assert bcsolver.solve(instance.with_resource_limit("load", limit), threads=1).cost == cost


@pytest.mark.slow
def test_fractional_costs_and_amounts_give_the_front_of_their_whole_multiples():
    whole = two_objectives(9, span=10**6)
    fractional = replace(whole, costs=whole.costs * np.pi).with_resource("load", whole.resources["load"].amounts * np.e)
    front = tradeoff(fractional, "load")
    assert front.complete
    assert [point.edges for point in front.points] == [point.edges for point in tradeoff(whole, "load").points]


def test_limits_that_are_put_off_are_finished_later(monkeypatch):
    instance = two_objectives(8, span=20)
    expected = tradeoff(instance, "load").points
    monkeypatch.setattr(tracing, "FIRST_PATIENCE", 1e-6)
    monkeypatch.setattr(tracing, "PATIENCE_PER_EDGE", 0)
    front = tradeoff(instance, "load")
    assert (front.complete, [(p.cost, p.amount) for p in front.points]) == (
        True,
        [(p.cost, p.amount) for p in expected],
    )


@pytest.mark.parametrize("how", ["cancel", "interrupt"])
@pytest.mark.slow
def test_a_stopped_front_is_spread_out_and_says_what_is_proven(how):
    instance, cancel = two_objectives(60), threading.Event()

    def stop(progress):
        if progress.points > 150 and not cancel.is_set():
            cancel.set()
            if how == "interrupt":
                signal.raise_signal(signal.SIGINT)

    front = tradeoff(instance, "load", on_progress=stop, cancel=cancel if how == "cancel" else None, threads=1)
    amounts = np.array([point.amount for point in front.points])
    least = bcsolver.solve(replace(instance, costs=instance.resources["load"].amounts)).cost
    assert (front.complete, front.limit, front.points[0].cost) == (False, how, bcsolver.solve(instance).cost)
    assert amounts[-1] == least
    assert -np.diff(amounts).min() < np.ptp(amounts) / 8
    assert {point.proven for point in front.points} == {True, False}
    for point in [point for point in front.points if point.proven][1:-1:5]:
        at, below = (bcsolver.solve(instance.with_resource_limit("load", point.amount - less)) for less in (0, 1))
        assert at.cost == point.cost < below.cost


@pytest.mark.slow
def test_no_time_or_a_gap_claims_nothing_false():
    instance = two_objectives(12)
    stopped, loose = tradeoff(instance, "load", time_limit=0), tradeoff(instance, "load", gap=0.2)
    assert (stopped.complete, stopped.limit, loose.complete, loose.limit) == (False, "time", False, "gap")
    true = {(point.cost, point.amount) for point in tradeoff(instance, "load").points}
    assert {(point.cost, point.amount) for point in loose.points if point.proven} <= true


def test_progress_ends_at_the_whole_range_and_its_exception_ends_the_run(valley):
    seen = []
    front = tradeoff(valley, "Aerial", on_progress=seen.append)
    assert (front.name, seen[-1].points, seen[-1].share) == ("aerial", len(front.points), 1)
    with pytest.raises(ZeroDivisionError):
        tradeoff(two_objectives(60), "load", on_progress=lambda _: 1 / 0)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [("length", {}, "not exactly one of the labels"), ("aerial", {"certificate": "proof"}, "cannot go with")],
)
def test_bad_arguments(valley, name, options, message):
    with pytest.raises(InputError, match=message):
        tradeoff(valley, name, **options)
