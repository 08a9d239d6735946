"""The multiple-choice knapsack against enumeration."""

import itertools

import numpy as np
import pytest

from bcsolver.engine.knapsack.meeting import Knapsack, Meeting, repriced
from bcsolver.engine.knapsack.rounding import good_choice


def near_ties(seed):
    """A knapsack whose options nearly tie under the prices, and every feasible choice's cost."""
    draw = np.random.default_rng(seed)
    sides, sizes = draw.integers(1, 5), draw.integers(1, 4, draw.integers(1, 12))
    group, prices = np.repeat(np.arange(len(sizes)), sizes), draw.choice([0, 0.5, 1, 3], sides)
    amounts = draw.integers(-5, 30, (len(group), sides)).astype(float)
    cost = np.rint(draw.choice([0, 3, 30]) * draw.random(len(group)) - amounts @ prices)
    choices = np.array(list(itertools.product(*np.split(np.arange(len(group)), np.cumsum(sizes)[:-1]))))
    room = amounts[choices[draw.integers(len(choices))]].sum(axis=0) + draw.integers(-2, 6, sides)
    fits = (amounts[choices].sum(axis=1) <= room).all(axis=1)
    return Knapsack(group, cost, amounts, room), prices, cost[choices[fits]].sum(axis=1)


def cost_of(knapsack, chosen):
    assert knapsack.group[chosen].tolist() == list(range(knapsack.group[-1] + 1))
    assert (knapsack.amounts[chosen].sum(axis=0) <= knapsack.room).all()
    return knapsack.cost[chosen].sum()


@pytest.mark.parametrize("above", [0.25, 4, 1000])
def test_no_choice_below_the_limit_is_missed(above):
    met = 0
    for seed in range(300):
        knapsack, prices, costs = near_ties(seed)
        meeting = Meeting(knapsack, prices, costs.min(initial=100 * (not len(costs)) or np.inf) + above)
        found = [cost_of(knapsack, chosen) for _, chosen in meeting.slices(lambda: np.inf) if chosen is not None]
        assert min(found, default=np.inf) == costs.min(initial=np.inf) == pytest.approx(meeting.ceiling), seed
        assert meeting.bound <= costs.min(initial=np.inf) + 1e-9
        met += bool(found)
    assert met > 200


def test_nothing_at_the_ceiling_is_returned():
    for seed in range(100):
        knapsack, prices, costs = near_ties(seed)
        ceiling = costs.min(initial=1000) - 0.01
        assert all(chosen is None for _, chosen in Meeting(knapsack, prices, ceiling + 9).slices(lambda c=ceiling: c))


def test_new_prices_are_the_best_within_their_radius():
    for seed in range(40):
        knapsack, prices, _ = near_ties(seed)
        prices += 1
        best = Meeting(knapsack, repriced(knapsack, prices, np.ones(len(prices)), 1e-4), -np.inf).bound
        for other in prices + np.random.default_rng(seed).uniform(-1, 1, (20, len(prices))):
            assert Meeting(knapsack, other, -np.inf).bound <= best + 1e-5, seed


def test_with_every_option_open_a_good_choice_is_the_best():
    for seed in range(100):
        knapsack, prices, costs = near_ties(seed)
        _, chosen = good_choice(knapsack, prices, len(knapsack.group), np.inf, np.random.default_rng(seed))
        assert (np.inf if chosen is None else cost_of(knapsack, chosen)) == costs.min(initial=np.inf), seed
