"""Backends, formulations, strategies and thread counts against brute force and against each other.

Four cases in ten are small enough to enumerate. In the others the proof checker establishes the optimum: one is a
larger random graph, one has dense labels or conflicts, one is a map with local limits, one has limits in metres, and
two fall into parts with an LP gap each.
Each case runs on the native search with a certificate, on the default solver, and on it with random switches and
threads. Those of up to 20 nodes also run on a random MIP configuration, and on one with raw parameters.
Every other ten have resources, quotas, roots or `maximize` as well; in half of those, rows keep negative amounts.
Some cases have forced and forbidden edges, and some runs a warm start.
Of every third twenty, the small cases and the larger random graph have terminals, prizes or `forest`. Optional nodes
allow no certificate, so the runs on that graph are held to each other.
Of every third sixty, those cases also have fees or a cap on labels.
One small case in four has lazy rules, and so no certificate. Their runs get random callbacks and cutoffs.
"""

import argparse
import random
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any
from unittest import mock

import numpy as np

import bcsolver
from bcsolver.engine.backends.native import backend
from bcsolver.engine.formulations.strategies import STRATEGIES
from bcsolver.engine.labels import joining
from bcsolver.engine.labels import search as label_search
from bcsolver.engine.pipeline.methods import method_names
from bcsolver.engine.relaxation import dual
from bcsolver.instance.exact import as_number
from bcsolver.instance.limits import kinds as limit_kinds
from bcsolver.instance.reformulations import with_amounts_as_costs
from tests.amount_cases import amount_case
from tests.label_cases import with_fees_or_cap
from tests.local_cases import map_case, parts_case
from tests.optional_cases import with_optional_nodes
from tests.oracles import COSTS, GENERAL_ROWS, Case, disagreement, random_case
from tests.resource_cases import with_more_limits
from tests.rule_cases import add_rules, random_advice
from tests.tight_cases import tight_case

# By the last digit of the seed.
LARGE_CASES = {
    0: parts_case,
    2: tight_case,
    3: map_case,
    5: parts_case,
    7: amount_case,
    9: partial(random_case, nodes=(8, 18), extra_edges=(10, 45), labels=(2, 9)),
}
SPANNING_CASES = LARGE_CASES.keys() - {9}
MAX_MIP_NODES = 20
CASE_SECONDS = 300  # with any compilation; a solve that is cancelled then is a disagreement
OPTIONAL_METHODS = [name for name in method_names() if name != "search"]
ASCENT_EVERY = 13  # cases; in the others, the simplex alone finds the prices of so small a graph
MIP_METHODS = [
    {"backend": solver, "formulation": formulation, "cuts": cuts}
    for solver in ("scip", "gurobi")
    for formulation in ("packing", "penalization")
    for cuts in [*STRATEGIES, GENERAL_ROWS, ["directed+clique+odd-cycle+blossom+cover+label", GENERAL_ROWS]]
] + [{"backend": solver, "formulation": "flow"} for solver in ("scip", "gurobi", "highs")] * 2
RAW_PARAMETERS: dict[str, dict[str, list[Any]]] = {
    "scip": {
        "limits/gap": [0.01, 0.5, 9.0],
        "limits/absgap": [1.0, 50.0],
        "limits/nodes": [0, 1],
        "limits/time": [0.0],
        "limits/solutions": [1],
        "limits/primal": [5.0, 1e9],
        "limits/dual": [0.0, 5.0],
        "numerics/feastol": [1e-3],
        "numerics/epsilon": [1e-3],
        "numerics/dualfeastol": [1e-3],
    },
    "gurobi": {
        "Cutoff": [-1, 0, 1, 5, 40, 1e5],
        "MIPGap": [0.01, 0.5, 9],
        "MIPGapAbs": [1, 50],
        "NodeLimit": [0],
        "TimeLimit": [0],
        "SolutionLimit": [1],
        "BestObjStop": [5, 1e9],
        "BestBdStop": [0, 5],
        "IntFeasTol": [0.1],
        "FeasibilityTol": [1e-2],
        "OptimalityTol": [1e-2],
    },
    "highs": {
        "objective_bound": [-1.0, 1.0, 5.0, 40.0],
        "objective_target": [5.0, 1e9],
        "time_limit": [0.0],
        "mip_rel_gap": [0.01, 0.5],
        "mip_abs_gap": [1.0, 50.0],
        "mip_max_nodes": [0],
        "mip_max_improving_sols": [1],
        "mip_feasibility_tolerance": [0.4],
        "solve_relaxation": [True],
    },
}


@contextmanager
def eager_threads() -> Iterator[None]:
    """Tiny slices, so that even a small search is shared between threads."""
    with (
        mock.patch.multiple(backend, SOLO_WORK=0, SLICE_WORK=200),
        mock.patch.multiple(joining, VISIT_WORK=0, SLICE_WORK=1),
        mock.patch.object(label_search, "SLICE_WORK", 1),
    ):
        yield


def signed_rows(is_wanted: bool = True) -> AbstractContextManager[Any]:
    """Leave all quotas and negative amounts unshifted, as on a large graph where each covers few edges."""
    return mock.patch.object(limit_kinds, "SPARSE_RATIO", 0 if is_wanted else limit_kinds.SPARSE_RATIO)


def _has_rules(seed: int) -> bool:
    return seed % 10 == 8


