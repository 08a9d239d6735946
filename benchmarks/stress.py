"""Backends, formulations, strategies and thread counts against brute force and against each other.

Nine cases in ten are small enough to enumerate. The tenth is larger: there the proof checker
establishes the optimum. Each case runs on the default solver, on the native search with a certificate,
on it with random switches and threads, and on one random MIP configuration.
"""

import argparse
import random
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest import mock

import bcsolver
from bcsolver.backends.native import backend
from bcsolver.formulations.strategies import STRATEGIES
from tests.oracles import disagreement, random_case

MIP_METHODS = [
    {"backend": solver, "formulation": formulation, "cuts": cuts}
    for solver in ("scip", "gurobi")
    for formulation in ("packing", "penalization")
    for cuts in STRATEGIES
] + [{"backend": solver, "formulation": "flow"} for solver in ("scip", "gurobi", "highs")] * 2


@contextmanager
def eager_threads() -> Iterator[None]:
    """Tiny slices, so that even a small search is shared between threads."""
    with mock.patch.multiple(backend, SOLO_WORK=0, SLICE_WORK=200):
        yield


def run_case(seed: int) -> tuple[str, list[str]]:
    """The case's status, and each disagreement on it."""
    draw, is_large = random.Random(seed), seed % 10 == 9
    case = random_case(seed, (8, 18), (10, 45), (2, 9)) if is_large else random_case(seed)
    instance = case.instance()

    def switches() -> dict[str, Any]:
        return {name: draw.random() < 0.4 for name in ("core", "starts", "presolve")} | {"seed": draw.randrange(100)}

    with tempfile.TemporaryDirectory() as folder, eager_threads():
        proof = Path(folder, "proof")
        runs = [
            switches() | {"certificate": proof, "threads": draw.randint(1, 3)},
            {"threads": 1},
            switches() | {"threads": draw.randint(1, 4)},
            switches() | draw.choice(MIP_METHODS) | {"threads": 1},
        ]
        results = [bcsolver.solve(instance, **options) for options in runs]
        verdict = bcsolver.verify_certificate(instance, proof)
    if not verdict or verdict.status != results[0].status:
        return "", [f"seed {seed}, {case.kind}: the proof of {results[0]} gets {verdict}"]
    trees = [case.cost(result.edges) for result in results if result.cost is not None]
    optimum = min(trees, default=None) if is_large else case.optimum()
    faults = [
        (options, disagreement(case, result, optimum))
        for options, result in zip(["checker", *runs], [verdict, *results], strict=True)
    ]
    return results[1].status, [f"seed {seed}, {case.kind}, {options}: {fault}" for options, fault in faults if fault]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=20_000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--processes", type=int, default=2)
    arguments = parser.parse_args()
    start, statuses, disagreements = time.perf_counter(), Counter[str](), 0
    with ProcessPoolExecutor(arguments.processes) as pool:
        for status, faults in pool.map(
            run_case, range(arguments.first_seed, arguments.first_seed + arguments.cases), chunksize=25
        ):
            statuses[status] += 1
            disagreements += len(faults)
            for fault in faults:
                print(fault, flush=True)
    print(
        f"{arguments.cases} cases in {time.perf_counter() - start:.0f} s, {dict(statuses)}: "
        f"{disagreements} disagreements"
    )
    return 1 if disagreements else 0


if __name__ == "__main__":
    sys.exit(main())
