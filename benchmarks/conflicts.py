"""Conflicts: proofs that there is no tree, optima, first trees, the open instances, and CP-SAT as a peer."""

import argparse
import importlib.util
import json
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

import bcsolver
from bcsolver import Instance, Result
from benchmarks.common import ROOT, outcome, result_from, timed, warm_up
from benchmarks.extras import Entry, Known
from benchmarks.flags import add_only, parse, parser_for
from benchmarks.scorecard import Scorecard
from benchmarks.suites import suites

SECONDS = {"infeasible": 60, "optima": 120, "trees": 10, "open": 600, "peer": 60}
QUICK = "conflicts?-n25,z50-200-199.*,z200-800-15980.*,CMST_25_60_18_1.*,CMST_50_245_2093_331.*"
OPEN_TO_CLOSE = 6
PEER_THREADS = 2
# Of each of the two families: small and large, with a listed optimum, without a tree, and open.
PEER_FILES = (
    *("z50-200-995", "z100-300-897", "z100-500-2495", "z200-400-13660", "z100-300-1344", "z200-800-15980"),
    *("z200-600-1797", "CMST_25_120_500_241", "CMST_50_245_1196_301", "CMST_50_490_4793_481"),
    *("CMST_100_990_4896_811", "CMST_75_832_24199_691"),
)


def is_in(part: str, entry: Entry) -> bool:
    """A generated instance has a tree by construction, and no listed status."""
    if entry.has_tree:
        return part in ("optima", "trees", "peer")
    if part == "peer":
        return entry.name.partition(".")[0] in PEER_FILES
    known = entry.known or Known("open")
    if part == "trees":
        return known.status == "open" and known.value is not None
    return known.status == {"optima": "optimal"}.get(part, part)


def run(entry: Entry, card: Scorecard, **options: Any) -> Result:
    instance = entry.build()
    result, seconds = timed(bcsolver.solve, instance, **options)
    listed = "" if entry.known is None else f"; listed {entry.known.value} bound {entry.known.lower_bound}"
    print(f"{entry.name}: {outcome(result, seconds)}{listed}", flush=True)
    card.check(entry, instance, result)
    return result


def prove(part: str, entries: list[Entry], card: Scorecard, **options: Any) -> None:
    results = [run(entry, card, **options) for entry in entries]
    proven = [result.seconds for result in results if result.limit is None]
    with_tree = sum(result.cost is not None for result in results)
    print(f"{part}: {with_tree} of {len(entries)} have a tree; the slowest proof takes {max(proven, default=0):.2f} s")
    target = min(OPEN_TO_CLOSE, len(entries)) if part == "open" else len(entries)
    card.at_least(f"{part}, proven of {len(entries)} within {options['time_limit']:g} s each", len(proven), target)


def find_trees(part: str, entries: list[Entry], card: Scorecard, **options: Any) -> None:
    found = 0
    for entry in entries:
        has_tree = threading.Event()
        result = run(entry, card, cancel=has_tree, on_tree=lambda *_, event=has_tree: event.set(), **options)
        found += result.cost is not None
    card.at_least(f"{part}, found of {len(entries)} within {options['time_limit']:g} s each", found, len(entries))


def solve_on_cp_sat(instance: Instance, time_limit: float) -> tuple[Result, float]:
    """Its answer, and its seconds without those for building the model."""
    task = {
        "nodes": len(instance.nodes),
        "edges": np.column_stack((instance.u, instance.v, instance.costs)).astype(int).tolist(),
        "conflicts": instance.conflicts.tolist(),
        "time_limit": time_limit,
        "threads": PEER_THREADS,
    }
    command = [sys.executable, "-m", "benchmarks.cpsat"]
    output = subprocess.check_output(command, input=json.dumps(task), text=True, cwd=ROOT)
    return result_from(output), json.loads(output)["seconds"]


def race(part: str, entries: list[Entry], card: Scorecard, time_limit: float, **_: Any) -> None:
    if importlib.util.find_spec("ortools") is None:
        print("skipped: the peer CP-SAT, since ortools is not installed", flush=True)
        return
    proven = {"ours": 0, "CP-SAT": 0}
    for entry in entries:
        instance = entry.build()
        runs = {
            "ours": timed(bcsolver.solve, instance, time_limit=time_limit, threads=PEER_THREADS),
            "CP-SAT": solve_on_cp_sat(instance, time_limit),
        }
        for name, (result, seconds) in runs.items():
            proven[name] += result.limit is None
            print(f"{entry.name}, {name}: {result.status} {result.cost} bound {result.bound}, {seconds:.2f} s")
        card.check(entry, instance, *(result for result, _ in runs.values()))
    what = f"{part}, proven of {len(entries)} within {time_limit:g} s each, against CP-SAT's"
    card.at_least(what, proven["ours"], proven["CP-SAT"])


RUNNERS: dict[str, Callable[..., None]] = dict.fromkeys(SECONDS, prove) | {"trees": find_trees, "peer": race}


def part_names(text: str) -> list[str]:
    if unknown := [name for name in text.split(",") if name not in SECONDS]:
        raise argparse.ArgumentTypeError(f"there is no part {unknown[0]!r}; choose from {', '.join(SECONDS)}")
    return text.split(",")


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--parts", type=part_names, default=list(SECONDS), help=f"any of {','.join(SECONDS)}")
    parser.add_argument("--time-limit", type=float, help=f"for each instance; by default {SECONDS}")
    parser.add_argument("--threads", type=int, help=f"by default all cores; the part peer always takes {PEER_THREADS}")
    add_only(parser)
    arguments = parse(parser, only=QUICK, time_limit=3)
    card, (suite,) = Scorecard(arguments.quick), suites(["conflicts"], arguments.draw, arguments.only)
    warm_up()
    for part in arguments.parts:
        if entries := [entry for entry in suite.entries if is_in(part, entry)]:
            time_limit = arguments.time_limit or SECONDS[part]
            RUNNERS[part](part, entries, card, time_limit=time_limit, threads=arguments.threads)
        else:
            print(f"skipped: the part {part}, which has no instance in this selection of {suite.title}", flush=True)
    card.finish()


if __name__ == "__main__":
    main()
