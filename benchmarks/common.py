"""What the benchmarks share: where things lie, and running and measuring."""

import importlib
import json
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import bcsolver

ROOT = Path(__file__).parent.parent
SHARED = Path(os.environ.get("BCSOLVER_SHARED", ROOT.parent / "shared"))  # holds the optional extras
Value = TypeVar("Value")


def timed(function: Callable[..., Value], *arguments: Any, **options: Any) -> tuple[Value, float]:
    start = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - start


def warm_up() -> None:
    """Compile or load the kernels, and load the SAT solver, so that no measurement includes that."""
    bcsolver.compile_kernels()
    importlib.import_module("pysat.solvers")


def peak_gib(who: int = resource.RUSAGE_SELF) -> float:
    return resource.getrusage(who).ru_maxrss / 2**20


def resident_mib(field: str = "VmRSS") -> float:
    """From /proc, since the peak that getrusage gives a child includes its parent's."""
    return (
        next(
            int(line.split()[1])
            for line in Path("/proc/self/status").read_text().splitlines()
            if line.startswith(field)
        )
        / 1024
    )


def python(*arguments: object, environment: Mapping[str, str] | None = None) -> str:
    """What a fresh interpreter prints. Its errors are shown only if it fails."""
    command = [sys.executable, *map(str, arguments)]
    process = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    if process.returncode:
        sys.stderr.write(process.stderr)
    process.check_returncode()
    return process.stdout


def result_from(output: str) -> bcsolver.Result:
    """The answer in what `bcsolver solve --json` prints."""
    answer = json.loads(output)
    return bcsolver.Result(answer["status"], answer["cost"], answer["bound"], tuple(answer["edges"]), answer["limit"])


def outcome(result: bcsolver.Result, seconds: float) -> str:
    return f"{result.status} {result.cost} bound {result.bound}, {seconds:.2f} s, {result.stats.nodes:,} nodes"
