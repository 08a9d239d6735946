"""Fresh draws with many tight labels: one thread against an earlier release, and two threads against one."""

import argparse
import itertools
import json
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import bcsolver
from bcsolver.experiments.generator import Recipe
from benchmarks.common import ROOT, outcome, result_from, timed, warm_up
from benchmarks.extras import Entry, Known
from benchmarks.flags import parse, parser_for
from benchmarks.scorecard import Scorecard
from benchmarks.suites import drawn_entry

RELEASE = "9bfb1a4"
FIRST_DRAW = 101
PARTS = ("release", "threads")
THREAD_DRAWS = 4  # times as many: their solves are short, and when the optimum is met is a matter of luck
SHORT_SECONDS = 0.3, 3  # of the solves that take about a second on one thread


def drawn(labels: int, count: int, arguments: argparse.Namespace) -> list[Entry]:
    first = FIRST_DRAW if arguments.draw is None else arguments.draw
    recipes = [Recipe(scenario, labels, nodes, 0.3) for scenario, nodes in itertools.product((2, 3), arguments.nodes)]
    return [drawn_entry(recipe, draw) for draw, recipe in itertools.product(range(first, first + count), recipes)]


def unpack_release(commit: str, folder: Path) -> bool:
    """False if this is no clone that has the commit."""
    try:
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return False
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return True


def solve_with_release(folder: Path, instance: bcsolver.Instance, time_limit: float) -> tuple[bcsolver.Result, float]:
    """Its answer, and its own count of seconds, which leaves out its start-up and compilation."""
    bcsolver.write(instance, path := folder / "instance.json")
    command = [sys.executable, "-m", "bcsolver", "solve", path, "--json", "--threads=1", f"--time-limit={time_limit}"]
    environment = os.environ | {"PYTHONPATH": str(folder)}
    output = subprocess.run(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True).stdout
    return result_from(output), json.loads(output)["seconds"]


def race_release(arguments: argparse.Namespace, card: Scorecard) -> None:
    with tempfile.TemporaryDirectory() as name:
        if not unpack_release(arguments.release, folder := Path(name)):
            print(f"skipped: the race against {arguments.release}, which needs a git clone with that commit")
            return
        ours = theirs = 0.0
        for entry in drawn(24, arguments.draws, arguments):
            instance = entry.build()
            old, old_seconds = solve_with_release(folder, instance, arguments.time_limit)
            new, new_seconds = timed(bcsolver.solve, instance, threads=1, time_limit=arguments.time_limit)
            ours, theirs = ours + new_seconds, theirs + old_seconds
            print(f"{entry.name}: {outcome(new, new_seconds)}; {old.status} in {old_seconds:.2f} s before", flush=True)
            known = Known("optimal" if old.status == "optimal" else "open", old.cost, old.bound)
            card.check(entry._replace(known=known), instance, new)
    print(f"24 labels: {ours:.1f} s in all, and {theirs:.1f} s for {arguments.release}")
    card.at_least(f"speed-up over {arguments.release}", theirs / ours, 3)


def race_threads(arguments: argparse.Namespace, card: Scorecard) -> None:
    runs = []
    for entry in drawn(22, THREAD_DRAWS * arguments.draws, arguments):
        instance, results = entry.build(), []
        for seed in range(arguments.seeds):
            solve = partial(bcsolver.solve, instance, seed=seed, time_limit=arguments.time_limit)
            (one, one_seconds), (two, two_seconds) = timed(solve, threads=1), timed(solve, threads=2)
            print(f"{entry.name}, seed {seed}: {one_seconds:.2f} s, and {two_seconds:.2f} s on two threads", flush=True)
            results += [one, two]
            runs.append((one_seconds, two_seconds))
        card.check(entry, instance, *results)
    # The mean of both decides what counts as short, so that luck on neither side does.
    if short := [run for run in runs if SHORT_SECONDS[0] <= (run[0] + run[1]) / 2 <= SHORT_SECONDS[1]]:
        alone, together = map(sum, zip(*short, strict=True))
        print(f"the {len(short)} runs of about a second: {alone:.1f} s, and {together:.1f} s on two threads")
    alone, together = map(sum, zip(*runs, strict=True))
    print(f"22 labels: {alone:.1f} s in all, and {together:.1f} s on two threads")
    card.at_least("speed-up of two threads", alone / together, 1.6)


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--release", default=RELEASE, help="the commit to race against")
    parser.add_argument("--draws", type=int, default=4, help="how many against the release, from --draw on")
    parser.add_argument("--nodes", type=int, nargs="+", default=(100, 200))
    parser.add_argument("--seeds", type=int, default=2, help="for the threads")
    parser.add_argument("--time-limit", type=float, default=600)
    arguments = parse(parser, draws=1, nodes=(40,), seeds=1, time_limit=3, parts=("threads",))
    card = Scorecard(arguments.quick)
    warm_up()
    if "release" in arguments.parts:
        race_release(arguments, card)
    if "threads" in arguments.parts:
        race_threads(arguments, card)
    card.finish()


if __name__ == "__main__":
    main()
