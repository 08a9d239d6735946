"""Fees, caps and fewest labels: the public files, and generated graphs with costs against a flow model on HiGHS."""

import argparse
import csv
import itertools
import math
import statistics
from collections.abc import Iterator
from fnmatch import fnmatchcase
from functools import partial

import highspy
import numpy as np
from scipy.sparse import block_array, coo_array, eye_array

import bcsolver
from bcsolver import Instance, Result
from bcsolver.engine.pipeline.methods import LABEL_METHODS
from benchmarks.ablation import GAP_SHIFT, SECONDS_SHIFT
from benchmarks.answers import faults
from benchmarks.common import SHARED, outcome, timed, warm_up
from benchmarks.extras import Entry, Known
from benchmarks.flags import add_only, parse, parser_for
from benchmarks.scorecard import Scorecard

FOLDER = SHARED / "instances" / "labels"
PROVEN, REACHED, REACHED_SECONDS, LARGER_PROVEN, SPEED_UP, OVERRUN = 135, 142, 10, 8, 10, 1
DENSITY, CAP_SHARE, FEE_SHARE = 0.2, 0.6, 2  # the cap is of the minimum tree's labels, and all fees of its cost
ABLATION_STRIDE, ABLATION_SECONDS = 5, 2
PARTS = ("listed", "larger", "peer", "ablation")


def generated(kind: str, nodes: int, labels: int, limit: str, seed: int) -> Instance:
    """A path and random edges. "points" has distances and one label on each, "mixed" any costs and one or two."""
    random = np.random.default_rng([seed, nodes, labels])
    u, v = np.triu_indices(nodes, 1)
    is_kept = (random.random(len(u)) < DENSITY) | (v == u + 1)
    u, v, points = u[is_kept], v[is_kept], 1000 * random.random((nodes, 2))
    costs = np.rint(np.hypot(*(points[u] - points[v]).T)) if kind == "points" else random.integers(1, 101, len(u))
    counts = random.integers(1, 2 if kind == "points" else 3, len(u))
    plain = Instance.from_arrays(
        u, v, costs, [random.choice(labels, count, replace=False).tolist() for count in counts]
    )
    tree = bcsolver.solve(plain)
    if limit == "cap":
        return plain.with_limits(max_labels=int(CAP_SHARE * len(plain.labels_of(tree.edges))))
    fees = np.rint(FEE_SHARE * tree.cost / labels * random.uniform(0.5, 1.5, labels))
    return plain.with_fees(dict(zip(plain.label_names, fees.tolist(), strict=False)))


