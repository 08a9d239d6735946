"""Against one thread: two threads, many threads on short solves, and two Dask workers."""

import argparse
import logging
from importlib.util import find_spec

import bcsolver
from bcsolver.experiments.generator import Recipe
from benchmarks.common import timed, warm_up
from benchmarks.extras import Entry
from benchmarks.flags import parse, parser_for
from benchmarks.scorecard import Scorecard
from benchmarks.suites import DEFAULT_DRAW, drawn_entry, entries

THREADED = "*-L5-*,*-L10-*,*-L20-*,*-L25-*"  # all of paper and large, and the half of hard that one thread finishes
QUICK_THREADED = "s3-L20-n50-*"
DISTRIBUTED = Recipe(3, 28, 100, 0.3)  # 25 labels end too soon, and 30 do not end or depend on luck
SHORT, MANY_THREADS = "*-L20-*-d0.3", 64  # a large machine's default


def race_threads(selected: list[Entry], arguments: argparse.Namespace, card: Scorecard) -> None:
    alone, together, long_seconds = 0.0, 0.0, 0 if arguments.quick else 1
    for entry in selected:
        instance, results = entry.build(), []
        for seed in range(arguments.seeds):
            options = {"seed": seed, "time_limit": arguments.time_limit}
            one, one_seconds = timed(bcsolver.solve, instance, threads=1, **options)
            # The first seed alone decides what counts as long, so that lucky runs are not left out.
            if seed == 0 and one_seconds <= long_seconds:
                break
            two, two_seconds = timed(bcsolver.solve, instance, threads=2, **options)
            results += [one, two]
            line = f"{entry.name}, seed {seed}: {one_seconds:.2f} s, and {two_seconds:.2f} s on two threads"
            if one.limit is None:
                alone, together = alone + one_seconds, together + two_seconds
            else:
                line += "; not counted, since one thread does not finish"
            print(line, flush=True)
        if results:
            card.check(entry, instance, *results)
    print(f"in all {alone:.1f} s, and {together:.1f} s on two threads")
    card.at_least("speed-up of two threads", alone / together if together else 0, 1.6)


def race_many_threads(selected: list[Entry], time_limit: float, card: Scorecard) -> None:
    """Threads that a short solve cannot feed must not slow it, however few cores there are."""
    alone = together = 0.0
    for entry in selected:
        instance = entry.build()
        one, one_seconds = timed(bcsolver.solve, instance, threads=1, time_limit=time_limit)
        many, many_seconds = timed(bcsolver.solve, instance, threads=MANY_THREADS, time_limit=time_limit)
        alone, together = alone + one_seconds, together + many_seconds
        card.check(entry, instance, one, many)
    print(f"{len(selected)} short solves: {alone:.2f} s, and {together:.2f} s on {MANY_THREADS} threads")
    card.at_least(f"speed-up of {MANY_THREADS} threads", alone / together, 0.8)


def distributed_entry(arguments: argparse.Namespace) -> Entry:
    if arguments.distributed is not None:
        return entries(["hard"], arguments.draw, arguments.distributed)[0]
    return drawn_entry(DISTRIBUTED, DEFAULT_DRAW if arguments.draw is None else arguments.draw)


def race_workers(entry: Entry, time_limit: float, card: Scorecard) -> None:
    from distributed import Client, LocalCluster

    instance = entry.build()
    alone, alone_seconds = timed(bcsolver.solve, instance, threads=1, time_limit=time_limit)
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    settings["silence_logs"] = logging.CRITICAL  # workers that are closed in the midst of a task log tracebacks
    with (
        LocalCluster(**settings, scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"}) as cluster,
        Client(cluster) as client,
    ):
        spread, spread_seconds = timed(bcsolver.solve, instance, executor=client, time_limit=time_limit)
    print(
        f"{entry.name}: {alone.status} in {alone_seconds:.1f} s on one thread, "
        f"{spread.status} in {spread_seconds:.1f} s on two workers"
    )
    card.check(entry, instance, alone, spread)
    card.at_least("seconds on one thread", alone_seconds, 30)
    card.at_least("speed-up of two workers", alone_seconds / spread_seconds, 1.5)


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--distributed", help="an instance of hard that takes over 30 s, in place of 28 labels")
    parser.add_argument("--only", choices=("threads", "workers"))
    parser.add_argument("--time-limit", type=float, default=600)
    arguments = parse(parser, seeds=1, time_limit=6)
    card = Scorecard(arguments.quick)
    warm_up()
    if arguments.only != "workers":
        threaded = QUICK_THREADED if arguments.quick else THREADED
        race_threads(entries(["paper", "large", "hard"], arguments.draw, threaded), arguments, card)
        short = entries(["paper"], arguments.draw, QUICK_THREADED if arguments.quick else SHORT)
        race_many_threads(short, arguments.time_limit, card)
    if arguments.only != "threads":
        if find_spec("distributed") is None:
            print('skipped: the workers, which need Dask; pip install ".[benchmarks]"')
        else:
            race_workers(distributed_entry(arguments), arguments.time_limit, card)
    card.finish()


if __name__ == "__main__":
    main()
