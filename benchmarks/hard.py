"""25 and 30 labels, on two threads: the gap after 10 s, and what is proven in the end."""

import bcsolver
from benchmarks.common import outcome, timed, warm_up
from benchmarks.flags import add_only, parse, parser_for
from benchmarks.scorecard import Scorecard
from benchmarks.suites import suites

EARLY_SECONDS = 10


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--time-limit", type=float, default=120)
    add_only(parser)
    arguments = parse(parser, only="s2-L25-n200,s3-L30-n100", time_limit=3)
    card, (suite,) = Scorecard(arguments.quick), suites(["hard"], arguments.draw, arguments.only)
    warm_up()
    proven, gaps = 0, []
    for entry in suite.entries:
        instance = entry.build()
        result, seconds = timed(bcsolver.solve, instance, threads=2, time_limit=arguments.time_limit)
        early = [point for point in result.trace if point.seconds <= EARLY_SECONDS][-1]
        gaps.append(float("inf") if early.cost is None else 100 * (early.cost - early.bound) / early.bound)
        proven += result.status == "optimal"
        print(f"{entry.name}: {outcome(result, seconds)}; {gaps[-1]:.2f}% early", flush=True)
        card.check(entry, instance, result)
    print(f"{suite.title}: {proven} of {len(suite.entries)} proven")
    if suite.draw is None and not arguments.only:  # how many can be proven depends on the draw
        card.at_least("proven", proven, 9)
    card.at_most(f"largest distance of the tree from the bound after {EARLY_SECONDS} s, in %", max(gaps), 3)
    card.finish()


if __name__ == "__main__":
    main()
