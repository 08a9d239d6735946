"""36 shapes of mixed limits on one thread: proofs, the largest districts, cliffs in size, and SCIP as a peer."""

import argparse
import math
import multiprocessing
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import bcsolver
from benchmarks import shapes
from benchmarks.answers import faults
from benchmarks.common import outcome, resident_mib, timed
from benchmarks.extras import Entry, Known, other_generator
from benchmarks.flags import parse, parser_for
from benchmarks.networks import Run, warm_up_for_maps
from benchmarks.scorecard import Scorecard

PARTS = ("runs", "large", "cliffs", "peer")
RUN_SITES, PEER_SITES, CLIFF_SITES = (300, 3_000, 30_000), (300, 3_000), (1_000, 3_000, 10_000, 30_000)
DISTRICTS, DISTRICT_SITES, DISTRICT_SECONDS = ("district_quotas", "district_km", "district_km_both"), 30_000, 5
BULKY, BULKY_SITES = ("multigraph", *DISTRICTS), 10_000  # the most that the runs give these shapes
CABINET_SITES, CABINET_SECONDS = 10_000, 10
PROVEN, OUT_OF = 90, 108
NEAR_GAP, CLIFF_RATIO, CLIFF_SECONDS = 0.001, 3, 1
INFEASIBLE = "barely_infeasible"  # by construction
PLAIN_CUTS = {"backend": "scip", "cuts": "directed", "core": False, "starts": False, "presolve": False}


class Case(NamedTuple):
    shape: str
    sites: int
    seed: int
    is_other: bool

    def __str__(self) -> str:
        return f"{self.shape} {self.sites:,} (seed {self.seed})"

    def build(self) -> bcsolver.Instance:
        make = other_generator("shapes.py", "make") if self.is_other else shapes.make
        return make(self.shape, self.sites, self.seed)


def gap_of(run: Run) -> float:
    """0 with a proof of either kind, and infinite without a tree."""
    return 0 if run.result.limit is None else math.inf if run.result.gap is None else run.result.gap


def seconds_to_near(run: Run) -> float:
    return run.seconds if gap_of(run) <= NEAR_GAP else math.inf


def _warm_up() -> None:
    warm_up_for_maps()
    bcsolver.solve(bcsolver.generate(20, 0.5, 5, 4), threads=1, time_limit=1, **PLAIN_CUTS)


def _workers(count: int) -> Executor:
    return ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _warm_up)


def _solve(case: Case, time_limit: float, **options: Any) -> Run:
    result, seconds = timed(bcsolver.solve, case.build(), threads=1, time_limit=time_limit, **options)
    return Run(result, seconds, resident_mib("VmHWM") / 1024)


def _descend(cases: Sequence[Case], time_limit: float) -> list[Run]:
    """From the largest on, so that each gets at least the time that would make it a cliff."""
    runs, larger = [], math.inf
    for case in cases:
        seconds = max(time_limit, CLIFF_SECONDS, CLIFF_RATIO * larger if larger < math.inf else 0)
        runs.append(_solve(case, seconds, gap=NEAR_GAP))
        larger = seconds_to_near(runs[-1])
    return runs


