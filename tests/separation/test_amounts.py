"""Lifted covers and knapsack cuts, against enumeration."""

import itertools

import numpy as np

from separation.covers import lifted_cover
from separation.knapsacks import knapsack_cut

SUBSETS = np.array(list(itertools.product((0, 1), repeat=9)))


def random_row(seed):
    """With a point that just fills it, and the sets within it."""
    draw = np.random.default_rng(seed)
    amounts, x = draw.integers(1, draw.choice([5, 40]), 9), draw.choice([0, 0, 0.5, 0.8, 1, 1], 9)
    limit = int(np.ceil(amounts @ x))
    return amounts, limit, x, SUBSETS[SUBSETS @ amounts <= limit]


def test_a_lifted_cover_is_violated_and_holds_for_every_set_within_the_limit():
    found = lifted = 0
    for seed in range(1000):
        amounts, limit, x, within = random_row(seed)
        if cut := lifted_cover(np.arange(9), amounts, limit, x):
            assert (within[:, cut.edges] @ cut.coefficients).max() <= cut.upper < x[cut.edges] @ cut.coefficients
            found, lifted = found + 1, lifted + (cut.coefficients.sum() > cut.upper + 1)
    assert found > 100
    assert lifted > 50


def test_a_knapsack_cut_is_as_tight_as_can_be_and_found_whenever_it_is_violated():
    found = 0
    for seed in range(600):
        amounts, limit, x, within = random_row(seed)
        coefficients = np.maximum(amounts + np.where(x > 0, 1, -1) * np.random.default_rng(seed).integers(9, size=9), 0)
        cut, most = knapsack_cut(np.arange(9), amounts, limit, coefficients, x), (within @ coefficients).max()
        assert (cut is not None) == (coefficients @ x > most + 0.05)
        assert cut is None or cut.upper == most
        found += cut is not None
    assert found > 100
