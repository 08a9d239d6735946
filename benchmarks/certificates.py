"""Write and check proofs: of the paper's grid, the degree runs that are listed as open, and some conflict instances."""

import tempfile
from pathlib import Path
from typing import NamedTuple

import bcsolver
from benchmarks.answers import established
from benchmarks.common import timed, warm_up
from benchmarks.extras import Entry
from benchmarks.flags import add_only, parse, parser_for
from benchmarks.scorecard import Scorecard
from benchmarks.suites import Suite, is_selected, suites

QUICK = "*-n50-d0.2,degree?-n50,crd30? *,conflicts?-n25,z50-200-type2"
# Those that a search with cuts closes, that probing settles, and that it shows to be infeasible; and a draw's.
CONFLICTS = "z50-200-995,z100-300-897,type2,z300-1000-144090,z200-600-5391,z300-800-3196,conflicts?-n[23]?"
MOST_SLOWDOWN = {"paper": 1.5, "degree": 2}


class Run(NamedTuple):
    plain: float
    proving: float
    checking: float
    mib: float
    is_closed: bool


def chosen(suite: Suite) -> list[Entry]:
    if suite.name == "degree":
        return [entry for entry in suite.entries if entry.known is None or entry.known.status == "open"]
    return [entry for entry in suite.entries if suite.name == "paper" or is_selected(entry.name, CONFLICTS)]


def run(entry: Entry, proof: Path, time_limit: float, card: Scorecard) -> Run:
    instance = entry.build()
    result, plain = timed(bcsolver.solve, instance, threads=1, time_limit=time_limit)
    proven, proving = timed(bcsolver.solve, instance, threads=1, time_limit=time_limit, certificate=proof)
    verdict, checking = timed(bcsolver.verify_certificate, instance, proof)
    if (verdict.fault, verdict.status, verdict.cost, verdict.bound) != (None, proven.status, proven.cost, proven.bound):
        card.wrong(f"{entry.name}: the proof of {proven} gets {verdict}")
    card.check(entry._replace(known=entry.known or established(verdict)), instance, result, proven)
    return Run(plain, proving, checking, proof.stat().st_size / 2**20, verdict.status in ("optimal", "infeasible"))


def summarize(suite: Suite, runs: list[Run], card: Scorecard) -> None:
    plain, proving, checking, mib, closed = map(sum, zip(*runs, strict=True))
    print(
        f"{suite.title}, {len(runs)} proofs: solving {plain:.1f} s, with proofs {proving:.1f} s, "
        f"checking {checking:.1f} s; {mib:.1f} MiB, the largest {max(run.mib for run in runs):.2f}"
    )
    card.at_least(f"{suite.title}, proofs that close their instance", closed, len(runs))
    if suite.name in MOST_SLOWDOWN:
        card.at_most(f"{suite.title}, solving with proofs over solving", proving / plain, MOST_SLOWDOWN[suite.name])
    card.at_most(f"{suite.title}, checking over solving", checking / plain, 10)


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--time-limit", type=float, default=60)
    add_only(parser)
    arguments = parse(parser, only=QUICK, time_limit=3)
    card = Scorecard(arguments.quick)
    selected = suites(["paper", "degree", "conflicts"], arguments.draw, arguments.only)
    warm_up()
    with tempfile.TemporaryDirectory() as folder:
        for suite in selected:
            if runs := [run(entry, Path(folder, "proof"), arguments.time_limit, card) for entry in chosen(suite)]:
                summarize(suite, runs, card)
    card.finish()


if __name__ == "__main__":
    main()