def flow_optimum(instance: Instance, time_limit: float) -> float | None:
    """By the textbook's model, if HiGHS finishes it: an arc carries flow only if chosen, and needs its labels open."""
    nodes, edges, labels = instance.node_count, instance.edge_count, len(instance.label_names)
    arcs, entries = np.arange(2 * edges), np.arange(len(instance.labels.items))

    def ones(rows: np.ndarray, columns: np.ndarray, *shape: int) -> coo_array:
        return coo_array((np.ones(len(rows)), (rows, columns)), shape)

    ends = instance.u, instance.v
    leaving, entering = (ones(np.concatenate(own), arcs, nodes, len(arcs)) for own in (ends, ends[::-1]))
    of_entry = ones(entries, instance.labels.owners(), len(entries), edges)
    supply, cap = (
        np.append(nodes - 1, -np.ones(nodes - 1)),
        math.inf if instance.max_labels is None else instance.max_labels,
    )
    blocks = [  # on the arcs, their flows and the labels; then the rows' lower and upper sides
        ([entering, None, None], np.arange(nodes).clip(0, 1), np.arange(nodes).clip(0, 1)),
        ([None, leaving - entering, None], supply, supply),
        ([(1 - nodes) * eye_array(len(arcs)), eye_array(len(arcs)), None], np.full(len(arcs), -math.inf), 0 * arcs),
        (
            [block_array([[of_entry, of_entry]]), None, -ones(entries, instance.labels.items, len(entries), labels)],
            np.full(len(entries), -math.inf),
            0 * entries,
        ),
        ([None, None, coo_array(np.ones((1, labels)))], [0], [cap]),
    ]
    matrix, (lower, upper) = (
        block_array([row for row, _, _ in blocks]).tocsr(),
        map(np.concatenate, [*zip(*blocks, strict=True)][1:]),
    )
    costs = np.concatenate(
        (*[instance.costs] * 2, 0 * arcs, [instance.fees.get(name, 0) for name in instance.label_names])
    )
    columns, highs = np.arange(len(costs)), highspy.Highs()
    is_binary = (columns < len(arcs)) | (columns >= 2 * len(arcs))
    for name, value in {"output_flag": False, "mip_rel_gap": 0.0, "time_limit": float(time_limit)}.items():
        highs.setOptionValue(name, value)
    highs.addVars(len(costs), 0 * costs, np.where(is_binary, 1, nodes - 1))
    highs.changeColsCost(len(costs), columns, costs)
    highs.changeColsIntegrality(len(costs), columns, is_binary.astype(np.uint8))
    highs.addRows(len(lower), lower, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
    highs.run()
    status = highs.getModelStatus()
    if status == highspy.HighsModelStatus.kOptimal:
        return round(highs.getInfo().objective_function_value)
    return math.inf if status == highspy.HighsModelStatus.kInfeasible else None


class Bench:
    def __init__(self, arguments: argparse.Namespace) -> None:
        self._arguments, self.card, self.overrun = arguments, Scorecard(arguments.quick), 0.0

    def _chosen(self, entries: list[Entry]) -> list[Entry]:
        patterns = [f"*{pattern}*" for pattern in self._arguments.only.split(",")]
        return [entry for entry in entries if any(fnmatchcase(entry.name, pattern) for pattern in patterns)]

    def _files(self, status: str) -> list[Entry]:
        if not (listing := FOLDER / "known.csv").is_file():
            print(f"skipped: the {status} files, since there is no {listing}", flush=True)
            return []
        read = partial(bcsolver.read, format="label-triangle", fewest_labels=True)
        rows = [row for row in csv.DictReader(listing.read_text().splitlines()) if row["status"] == status]
        known = (Known(status, float(row["value"]) if row["value"] else None) for row in rows)
        return self._chosen([Entry(row["file"], partial(read, FOLDER / row["file"]), next(known)) for row in rows])

    def _graphs(self) -> list[Entry]:
        shapes = itertools.product(("points", "mixed"), (50, 100, 200), (20, 35, 50), ("fees", "cap"))
        draw = self._arguments.draw or 1
        return self._chosen([Entry("{}-n{}-L{}-{}".format(*own), partial(generated, *own, draw)) for own in shapes])

    def _solve(self, entries: list[Entry], time_limit: float, **options: object) -> Iterator[tuple[Result, float]]:
        for entry in entries:
            instance = entry.build()
            result, seconds = timed(bcsolver.solve, instance, time_limit=time_limit, **{"threads": 2} | options)
            if not options and (seconds > 1 or result.limit):
                print(f"{entry.name}: {outcome(result, seconds)}", flush=True)
            self.overrun = max(self.overrun, seconds - time_limit)
            for fault in faults(entry, instance, [result]):
                self.card.wrong(fault)
            yield result, seconds

    def _proven(self, entries: list[Entry], what: str, target: int) -> list[Result]:
        runs = list(self._solve(entries, self._arguments.time_limit))
        if seconds := [seconds for result, seconds in runs if result.limit is None]:
            print(f"{sum(seconds):.1f} s for those proven, and {statistics.median(seconds):.3f} s at the median")
        self.card.at_least(f"proven of the {len(runs)} {what}", len(seconds), target)
        return [result for result, _ in runs]

    def listed(self) -> None:
        if entries := self._files("optimal"):
            pairs = zip(entries, self._proven(entries, "listed files", PROVEN), strict=True)
            reached = sum(
                any(step.cost == entry.known.value and step.seconds <= REACHED_SECONDS for step in result.trace)
                for entry, result in pairs
            )
            self.card.at_least(f"at the listed value within {REACHED_SECONDS} s", reached, REACHED)

    def larger(self) -> None:
        if entries := self._files("open"):
            self._proven(entries, "larger files", LARGER_PROVEN)

    def peer(self) -> None:
        entries, both = self._graphs(), []
        runs = list(self._solve(entries, self._arguments.time_limit))
        for entry, (result, ours) in zip(entries, runs, strict=True):
            optimum, theirs = timed(flow_optimum, entry.build(), self._arguments.peer_limit)
            print(f"{entry.name}: ours {result.cost} in {ours:.3f} s, HiGHS {optimum} in {theirs:.1f} s", flush=True)
            if optimum is not None:
                both.append((ours, theirs))
                if not result.bound <= optimum <= (math.inf if result.cost is None else result.cost):
                    self.card.wrong(f"{entry.name}: {result}, but HiGHS proves {optimum}")
        proven = [seconds for result, seconds in runs if result.limit is None]
        print(f"we prove {len(proven)} of {len(runs)}, in {sum(proven):.1f} s")
        if both:
            ours, theirs = map(sum, zip(*both, strict=True))
            print(f"HiGHS finishes {len(both)} in {theirs:.1f} s; those take us {ours:.2f} s")
            self.card.at_least("times faster than HiGHS", theirs / ours, SPEED_UP)

    def ablation(self) -> None:
        """On one thread. The means are geometric, and shifted."""
        files, limit = self._files("optimal")[::ABLATION_STRIDE], min(ABLATION_SECONDS, self._arguments.time_limit)
        for (what, entries), method in itertools.product(
            {"files": files, "graphs": self._graphs()}.items(), [None, *(method.name for method in LABEL_METHODS)]
        ):
            if runs := list(self._solve(entries, limit, threads=1, disable=method)):
                seconds = statistics.geometric_mean(own + SECONDS_SHIFT for _, own in runs) - SECONDS_SHIFT
                gaps = [0 if result.limit is None else result.gap or 1 for result, _ in runs]
                gap = statistics.geometric_mean(own + GAP_SHIFT for own in gaps) - GAP_SHIFT
                figures = f"{gaps.count(0)} of {len(runs)} proven, {seconds:.3f} s, gap {gap:z.4%}"
                print(f"{what} without {method or 'nothing'}: {figures}", flush=True)


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    add_only(parser)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--peer-limit", type=float, default=20, help="the seconds that HiGHS gets for each graph")
    arguments = parse(parser, only="g1-50-ld,g2-400-hd-100,points-n50-L20", time_limit=1, peer_limit=5)
    bench = Bench(arguments)
    warm_up()
    for part in arguments.parts:
        getattr(bench, part)()
    bench.card.at_most("seconds over a time limit", bench.overrun, OVERRUN)
    bench.card.finish()


if __name__ == "__main__":
    main()
