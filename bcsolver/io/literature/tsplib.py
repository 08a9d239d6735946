"""TSPLIB95 files, as complete graphs unless they list their edges."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from bcsolver.errors import brief
from bcsolver.instance import Instance
from bcsolver.io.numbers import nearest, node_pairs, parse_numbers, report_coarse_rounding, unlabeled
from bcsolver.io.source import DIRECTED, Source
from bcsolver.sparse import Ints
from separation.arrays import Floats

END = -1  # of a list of nodes
HARMLESS_SECTIONS = ("DISPLAY_DATA", "TOUR")  # they do not change the problem
# TSPLIB's own constants, on which its published tour lengths depend.
PI, EARTH_RADIUS = 3.141592, 6378.388
_MATRIX_LAYOUT = re.compile("FULL_MATRIX|(UPPER|LOWER)_(DIAG_)?(ROW|COL)")


def _geographical(first: Floats, second: Floats) -> Floats:
    """Coordinates are degrees.minutes of latitude and longitude."""
    first, second = (PI * (np.trunc(point) + 5 * (point - np.trunc(point)) / 3) / 180 for point in (first, second))
    across, along = np.cos(first[:, 1] - second[:, 1]), np.cos(first[:, 0] - second[:, 0])
    cosine = ((1 + across) * along - (1 - across) * np.cos(first[:, 0] + second[:, 0])) / 2
    return np.floor(EARTH_RADIUS * np.arccos(np.clip(cosine, -1, 1)) + 1)


DISTANCES = {
    "EUC": lambda first, second: nearest(np.linalg.norm(first - second, axis=1)),
    "CEIL": lambda first, second: np.ceil(np.linalg.norm(first - second, axis=1)),
    "MAN": lambda first, second: nearest(np.abs(first - second).sum(axis=1)),
    "MAX": lambda first, second: nearest(np.abs(first - second).max(axis=1)),
    "ATT": lambda first, second: np.ceil(np.sqrt(((first - second) ** 2).sum(axis=1) / 10)),
    "GEO": _geographical,
}


class Section(NamedTuple):
    text: str
    first_line: int

    def numbers(self, source: Source) -> Floats:
        return parse_numbers(source, self.text, self.first_line)


def _sections(source: Source, text: str) -> dict[str, Section]:
    sections: dict[str, Section] = {}
    line, position = 1, 0
    for found in re.finditer(r"(?ms)^[ \t]*([A-Z_]+)_SECTION[ \t:]*(.*?)(?=^[ \t]*[A-Z_]{3,}\b|\Z)", text):
        line, position = line + text.count("\n", position, found.start()), found.start()
        if found[1] in sections and found[1] not in HARMLESS_SECTIONS:
            raise source.error(f"there is a second {found[1]}_SECTION", line)
        sections[found[1]] = Section(found[2], line)
    return sections


def read_tsplib(source: Source, undirected: bool = False) -> Instance:
    text = source.text()
    fields = dict(re.findall(r"(?m)^[ \t]*([A-Z_]+)[ \t]*:[ \t]*(\S*)", text))
    sections = _sections(source, text)
    if (problem := fields.get("TYPE", "TSP")) not in ("TSP", "ATSP"):
        raise source.error(f"its TYPE is {brief(problem)}, but only TSPLIB files of TYPE TSP or ATSP can be read")
    if "FIXED_EDGES" in sections.keys() | fields.keys():
        raise source.error("it has a FIXED_EDGES_SECTION, but fixed edges cannot be read")
    if not re.fullmatch(r"[1-9][0-9]{0,8}", fields.get("DIMENSION", "")):
        raise source.error("the DIMENSION is missing, or is not a count")
    size, kind = int(fields["DIMENSION"]), fields.get("EDGE_WEIGHT_TYPE", "")
    points = _points(source, size, kind, sections.pop("NODE_COORD", sections.get("DISPLAY_DATA")))
    is_directed = problem == "ATSP"
    if kind == "EXPLICIT":
        weights = sections.pop("EDGE_WEIGHT", Section("", 1)).numbers(source)
        matrix = _matrix(source, size, fields.get("EDGE_WEIGHT_FORMAT", ""), weights)
        is_directed = is_directed or bool((matrix != matrix.T).any())
    elif kind.partition("_")[0] not in DISTANCES or points is None:
        raise source.error(f"the EDGE_WEIGHT_TYPE {brief(kind)} is unknown, or its coordinates are missing")
    if is_directed and not undirected:
        raise source.error(f"its costs are not symmetric, so {DIRECTED}")
    u, v = _edges(source, size, fields.get("EDGE_DATA_FORMAT"), sections.pop("EDGE_DATA", None), is_directed)
    if unused := [f"{name}_SECTION" for name in sections if name not in HARMLESS_SECTIONS]:
        source.warn(f"only its graph is read, without {brief(unused, 200)}")
    if kind == "EXPLICIT":
        costs = matrix[u, v]
    else:
        assert points is not None
        costs = DISTANCES[kind.partition("_")[0]](points[u], points[v])
        if kind != "GEO":
            report_coarse_rounding(source, points, u, v, costs)
    drawn = None if points is None else points[:, [1, 0] if kind == "GEO" else [0, 1]]
    return unlabeled(range(1, size + 1), u, v, costs, drawn)


def _edges(
    source: Source, size: int, layout: str | None, section: Section | None, is_directed: bool
) -> tuple[Ints, Ints]:
    """Those that are listed, each once, or else all."""
    if section is not None:
        edges: dict[Hashable, tuple[int, int]] = {}
        for pair in _listed_pairs(source, size, layout, section):
            edges.setdefault(pair if is_directed else frozenset(pair), pair)
            source.require_edge_count(len(edges))
        ends = np.array(list(edges.values()), np.int64).reshape(-1, 2) - 1
        return ends[:, 0].copy(), ends[:, 1].copy()
    if layout is not None:
        source.warn("it has an EDGE_DATA_FORMAT but no EDGE_DATA_SECTION, so every pair of nodes is an edge")
    if not is_directed:
        return node_pairs(source, size)
    source.require_edge_count(size * (size - 1))
    tails, heads = np.nonzero(~np.eye(size, dtype=bool))
    return tails.astype(np.int64), heads.astype(np.int64)


def _points(source: Source, size: int, kind: str, section: Section | None) -> Floats | None:
    if section is None:
        return None
    listing, width = section.numbers(source), 4 if kind.endswith("3D") else 3
    if len(listing) != size * width or (np.sort(listing[::width]) != np.arange(1, size + 1)).any():
        raise source.error(f"expected the coordinates of the nodes 1 to {size}")
    return listing.reshape(size, width)[np.argsort(listing[::width]), 1:]


def _listed_pairs(source: Source, size: int, layout: str | None, section: Section) -> Iterator[tuple[int, int]]:
    """Pairs of nodes, or lists of a node and its neighbours. -1 ends a list."""
    if layout not in ("EDGE_LIST", "ADJ_LIST"):
        raise source.error(
            f"an EDGE_DATA_SECTION needs the EDGE_DATA_FORMAT EDGE_LIST or ADJ_LIST, not {brief(layout)}"
        )
    numbers = iter(section.numbers(source).tolist())
    first: int | None = None
    number = 0.0
    for line, row in enumerate(section.text.split("\n"), section.first_line):
        for number in islice(numbers, len(row.split())):
            if number == END and (first is None or layout == "ADJ_LIST"):
                first = None
            elif number % 1 or not 1 <= number <= size:
                raise source.error(f"{number:g} in the EDGE_DATA_SECTION is not a node from 1 to {size}", line)
            elif first is None:
                first = int(number)
            else:
                yield first, int(number)
                first = first if layout == "ADJ_LIST" else None
        if first is not None and layout == "EDGE_LIST":
            raise source.error("each edge of the EDGE_DATA_SECTION must be two nodes on one line", line)
    if number != END:
        raise source.error("the EDGE_DATA_SECTION does not end in -1, so it may be cut short", section.first_line)


def _matrix(source: Source, size: int, layout: str, numbers: Floats) -> Floats:
    if not _MATRIX_LAYOUT.fullmatch(layout):
        raise source.error(f"the EDGE_WEIGHT_FORMAT {brief(layout)} is unknown")
    expected = size * size if layout == "FULL_MATRIX" else size * (size + (1 if "DIAG" in layout else -1)) // 2
    if len(numbers) != expected:
        raise source.error(f"{layout} for {size} nodes has {expected} numbers, but there are {len(numbers)}")
    source.require_edge_count(size * (size - 1) // 2)
    if layout == "FULL_MATRIX":
        return numbers.reshape(size, size)
    is_lower = layout.startswith("LOWER") == layout.endswith("ROW")  # one triangle by columns is the other by rows
    offset = 0 if "DIAG" in layout else 1
    rows, columns = np.tril_indices(size, -offset) if is_lower else np.triu_indices(size, offset)
    matrix = np.zeros((size, size))
    matrix[columns, rows] = matrix[rows, columns] = numbers
    return matrix