def _draw_case(seed: int, draw: random.Random, kinds: Sequence[str]) -> Case:
    small_case = partial(random_case, extra_edges=(2, 9)) if _has_rules(seed) else random_case
    case = LARGE_CASES.get(seed % 10, small_case)(seed, kinds=kinds)
    case = with_more_limits(case, seed) if seed // 10 % 2 and not case.resources else case
    if seed // 20 % 3 == 2 and seed % 10 not in SPANNING_CASES:
        case = with_optional_nodes(case, seed)
    if seed // 60 % 3 == 1 and seed % 10 not in SPANNING_CASES:
        case = with_fees_or_cap(case, seed)
    if draw.random() < 0.25 and len(case.edges) > 3:
        decided, forced = (
            draw.sample(range(len(case.edges)), draw.randint(1, 3)),
            draw.randint(0, min(2, case.size)),
        )
        case.forced, case.forbidden = decided[:forced], decided[forced:]
    return add_rules(case, seed) if _has_rules(seed) else case


def _some_tree(case: Case, seed: int) -> tuple[int, ...] | None:
    """The optimum under other costs, and so most likely a poor start."""
    instance = case.instance()
    costs = np.random.default_rng(seed).integers(9, size=len(case.edges))
    found = bcsolver.solve(
        with_amounts_as_costs(instance, costs), forced=case.forced, forbidden=case.forbidden, threads=1, lazy=case.rules
    )
    return None if found.cost is None else found.edges


def _options(case: Case, run: dict[str, Any]) -> dict[str, Any]:
    return run | ({"maximize": case.maximize} if "certificate" in run else case.options)


def _some_cost(case: Case, draw: random.Random) -> float:
    """That of one of the best trees, as a result gives it."""
    costs = sorted(map(case.cost, case.solutions()), reverse=case.maximize)
    return as_number(draw.choice(costs[:3])) if costs else 0


def _proof_fault(instance: bcsolver.Instance, proof: Path, proven: bcsolver.Result) -> str | None:
    verdict = bcsolver.verify_certificate(instance, proof)
    if (verdict.fault, verdict.status, verdict.cost, verdict.bound) == (None, proven.status, proven.cost, proven.bound):
        return None
    return f"the proof of {proven} gets {verdict}"


def run_case(
    seed: int, kinds: Sequence[str] = tuple(COSTS), methods: Sequence[dict[str, Any]] = MIP_METHODS
) -> tuple[str, list[str]]:
    """The case's status, and each disagreement on it."""
    draw = random.Random(f"runs {seed}")
    case = _draw_case(seed, draw, kinds)
    instance, provable = case.instance(), case.with_decisions_as_budgets().instance()
    start = cache(partial(_some_tree, case, seed))

    def switches() -> dict[str, Any]:
        chosen: dict[str, Any] = {name: draw.random() < 0.4 for name in ("core", "starts", "presolve")}
        chosen["disable"] = [name for name in OPTIONAL_METHODS if draw.random() < 0.15]
        return chosen | {"seed": draw.randrange(100), "warm_start": start() if draw.random() < 0.3 else None}

    raw = draw.choice(methods)
    choices = RAW_PARAMETERS[raw["backend"]]
    parameters = {name: draw.choice(choices[name]) for name in draw.sample(list(choices), draw.randint(1, 2))}
    few_edges = mock.patch.object(dual, "FEW_EDGES", dual.FEW_EDGES if seed % ASCENT_EVERY else 0)
    with tempfile.TemporaryDirectory() as folder, eager_threads(), few_edges, signed_rows(seed // 20 % 2 == 1):
        proof = Path(folder, "proof")
        runs = [
            switches() | {"certificate": proof, "threads": draw.randint(1, 3)},
            {"threads": 1, "disable": draw.choice(([], ["direct"]))},
            switches() | {"threads": draw.randint(1, 4)},
        ]
        if case.nodes <= MAX_MIP_NODES:
            runs.append(switches() | draw.choice(methods) | {"threads": 1})
            runs.append(switches() | raw | {"threads": 1, "solver_params": parameters})
        deadline = time.monotonic() + CASE_SECONDS
        solve = partial(bcsolver.solve, cancel=SimpleNamespace(is_set=lambda: time.monotonic() > deadline))
        # A cap would count the labels that stand for forced and forbidden edges.
        if case.rules or case.has_optional_nodes or (case.max_labels is not None and case.forced + case.forbidden):
            del runs[0]["certificate"]
        if case.rules:
            runs = [run | random_advice(case, seed + len(run), run.get("backend")) for run in runs[1:]]
            runs.append(draw.choice(runs) | {"cutoff": _some_cost(case, draw)})
        results = [solve(provable if "certificate" in run else instance, **_options(case, run)) for run in runs]
        if "certificate" in runs[0] and (fault := _proof_fault(provable, proof, results[0])):
            return "", [f"seed {seed}, {case.kind}: {fault}"]
    trees = [case.cost(result.edges) for result in results if result.cost is not None]
    optimum = case.best_of(trees) if seed % 10 in LARGE_CASES else case.optimum()
    faults = [
        (run, disagreement(case, result, optimum, ["solver"] if "solver_params" in run else [], run.get("cutoff")))
        for run, result in zip(runs, results, strict=True)
    ]
    return results[1].status, [f"seed {seed}, {case.kind}, {run}: {fault}" for run, fault in faults if fault]


def _run_or_report(seed: int) -> tuple[str, list[str]]:
    try:
        return run_case(seed)
    except Exception as error:
        return "", [f"seed {seed}: {error!r}"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=50_000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--processes", type=int, default=2)
    arguments = parser.parse_args()
    start, statuses, disagreements = time.perf_counter(), Counter[str](), 0
    with ProcessPoolExecutor(arguments.processes) as pool:
        for status, faults in pool.map(
            _run_or_report, range(arguments.first_seed, arguments.first_seed + arguments.cases), chunksize=25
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
