"""What the benchmarks share: where things lie, and running and measuring."""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

import bcsolver
from bcsolver.experiments.generator import Recipe
from bcsolver.experiments.suites import ConflictRecipe

ROOT = Path(__file__).parent.parent
SHARED = Path(os.environ.get("BCSOLVER_SHARED", ROOT.parent / "shared"))  # holds the optional extras
Value = TypeVar("Value")


def timed(function: Callable[..., Value], *arguments: Any, **options: Any) -> tuple[Value, float]:
    start = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - start


def warm_up() -> None:
    """Compile or load the kernels, so that no measurement includes that."""
    bcsolver.solve(Recipe(3, 20, 50, 0.2).build(), threads=1)
    bcsolver.solve(Recipe(3, 20, 100, 0.3).build(), threads=1, time_limit=0.3)
    bcsolver.solve(bcsolver.generate(100, 0.2, 0, 0).with_limits(max_degree=2), threads=1)  # reaches the path search
    pairs = np.random.default_rng(0).permutation(np.tile(np.arange(120), 4)).reshape(-1, 2)
    instance = bcsolver.generate(25, 0.4, 0, 0).with_limits(conflicts=pairs[pairs[:, 0] != pairs[:, 1]])
    bcsolver.solve(instance, threads=1, time_limit=0.3)
    bcsolver.solve(ConflictRecipe(50, 10).build(), threads=1, presolve=False, gap=0.9)  # reaches the forest search
    with tempfile.TemporaryDirectory() as folder:
        bcsolver.write(instance, path := Path(folder, "edges.csv"))
        bcsolver.read(path)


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
