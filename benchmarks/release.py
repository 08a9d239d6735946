"""Every suite beside the last release, instance by instance: none may be over 10% slower, or prove less.

An instance that is left open counts with the time limit. A loop that changes the costs must be 4 times
as fast. It needs a git clone.
"""

import argparse
import os
import pickle
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from bcsolver import Instance, Result, generate, read
from benchmarks import fronts
from benchmarks.answers import faults
from benchmarks.common import ROOT
from benchmarks.everything import SUITES, add_selection, selected
from benchmarks.flags import parse, parser_for
from benchmarks.scorecard import Scorecard
from benchmarks.suites import is_selected

RELEASE, SLOWEST_RATIO, GAP_SHIFT = "768f93c", 1.1, 1e-5
LOOPS, LOOP_SOLVES, LOOP_SPEED_UP = 9, 100, 4
FIELDS = ("nodes", "u", "v", "costs", "label_names", "budgets", "degree_limits", "conflicts", "quotas", "roots")
WARM_UP = "from benchmarks.networks import warm_up_for_maps; warm_up_for_maps()"


class Worker:
    def __init__(self, process: subprocess.Popen[bytes]) -> None:
        self._process = process

    def run(self, instance: Instance, against: str | None = None, **options: Any) -> tuple[Any, float]:
        fields = {name: getattr(instance, name) for name in FIELDS} | {"labels": tuple(instance.labels)}
        fields["resources"] = {name: tuple(resource) for name, resource in instance.resources.items()}
        pickle.dump((fields, against, options), self._process.stdin)
        self._process.stdin.flush()
        return pickle.load(self._process.stdout)


@contextmanager
def worker_in(folder: Path) -> Iterator[Worker]:
    """With its kernels compiled and loaded."""
    script = f"{WARM_UP}; import runpy; runpy.run_path({str(ROOT / 'benchmarks' / 'worker.py')!r}, run_name='__main__')"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    environment = os.environ | {"PYTHONPATH": str(folder)}
    with subprocess.Popen([sys.executable, "-c", script], cwd=folder, env=environment, **pipes) as process:
        worker = Worker(process)
        worker.run(fronts.generated(20, 100, 0.0), "load")
        yield worker


def _report(suite: str, runs: list[list[tuple[bool, float]]], card: Scorecard) -> None:
    """Each run has, for the release and for us, whether it is proven and its seconds."""
    theirs, ours = zip(*runs, strict=True)
    their_proofs, their_seconds = map(sum, zip(*theirs, strict=True))
    proofs, seconds = map(sum, zip(*ours, strict=True))
    print(f"{suite}: {proofs} of {len(runs)} in {seconds:.2f} s, and {their_proofs} in {their_seconds:.2f} s before")
    card.at_least(f"{suite}, proven", proofs, their_proofs)
    card.at_most(f"{suite}, time over the release's", seconds / their_seconds, SLOWEST_RATIO)


def race(suite: str, workers: list[Worker], arguments: argparse.Namespace, card: Scorecard) -> None:
    runs, gap_ratios = [], []
    for entry in selected(suite, arguments):
        instance = entry.build()
        for seed in range(arguments.seeds):
            options = {"threads": arguments.threads, "time_limit": arguments.time_limit, "seed": seed}
            answers = [worker.run(instance, **options) for worker in workers]
            old, new = results = [Result(*answer) for answer, _ in answers]
            runs.append([(Result(*answer).limit is None, seconds) for answer, seconds in answers])
            cells = (f"{Result(*answer)} in {seconds:.3f} s" for answer, seconds in answers)
            print(f"{entry.name}: {' | '.join(cells)}", flush=True)
            if old.limit and new.limit and old.gap and new.gap:
                gap_ratios.append((new.gap + GAP_SHIFT) / (old.gap + GAP_SHIFT))
            for fault in faults(entry, instance, results):
                card.wrong(fault)
    if gap_ratios:
        print(f"{suite}: {len(gap_ratios)} stay open, with gaps x{statistics.geometric_mean(gap_ratios):.2f}")
    if runs:
        _report(suite, runs, card)


def race_fronts(workers: list[Worker], arguments: argparse.Namespace, card: Scorecard) -> None:
    runs, options = [], {"threads": arguments.threads, "time_limit": arguments.time_limit}
    for case in [case for case in fronts.cases() if is_selected(case.name, arguments.only)][:: arguments.every]:
        instance = case.build()
        answers = [worker.run(instance, "load", **options) for worker in workers]
        runs.append([(is_complete, seconds) for (is_complete, _), seconds in answers])
        print(f"{case.name}: " + " | ".join(f"{len(pairs)} in {seconds:.2f} s" for (_, pairs), seconds in answers))
        complete = [pairs for (is_complete, pairs), _ in answers if is_complete]
        if any(pairs != (case.listed or complete[0]) for pairs in complete):
            card.wrong(f"{case.name}: the fronts differ")
    if runs:
        _report("fronts", runs, card)


def race_loops(workers: list[Worker], card: Scorecard) -> None:
    """Each cost changes by up to a quarter. The two take turns, and the median of their ratios counts."""
    draw = np.random.default_rng(0)
    cases = {f"50 nodes at density {share}": generate(50, share, 4, 50 // 4) for share in (0.3, 0.7, 1.0)}
    for name, instance in ({"the valley": read(ROOT / "examples" / "valley.json")} | cases).items():
        times = []
        for _ in range(LOOPS):
            cost_lists = np.round(instance.costs * draw.uniform(0.8, 1.25, (LOOP_SOLVES, instance.edge_count)))
            (old, before), (new, seconds) = (worker.run(instance, cost_lists=list(cost_lists)) for worker in workers)
            times.append((before, seconds))
            if old != new:
                card.wrong(f"{name}: the optima differ")
        before, seconds = np.median(times, axis=0) / LOOP_SOLVES
        print(f"{name}: {1000 * seconds:.2f} ms a solve, and {1000 * before:.2f} ms before")
        card.at_least(f"a loop on {name}, speed-up", statistics.median(old / new for old, new in times), LOOP_SPEED_UP)


def main() -> None:
    parser = parser_for(__doc__)
    add_selection(parser, (*SUITES, "fronts", "loops"))
    parser.add_argument("--release", default=RELEASE, help="a commit")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--time-limit", type=float, default=60)
    arguments = parse(parser, suites=("paper",), every=20, time_limit=2)
    card, command = Scorecard(arguments.quick), ["git", "archive", arguments.release]
    try:
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        print(f"skipped: the race against {arguments.release}, which needs a git clone with that commit")
        return
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        with worker_in(Path(folder)) as old, worker_in(ROOT) as new:
            for suite in arguments.suites:
                if suite == "fronts":
                    race_fronts([old, new], arguments, card)
                elif suite == "loops":
                    race_loops([old, new], card)
                else:
                    race(suite, [old, new], arguments, card)
    card.finish()


if __name__ == "__main__":
    main()
