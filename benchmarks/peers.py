"""The default solver beside what a user would otherwise write: the flow model, on HiGHS and on SCIP."""

import argparse
from fnmatch import fnmatch

import bcsolver
from benchmarks.common import Targets, known, timed, warm_up


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="*-n50-d0.3,*-n100-d0.3", help="patterns of names in paper/")
    parser.add_argument("--time-limit", type=float, default=15)
    arguments, targets = parser.parse_args(), Targets()
    warm_up()
    rows = [row for row in known("paper") if any(fnmatch(row.name, pattern) for pattern in arguments.only.split(","))]
    finished: dict[str, list[tuple[float, float]]] = {"highs": [], "scip": []}
    contradictions = 0
    for row in rows:
        instance = row.read()
        _, ours = timed(bcsolver.solve, instance, threads=1)
        line = f"{row.name}: ours {ours:.3f} s"
        for peer, times in finished.items():
            result, seconds = timed(
                bcsolver.solve, instance, backend=peer, formulation="flow", time_limit=arguments.time_limit
            )
            contradictions += row.contradicts(result)
            times += [(seconds, ours)] * (result.status == "optimal")
            line += f", {peer} {result.status} {seconds:.2f} s"
        print(line, flush=True)
    for peer, times in finished.items():
        theirs, ours = map(sum, zip(*times, strict=True))
        print(f"{peer} finishes {len(times)} of {len(rows)} in {theirs:.1f} s; those take us {ours:.3f} s")
        targets.at_least(f"times faster than {peer}", theirs / ours, 100)
    targets.at_most("contradictions", contradictions, 0)
    targets.finish()


if __name__ == "__main__":
    main()
