"""Optional nodes: the public Steiner files, other Python packages, a real town, and a large street map."""

import argparse
import importlib.util
import logging
import math
import multiprocessing
import statistics
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from fnmatch import fnmatchcase
from functools import partial
from typing import Any, NamedTuple
from unittest import mock

import networkx as nx
import numpy as np

import bcsolver
from bcsolver import Instance, Result
from bcsolver.engine.pipeline.methods import STEINER_METHODS
from bcsolver.engine.steiner import reductions
from benchmarks import maps
from benchmarks.ablation import GAP_SHIFT, SECONDS_SHIFT
from benchmarks.answers import faults
from benchmarks.common import SHARED, outcome, resident_mib, timed, warm_up
from benchmarks.extras import Entry, Known, listed_entries
from benchmarks.flags import add_only, parse, parser_for
from benchmarks.scorecard import Scorecard

PROVEN = {("steinlib",): 37, ("pace1", "pace2"): 80, ("prizes",): 24}
MEAN_EXCESS, OVERRUN, SPEED_UP = 0.005, 1, 3
SAMPLE_STRIDE = 7  # for steinerpy: every so many of the files in steinlib, pace1 and pace2
TOWNS = {150: (10, 1e-5, Known("open", 773_302, 773_300)), 2208: (30, 1e-4, Known("open", 5_075_115, 5_073_730))}
MAP_NODES, MAP_TERMINALS, MAP_SECONDS, MAP_GAP, MAP_GIB = 100_000, 5000, 60, 0.01, 2
ABLATION_STRIDE, ABLATION_SECONDS, ABLATION_MAPS = 5, 5, (200, 300, 500, 700, 1000, 1500, 3000, 10_000)
LISTED_DIGITS = 1e-6  # the lists round the values of the prize files
PARTS = ("exact", "large", "towns", "map", "steinerpy", "mehlhorn", "pcst", "ablation")


class Run(NamedTuple):
    result: Result
    seconds: float
    peak_gib: float
    faults: list[str]


def _solve(entry: Entry, time_limit: float, threads: int, **options: Any) -> Run:
    instance = entry.build()
    result, seconds = timed(bcsolver.solve, instance, time_limit=time_limit, threads=threads, **options)
    peak = resident_mib("VmHWM") / 1024
    return Run(result, seconds, peak, list(faults(entry, instance, [result], LISTED_DIGITS)))


def _solve_without(entry: Entry, name: str, time_limit: float) -> Run:
    """Without a method or one of the reductions."""
    with mock.patch.object(reductions, "TESTS", [test for test in reductions.TESTS if test.__name__ != name]):
        return _solve(entry, time_limit, 1, disable=[method.name for method in STEINER_METHODS if method.name == name])


def town(houses: int) -> Instance:
    folder, limits = SHARED / "maps", {"km@aerial": 8, "km@micro": 10}
    terminals = (folder / f"town-{houses}-houses.txt").read_text().split()
    roots = [f"exchange{number}" for number in (1, 2, 3)]
    return bcsolver.read(folder / f"town-{houses}.csv.gz", resources=limits, roots=roots, terminals=terminals)


def _graph(instance: Instance) -> nx.Graph:
    """Of the terminals' component, with the cheapest of parallel edges."""
    graph = nx.Graph()
    graph.add_weighted_edges_from(instance.edge(edge)[:3] for edge in np.argsort(-instance.costs).tolist())
    return (
        graph
        if nx.is_connected(graph)
        else graph.subgraph(nx.node_connected_component(graph, instance.terminals[0])).copy()
    )


def _steinerpy(entry: Entry, time_limit: float, threads: int, answers: Any) -> None:
    problem = importlib.import_module("steinerpy").SteinerProblem
    logging.disable(logging.INFO)
    graph, terminals = _graph(instance := entry.build()), list(instance.terminals)
    problem(nx.cycle_graph(5), [[0, 2]]).get_solution(threads=threads)
    answers.put(None)
    found, seconds = timed(lambda: problem(graph, [terminals]).get_solution(time_limit=time_limit, threads=threads))
    answers.put(seconds if found.gap <= 1e-9 and seconds <= time_limit else math.inf)


def steinerpy_seconds(entry: Entry, time_limit: float, threads: int) -> float:
    """To its proof, or inf. It runs in a process of its own, since it may overrun its limit by far."""
    context = multiprocessing.get_context("spawn")
    process = context.Process(target=_steinerpy, args=(entry, time_limit, threads, answers := context.Queue()))
    process.start()
    answers.get()
    process.join(time_limit + OVERRUN)
    process.kill()
    return math.inf if answers.empty() else answers.get()


