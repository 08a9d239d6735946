"""Two threads against one, and two Dask workers against one thread."""

import argparse

from distributed import Client, LocalCluster

import bcsolver
from benchmarks.common import Known, Targets, known, timed, warm_up

THREADED = ("s2-L25-n100-d0.3", "s2-L25-n200-d0.3", "s2-L25-n300-d0.3", "s3-L25-n300-d0.3")


def race_threads(hard: dict[str, Known], seeds: int, targets: Targets) -> None:
    totals, disagreements = [0.0, 0.0], 0
    for row in known("paper") + known("large") + [hard[name] for name in THREADED]:
        instance = row.read()
        for seed in range(seeds):
            # The first seed alone decides what counts as long, so that lucky runs are not left out.
            one, one_seconds = timed(bcsolver.solve, instance, threads=1, seed=seed)
            if seed == 0 and one_seconds <= 1:
                break
            two, two_seconds = timed(bcsolver.solve, instance, threads=2, seed=seed)
            totals = [totals[0] + one_seconds, totals[1] + two_seconds]
            disagreements += one.cost != two.cost
            print(f"{row.name}, seed {seed}: {one_seconds:.2f} s, and {two_seconds:.2f} s on two threads", flush=True)
    print(f"in all {totals[0]:.1f} s, and {totals[1]:.1f} s on two threads")
    targets.at_least("speed-up of two threads", totals[0] / totals[1], 1.6)
    targets.at_most("disagreements", disagreements, 0)


def race_workers(row: Known, targets: Targets) -> None:
    instance = row.read()
    alone, alone_seconds = timed(bcsolver.solve, instance, threads=1)
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(**settings, scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"}) as cluster,
        Client(cluster) as client,
    ):
        spread, spread_seconds = timed(bcsolver.solve, instance, executor=client)
    print(f"{row.name}: {alone_seconds:.1f} s on one thread, {spread_seconds:.1f} s on two workers")
    targets.at_least("seconds on one thread", alone_seconds, 30)
    targets.at_least("speed-up of two workers", alone_seconds / spread_seconds, 1.5)
    targets.at_most("disagreements", alone.cost != spread.cost, 0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--distributed", default="s3-L25-n100-d0.3", help="an instance of hard/ that takes over 30 s")
    parser.add_argument("--only", choices=("threads", "workers"))
    arguments, targets = parser.parse_args(), Targets()
    warm_up()
    hard = {row.name: row for row in known("hard")}
    if arguments.only != "workers":
        race_threads(hard, arguments.seeds, targets)
    if arguments.only != "threads":
        race_workers(hard[arguments.distributed], targets)
    targets.finish()


if __name__ == "__main__":
    main()
