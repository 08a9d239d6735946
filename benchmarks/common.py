"""What the benchmarks share: the instances with known answers, timing, and targets."""

import csv
import os
import resource
import runpy
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

import bcsolver
from bcsolver.experiments.generator import Recipe

ROOT = Path(__file__).parent.parent
SHARED = Path(os.environ.get("BCSOLVER_SHARED", ROOT.parent / "shared"))
Value = TypeVar("Value")


class Known(NamedTuple):
    """A row of known.csv. For an open run, `value` is the best known cost."""

    file: str
    options: str
    status: str
    value: float | None
    lower_bound: float | None
    lagrangian_bound: float | None

    @property
    def name(self) -> str:
        degree = self.options.partition("--max-degree ")[2]
        return Path(self.file).name.removesuffix(".gz").removesuffix(".csv") + (degree and f" at degree {degree}")

    def read(self) -> bcsolver.Instance:
        words = self.options.split()
        options = dict(zip(words[::2], words[1::2], strict=True))
        budget, degree = (int(options[name]) if name in options else None for name in ("--budget", "--max-degree"))
        return bcsolver.read(SHARED / "instances" / self.file, budget, degree, options.get("--format"))

    def contradicts(self, result: bcsolver.Result) -> bool:
        least = {"optimal": self.value, "infeasible": np.inf}.get(self.status, self.lower_bound)
        is_too_cheap = result.cost is not None and least is not None and result.cost < least
        return is_too_cheap or (self.value is not None and result.bound > self.value)


def known(folder: str) -> list[Known]:
    with (SHARED / "instances" / "known.csv").open() as file:
        rows = [row for row in csv.reader(file) if row[0].startswith(folder + "/")]
    return [Known(*row[:3], *(float(cell) if cell else None for cell in row[3:])) for row in rows]


TOURS = {"ulysses22": 7013, "gr24": 1272, "bayg29": 1610, "bays29": 2020, "att48": 10628}
TOURS |= {"berlin52": 7542, "st70": 675, "kroA100": 21282}


def tour_instance(name: str) -> bcsolver.Instance:
    """A closed tour is a path between the two copies of a doubled node."""
    cities = bcsolver.read(SHARED / "instances" / "tsplib" / f"{name}.tsp")
    edges = [cities.edge(edge) for edge in range(cities.edge_count)]
    edges += [("copy", u if v == 1 else v, cost, labels) for u, v, cost, labels in edges if 1 in (u, v)]
    return bcsolver.Instance.from_edges(edges, max_degree=dict.fromkeys(cities.nodes, 2) | {1: 1, "copy": 1})


def timed(function: Callable[..., Value], *arguments: Any, **options: Any) -> tuple[Value, float]:
    start = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - start


def warm_up() -> None:
    """Compile or load the kernels, so that no measurement includes that."""
    bcsolver.solve(Recipe(3, 20, 50, 0.2).build(), threads=1)
    bcsolver.solve(Recipe(3, 20, 100, 0.3).build(), threads=1, time_limit=0.3)
    pairs = np.random.default_rng(0).permutation(np.tile(np.arange(120), 4)).reshape(-1, 2)
    instance = bcsolver.generate(25, 0.4, 0, 0).with_limits(conflicts=pairs[pairs[:, 0] != pairs[:, 1]])
    bcsolver.solve(instance, threads=1, time_limit=0.3)


def yardstick() -> dict[str, Any]:
    return runpy.run_path(str(SHARED / "yardstick.py"))


def peak_gib(who: int = resource.RUSAGE_SELF) -> float:
    return resource.getrusage(who).ru_maxrss / 2**20


class Targets:
    """Prints each figure beside its target, and ends the script with 1 if any is missed."""

    def __init__(self) -> None:
        self._missed = 0

    def at_most(self, what: str, value: float, limit: float) -> None:
        self._note(f"{what}: {value:.4g} (at most {limit:.4g})", value <= limit)

    def at_least(self, what: str, value: float, limit: float) -> None:
        self._note(f"{what}: {value:.4g} (at least {limit:.4g})", value >= limit)

    def _note(self, text: str, is_met: bool) -> None:
        self._missed += not is_met
        print("met    " if is_met else "MISSED ", text, flush=True)

    def finish(self) -> None:
        raise SystemExit(1 if self._missed else 0)
