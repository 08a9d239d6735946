"""Up to a million edges, from a CSV file to the proof; and memory over a thousand solves in a row."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import networkx as nx

import bcsolver
from benchmarks.common import ROOT, Targets, timed, warm_up

NODES, LABELS, BUDGET = 10_000, 10, 2_500
SIZES = (100_000, 300_000, 1_000_000)


def resident_mib(field: str = "VmRSS") -> float:
    """From /proc, since the peak that getrusage gives a child includes its parent's."""
    return (
        next(
            int(line.split()[1])
            for line in Path("/proc/self/status").read_text().splitlines()
            if line.startswith(field)
        )
        / 1024
    )


def measure(path: str) -> None:
    """Runs in a process of its own, so that the peak is its own."""
    warm_up()
    idle = resident_mib()
    instance, reading = timed(bcsolver.read, path, BUDGET)
    result, solving = timed(bcsolver.solve, instance, threads=1, time_limit=60)
    outside = reading + solving - result.stats.seconds.get("search", 0)
    print(
        json.dumps(
            {
                "status": result.status,
                "reading": reading,
                "outside": outside,
                "idle": idle,
                "peak": resident_mib("VmHWM"),
            }
        )
    )


def python(*arguments: object) -> dict:
    return json.loads(
        subprocess.run([sys.executable, *map(str, arguments)], cwd=ROOT, check=True, capture_output=True).stdout
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--measure", help=argparse.SUPPRESS)
    arguments, targets, runs = parser.parse_args(), Targets(), []
    if arguments.measure:
        measure(arguments.measure)
        return
    warm_up()
    small = bcsolver.generate(30, 0.4, 10, 8)
    for backend in ("native", "scip", "gurobi"):
        sizes = []
        for seed in range(1100):
            bcsolver.solve(
                small if backend == "native" else bcsolver.generate(10, 0.6, 3, 3),
                backend=backend,
                seed=seed,
                starts=seed % 2 == 0,
                core=backend == "native",
            )
            sizes.append(resident_mib())
        targets.at_most(f"{backend}, MiB gained over 1,000 solves", sizes[-1] - sizes[99], 10)

    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "edges.csv")
        for edges in SIZES:
            instance = bcsolver.generate(NODES, edges / (NODES * (NODES - 1) / 2), LABELS, BUDGET, arguments.seed)
            bcsolver.write(instance, path)
            runs.append(run := python("-m", "benchmarks.scale", "--measure", path))
            print(
                f"{edges:,} edges: {run['status']}; reading {run['reading']:.2f} s, "
                f"{run['outside']:.2f} s outside the search; peak {run['peak']:.0f} MiB, {run['idle']:.0f} idle",
                flush=True,
            )
        answer, ours = timed(python, "-m", "bcsolver", "solve", path, "--budget", BUDGET, "--time-limit", 60, "--json")
    graph = nx.Graph()
    graph.add_weighted_edges_from(zip(instance.u.tolist(), instance.v.tolist(), instance.costs.tolist(), strict=True))
    _, theirs = timed(nx.minimum_spanning_tree, graph)
    print(f"the whole command takes {ours:.2f} s, and networkx.minimum_spanning_tree {theirs:.2f} s")
    first, last = runs[0], runs[-1]
    targets.at_least("proven", sum(run["status"] == "optimal" for run in [*runs, answer]), len(SIZES) + 1)
    targets.at_most("time over networkx's", ours / theirs, 5)
    targets.at_most("peak GiB", last["peak"] / 1024, 1.5)
    targets.at_most("growth of time for ten times the edges", last["outside"] / first["outside"], 13)
    targets.at_most(
        "growth of memory for ten times the edges", (last["peak"] - last["idle"]) / (first["peak"] - first["idle"]), 13
    )
    targets.finish()


if __name__ == "__main__":
    main()
