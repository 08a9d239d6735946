"""Choose a vertex, weigh its moves, and join their lists in a few bands."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from bcsolver.engine.heuristics.lattice.join import new_trial, search_bands
from bcsolver.engine.heuristics.lattice.lists import Quarters, list_quarters
from bcsolver.engine.heuristics.lattice.vertex import NEARLY_INTEGER, describe_vertex, strains
from bcsolver.engine.model.problem import Problem
from bcsolver.engine.simplex.optimize import OPTIMAL, load, optimize
from bcsolver.engine.simplex.state import Simplex, new_simplex
from bcsolver.engine.simplex.tolerances import SEARCH_NOISE
from separation.arrays import Floats, Ints, plain

MAX_PIVOTS = 5000
ROUNDING = 0.01  # of a cost unit, for the simplex's perturbation
# A move weighs its strain, plus its share of the allowed cost times a factor that each run draws anew.
COST_FACTORS = (3, 6)
LIGHT_MOVES, LEAST_WEIGHT = 40, 0.5  # the lightest moves weigh 1 on average
CROWDED = 1  # checks per half
RUN_WORK, QUARTER_WORK, HALF_WORK, CHECK_WORK = 400_000, 30, 10, 8
QUARTERS, HALVES = 1 / 8, 1 / 4  # in a list, as shares of a run's size
ONE_BAND_SIZE, BANDS_POWER, BANDS_PER_RUN = 1500, 1.5, 8  # the number of bands grows faster than the size
SHORTER, SHORTEST = (3, 6), 2**13  # by how many bits the first lists of a run are shorter, and their least size


class LatticeSearch:
    """Trees near the LP optimum of a small problem with few rows."""

    def __init__(self, problem: Problem, simplex: Simplex, seed: int) -> None:
        self.problem = problem
        self._random = np.random.default_rng(seed)
        self._bound = float(simplex.node.size.bound)
        self._vertex = describe_vertex(problem, simplex, self._random)
        self._prices = plain(simplex.node.rows)["price"].copy()
        self.work = 0  # of the last run
        self.is_crowded = False  # that had so many matches that longer lists would not pay

    @classmethod
    def at_optimum(cls, problem: Problem, prices: Floats, seed: int) -> LatticeSearch | None:
        simplex = new_simplex(problem, SEARCH_NOISE, seed)
        load(simplex, problem, problem.all_free(), prices)
        outcome = optimize(*simplex, problem.paid + float(problem.cost.sum()) + 1, MAX_PIVOTS)
        return cls(problem, simplex, seed) if outcome == OPTIMAL else None

    def dive(self, cutoff: int) -> LatticeSearch:
        """The search at the optimum after rounding one edge at random, or this one if that costs too much."""
        vertex, problem = self._vertex, self.problem
        fractional = np.flatnonzero(np.minimum(vertex.x, 1 - vertex.x) > NEARLY_INTEGER)
        if not len(fractional):
            return self
        tie, states = self._random.choice(fractional), problem.all_free()
        states[vertex.tied[tie]] = self._random.random() < vertex.x[tie]
        deeper = LatticeSearch.at_optimum(problem.restrict(states), self._prices, int(self._random.integers(2**31)))
        return self if deeper is None or deeper._bound > (self._bound + cutoff) / 2 else deeper

    def run(self, cutoff: int, size: int) -> Ints | None:
        """Work in proportion to `size`. Returns the instance's edges of a tree, if it finds any.

        Long lists have many bands, in which a tree of few moves would be missed. So shorter ones go first.
        """
        self.work = 0
        for own in reversed([size, *(size >> shift for shift in SHORTER if size >> shift >= SHORTEST)]):
            if (tree := self._seek(cutoff, own)) is not None:
                return tree
        return None

    def _seek(self, cutoff: int, size: int) -> Ints | None:
        vertex, random, allowance = self._vertex, self._random, cutoff - self._bound + ROUNDING
        offset, sides = random.random(), self._sides(allowance)
        count, halves = math.ceil(QUARTERS * size), math.ceil(HALVES * size)
        bands = math.ceil((size / ONE_BAND_SIZE) ** BANDS_POWER)
        quarters = list_quarters(vertex.moves, sides, offset, allowance, count, bands, halves)
        residue = (vertex.residue + 4 * offset) % 1
        trial = new_trial(vertex, halves + halves // 2, allowance)
        search_bands(vertex, quarters, trial, self._bands(quarters, residue), residue)
        listed, checks = int(trial.tally.listed), int(trial.tally.checks)
        self.work += RUN_WORK + QUARTER_WORK * 2 * count + HALF_WORK * listed + CHECK_WORK * checks
        self.is_crowded = checks > CROWDED * listed
        return self.problem.lift(np.flatnonzero(trial.best_x)) if trial.best_x.any() else None

    def _bands(self, quarters: Quarters, residue: float) -> Ints:
        """Those of some random halves and of their counterparts. A small group leaves most others empty."""
        count, middle = quarters.bands, quarters.starts[quarters.bands]
        pairs = self._random.integers((0, middle), (middle, len(quarters.sets)), (4 * BANDS_PER_RUN, 2))
        places = plain(quarters.sets)["residue"][pairs] * count
        own = places.astype(np.int64).sum(1) % count
        # A half's band is the sum of two places, each rounded down by 0.5 on average.
        opposite = np.rint(residue * count - places.sum(1) - 1).astype(np.int64) % count
        return np.array(list(dict.fromkeys(zip(own.tolist(), opposite.tolist(), strict=True)))[:BANDS_PER_RUN])

    @cached_property
    def _strains(self) -> Floats:
        return strains(self._vertex)

    def _sides(self, allowance: float) -> tuple[Ints, Ints]:
        """Weigh the moves within the allowance, and deal them out, lightest first."""
        moves, random = plain(self._vertex.moves), self._random
        weight = self._strains + random.choice(COST_FACTORS) * moves["cost"] / max(allowance, ROUNDING)
        weight = weight.clip(LEAST_WEIGHT)
        usable = np.flatnonzero(moves["cost"] <= allowance)
        usable = usable[np.argsort(weight[usable])]
        moves["weight"] = weight / (weight[usable[:LIGHT_MOVES]].mean() if len(usable) else 1)
        bits = 1 << random.integers(63, size=len(self._vertex.u) + 1)
        bits[self._vertex.tied] = bits[-1] = 0  # a tie group, or a budget, can serve several moves
        moves["edges"] = bits[moves["enters"]] | bits[moves["exits"]]
        # Of each two moves of about the same weight, one goes to each side.
        is_first = np.repeat(random.integers(2, size=len(usable)), 2)[: len(usable)] == np.arange(len(usable)) % 2
        return usable[is_first], usable[~is_first]
