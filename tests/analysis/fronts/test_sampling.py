"""`tradeoff` with a step or a number of points."""

import math
import pickle
import signal
import threading
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import bcsolver
from bcsolver import InputError, tradeoff
from bcsolver.analysis.fronts import tracing
from bcsolver.analysis.fronts.drawing import draw_front
from bcsolver.analysis.fronts.limits import LimitSolver
from bcsolver.analysis.fronts.staircase import Stair, Staircase
from tests.analysis.fronts.test_tradeoff import EXACT_COSTS, true_front, two_objectives
from tests.resource_cases import mixed_case


def pairs(front):
    return [(point.cost, point.amount) for point in front.points]


def sample_of(whole, step=None, points=None):
    """The pairs of a whole front that are its ends, or the best under one of the limits."""
    if not whole:
        return []
    low, high = Fraction(whole[-1][1]), Fraction(whole[0][1])
    if step is None:
        limits = [low + (high - low) * index / (points - 1) for index in range(points)]
    else:
        limits = [low, high, *(index * step for index in range(math.ceil(low / step), math.ceil(high / step)))]
    wanted = {next(pair for pair in whole if pair[1] <= limit) for limit in limits}
    return [pair for pair in whole if pair in wanted]


@pytest.fixture
def solves(monkeypatch):
    """The limits that have been solved under, as amounts."""
    limits, solve = [], LimitSolver.solve

    def noting(self, limit, *arguments, **options):
        limits.append(self.axis.amount_at(limit))
        return solve(self, limit, *arguments, **options)

    monkeypatch.setattr(LimitSolver, "solve", noting)
    return limits


@pytest.mark.parametrize(
    ("options", "seeds"),
    [
        ({"threads": 1}, range(150)),
        ({"threads": 3}, range(150, 220)),
        ({"backend": "scip"}, range(250, 262)),
    ],
)
@pytest.mark.slow
def test_agrees_with_brute_force(options, seeds):
    seen = set()
    for seed in seeds:
        case = mixed_case(seed, nodes=(2, 6), extra_edges=(4, 8), kinds=EXACT_COSTS)
        case.forced, case.forbidden = [0] * (seed % 7 == 0), [1] * (seed % 5 == 0)
        instance = case.instance()
        for name in [*instance.resources, *instance.label_names][:2]:
            lifted, whole = true_front(case, name)
            step = Fraction(whole[0][1] - whole[-1][1]) * 2 / 5 if len(whole) > 1 else Fraction(1)
            for spacing in ({"step": step}, {"points": 2 + seed % 4}):
                front = tradeoff(instance, name, **spacing, **case.options, **options)
                found = [(case.cost(point.edges), case.amount(name, point.edges)) for point in front.points]
                assert found == sample_of(whole, **spacing), seed
                assert (front.sampled, front.complete, front.limit) == (True, not whole, None), seed
                assert bool(front.reason) == (not whole), seed
                assert all(point.proven and lifted.is_solution(point.edges) for point in front.points), seed
                seen.add((case.maximize, "none" if not whole else "all" if found == whole else "some"))
    assert {kind for _, kind in seen} == {"none", "all", "some"}
    assert {maximize for maximize, _ in seen} == {False, True}


@pytest.mark.parametrize("spacing", [{"points": 7}, {"points": np.int8(127)}, {"step": 10}, {"step": 2.5}], ids=str)
@pytest.mark.parametrize("maximize", [False, True])
def test_a_sample_is_part_of_the_whole_front(spacing, maximize):
    instance = two_objectives(9, span=20).with_limits(max_degree=2 + maximize)
    instance = replace(instance, costs=-instance.costs) if maximize else instance
    whole = pairs(tradeoff(instance, "load", maximize=maximize, threads=1))
    exactly = {key: int(value) if key == "points" else Fraction(value) for key, value in spacing.items()}
    assert pairs(tradeoff(instance, "load", maximize=maximize, threads=1, **spacing)) == sample_of(whole, **exactly)


def test_fractional_costs_and_amounts_give_the_sample_of_their_whole_multiples():
    whole = two_objectives(9, span=10**6)
    fractional = replace(whole, costs=whole.costs * np.pi).with_resource("load", whole.resources["load"].amounts * np.e)
    ours, theirs = (tradeoff(instance, "load", points=6).points for instance in (fractional, whole))
    assert [(point.edges, point.proven) for point in ours] == [(point.edges, True) for point in theirs]


def test_a_decimal_step_is_the_decimal_that_prints():
    instance = bcsolver.Instance.from_edges([(0, 1, 9 - tenths) for tenths in range(9)])
    front = tradeoff(instance.with_resource("km", np.arange(9) / 10), "km", step=0.3)
    assert [point.amount for point in front.points] == [0.8, 0.6, 0.3, 0]


@pytest.mark.parametrize("spacing", [{"step": 1e-300}, {"points": 10**30}], ids=str)
def test_more_limits_than_points_give_every_point(spacing):
    instance = two_objectives(6)
    assert pairs(tradeoff(instance, "load", **spacing)) == pairs(tradeoff(instance, "load"))


