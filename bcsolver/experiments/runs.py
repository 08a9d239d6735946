"""One run of a comparison, and the row that records it."""

from __future__ import annotations

import hashlib
import importlib.metadata
import inspect
import json
import math
import platform
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

from bcsolver.analysis.bounds import bounds
from bcsolver.checking.trees import exact_cost
from bcsolver.engine.formulations.strategies import Strategy, resolve_strategy
from bcsolver.engine.runtime.clock import Clock, compile_seconds
from bcsolver.engine.solving import options_from, solve
from bcsolver.experiments.barelp import bare_lp_bound
from bcsolver.experiments.generator import generate
from bcsolver.instance import Instance
from bcsolver.instance.exact import as_number
from bcsolver.options import PACKAGES
from bcsolver.result import Result

Row = dict[str, Any]
CODE_STAMP = "separator "
TRACE_POINTS = 60
DENSE_ENTRIES = 200_000_000  # up to so many, stored fingerprints rest on each edge's entry in each quota and resource
METHOD_COLUMNS = ("backend", "formulation", "cuts", "core", "starts", "variant")
FAMILY_COUNTS = ("calls", "cuts", "seconds")
_ONE_AT_A_TIME = threading.Lock()  # runs that share a process would spoil each other's times


@dataclass(frozen=True)
class Method:
    """`solve` is given `arguments`. The other fields are the columns that record them.

    Attributes
    ----------
    variant, options
        A variant's name, and its own options as text.
    problem
        Those of them that change the answer. Only runs with the same text have the same optimum.
    """

    backend: str
    formulation: str
    cuts: str
    core: bool
    starts: bool
    arguments: Mapping[str, Any]
    variant: str = ""
    options: str = ""
    problem: str = ""

    @property
    def needs_debug_tree(self) -> bool:
        """The instance's best tree may be no solution of a changed problem."""
        return not self.problem and resolve_strategy(self.arguments.get("cuts")).has_general_rows

    @cached_property
    def code_stamps(self) -> list[str]:
        """A digest of each of the user's separators, by which an edit to one is noticed."""
        return [CODE_STAMP + _digest(strategy) for strategy in resolve_strategy(self.arguments.get("cuts")).foreign]

    def is_edited_since(self, row: Row) -> bool:
        """Rows of format version 1 have no stamps, and stand."""
        stamps = recorded_versions(row, CODE_STAMP)
        return (row["options"] or "") != self.options or (bool(stamps) and stamps != self.code_stamps)

    def columns(self) -> Row:
        cells = {name: getattr(self, name) for name in (*METHOD_COLUMNS, "options", "problem")}
        return cells | {"maximize": bool(self.arguments.get("maximize"))}


class Run(NamedTuple):
    """What is done on each instance."""

    method: Method
    seed: int
    time_limit: float | None
    threads: int

    def settings(self) -> Row:
        """A variant may have its own."""
        usual = {"seed": self.seed, "time_limit": self.time_limit, "threads": self.threads}
        return {name: self.method.arguments.get(name, value) for name, value in usual.items()}

    def columns(self) -> Row:
        return self.method.columns() | self.settings()


def _digest(strategy: Strategy) -> str:
    function = strategy.separator
    try:
        code = inspect.getsource(function if inspect.isroutine(function) else type(function))
    except (OSError, TypeError):  # such as a function typed at the prompt
        code = str(getattr(getattr(function, "__code__", None), "co_code", ""))
    return hashlib.sha256(repr((code, strategy.rows, strategy.fractional, strategy.seeded)).encode()).hexdigest()[:8]


def fingerprint(instance: Instance) -> str:
    """Tells apart two instances of one name, such as a file under two budgets."""
    digest = hashlib.sha256(str(instance.node_count).encode())
    for part in (instance.u, instance.v, instance.costs, *instance.rows.of_edge, instance.rows.budget):
        digest.update(part.tobytes())
    resources = instance.limited_resources
    is_dense = (len(instance.quotas) + len(resources)) * instance.edge_count <= DENSE_ENTRIES
    for name, quota in instance.quotas.items():
        edges = instance.has_label(name) if is_dense else instance.edges_with(name)
        digest.update(edges.tobytes() + f"at least {quota}".encode())
    for resource in resources.values():
        for part in (resource.dense(),) if is_dense else (resource.edges, resource.values):
            digest.update(part.tobytes())
        digest.update(f"at most {resource.limit}".encode())
    if len(instance.roots) > 1 or instance.forest:
        digest.update(instance.spanned.number.tobytes())
    if instance.optional is not None:
        digest.update(instance.optional.is_required.tobytes() + instance.optional.prize.tobytes())
    if instance.has_fees_or_cap:
        fees = [instance.fees.get(name, 0.0) for name in instance.label_names]
        digest.update(b"".join(part.tobytes() for part in instance.labels) + f"{fees} {instance.max_labels}".encode())
    return digest.hexdigest()[:12]


