"""The published degree-constrained and conflict instances, and TSPLIB tours, with the default options."""

import argparse
import statistics

import bcsolver
from benchmarks.common import TOURS, Known, Targets, known, peak_gib, timed, tour_instance, warm_up


def run(row: Known, time_limit: float) -> tuple[Known, bcsolver.Result, float]:
    result, seconds = timed(bcsolver.solve, row.read(), time_limit=time_limit)
    if row.status != "optimal" or result.status != "optimal" or seconds > 1 or row.contradicts(result):
        listed = f"listed {row.status} {row.value} bound {row.lower_bound}" + " CONTRADICTION" * row.contradicts(result)
        print(
            f"{row.name}: {result.status} {result.cost} bound {result.bound} in {seconds:.2f} s; {listed}", flush=True
        )
    return row, result, seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--open-conflicts-limit", type=float, default=20)
    arguments, targets = parser.parse_args(), Targets()
    warm_up()
    degree = [run(row, arguments.time_limit) for row in known("degree")]
    tours = [timed(bcsolver.solve, tour_instance(name), time_limit=arguments.time_limit) for name in TOURS]
    conflicts = [
        run(row, arguments.open_conflicts_limit if row.status == "open" else arguments.time_limit)
        for row in known("conflicts")
    ]

    def proven(runs: list, listed: str) -> list[float]:
        return [seconds for row, result, seconds in runs if row.status == listed and result.limit is None]

    print(
        f"degree/ takes {sum(seconds for *_, seconds in degree):.1f} s in all, "
        f"and the tours {sum(seconds for _, seconds in tours):.2f} s"
    )
    print(
        f"conflicts/: {len(proven(conflicts, 'infeasible'))} of 3 proven infeasible, "
        f"{len(proven(conflicts, 'open'))} open files closed"
    )
    print(f"conflicts/: median {statistics.median(proven(conflicts, 'optimal')):.3f} s over the proven known optima")
    targets.at_most("contradictions", sum(row.contradicts(result) for row, result, _ in degree + conflicts), 0)
    targets.at_least("degree/, known optima proven", len(proven(degree, "optimal")), 230)
    targets.at_most("degree/, their median seconds", statistics.median(proven(degree, "optimal")), 0.5)
    targets.at_least("degree/, open runs closed", len(proven(degree, "open")), 38)
    targets.at_least("conflicts/, known optima proven", len(proven(conflicts, "optimal")), 68)
    reproduced = [
        (result.status, result.cost) == ("optimal", length)
        for (result, _), length in zip(tours, TOURS.values(), strict=True)
    ]
    targets.at_least("tours reproduced", sum(reproduced), len(TOURS))
    targets.at_most("peak GiB", peak_gib(), 2)
    targets.finish()


if __name__ == "__main__":
    main()
