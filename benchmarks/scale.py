"""Up to a million edges, from a CSV file to the proof; and memory over a thousand solves in a row."""

import argparse
import json
import tempfile
from functools import partial
from pathlib import Path

import networkx as nx

import bcsolver
from benchmarks.common import python, resident_mib, result_from, timed, warm_up
from benchmarks.extras import Entry
from benchmarks.flags import parse, parser_for
from benchmarks.scorecard import Scorecard

NODES, LABELS, BUDGET = 10_000, 10, 2_500
SIZES = (100_000, 300_000, 1_000_000)
QUICK_SIZES = (20_000, 60_000)
SETTLING_SOLVES = 100  # caches and pools grow at first


def measure(path: str) -> None:
    """Runs in a process of its own, so that the peak is its own."""
    warm_up()
    idle = resident_mib()
    instance, reading = timed(bcsolver.read, path, BUDGET)
    result, solving = timed(bcsolver.solve, instance, threads=1, time_limit=60)
    outside = reading + solving - result.stats.seconds.get("search", 0)
    answer = {name: getattr(result, name) for name in ("status", "cost", "bound", "edges", "limit")}
    print(json.dumps(answer | {"reading": reading, "outside": outside, "idle": idle, "peak": resident_mib("VmHWM")}))


def watch_memory(backend: str, solves: int, card: Scorecard) -> None:
    shape = (30, 0.4, 10, 8) if backend == "native" else (10, 0.6, 3, 3)
    entry = Entry(f"the repeated solve on {backend}", partial(bcsolver.generate, *shape), has_tree=True)
    instance, sizes, answers = entry.build(), [], {}
    for seed in range(SETTLING_SOLVES + solves):
        result = bcsolver.solve(instance, backend=backend, seed=seed, starts=seed % 2 == 0, core=backend == "native")
        if result.limit == "licence":
            print(f"skipped: {backend}, which has no licence here")
            return
        answers[result.status, result.cost, result.bound, result.edges] = result  # keeping all would look like a leak
        sizes.append(resident_mib())
    card.at_most(f"{backend}, MiB gained over {solves:,} solves", sizes[-1] - sizes[SETTLING_SOLVES - 1], 10)
    card.check(entry, instance, *answers.values())


def climb(sizes: tuple[int, ...], seed: int, card: Scorecard) -> None:
    runs, proven = [], 0
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.csv")
        for edges in sizes:
            build = partial(bcsolver.generate, NODES, edges / (NODES * (NODES - 1) / 2), LABELS, BUDGET, seed)
            bcsolver.write(instance := build(), path)
            output = python("-m", "benchmarks.scale", "--measure", path)
            runs.append(run := json.loads(output))
            print(
                f"{edges:,} edges: {run['status']}; reading {run['reading']:.2f} s, "
                f"{run['outside']:.2f} s outside the search; peak {run['peak']:.0f} MiB, {run['idle']:.0f} idle",
                flush=True,
            )
            results = [result_from(output)]
            if edges == sizes[-1]:
                command = ("-m", "bcsolver", "solve", path, "--budget", BUDGET, "--time-limit", 60, "--json")
                output, ours = timed(python, *command)
                results.append(result_from(output))
            proven += sum(result.status == "optimal" for result in results)
            card.check(Entry(f"{edges:,} edges", build, has_tree=True), instance, *results)
    graph = nx.Graph()
    graph.add_weighted_edges_from(zip(instance.u.tolist(), instance.v.tolist(), instance.costs.tolist(), strict=True))
    _, theirs = timed(nx.minimum_spanning_tree, graph)
    print(f"the whole command takes {ours:.2f} s, and networkx.minimum_spanning_tree {theirs:.2f} s")
    card.at_least("proven", proven, len(sizes) + 1)
    card.at_most("time over networkx's", ours / theirs, 1)
    first, last, factor = runs[0], runs[-1], sizes[-1] // sizes[0]
    card.at_most("peak GiB", last["peak"] / 1024, 1.5)
    card.at_most(f"growth of time for {factor} times the edges", last["outside"] / first["outside"], 1.3 * factor)
    least, most = (max(run["peak"] - run["idle"], 1) for run in (first, last))
    card.at_most(f"growth of memory for {factor} times the edges", most / least, 1.3 * factor)


def main() -> None:
    parser = parser_for(__doc__, has_suites=False)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--measure", help=argparse.SUPPRESS)
    arguments = parse(parser)
    if arguments.measure:
        measure(arguments.measure)
        return
    card = Scorecard(arguments.quick)
    warm_up()
    for backend in ("native", "scip", "gurobi"):
        watch_memory(backend, 100 if arguments.quick else 1000, card)
    climb(QUICK_SIZES if arguments.quick else SIZES, arguments.seed, card)
    card.finish()


if __name__ == "__main__":
    main()