def instance_columns(name: str, instance: Instance) -> Row:
    budgets = set(instance.budgets.values())
    return {
        "instance": name,
        "fingerprint": fingerprint(instance),
        "n": instance.node_count,
        "m": instance.edge_count,
        "labels": len(instance.label_names),
        "budget": budgets.pop() if len(budgets) == 1 else None,
        "degree_limits": len(instance.degree_limits),
        "conflicts": len(instance.conflicts),
    }


def versions(backend: str) -> str:
    found = [f"python {platform.python_version()}"]
    for package in ("bcsolver", PACKAGES[backend]):
        try:
            found.append(f"{package} {importlib.metadata.version(package)}")
        except importlib.metadata.PackageNotFoundError:
            found.append(f"{package} not installed")
    return "; ".join(found)


def recorded_versions(row: Row, prefix: str = "") -> list[str]:
    return [part for part in (row.get("versions") or "").split("; ") if part and part.startswith(prefix)]


@cache
def _load_kernels() -> None:
    """Else a process's first run pays up to half a second for it, and the first method seems slower."""
    solve(generate(nodes=30, density=0.4, labels=16, budget=7, seed=1), threads=1, time_limit=1)


def run_method(instance: Instance, run: Run, debug_tree: Sequence[int] | None) -> Row:
    """The outcome's columns, and its tree as `edges`. Whatever goes wrong is an outcome too."""
    method = run.method
    debug_cost = None if debug_tree is None else as_number(exact_cost(instance, debug_tree))
    outcome = {"versions": "; ".join([versions(method.backend), *method.code_stamps]), "debug_cost": debug_cost}
    with _ONE_AT_A_TIME:
        clock = Clock()
        try:
            options_from(backend=method.backend, formulation=method.formulation)  # imports the solver
            if method.backend == "native" or method.core or method.starts:
                _load_kernels()
            cpu_start, compiled = time.process_time(), compile_seconds()
            result = solve(instance, **{"debug_tree": debug_tree, **method.arguments, **run.settings()})
            if compile_seconds() == compiled:  # the compiler's share is known only by the wall clock
                outcome["cpu_seconds"] = time.process_time() - cpu_start
        except Exception as error:
            return outcome | failure(f"{type(error).__name__}: {error}") | {"seconds": clock.seconds()}
    outcome |= {name: getattr(result, name) for name in ("status", "limit", "cost", "bound", "gap", "seconds")}
    outcome |= {name: result.stats[name] for name in ("root_bound", "nodes", "separation_seconds")}
    return outcome | {
        "cuts_added": result.stats["cuts"],
        "families": _families(result),
        "assumes": ", ".join(result.assumes),
        "note": result.reason,
        "trace": _trace(result),
        "edges": _tree(result),
    }


def run_default_solve(instance: Instance, time_limit: float | None, threads: int) -> Row:
    """A tree that owes nothing to a user's rows."""
    with _ONE_AT_A_TIME:
        result = solve(instance, time_limit=time_limit, threads=threads)
    return {"limit": result.limit, "edges": _tree(result)}


def failure(note: str) -> Row:
    return {"status": "error", "note": note}


def _tree(result: Result) -> tuple[int, ...] | None:
    return None if result.cost is None else result.edges


def _families(result: Result) -> str:
    counted = result.stats["families"].items()
    families = {name: {count: round(own[count], 6) for count in FAMILY_COUNTS} for name, own in counted}
    return json.dumps(families, separators=(",", ":"))


def _trace(result: Result) -> str:
    points = [point for point in result.trace if math.isfinite(point.bound)]
    kept = points[: -1 : 1 + len(points) // TRACE_POINTS] + points[-1:]
    return json.dumps([[round(point.seconds, 4), point.cost, point.bound] for point in kept], separators=(",", ":"))


def run_bounds(instance: Instance) -> Row:
    with _ONE_AT_A_TIME:
        estimates = bounds(instance)
    row: Row = {}
    for name, estimate in estimates._asdict().items():
        row |= {name: estimate.value, f"{name}_seconds": estimate.seconds}
    return row | run_bare_lp(instance)


def run_bare_lp(instance: Instance) -> Row:
    with _ONE_AT_A_TIME:
        clock = Clock()
        return {"lp": bare_lp_bound(instance), "lp_seconds": clock.seconds()}
