"""Large sparse networks on a map, with a few wide limits or thousands of local ones; and two large TSPLIB files."""

import argparse
import multiprocessing
import statistics
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

import bcsolver
from benchmarks import maps
from benchmarks.common import SHARED, outcome, resident_mib, timed, warm_up
from benchmarks.extras import Entry, Known, other_generator
from benchmarks.flags import parse, parser_for
from benchmarks.scorecard import Scorecard

Generator = Callable[[str, int, int], bcsolver.Instance]


class Target(NamedTuple):
    """With the default options, the gap is at most this after so many seconds."""

    seconds: float
    gap: float = 0.0


WIDE_LIMITS = {"technologies": 100_000, "permits": 100_000, "channels": 100_000, "streets": 1_000_000}
LOCAL_LIMITS = {
    ("districts", 100_000): Target(60),
    ("ports", 3_000): Target(10),
    ("ports", 10_000): Target(120),
    ("ports", 100_000): Target(60, 0.0005),
}
# With the degree limit, and the best closed tour, which no bound may exceed.
CITIES = {("fnl4461", 3, 182_566): Target(60), ("pr1002", 2, 259_045): Target(60, 0.02)}
SHORT_LIMIT, OVERRUN = 10, 1
NEAR_GAP, GROWTH_SEEDS = 0.001, 3
QUICK_SHRINKAGE, QUICK_SECONDS = 100, 3
PARTS = ("wide", "local", "cities", "growth")


class Run(NamedTuple):
    result: bcsolver.Result
    seconds: float
    peak_gib: float


def warm_up_for_maps() -> None:
    warm_up()
    bcsolver.solve(maps.network("ports", 2000), threads=1, time_limit=1)
    bcsolver.solve(bcsolver.generate(150, 0.3, 0, 0).with_limits(max_degree=2), threads=1, time_limit=1)


def _measure(instance: bcsolver.Instance, options: dict[str, Any]) -> Run:
    warm_up_for_maps()
    return Run(*timed(bcsolver.solve, instance, **options), resident_mib("VmHWM") / 1024)


def networkx_seconds(instance: bcsolver.Instance) -> float:
    """Of parallel edges it gets only the cheapest, since a multigraph would take it twice as long."""
    order, graph = np.argsort(-instance.costs), nx.Graph()
    u, v, costs = (column[order].tolist() for column in (instance.u, instance.v, instance.costs))
    graph.add_weighted_edges_from(sorted(zip(u, v, costs, strict=True), key=lambda edge: edge[:2]))
    return timed(nx.minimum_spanning_tree, graph)[1]


class Bench:
    def __init__(self, generate: Generator, arguments: argparse.Namespace) -> None:
        self._generate, self._seed, self._is_quick = generate, arguments.seed, arguments.quick
        self.card, self.peak_gib = Scorecard(arguments.quick), 0.0

    def _entry(self, kind: str, nodes: int, seed: int = 0) -> Entry:
        nodes = nodes // QUICK_SHRINKAGE if self._is_quick else nodes
        return Entry(f"{kind} {nodes:,}", partial(self._generate, kind, nodes, self._seed + seed), has_tree=True)

    def _solve(self, name: str, instance: bcsolver.Instance, time_limit: float, **options: Any) -> Run:
        """In a process of its own, so that the peak is its own."""
        if self._is_quick:
            run = Run(*timed(bcsolver.solve, instance, time_limit=QUICK_SECONDS, **options), 0.0)
        else:
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                run = pool.submit(_measure, instance, options | {"time_limit": time_limit}).result()
        self.peak_gib = max(self.peak_gib, run.peak_gib)
        print(f"{name}: {outcome(run.result, run.seconds)}, {run.peak_gib:.2f} GiB", flush=True)
        return run

    def _solve_briefly(self, name: str, instance: bcsolver.Instance) -> bcsolver.Result:
        run = self._solve(name, instance, SHORT_LIMIT)
        seconds = np.inf if run.result.cost is None else run.seconds
        self.card.at_most(f"{name}, seconds to a tree under a limit of {SHORT_LIMIT}", seconds, SHORT_LIMIT + OVERRUN)
        return run.result

    def _reach(self, entry: Entry, target: Target) -> None:
        instance = entry.build()
        result = self._solve(entry.name, instance, target.seconds).result
        gap = np.inf if result.gap is None else 100 * result.gap
        self.card.at_most(f"{entry.name}, gap in % after {target.seconds} s", gap, 100 * target.gap)
        self.card.check(entry, instance, result, self._solve_briefly(entry.name, instance))

    def wide(self) -> None:
        ours = theirs = 0.0
        for kind, nodes in WIDE_LIMITS.items():
            entry = self._entry(kind, nodes)
            instance = entry.build()
            run, plain = self._solve(entry.name, instance, 60, threads=1), networkx_seconds(instance)
            print(f"{entry.name}: networkx takes {plain:.2f} s, so the ratio is {run.seconds / plain:.2f}")
            ours, theirs = ours + (run.seconds if run.result.status == "optimal" else np.inf), theirs + plain
            self.card.check(entry, instance, run.result, self._solve_briefly(entry.name, instance))
        self.card.at_most("time to prove the four, over networkx's", ours / theirs, 0.5)

    def local(self) -> None:
        for (kind, nodes), target in LOCAL_LIMITS.items():
            self._reach(self._entry(kind, nodes), target)

    def cities(self) -> None:
        for (name, degree, tour), target in CITIES.items():
            path = SHARED / "instances" / "tsplib" / f"{name}.tsp"
            if path.is_file():
                build = partial(bcsolver.read, path, max_degree=degree)
                self._reach(Entry(f"{name} at degree {degree}", build, Known("open", tour)), target)
            else:
                print(f"skipped: {name}, which is not in {path.parent}")

    def growth(self) -> None:
        for kind, nodes in (WIDE_LIMITS | {"districts": 100_000, "ports": 100_000}).items():
            ratios = [
                self._seconds_to_near(self._entry(kind, nodes, seed))
                / self._seconds_to_near(self._entry(kind, nodes // 10, seed))
                for seed in range(1 if self._is_quick else GROWTH_SEEDS)
            ]
            what = f"{kind}, growth of the time to a gap of {NEAR_GAP:.1%} for ten times the nodes"
            self.card.at_most(what, statistics.median(ratios), 15)

    def _seconds_to_near(self, entry: Entry) -> float:
        run = self._solve(entry.name, entry.build(), 60, gap=NEAR_GAP)
        return run.seconds if run.result.limit in (None, "gap") else np.inf


def main() -> None:
    parser = parser_for(__doc__, has_suites=False)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--other-generator", action="store_true", help="draw with the optional networks.py")
    arguments = parse(parser, parts=("wide", "local", "growth"))
    bench = Bench(other_generator("networks.py", "network") if arguments.other_generator else maps.network, arguments)
    warm_up_for_maps()
    for part in arguments.parts:
        getattr(bench, part)()
    if not arguments.quick:
        bench.card.at_most("peak GiB", bench.peak_gib, 2)
    bench.card.finish()


if __name__ == "__main__":
    main()
