"""Which differences are real: each method against a reference, run for run. The rows have their `method`."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bcsolver.errors import InputError, brief
from bcsolver.experiments.bootstrap import LEAST_SAMPLE, bootstrap_interval
from bcsolver.experiments.render import Table, cell_text, marked
from bcsolver.experiments.runs import Row, recorded_versions
from bcsolver.experiments.summary import (
    NODE_SHIFT,
    SHORTEST_TIME,
    TIME_SHIFT,
    by_method,
    has_failed,
    has_invalid_cut,
    is_proven,
)
from separation.arrays import Floats

Pair = tuple[Row, Row]  # a method's run, and the reference's on the same instance and seed
NOTE = (
    "Each ratio is of shifted geometric means, over the pairs of runs with one instance and seed; below 1, the method "
    "needs less than the reference. The interval is a 95% bootstrap interval from resampling instances, each with all "
    f"its seeds, and needs {LEAST_SAMPLE} instances. The verdict is on time: faster or slower if the interval leaves "
    "out 1. Each line stands alone, so of 20 methods that equal the reference, expect one to be told apart. "
    "A run that timed out or failed is charged the time limit, which hides how much longer it would take; these are "
    "counted as the method's vs the reference's, and give the ratio a star. "
    "Nodes are compared only where both runs gave a proof. "
    "Unpaired runs, of either method, are left out."
)


class Ratio(NamedTuple):
    value: float | None
    interval: tuple[float, float] | None


def _words(method: str) -> set[str]:
    return set(method.replace("+", " ").split())


def choose_reference(rows: list[Row], wanted: str | None) -> str | None:
    """The method of this name. Else, of those with all its words, the nearest to bare packing with mincut on SCIP."""
    methods = {row["method"]: row for row in rows}
    if wanted in methods:
        return wanted
    words = set() if wanted is None else _words(str(wanted))
    matches = [name for name in methods if words <= _words(name)]
    if wanted is not None and not matches:
        raise InputError(f"the reference {brief(wanted)} is none of the methods; choose from {', '.join(methods)}")

    def distance(name: str) -> tuple[Any, ...]:
        row = methods[name]
        differences = (row["formulation"] != "packing", row["cuts"] != "mincut", row["backend"] != "scip")
        return row["variant"] != wanted, *differences, row["core"], row["starts"], name

    return min(matches, key=distance, default=None)


def _common_limit(pair: Pair) -> float:
    return min(math.inf if row["time_limit"] is None else row["time_limit"] for row in pair)


def _seconds(pair: Pair) -> list[float]:
    """Both runs are held to the shorter time limit, so that giving up sooner is not faster."""
    limit = _common_limit(pair)
    return [min(row["seconds"], limit) if is_proven(row) else limit for row in pair]


def _nodes(pair: Pair) -> list[float]:
    return [row["nodes"] or 0 for row in pair]


def _pairs(runs: list[Row], references: list[Row]) -> list[Pair]:
    """Without a time limit there is nothing to charge a failed run, so its pair is left out."""
    partners = {(row["instance"], row["seed"]): row for row in references}
    pairs = [(row, partners[key]) for row in runs if (key := (row["instance"], row["seed"])) in partners]
    return [pair for pair in pairs if math.isfinite(max(_seconds(pair)))]


def _ratio(pairs: list[Pair], measure: Callable[[Pair], list[float]], shift: float, least: float) -> Ratio:
    """Each instance weighs the same, however many seeds it has. No mean counts as less than `least`."""
    if not pairs:
        return Ratio(None, None)
    logs = defaultdict(list)
    for pair in pairs:
        logs[pair[0]["fingerprint"]].append(np.log(np.add(measure(pair), shift)))
    sample = np.array([np.mean(logs[fingerprint], axis=0) for fingerprint in sorted(logs)])

    def quotient(mean_logs: Floats) -> Floats:
        own, reference = np.maximum(np.exp(mean_logs) - shift, least).T
        return own / reference

    return Ratio(float(quotient(sample.mean(axis=0))), bootstrap_interval(sample, quotient))


def _verdict(pairs: list[Pair], time: Ratio) -> str:
    if not pairs:
        return "no pairs"
    if not any(is_proven(row) for pair in pairs for row in pair):
        return "no proofs"
    if any(has_failed(row) for pair in pairs for row in pair):
        return "failed runs"
    if any(recorded_versions(own, "bcsolver ") != recorded_versions(other, "bcsolver ") for own, other in pairs):
        return "versions differ"
    if time.interval is None:
        return "too few instances"
    low, high = time.interval
    return "faster" if high < 1 else "slower" if low > 1 else "not told apart"


def _cells(ratio: Ratio) -> list[Any]:
    return [ratio.value, None if ratio.interval is None else " to ".join(map(cell_text, ratio.interval))]


def _line(method: str, runs: list[Row], references: list[Row]) -> list[Any]:
    pairs = _pairs(runs, references)
    time = _ratio(pairs, _seconds, TIME_SHIFT, SHORTEST_TIME)
    nodes = _ratio([pair for pair in pairs if all(map(is_proven, pair))], _nodes, NODE_SHIFT, 1)
    verdict = "invalid cut" if any(map(has_invalid_cut, runs + references)) else _verdict(pairs, time)

    def on_each_side(applies: Callable[[Row], bool]) -> str:
        return " vs ".join(str(sum(applies(pair[side]) for pair in pairs)) for side in (0, 1))

    counts = [len({row["fingerprint"] for row, _ in pairs}), len(pairs), len(runs) + len(references) - 2 * len(pairs)]
    unproven = [on_each_side(lambda row: not (is_proven(row) or has_failed(row))), on_each_side(has_failed)]
    time = time._replace(value=marked(time.value, all(is_proven(row) for pair in pairs for row in pair)))
    return [method, *_cells(time), verdict, *_cells(nodes), *counts, *unproven]


def ratios_table(rows: list[Row], reference: str | None) -> Table:
    methods = by_method(rows)
    lines = [_line(name, runs, methods.get(reference or "", [])) for name, runs in methods.items() if name != reference]
    header = ["method", "time ratio", "time interval", "verdict", "node ratio", "node interval"]
    header += ["instances", "pairs", "unpaired", "timed out", "failed"]
    lines.sort(key=lambda line: math.inf if line[1] is None else line[1])
    groups = {f"{what} {name}": (what, name) for what in ("time", "node") for name in ("ratio", "interval")}
    groups["verdict"] = "time", "verdict"
    return Table("ratios", f"Against {reference}", NOTE, header, lines, groups)
