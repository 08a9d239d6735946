"""Complete graphs with a cost and a load on each edge: single limits and whole fronts. And a sample of a map's."""

import argparse
import gzip
import multiprocessing
import random
import statistics
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import bcsolver
from benchmarks import shapes
from benchmarks.common import SHARED, timed, warm_up
from benchmarks.extras import Entry, Known
from benchmarks.flags import add_only, parse, parser_for
from benchmarks.scorecard import Scorecard
from benchmarks.suites import is_selected

PARTS = ("limits", "listed", "open", "sampled")
LIMITS_PER_FRONT, CHECKED_POINTS = 10, 3
SMALL_NODES, SMALL_SECONDS, LARGE_SECONDS = 50, 60, 900
SAMPLE_SITES, QUICK_SAMPLE_SITES, SAMPLE_POINTS, SAMPLE_SECONDS = 3000, 200, 20, 60
PEER_GRACE_SECONDS = 15
Pairs = list[tuple[float, float]]


class Case(NamedTuple):
    """`listed` is the published front, cheapest first, if there is one."""

    name: str
    build: Callable[[], bcsolver.Instance]
    listed: Pairs | None


def generated(nodes: int, span: int, correlation: float) -> bcsolver.Instance:
    random, (u, v) = np.random.default_rng(nodes + span), np.triu_indices(nodes, 1)
    normal = random.multivariate_normal((0, 0), ((1, correlation), (correlation, 1)), len(u))
    costs, loads = (1 + normal.argsort(axis=0).argsort(axis=0) * span // len(u)).T
    return bcsolver.Instance.from_arrays(u, v, costs).with_resource("load", loads)


def _listed(path: Path) -> Pairs | None:
    if not path.is_file():
        return None
    rows = (line.split(",") for line in gzip.decompress(path.read_bytes()).decode().split()[1:])
    return sorted((int(cost), int(load)) for cost, load in rows)


def cases() -> list[Case]:
    folder = SHARED / "instances" / "fronts"
    names = [path.name.removesuffix(".csv.gz") for path in sorted(folder.glob("*[0-9].csv.gz"))]
    if not names:
        print(f"skipped: the published fronts, which are not in {folder}; generated instances take their place")
        kinds = [(SMALL_NODES, span, tie) for span in (100, 10_000) for tie in (-0.8, 0.0, 0.8)]
        return [Case("r{1}-c{2}-n{0}-drawn".format(*kind), partial(generated, *kind), None) for kind in kinds]
    read = partial(bcsolver.read, resources=["load"])
    return [
        Case(name, partial(read, folder / f"{name}.csv.gz"), _listed(folder / f"{name}.front.csv.gz")) for name in names
    ]


def on_highs(instance: bcsolver.Instance, seconds: float) -> bcsolver.Result | None:
    """In a process of its own, since on some of these models HiGHS never returns, whatever its time limit."""
    options = {"backend": "highs", "formulation": "flow", "threads": 1, "time_limit": seconds}
    with multiprocessing.get_context("spawn").Pool(1) as pool, suppress(multiprocessing.TimeoutError):
        return pool.apply_async(bcsolver.solve, (instance,), options).get(seconds + PEER_GRACE_SECONDS)
    return None


def single_limits(selected: list[Case], peer_seconds: float, card: Scorecard) -> None:
    """HiGHS gets a front's limits until the first that it does not finish."""
    ours, finished = [], []
    for case in selected:
        instance, draw, tries_peer, listed = case.build(), random.Random(case.name), peer_seconds > 0, case.listed or []
        for _ in range(LIMITS_PER_FRONT):
            limit = draw.randint(int(listed[-1][1]), int(listed[0][1]))
            limited = instance.with_resource_limit("load", limit)
            result, seconds = timed(bcsolver.solve, limited, threads=1)
            ours.append(seconds)
            results, cost = [result], min(cost for cost, load in listed if load <= limit)
            if tries_peer and (peer := on_highs(limited, peer_seconds)) is not None:
                results.append(peer)
            if tries_peer := len(results) > 1 and results[1].status == "optimal":
                finished.append((results[1].seconds, seconds))
            card.check(Entry(f"{case.name} at {limit}", case.build, Known("optimal", cost)), limited, *results)
        print(
            f"{case.name}: slowest {max(ours[-LIMITS_PER_FRONT:]):.3f} s; HiGHS has finished {len(finished)}",
            flush=True,
        )
    print(f"{len(ours)} limits take {sum(ours):.2f} s, and the slowest {max(ours):.3f} s")
    card.at_most("median seconds for a limit", statistics.median(ours), 0.05)
    if finished:
        theirs, own = map(sum, zip(*finished, strict=True))
        print(f"HiGHS finishes {len(finished)} in {theirs:.1f} s; those take us {own:.3f} s")
        card.at_least("times faster than HiGHS", theirs / own, 100)


def whole_front(case: Case, time_limit: float, card: Scorecard) -> bool:
    """Whether it is complete in time. Without a list, a few points and the limits just below are held to proofs."""
    instance = case.build()
    seconds = min(time_limit, SMALL_SECONDS) if instance.node_count == SMALL_NODES else time_limit
    front = bcsolver.tradeoff(instance, "load", time_limit=seconds)
    pairs, loads = [(point.cost, point.amount) for point in front.points], instance.resources["load"].amounts
    print(f"{case.name}: {len(pairs):,} points in {front.seconds:.1f} s, {front.limit or 'complete'}", flush=True)
    if pairs != [(instance.costs[edges].sum(), loads[edges].sum()) for edges in (list(p.edges) for p in front.points)]:
        card.wrong(f"{case.name}: a point is not its tree's")
    if front.complete and case.listed not in (None, pairs):
        card.wrong(f"{case.name}: these points are only ours or only listed: {sorted({*pairs} ^ {*case.listed})[:9]}")
    if front.complete and case.listed is None:
        for index in random.Random(case.name).sample(range(len(pairs) - 1), CHECKED_POINTS):
            for limit, point in (
                (pairs[index][1], front.points[index]),
                (pairs[index][1] - 1, front.points[index + 1]),
            ):
                claim = bcsolver.Result("optimal", point.cost, point.cost, point.edges)
                card.check(
                    Entry(f"{case.name} at {limit}", case.build), instance.with_resource_limit("load", limit), claim
                )
    return front.complete


def sampled_front(sites: int, time_limit: float, card: Scorecard) -> None:
    """Cost against the metres of one technology. A few points are held to proofs, and to solves just below them."""
    name, instance = "microwave m", shapes.make("km_limits", sites)
    instance = replace(instance, resources={name: instance.resources[name]})
    front = bcsolver.tradeoff(instance, name, points=SAMPLE_POINTS, time_limit=time_limit)
    proven = [point for point in front.points if point.proven]
    print(f"{name} on {sites:,} sites: {len(front.points)} points in {front.seconds:.1f} s", flush=True)
    card.at_least(f"points of the sample that are proven within {time_limit:g} s", len(proven), SAMPLE_POINTS)
    for point in random.Random(name).sample(proven, min(len(proven), CHECKED_POINTS)):
        at, below = (instance.with_resource_limit(name, point.amount - less) for less in (0, 1))
        entry = Entry(f"{name} at {point.amount}", lambda: instance)
        card.check(entry, at, bcsolver.Result("optimal", point.cost, point.cost, point.edges))
        if (cost := bcsolver.solve(below, time_limit=time_limit).cost) is not None and cost <= point.cost:
            card.wrong(f"{entry.name}: a shorter tree costs {cost}, and this one {point.cost}")


def run(selected: list[Case], arguments: argparse.Namespace, card: Scorecard) -> None:
    listed, unlisted = ([case for case in selected if (case.listed is None) == is_open] for is_open in (False, True))
    if "limits" in arguments.parts and listed:
        single_limits(listed, arguments.peer_time_limit, card)
    if "listed" in arguments.parts and listed:
        small = [case for case in listed if f"-n{SMALL_NODES}-" in case.name]
        large = [case for case in listed if case not in small]
        for what, group, least in (("of 50 nodes", small, len(small)), ("larger", large, min(len(large), 6))):
            done = sum(whole_front(case, arguments.time_limit, card) for case in group)
            card.at_least(f"listed fronts {what} that are complete", done, least)
    if "open" in arguments.parts and unlisted:
        done = sum(whole_front(case, arguments.time_limit, card) for case in unlisted)
        card.at_least("fronts without a list that are complete", done, min(len(unlisted), 4))
    if "sampled" in arguments.parts:
        sites = QUICK_SAMPLE_SITES if arguments.quick else SAMPLE_SITES
        sampled_front(sites, min(arguments.time_limit, SAMPLE_SECONDS), card)


def main() -> None:
    parser = parser_for(__doc__, has_suites=False)
    add_only(parser)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--time-limit", type=float, default=LARGE_SECONDS, help="for a front")
    parser.add_argument("--peer-time-limit", type=float, default=15, help="for HiGHS on one limit; 0 leaves it out")
    arguments = parse(parser, only="r100-c0.8-n50", peer_time_limit=2)
    warm_up()
    bcsolver.tradeoff(generated(20, 100, 0.0), "load")
    bcsolver.solve(generated(SMALL_NODES, 100, -0.8).with_resource_limit("load", 2000))
    card = Scorecard(arguments.quick)
    run([case for case in cases() if is_selected(case.name, arguments.only)], arguments, card)
    card.finish()


if __name__ == "__main__":
    main()