@pytest.mark.parametrize("least_tie", [0, 1, 777, 9999, 10_000])
def test_a_point_takes_few_solves_even_if_each_returns_the_longest_of_many_ties(least_tie):
    stairs, solves = Staircase(least=0), 0
    while (limit := stairs.limit_to_prove(10_000)) is not None:
        cost, solves = Fraction(1 if limit >= least_tie else 2), solves + 1
        stairs.add(Stair(limit, cost, np.arange(1)))
        stairs.settle(limit, cost, cost)
    (best, is_proven), *_ = stairs.judged()
    assert (best.steps, is_proven) == (least_tie, True)
    assert solves <= 2 * (10_001 - least_tie).bit_length()


@pytest.mark.parametrize("order", [1, -1])
def test_a_proof_under_a_higher_limit_holds_below_one_that_ended_cheaper_within_the_tolerance(order):
    stairs = Staircase(least=0)
    stairs.add(Stair(5, Fraction(100), np.arange(1)))
    for limit, cost in [(5, 100), (9, 101)][::order]:
        stairs.settle(limit, Fraction(cost), Fraction(99))
    assert (stairs.limit_to_prove(5), [is_proven for _, is_proven in stairs.judged()]) == (None, [True])


def test_a_sample_stopped_after_a_few_solves_is_spread_out(solves):
    class AfterFewSolves:
        def is_set(self):
            return len(solves) > 24

    instance = two_objectives(14)
    front = tradeoff(instance, "load", points=60, threads=1, cancel=AfterFewSolves())
    whole, proven = pairs(tradeoff(instance, "load")), [(p.cost, p.amount) for p in front.points if p.proven]
    assert (front.limit, front.complete, proven[0], proven[-1]) == ("cancel", False, whole[0], whole[-1])
    assert set(proven) < set(whole)
    assert -np.diff([amount for _, amount in proven]).min() < (whole[0][1] - whole[-1][1]) / 4


def test_ends_that_get_no_time_of_their_own_are_found_later(monkeypatch):
    instance = two_objectives(8)
    whole = pairs(tradeoff(instance, "load"))
    monkeypatch.setattr(tracing, "ENDS_SHARE", 0)
    front = tradeoff(instance, "load", points=6, time_limit=1e6)
    assert (front.limit, pairs(front)[0], pairs(front)[-1]) == (None, whole[0], whole[-1])
    assert 2 < len(front.points) <= 6
    assert set(pairs(front)) < set(whole)


def test_ctrl_c_while_the_ends_are_sought_ends_the_whole_sample(monkeypatch):
    solve, is_noticed = LimitSolver.solve, threading.Event()

    def held(self, *arguments, **options):
        is_noticed.wait()
        return solve(self, *arguments, **options)

    def interrupt(_):
        if not is_noticed.is_set():
            signal.raise_signal(signal.SIGINT)
            is_noticed.set()

    monkeypatch.setattr(LimitSolver, "solve", held)
    assert tradeoff(two_objectives(8), "load", points=5, on_progress=interrupt).limit == "interrupt"


@pytest.mark.parametrize("spacing", [{"step": 500}, {"points": 8}], ids=str)
def test_no_time_or_a_gap_claims_nothing_false(spacing):
    instance = two_objectives(10).with_limits(max_degree=2)
    stopped, loose = (tradeoff(instance, "load", **spacing, **limit) for limit in ({"time_limit": 0}, {"gap": 0.2}))
    assert (stopped.complete, stopped.limit, loose.complete, loose.limit) == (False, "time", False, "gap")
    whole = pairs(tradeoff(instance, "load"))
    assert {(point.cost, point.amount) for point in loose.points if point.proven} <= set(whole)
    assert loose.points[-1].amount == whole[-1][1]


def test_the_picture_of_a_sample_has_no_steps(valley):
    whole, sample = (draw_front(tradeoff(valley, "aerial", points=count)) for count in (None, 3))
    assert [{line.get_linestyle() for line in axes.lines} for axes in (whole, sample)] == [{"-", "None"}, {"None"}]
    assert "others may lie between" in sample.get_title()


def test_a_front_that_was_pickled_without_the_field_is_no_sample(valley):
    front = tradeoff(valley, "aerial")
    del vars(front)["sampled"]
    assert pickle.loads(pickle.dumps(front)).sampled is False


@pytest.mark.parametrize(
    ("spacing", "message"),
    [
        ({"step": 1, "points": 3}, "not both"),
        *(({"step": step}, "finite number above 0") for step in (0, -1, math.nan, math.inf, 10**400, "1", True)),
        *(({"points": points}, "whole number of at least 2") for points in (1, 0, 2.5, "3", True)),
    ],
)
def test_bad_spacing(valley, spacing, message):
    with pytest.raises(InputError, match=message):
        tradeoff(valley, "aerial", **spacing)
