from itertools import combinations

import numpy as np
import pytest

from bcsolver.engine.heuristics.lattice.join import collect
from bcsolver.engine.heuristics.lattice.lists import HALF, list_halves, list_quarters
from bcsolver.engine.heuristics.lattice.vertex import MOVE, OUT_OF_RANGE, _glimpse, _inverse
from separation.arrays import records


@pytest.mark.parametrize("seed", range(6))
def test_the_bands_hold_each_light_set_of_moves_once_with_its_sums(seed):
    random, allowance, offset, bands = np.random.default_rng(seed), 2.5, 0.3, 1 + 3 * seed
    moves = records(10, MOVE)
    moves.weight, moves.cost, moves.residue = np.sort(random.uniform(0.5, 1.5, 10)), *random.random((2, 10))
    moves.edges = 1 << random.integers(12, size=10)
    sides = np.arange(0, 10, 2), np.arange(1, 10, 2)
    quarters = list_quarters(moves, sides, offset, allowance, 64, bands, 200 // bands)

    listed, room, chosen = [], records(1024, HALF), np.zeros(10, np.int64)
    assert quarters.bands == bands
    for band in range(bands):
        for half in room[: list_halves(quarters, band, allowance, room)]:
            own = sorted(chosen[: collect(quarters, half, chosen, 0)])
            listed.append(tuple(own))
            assert half.residue == pytest.approx((moves.residue[own].sum() + 2 * offset) % 1)
            assert half.cost == pytest.approx(moves.cost[own].sum())
            assert (half.residue * bands - band) % bands < 2

    expected = [
        own
        for size in range(11)
        for own in combinations(range(10), size)
        if moves.weight[[*own]].sum() <= quarters.top
        and moves.cost[[*own]].sum() <= allowance
        and len(set(moves.edges[[*own]])) == size
    ]
    assert len(expected) > 100
    assert sorted(listed) == sorted(expected)


@pytest.mark.parametrize("ties", [1, 5, 8, 12])
def test_glimpses_add_up_to_show_whether_the_first_ties_end_at_0_or_1(ties):
    random, verdicts = np.random.default_rng(ties), set()
    for _ in range(200):
        shifts, end = (
            random.normal(0, 2, (6, ties)),
            random.choice([-2, -1, 0, 1, 2], ties, p=[0.1, 0.1, 0.35, 0.35, 0.1]),
        )
        total = _glimpse(np.vstack((end - shifts.sum(0) + 0.5, shifts))).sum()
        verdicts.add(is_in_range := total & OUT_OF_RANGE == 0)
        assert is_in_range == (set(end[:8]) <= {0, 1})
    assert verdicts == {False, True}


@pytest.mark.parametrize("size", [0, 1, 7, 128])
def test_the_inverse_of_a_variance_is_numpys(size):
    shifts = np.random.default_rng(size).normal(0, 30, (size, 40))
    variance = shifts @ shifts.T + np.eye(size) / 4
    assert _inverse(variance) == pytest.approx(np.linalg.inv(variance), abs=1e-8)