class Bench:
    """The parts on one seed."""

    def __init__(self, arguments: argparse.Namespace, seed: int, pool: Executor, card: Scorecard) -> None:
        self._arguments, self._pool, self._card = arguments, pool, card
        self._case = partial(Case, seed=seed, is_other=arguments.other_generator)
        self._ours: dict[Case, Run] = {}
        self._results = defaultdict[Case, list[bcsolver.Result]](list)

    def _note(self, case: Case, run: Run, remark: str = "") -> Run:
        self._results[case].append(run.result)
        print(f"{case}{remark}: {outcome(run.result, run.seconds)}, gap {gap_of(run):.1e}", flush=True)
        return run

    def _solve_all(self, cases: list[Case], remark: str = "", **options: Any) -> Iterator[tuple[Case, Run]]:
        runs = self._pool.map(partial(_solve, time_limit=self._arguments.time_limit, **options), cases)
        return ((case, self._note(case, run, remark)) for case, run in zip(cases, runs, strict=True))

    def _runs_at(self, sizes: Sequence[int]) -> dict[Case, Run]:
        cases = dict.fromkeys(
            self._case(shape, min(sites, BULKY_SITES) if shape in BULKY else sites)
            for sites in self._arguments.sites or sizes
            for shape in self._arguments.shapes
        )
        self._ours.update(self._solve_all([case for case in cases if case not in self._ours]))
        return {case: self._ours[case] for case in cases}

    def _at_most_these(self, what: str, names: Sequence[object], most: int) -> None:
        self._card.at_most(f"{what} [{'; '.join(map(str, names))}]" if names else what, len(names), most)

    def runs(self) -> None:
        runs = self._runs_at(RUN_SITES)
        proven = sum(run.result.limit is None for run in runs.values())
        self._card.at_least(f"proven of {len(runs)}", proven, math.ceil(len(runs) * PROVEN / OUT_OF))
        bare = [case for case, run in runs.items() if run.result.status == "unknown" and case.shape != INFEASIBLE]
        self._at_most_these("runs without a tree or a proof that there is none", bare, 0)
        far = [case for case, run in runs.items() if gap_of(run) > NEAR_GAP]
        self._at_most_these(f"runs that end over {NEAR_GAP:.1%}", far, 1)

    def _solve_alone(self, shape: str, sites: int, time_limit: float) -> tuple[Case, Run]:
        """In a process of its own, so that the peak is its own."""
        case = self._case(shape, max(self._arguments.sites or [sites]))
        with _workers(1) as pool:
            return case, self._note(case, pool.submit(_solve, case, time_limit).result(), f" in {time_limit} s")

    def large(self) -> None:
        for shape in filter(DISTRICTS.__contains__, self._arguments.shapes):
            case, run = self._solve_alone(shape, DISTRICT_SITES, DISTRICT_SECONDS)
            seconds = math.inf if run.result.cost is None else run.seconds
            self._card.at_most(f"{case}, seconds to return with a tree", seconds, DISTRICT_SECONDS + 1)
            self._card.at_most(f"{case}, peak GiB", run.peak_gib, 1)
        if "cabinets" in self._arguments.shapes:
            case, run = self._solve_alone("cabinets", CABINET_SITES, CABINET_SECONDS)
            seconds = run.seconds if run.result.status == "optimal" else math.inf
            self._card.at_most(f"{case}, seconds to the optimum and its proof", seconds, CABINET_SECONDS)

    def cliffs(self) -> None:
        sizes, cliffs, unjudged = sorted(self._arguments.sites or CLIFF_SITES, reverse=True), [], 0
        chains = [[self._case(shape, sites) for sites in sizes] for shape in self._arguments.shapes]
        descents = self._pool.map(partial(_descend, time_limit=self._arguments.time_limit), chains)
        for cases, runs in zip(chains, descents, strict=True):
            times = [
                seconds_to_near(self._note(*pair, f" to {NEAR_GAP:.1%}")) for pair in zip(cases, runs, strict=True)
            ]
            for case, (larger, own) in zip(cases[1:], pairwise(times), strict=True):
                unjudged += own == larger == math.inf
                if own >= CLIFF_SECONDS and own > CLIFF_RATIO * larger:
                    cliffs.append(f"{case}: {own:.1f} s against {larger:.1f} s")
        print(f"pairs of sizes that cannot be compared, since neither reaches {NEAR_GAP:.1%}: {unjudged}")
        self._at_most_these(f"runs over {CLIFF_RATIO} times as slow as at the next larger size", cliffs, 0)

    def peer(self) -> None:
        ours = {case: gap_of(run) for case, run in self._runs_at(PEER_SITES).items() if run.result.limit is not None}
        theirs = self._solve_all(list(ours), " on SCIP", **PLAIN_CUTS)
        wider = [case for case, run in theirs if ours[case] > gap_of(run)]
        self._at_most_these(f"of {len(ours)} open runs, gaps wider than SCIP's with directed cuts", wider, 0)

    def check(self) -> None:
        """After all timing, which it would disturb. Only a claim to have finished is worth a certificate."""
        for case, results in self._results.items():
            entry = Entry(str(case), case.build, Known("infeasible") if case.shape == INFEASIBLE else None)
            if self._arguments.certificates and any(result.limit is None for result in results):
                self._card.check(entry, case.build(), *results)
            else:
                for fault in faults(entry, case.build(), results):
                    self._card.wrong(fault)


def main() -> None:
    parser = parser_for(__doc__, has_suites=False)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--shapes", nargs="+", choices=shapes.SHAPES, default=list(shapes.SHAPES), metavar="SHAPE")
    parser.add_argument("--sites", nargs="+", type=int, help="in the place of each part's own sizes")
    parser.add_argument("--seeds", nargs="+", type=int, default=[0], help="each is judged by itself")
    parser.add_argument("--time-limit", type=float, default=10, help="for each solve, except in the part large")
    parser.add_argument("--jobs", type=int, default=1, help="how many solves run at once, except in the part large")
    parser.add_argument("--other-generator", action="store_true", help="draw with the optional shapes.py")
    parser.add_argument("--certificates", action=argparse.BooleanOptionalAction, default=True, help="check the proofs")
    arguments = parse(parser, shapes=("km_mixed", "district_km", INFEASIBLE), sites=(200, 400), time_limit=1)
    card = Scorecard(arguments.quick)
    bcsolver.compile_kernels()  # once, for all workers
    with _workers(arguments.jobs) as pool:
        for seed in arguments.seeds:
            bench = Bench(arguments, seed, pool, card)
            for part in arguments.parts:
                getattr(bench, part)()
            bench.check()
    card.finish()


if __name__ == "__main__":
    main()
