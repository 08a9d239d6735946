"""Symmetric TSPLIB95 files, as complete graphs."""

from __future__ import annotations

import re

import numpy as np

from bcsolver.errors import brief
from bcsolver.instance import Instance
from bcsolver.io.numbers import Floats, nearest, node_pairs, parse_numbers, unlabeled
from bcsolver.io.source import Source

# TSPLIB's own constants, on which its published tour lengths depend.
PI, EARTH_RADIUS = 3.141592, 6378.388
# Which triangle each format lists by rows, and whether the diagonal is left out.
TRIANGLES = {
    "LOWER_ROW": (np.tril_indices, -1),
    "UPPER_COL": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_DIAG_COL": (np.tril_indices, 0),
    "UPPER_ROW": (np.triu_indices, 1),
    "LOWER_COL": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
    "LOWER_DIAG_COL": (np.triu_indices, 0),
}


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


def read_tsplib(source: Source) -> Instance:
    text = source.text()
    fields = dict(re.findall(r"(?m)^[ \t]*([A-Z_]+)[ \t]*:[ \t]*(\S*)", text))
    sections = {
        found[1]: parse_numbers(source, found[2], text.count("\n", 0, found.start(2)) + 1)
        for found in re.finditer(r"(?ms)^[ \t]*([A-Z_]+)_SECTION[ \t:]*(.*?)(?=^[ \t]*[A-Z_]{3,}\b|\Z)", text)
    }
    if fields.get("TYPE", "TSP") != "TSP" or "FIXED_EDGES" in sections:
        raise source.error("only symmetric TSPLIB files, of TYPE TSP and without fixed edges, can be read")
    if not re.fullmatch(r"[1-9][0-9]{0,8}", fields.get("DIMENSION", "")):
        raise source.error("the DIMENSION is missing, or is not a count")
    size, kind = int(fields["DIMENSION"]), fields.get("EDGE_WEIGHT_TYPE", "")
    u, v = node_pairs(source, size)
    points = None
    if (listing := sections.get("NODE_COORD", sections.get("DISPLAY_DATA"))) is not None:
        width = 4 if kind.endswith("3D") else 3
        if len(listing) != size * width or (np.sort(listing[::width]) != np.arange(1, size + 1)).any():
            raise source.error(f"expected the coordinates of the nodes 1 to {size}")
        points = listing.reshape(size, width)[np.argsort(listing[::width]), 1:]
    if kind == "EXPLICIT":
        costs = _matrix(source, size, fields.get("EDGE_WEIGHT_FORMAT", ""), sections.get("EDGE_WEIGHT", np.zeros(0)))[
            u, v
        ]
    elif kind.partition("_")[0] in DISTANCES and points is not None:
        costs = DISTANCES[kind.partition("_")[0]](points[u], points[v])
    else:
        raise source.error(f"the EDGE_WEIGHT_TYPE {brief(kind)} is unknown, or its coordinates are missing")
    drawn = None if points is None else points[:, [1, 0] if kind == "GEO" else [0, 1]]
    return unlabeled(range(1, size + 1), u, v, costs, drawn)


def _matrix(source: Source, size: int, layout: str, numbers: Floats) -> Floats:
    if layout == "FULL_MATRIX":
        rows, columns = np.divmod(np.arange(size * size), size)
    elif layout in TRIANGLES:
        rows, columns = TRIANGLES[layout][0](size, TRIANGLES[layout][1])
    else:
        raise source.error(f"the EDGE_WEIGHT_FORMAT {brief(layout)} is unknown")
    if len(numbers) != len(rows):
        raise source.error(f"{layout} for {size} nodes has {len(rows)} numbers, but there are {len(numbers)}")
    matrix = np.zeros((size, size))
    matrix[columns, rows] = numbers
    matrix[rows, columns] = numbers
    if (matrix != matrix.T).any():
        raise source.error("the matrix is not symmetric, so the graph is directed")
    return matrix
