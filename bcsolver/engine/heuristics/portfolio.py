"""The Lagrangian heuristic: trees from the prices, repaired and improved in ever longer turns."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from bcsolver.engine.heuristics.feasibility import Feasibility
from bcsolver.engine.heuristics.forests import ForestSearch
from bcsolver.engine.heuristics.greedy import greedy_tree, insistent_tree, overpriced_tree
from bcsolver.engine.heuristics.lattice import LatticeSearch
from bcsolver.engine.heuristics.paths import PathSearch, has_only_paths
from bcsolver.engine.heuristics.tabu import GLACIAL, NIMBLE, PATIENT, STUBBORN, TabuSearch
from bcsolver.engine.model.core import EVERY_EDGE, core_of, free_below, narrowed, nearest_edges
from bcsolver.engine.model.problem import Problem
from bcsolver.engine.model.trees import MinimumTree, PricedTree
from bcsolver.engine.runtime.clock import SLICE_WORK
from bcsolver.engine.runtime.tracker import Tracker
from separation.arrays import Floats, Ints

SETUP_WORK, CHECKING_WORK_PER_EDGE = 500_000, 60
NEAR_EDGES = 30_000
REGION_NODES = 400
ALL_WORK_PER_OWN = 3  # while there is no tree, the search does about twice the portfolio's work
TABU_PRICES = 2000  # each of its moves looks at every row

LATTICE_PRICES = 64  # with more, the chance that all tied edges come out 0 or 1 is nil
LATTICE_WINDOWS = (500, 1500)
FIRST_SIZE, QUICK_SIZE, LAST_SIZE = 2**13, 2**16, 2**20  # the lists double up to the second, then change slowly
SLOW_GROWTH = 1.3
RUNS_PER_WINDOW, VERTEX_WORK = 4, 1_200_000
# The regions get this many times the tabu search's work. So does the lattice search, unless its trial finds no tree.
LEAD, LATTICE_TRIAL_WORK = 6, 200_000_000

SPARSE = 0.1  # rows on less than this share of the edges yield only to strong, lasting surcharges
DENSE_TEMPERS = (NIMBLE, PATIENT, PATIENT, GLACIAL, PATIENT, PATIENT, GLACIAL)
TABU_EDGES_PER_PRICE = (3, 4, 2.5, 5, 3.5, 4.5, 3, 12)
WIDE_TURN = 5
WINDOW_BLUR = (0.0, 0.4, 0.7)
FIRST_TABU_WORK, LAST_TABU_WORK = 1_000_000, 120_000_000

FOREST_SHARE, BEATEN_FOREST_SHARE, FOREST_SLICES = 0.5, 0.15, 20
WORTHLESS_COSTS = (2, 1.1, 4, 1.4)  # times the best tree's dearest edge


Offer = Callable[[Ints], object]
Regions = Callable[[PricedTree, MinimumTree, Tracker, Offer], Iterator[int]]


class Portfolio:
    """Works in short steps, which `work` adds up on the search's reproducible clock.

    `regions` gives the steps of a search region by region. That runs on the native search, which lies above this.
    While there is no tree, `Feasibility` takes turns too, unless `is_lagrangian_only`. They do not count as `work`.
    """

    def __init__(
        self,
        priced: PricedTree,
        guide: MinimumTree,
        tracker: Tracker,
        regions: Regions | None = None,
        *,
        is_lagrangian_only: bool = False,
    ) -> None:
        self._tracker, self._regions = tracker, regions
        self._random = np.random.default_rng(tracker.options.seed)
        self._work = {"lattice": 0, "tabu": 0, "regions": 0, "paths": 0, "forests": 0}
        self._lattice_found = False
        self._checking_work = 0
        self.best: Ints | None = None  # of those that the portfolio found itself
        self._forests = self._forest_turns(priced.problem)
        self._has_mostly_conflicts = 2 * int((priced.problem.budget == 1).sum()) > priced.problem.row_count
        self._feasibility = None if is_lagrangian_only else Feasibility(guide, tracker)
        self.follow(priced, guide)

    def follow(self, priced: PricedTree, guide: MinimumTree) -> None:
        """Seek around this guide from now on, among the edges that these prices leave open."""
        problem, tracker = priced.problem, self._tracker
        tree = (insistent_tree if tracker.tree is None else greedy_tree)(problem, guide.order)
        if tree is None and problem.rows.has_amounts:
            tree = overpriced_tree(guide, tracker.should_stop)
        if tree is not None and (self.best is None or problem.cost_of(tree) <= tracker.cutoff):
            self._offer(problem.lift(tree), "lagrangian")
        self._priced, self._whole_guide = priced, guide
        self._turns: dict[str, Iterator[int]] = {}
        self._narrowed: tuple[MinimumTree, Ints] | None = None
        if priced.price_count <= LATTICE_PRICES:
            self._turns["lattice"] = self._lattice_turns()
        elif has_only_paths(tracker.instance):
            self._turns["paths"] = self._path_turns()
        elif self._regions is not None and problem.node_count >= REGION_NODES:
            self._turns["regions"] = self._regions(priced, guide, tracker, lambda tree: self._offer(tree, "regions"))
        if priced.price_count <= TABU_PRICES or not self._turns:
            self._turns["tabu"] = self._tabu_turns()

    @property
    def _near(self) -> tuple[MinimumTree, Ints | slice]:
        """The guide on the edges from which the windows are drawn, so that a turn does not cost the whole graph."""
        guide = self._whole_guide
        if guide.problem.edge_count <= 2 * NEAR_EDGES or self._tracker.tree is None:
            return guide, EVERY_EDGE
        if self._narrowed is None:
            near = nearest_edges(guide, NEAR_EDGES)
            self._narrowed = narrowed(guide, near), np.flatnonzero(near)
        return self._narrowed

    @property
    def work(self) -> int:
        return sum(self._work.values()) + self._checking_work

    def run(self, total_work: float) -> None:
        """Take steps until `work` reaches this total, or the solve is over."""
        while self.work < total_work and not self._tracker.should_stop():
            name = next(iter(self._turns))
            if "tabu" in self._turns and self._work[name] > self._lead(name) * (self._work["tabu"] + SLICE_WORK):
                name = "tabu"
            turns = self._turns[name]
            if self._work["forests"] < self._forest_share * self.work:
                name, turns = "forests", self._forests
            with self._tracker.timing("heuristics"):
                work = next(turns)
            self._work[name] += work
            self.seek_first_tree(ALL_WORK_PER_OWN * work)

    def seek_first_tree(self, other_work: float) -> None:
        """If there is no tree yet, give `Feasibility` its turns for this much more work of the rest of the solve."""
        if self._feasibility is not None:
            self._feasibility.keep_pace(other_work)

    @property
    def _forest_share(self) -> float:
        """Where conflicts kept the other searches from a first tree, they may find no better one either."""
        if not (self._has_mostly_conflicts and self._feasibility is not None and self._feasibility.has_found_tree):
            return 0
        return FOREST_SHARE if self._tracker.stats["tree_from"] in ("forests", "clauses") else BEATEN_FOREST_SHARE

    def _lead(self, name: str) -> float:
        """How many times the tabu search's work another search gets."""
        has_failed = name == "lattice" and not self._lattice_found and self._work[name] >= LATTICE_TRIAL_WORK
        return 1 if has_failed else LEAD

    def _offer(self, edges: Ints | None, source: str) -> bool:
        """True if it is a better tree than any before."""
        cutoff = self._tracker.cutoff
        self._checking_work += 0 if edges is None else CHECKING_WORK_PER_EDGE * len(edges)
        is_solution = edges is not None and self._tracker.offer(edges, source)
        self._checking_work += SETUP_WORK if edges is not None and not is_solution else 0
        if is_solution and (self.best is None or self._tracker.cutoff < cutoff):
            self.best = edges
        return is_solution and self._tracker.cutoff < cutoff

    def _window(self, size: float, blur: float = 0.0) -> tuple[Problem, Floats]:
        """A small core and its prices."""
        priced, (guide, near) = self._priced, self._near
        window = nearest_edges(guide, int(size), self._random, blur)
        core = core_of(guide, window & free_below(priced, self._tracker.cutoff, near)).with_safe_budgets()
        return core, core.prices_from(priced.problem, priced.prices)

    def _seed(self) -> int:
        return int(self._random.integers(2**31))

    def _lattice_turns(self) -> Iterator[int]:
        size = FIRST_SIZE
        for turn, window in enumerate(itertools.cycle(LATTICE_WINDOWS)):
            search = LatticeSearch.at_optimum(*self._window(window), self._seed())
            yield VERTEX_WORK
            if search is None:
                continue
            for _ in range(RUNS_PER_WINDOW):
                # Once the optimum's own surroundings are searched, move on to vertices nearby.
                if turn >= len(LATTICE_WINDOWS):
                    search = search.dive(self._tracker.cutoff)
                    yield VERTEX_WORK
                self._lattice_found |= self._offer(search.run(self._tracker.cutoff, size), "lattice")
                yield search.work
                growth = 2 if size < QUICK_SIZE else 1 / SLOW_GROWTH if search.is_crowded else SLOW_GROWTH
                size = min(int(size * growth), LAST_SIZE)

    def _path_turns(self) -> Iterator[int]:
        search = PathSearch(self._tracker.instance, self._whole_guide, self._tracker.tree, self._seed())
        yield SETUP_WORK + 10 * self._priced.problem.edge_count
        while True:
            self._offer(search.run(SLICE_WORK), "paths")
            yield SLICE_WORK

    def _forest_turns(self, problem: Problem) -> Iterator[int]:
        """Each starts from the best tree."""
        for factor in itertools.cycle(WORTHLESS_COSTS):
            assert self._tracker.tree is not None
            best = problem.positions(self._tracker.tree)
            search = ForestSearch(problem, best, self._seed(), factor * problem.cost[best].max(initial=1))
            for _ in range(FOREST_SLICES):
                self._offer(search.run(self._tracker.cutoff, SLICE_WORK), "forests")
                yield SLICE_WORK

    def _tabu_turns(self) -> Iterator[int]:
        priced, problem, work = self._priced, self._priced.problem, FIRST_TABU_WORK
        is_sparse = len(problem.rows.items) < SPARSE * problem.edge_count * problem.row_count
        settings: tuple[Sequence[Any], ...] = (
            TABU_EDGES_PER_PRICE,
            WINDOW_BLUR,
            (STUBBORN,) if is_sparse else DENSE_TEMPERS,
        )
        for turn, (edges_per_price, blur, temper) in enumerate(zip(*map(itertools.cycle, settings), strict=True)):
            if self._tracker.tree is None and turn % WIDE_TURN == WIDE_TURN - 1:  # a narrow window may hold no tree
                edges_per_price, temper = edges_per_price * turn, STUBBORN
            core, prices = self._window(edges_per_price * max(priced.price_count, 10), blur)
            guide, _ = self._near
            tree = np.flatnonzero(guide.in_tree[np.searchsorted(guide.problem.edge_ids, core.edge_ids)])
            search = TabuSearch(core, tree, prices, temper, self._seed())
            yield SETUP_WORK + 10 * guide.problem.edge_count
            while search.work < work:
                before = search.work
                self._offer(search.run(self._tracker.cutoff, min(SLICE_WORK, work), self._tracker.floor), "tabu")
                yield search.work - before + SETUP_WORK // 10
            work = min(work + work // 2, LAST_TABU_WORK)
