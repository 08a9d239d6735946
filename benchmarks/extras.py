"""The optional extras, which are no part of the repository: instance files, their listed values, and the yardstick."""

import csv
import math
import re
import runpy
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import bcsolver
from benchmarks.common import SHARED

TOURS = {"ulysses22": 7013, "gr24": 1272, "bayg29": 1610, "bays29": 2020, "att48": 10628}
TOURS |= {"berlin52": 7542, "st70": 675, "kroA100": 21282}
DEGREE_LIMITS = (2, 3, 4, 5)


class Known(NamedTuple):
    """What a list says of an instance. If the status is "open", `value` is the best known cost."""

    status: str
    value: float | None = None
    lower_bound: float | None = None
    lagrangian_bound: float | None = None

    @property
    def least(self) -> float:
        """No tree costs less."""
        least = {"optimal": self.value, "infeasible": math.inf}.get(self.status, self.lower_bound)
        return -math.inf if least is None else least


class Entry(NamedTuple):
    """An instance of a suite, built on demand so that only one at a time is in memory."""

    name: str
    build: Callable[[], bcsolver.Instance]
    known: Known | None = None
    has_tree: bool = False  # known by construction


def file_entries(suite: str) -> list[Entry]:
    """The runs that known.csv lists in the suite's folder, or else the published files that lie there."""
    folder = SHARED / "instances" / suite
    return listed_entries(folder) or [entry for path in sorted(folder.rglob("*")) for entry in _published(path)]


def listed_entries(folder: Path) -> list[Entry]:
    listing = folder.with_name("known.csv")
    if not listing.is_file():
        return []
    entries = []
    with listing.open(newline="") as file:
        for row in csv.DictReader(file):
            path = folder.parent / row["file"]
            if path.is_relative_to(folder) and path.is_file():
                numbers = (float(row[column]) if row.get(column) else None for column in Known._fields[1:])
                words = row.get("options", "").split()
                options = dict(zip(words[::2], words[1::2], strict=True))
                budget, degree = (int(options[key]) if key in options else None for key in ("--budget", "--max-degree"))
                entry = _file_entry(path, budget, degree, options.get("--format"))
                entries.append(entry._replace(known=Known(row["status"], *numbers)))
    return entries


def _published(path: Path) -> list[Entry]:
    """The runs on a file, by the name that its authors gave it. Their archives also hold programs and notes."""
    name = path.name.removesuffix(".gz")
    if family := re.fullmatch(r"(crd|sym|str|shrd|rand)\d+", name.lower()):
        format = "coordinates" if family[1] == "crd" else "triangle"
        return [_file_entry(path, degree=degree, format=format) for degree in DEGREE_LIMITS]
    if name.endswith((".gcc", ".cms")):
        return [_file_entry(path)]
    if name.endswith(".tsp") and (tour := name.removesuffix(".tsp")) in TOURS:
        return [Entry(tour, partial(_tour_instance, path), Known("optimal", TOURS[tour]))]
    return []


def _file_entry(path: Path, budget: int | None = None, degree: int | None = None, format: str | None = None) -> Entry:
    name = path.name.removesuffix(".gz").removesuffix(".csv")
    if degree is not None:
        name += f" at degree {degree}"
    return Entry(name, partial(bcsolver.read, path, budget, degree, format))


def _tour_instance(path: Path) -> bcsolver.Instance:
    """A closed tour is a path between the two copies of a doubled node."""
    cities = bcsolver.read(path)
    edges = [cities.edge(edge) for edge in range(cities.edge_count)]
    edges += [("copy", u if v == 1 else v, cost, labels) for u, v, cost, labels in edges if 1 in (u, v)]
    return bcsolver.Instance.from_edges(edges, max_degree=dict.fromkeys(cities.nodes, 2) | {1: 1, "copy": 1})


def yardstick() -> dict[str, Any] | None:
    """Its functions by name, or None if it is absent."""
    path = SHARED / "yardstick.py"
    if path.is_file():
        return runpy.run_path(str(path))
    print(f"skipped: the ratios to the yardstick, which is not in {SHARED}", flush=True)
    return None


def other_generator(file: str, function: str) -> Callable[[str, int, int], bcsolver.Instance]:
    """A second generator of the instances of `maps.py` or `shapes.py`, by kind, nodes and seed."""
    path = SHARED / file
    if not path.is_file():
        raise SystemExit(f"there is no {path}")
    return runpy.run_path(str(path))[function]
