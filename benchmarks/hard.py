"""hard/, with 25 and 30 labels, on two threads: the gap after 10 s, and what is proven in the end."""

import argparse

import bcsolver
from benchmarks.common import Targets, known, timed, warm_up

EARLY_SECONDS = 10


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=300)
    parser.add_argument("--only", default="", help="run the instances whose name holds this text")
    arguments, targets = parser.parse_args(), Targets()
    warm_up()
    proven, gaps, contradictions = 0, [], 0
    for row in (row for row in known("hard") if arguments.only in row.name):
        result, seconds = timed(bcsolver.solve, row.read(), threads=2, time_limit=arguments.time_limit)
        early = [point for point in result.trace if point.seconds <= EARLY_SECONDS][-1]
        gaps.append(float("inf") if early.cost is None else 100 * (early.cost - early.bound) / early.bound)
        proven += result.status == "optimal"
        contradictions += row.contradicts(result)
        print(
            f"{row.name}: {result.status} {result.cost} bound {result.bound}, {seconds:.1f} s, "
            f"{result.stats.nodes:,} nodes; {gaps[-1]:.2f}% early",
            flush=True,
        )
    if not arguments.only:
        targets.at_least("proven", proven, 8)
    targets.at_most(f"largest distance of the tree from the bound after {EARLY_SECONDS} s, in %", max(gaps), 3)
    targets.at_most("contradictions", contradictions, 0)
    targets.finish()


if __name__ == "__main__":
    main()
