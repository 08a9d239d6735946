"""Fresh draws with many tight labels: two threads against one."""

import argparse
import itertools
from functools import partial

import bcsolver
from bcsolver.experiments.generator import Recipe
from benchmarks.common import timed, warm_up
from benchmarks.extras import Entry
from benchmarks.flags import parse, parser_for
from benchmarks.scorecard import Scorecard
from benchmarks.suites import drawn_entry

FIRST_DRAW = 101
SHORT_SECONDS = 0.3, 3  # of the solves that take about a second on one thread


def drawn(labels: int, count: int, arguments: argparse.Namespace) -> list[Entry]:
    first = FIRST_DRAW if arguments.draw is None else arguments.draw
    recipes = [Recipe(scenario, labels, nodes, 0.3) for scenario, nodes in itertools.product((2, 3), arguments.nodes)]
    return [drawn_entry(recipe, draw) for draw, recipe in itertools.product(range(first, first + count), recipes)]


def race_threads(arguments: argparse.Namespace, card: Scorecard) -> None:
    runs = []
    for entry in drawn(22, arguments.draws, arguments):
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
    parser.add_argument("--draws", type=int, default=16, help="how many, from --draw on")
    parser.add_argument("--nodes", type=int, nargs="+", default=(100, 200))
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--time-limit", type=float, default=600)
    arguments = parse(parser, draws=1, nodes=(40,), seeds=1, time_limit=3)
    card = Scorecard(arguments.quick)
    warm_up()
    race_threads(arguments, card)
    card.finish()


if __name__ == "__main__":
    main()
