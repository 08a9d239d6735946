"""The Lagrangian heuristic: trees from the prices, repaired and improved in ever longer turns."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from bcsolver.heuristics.lattice import LatticeSearch
from bcsolver.heuristics.tabu import NIMBLE, PATIENT, STUBBORN, TabuSearch
from bcsolver.model.core import core_of, free_below, nearest_edges
from bcsolver.model.greedy import greedy_tree
from bcsolver.model.trees import PricedTree
from bcsolver.tracker import Tracker
from separation.jit import Flags, Ints

SLICE_WORK = 2_000_000
SETUP_WORK = 500_000
LATTICE_LABELS = 64  # with more prices, the chance that all tied edges come out 0 or 1 is nil
LATTICE_WINDOWS = (500, 1500)
LATTICE_SIZES = (2**12, 2**21)
LATTICE_WORK_PER_SET = 80
SPARSE = 0.1  # labels on less than this share of the edges
TABU_EDGES_PER_PRICE = (4, 3, 6, 10, 24)
TABU_WORK = (1_000_000, 200_000_000)
# The lattice search gets this many times the tabu search's work during its trial. After that it gets
# as much if it has found a tree, and otherwise the shares are reversed.
LATTICE_LEAD, LATTICE_TRIAL_WORK = 6, 200_000_000


class Portfolio:
    """Works in short steps, which `work` adds up on the search's reproducible clock."""

    def __init__(self, priced: PricedTree, tracker: Tracker) -> None:
        self._priced, self._tracker = priced, tracker
        self._random = np.random.default_rng(tracker.options.seed)
        self._prices = priced.price_count
        self._is_sparse = (
            len(priced.problem.labels.items) < SPARSE * priced.problem.edge_count * priced.problem.label_count
        )
        self._turns = {"lattice": self._lattice_turns(), "tabu": self._tabu_turns()}
        self._work = {"lattice": 0, "tabu": 0}
        self._lattice_found = False
        self.best: Ints | None = None  # of those that the portfolio found itself
        tree = greedy_tree(priced.problem, priced.order)
        self._offer(None if tree is None else priced.problem.lift(tree), "lagrangian")

    @property
    def work(self) -> int:
        return sum(self._work.values())

    def run(self, total_work: float) -> None:
        """Take steps until `work` reaches this total, or the solve is over."""
        while self.work < total_work and not self._tracker.should_stop():
            with self._tracker.timing("heuristics"):
                self._step()

    def _step(self) -> None:
        lattice, tabu = self._work["lattice"], self._work["tabu"]
        share = LATTICE_LEAD if lattice < LATTICE_TRIAL_WORK else 1 if self._lattice_found else 1 / LATTICE_LEAD
        use_lattice = self._prices <= LATTICE_LABELS and lattice <= share * (tabu + 2 * TABU_WORK[0])
        name = "lattice" if use_lattice else "tabu"
        self._work[name] += next(self._turns[name])

    def _offer(self, edges: Ints | None, source: str) -> bool:
        cutoff = self._tracker.cutoff
        if (
            edges is not None
            and self._tracker.offer(edges, source)
            and (self.best is None or self._tracker.cutoff < cutoff)
        ):
            self.best = edges
        return self._tracker.cutoff < cutoff

    def _window(self, size: int) -> Flags:
        return nearest_edges(self._priced, size) & free_below(self._priced, self._tracker.cutoff)

    def _seed(self) -> int:
        return int(self._random.integers(2**31))

    def _lattice_turns(self) -> Iterator[int]:
        size = LATTICE_SIZES[0]
        for window in itertools.cycle(LATTICE_WINDOWS):
            core = core_of(self._priced, self._window(window))
            search = LatticeSearch.at_optimum(
                core, core.prices_from(self._priced.problem, self._priced.prices), self._seed()
            )
            yield SETUP_WORK
            for _ in range(4):
                if search is not None:
                    self._lattice_found |= self._offer(search.run(self._tracker.cutoff, size), "lattice")
                yield LATTICE_WORK_PER_SET * size
                size = min(int(size * (2 if size < 2**16 else 1.3)), LATTICE_SIZES[1])

    def _tabu_turns(self) -> Iterator[int]:
        priced, problem, work = self._priced, self._priced.problem, TABU_WORK[0]
        # Sparse labels, which come in numbers, yield only to surcharges that last.
        tempers = itertools.cycle(
            (STUBBORN,) if self._is_sparse else (NIMBLE, PATIENT, NIMBLE, PATIENT, NIMBLE, STUBBORN)
        )
        for turn, edges_per_price in enumerate(itertools.cycle(TABU_EDGES_PER_PRICE)):
            # Without a tree the window keeps widening, since a narrow one may hold none.
            widening = 1 + turn // len(TABU_EDGES_PER_PRICE) * (self._tracker.tree is None)
            core = core_of(priced, self._window(edges_per_price * widening * max(self._prices, 10)))
            start = core.positions(problem.edge_ids[priced.tree])
            search = TabuSearch(core, start, core.prices_from(problem, priced.prices), next(tempers), self._seed())
            yield SETUP_WORK
            while search.work < work:
                before = search.work
                self._offer(search.run(self._tracker.cutoff, min(SLICE_WORK, work)), "tabu")
                yield search.work - before + SETUP_WORK // 10
            work = min(work + work // 2, TABU_WORK[1])