def _against_mehlhorn(entry: Entry, threads: int) -> tuple[float, Run]:
    graph, terminals = _graph(instance := entry.build()), list(instance.terminals)
    tree, seconds = timed(nx.approximation.steiner_tree, graph, terminals, method="mehlhorn")
    return tree.size("weight"), _solve(entry, seconds + 1, threads)


def _against_pcst(entry: Entry, threads: int) -> tuple[float, Run]:
    instance, heuristic = entry.build(), importlib.import_module("pcst_fast").pcst_fast
    prizes = np.array([instance.prizes.get(node, 0.0) for node in instance.nodes])
    prizes[[instance.nodes.index(node) for node in instance.terminals]] = instance.costs.sum() + prizes.sum()
    ends = np.column_stack((instance.u, instance.v))
    (nodes, edges), seconds = timed(heuristic, ends, prizes, instance.costs, -1, 1, "strong", 0)
    return instance.costs[edges].sum() + np.delete(prizes, nodes).sum(), _solve(entry, seconds + 1, threads)


def _workers(count: int) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), initializer=warm_up)


def _is_installed(package: str) -> bool:
    if not (is_found := importlib.util.find_spec(package) is not None):
        print(f"skipped: the race against {package}, which is not installed", flush=True)
    return is_found


class Bench:
    def __init__(self, arguments: argparse.Namespace, pool: ProcessPoolExecutor) -> None:
        self._arguments, self._pool, self.card = arguments, pool, Scorecard(arguments.quick)
        self._threads, self._limit, self.overrun = arguments.threads, arguments.time_limit, 0.0

    def _entries(self, *folders: str) -> list[Entry]:
        patterns = [f"*{pattern}*" for pattern in self._arguments.only.split(",")]
        entries = [
            entry._replace(name=f"{folder}/{entry.name}")
            for folder in folders
            for entry in listed_entries(SHARED / "instances" / "steiner" / folder)
        ]
        if not entries:
            print(f"skipped: {', '.join(folders)}, which is not in {SHARED}", flush=True)
        return [entry for entry in entries if any(fnmatchcase(entry.name, pattern) for pattern in patterns)]

    def _note(self, entry: Entry, run: Run, time_limit: float) -> Run:
        print(f"{entry.name}: {outcome(run.result, run.seconds)}", flush=True)
        self.overrun = max(self.overrun, run.seconds - time_limit)
        for fault in run.faults:
            self.card.wrong(fault)
        return run

    def _solve_all(self, entries: Sequence[Entry]) -> list[Run]:
        solve = partial(_solve, time_limit=self._limit, threads=self._threads)
        return [self._note(*pair, self._limit) for pair in zip(entries, self._pool.map(solve, entries), strict=True)]

    def exact(self) -> None:
        for folders, target in PROVEN.items():
            if runs := self._solve_all(self._entries(*folders)):
                seconds = [run.seconds for run in runs if run.result.limit is None]
                print(f"{sum(seconds):.1f} s for those proven, {statistics.median(seconds or [0]):.2f} s at the median")
                self.card.at_least(f"{' and '.join(folders)}, proven of {len(runs)}", len(seconds), target)

    def large(self) -> None:
        if runs := self._solve_all(entries := self._entries("pace3")):
            excess = [_excess(run.result.cost, entry) for entry, run in zip(entries, runs, strict=True)]
            print(
                f"{sum(run.result.limit is None for run in runs)} of {len(runs)} proven; worst excess {max(excess):.2%}"
            )
            self.card.at_most("pace3, mean excess over the listed trees", statistics.mean(excess), MEAN_EXCESS)

    def _within(self, entry: Entry, time_limit: float, gap: float) -> Run:
        """In a process of its own, so that the peak is its own."""
        with _workers(1) as pool:
            run = self._note(entry, pool.submit(_solve, entry, time_limit, self._threads).result(), time_limit)
        reached = next(
            (step.seconds for step in run.result.trace if step.gap is not None and step.gap <= gap), math.inf
        )
        self.card.at_most(f"{entry.name}, seconds to a gap of {100 * gap:g}%", reached, time_limit)
        return run

    def towns(self) -> None:
        for houses, (seconds, gap, known) in TOWNS.items() if (SHARED / "maps").is_dir() else ():
            self._within(Entry(f"town-{houses}", partial(town, houses), known), min(seconds, self._limit), gap)

    def map(self) -> None:
        shrinkage = 50 if self._arguments.quick else 1
        build = partial(maps.street_map, MAP_NODES // shrinkage, MAP_TERMINALS // shrinkage, self._arguments.seed)
        run = self._within(Entry("the street map", build), min(MAP_SECONDS, self._limit), MAP_GAP)
        self.card.at_most("the street map, peak GiB", run.peak_gib, MAP_GIB)

    def steinerpy(self) -> None:
        if _is_installed("steinerpy") and (entries := self._entries("steinlib", "pace1", "pace2")[::SAMPLE_STRIDE]):
            ours = [run.seconds if run.result.limit is None else math.inf for run in self._solve_all(entries)]
            theirs = [steinerpy_seconds(entry, self._limit, self._threads) for entry in entries]
            both = [pair for pair in zip(ours, theirs, strict=True) if max(pair) < math.inf]
            proven = [sum(map(math.isfinite, side)) for side in (ours, theirs)]
            self.card.at_least(
                f"proven of {len(entries)}, where steinerpy proves {proven[1]}", proven[0], proven[1] + 1
            )
            if both:
                totals = [sum(side) for side in zip(*both, strict=True)]
                print(f"on both: {totals[0]:.2f} s against {totals[1]:.2f} s; geometric mean of the ratios ", end="")
                print(f"{statistics.geometric_mean(other / own for own, other in both):.1f}")
                self.card.at_least("steinerpy's time over ours, on those both prove", totals[1] / totals[0], SPEED_UP)

    def _race(self, name: str, against: Callable[..., tuple[float, Run]], entries: Sequence[Entry]) -> None:
        """We get the heuristic's time and a second."""
        dearer, excesses = [], []
        for entry, (cost, run) in zip(
            entries, self._pool.map(partial(against, threads=self._threads), entries), strict=True
        ):
            ours = self._note(entry, run, math.inf).result.cost
            dearer += [entry.name] if ours is None or ours > cost * (1 + 1e-12) else []
            excesses.append((_excess(ours, entry), _excess(cost, entry)))
        if excesses:
            print("mean excess over the listed trees: ours {:.2%}, theirs {:.2%}".format(*np.mean(excesses, axis=0)))
            self.card.at_most(f"of {len(entries)} trees, dearer than {name}'s {dearer}", len(dearer), 0)

    def mehlhorn(self) -> None:
        self._race("Mehlhorn", _against_mehlhorn, self._entries("steinlib", "pace1", "pace2", "pace3"))

    def pcst(self) -> None:
        if _is_installed("pcst_fast"):
            self._race("pcst-fast2", _against_pcst, self._entries("prizes"))

    def ablation(self) -> None:
        """On one thread. The means are geometric, and shifted."""
        files = self._entries("steinlib", "pace1", "pace2", "pace3", "prizes")[::ABLATION_STRIDE]
        sizes = ABLATION_MAPS[:1] if self._arguments.quick else ABLATION_MAPS
        limited = [Entry(f"{size} corners", partial(maps.street_map, size, size // 20, 0)) for size in sizes]
        plain = [
            "shortest-paths",
            "reductions",
            *(test.__name__ for test in reductions.TESTS),
            "ascent",
            "flows",
            "rewiring",
        ]
        for entries, names in ((files, plain), (limited, ["prices", "spanning"])):
            for name in ["nothing", *names] if entries else ():
                solve = partial(_solve_without, name=name, time_limit=min(ABLATION_SECONDS, self._limit))
                runs = list(self._pool.map(solve, entries))
                for fault in (fault for run in runs for fault in run.faults):
                    self.card.wrong(fault)
                seconds = statistics.geometric_mean(run.seconds + SECONDS_SHIFT for run in runs) - SECONDS_SHIFT
                gaps = [1 if run.result.gap is None else run.result.gap for run in runs]
                gap = statistics.geometric_mean(own + GAP_SHIFT for own in gaps) - GAP_SHIFT
                print(
                    f"without {name}: {gaps.count(0)} of {len(runs)} proven, {seconds:.3f} s, gap {gap:.5%}", flush=True
                )


def _excess(cost: float | None, entry: Entry) -> float:
    assert entry.known is not None and entry.known.value is not None
    return math.inf if cost is None else cost / entry.known.value - 1


def main() -> None:
    parser = parser_for(__doc__, has_suites=False)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    add_only(parser)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--jobs", type=int, default=1, help="how many files are solved at once")
    parser.add_argument("--seed", type=int, default=0, help="of the street map")
    arguments = parse(parser, only="b0,pace1/instance00,K100,pace3/instance053", time_limit=2)
    bcsolver.compile_kernels()  # once, for all workers
    with _workers(arguments.jobs) as pool:
        bench = Bench(arguments, pool)
        for part in arguments.parts:
            getattr(bench, part)()
    bench.card.at_most("seconds over a time limit", bench.overrun, OVERRUN)
    bench.card.finish()


if __name__ == "__main__":
    main()
