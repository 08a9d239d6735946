"""Every suite in one list, for the benchmarks that hold a change against all of them."""

import argparse
import runpy
from collections.abc import Iterator
from functools import partial

import bcsolver
from benchmarks import maps, networks
from benchmarks.common import SHARED
from benchmarks.extras import Entry, Known
from benchmarks.flags import add_only
from benchmarks.suites import is_selected, suites

SUITES = ("paper", "large", "hard", "degree", "conflicts", "networks", "shapes")
SHAPE_NODES = (300, 3000)


def add_selection(parser: argparse.ArgumentParser, names: tuple[str, ...]) -> None:
    parser.add_argument("--suites", nargs="+", choices=names, default=names)
    parser.add_argument("--every", type=int, default=1, metavar="N", help="only every N-th instance of each suite")
    add_only(parser)


def selected(name: str, arguments: argparse.Namespace) -> list[Entry]:
    if name in ("networks", "shapes"):
        entries = list(_networks() if name == "networks" else _shapes())
    else:
        entries = suites([name], arguments.draw)[0].entries
    return [entry for entry in entries if is_selected(entry.name, arguments.only)][:: arguments.every]


def _networks() -> Iterator[Entry]:
    for kind, nodes in (*networks.WIDE_LIMITS.items(), *networks.LOCAL_LIMITS):
        yield Entry(f"{kind} {nodes:,}", partial(maps.network, kind, nodes), has_tree=True)
    for name, degree, tour in networks.CITIES:
        if (path := SHARED / "instances" / "tsplib" / f"{name}.tsp").is_file():
            build = partial(bcsolver.read, path, max_degree=degree)
            yield Entry(f"{name} at degree {degree}", build, Known("open", tour))


def _shapes() -> Iterator[Entry]:
    if not (path := SHARED / "shapes.py").is_file():
        print(f"skipped: the shapes, since there is no {path}", flush=True)
        return
    shapes = runpy.run_path(str(path))
    for nodes in SHAPE_NODES:
        for name in shapes["SHAPES"]:
            yield Entry(f"{name} {nodes:,}", partial(shapes["make"], name, nodes))
