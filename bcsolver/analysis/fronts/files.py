"""A front as JSON or as a table."""

from __future__ import annotations

import json
from typing import Any

from bcsolver.analysis.fronts.front import Front
from bcsolver.files import PathLike, write_text
from bcsolver.io.suffixes import suffix_of
from bcsolver.io.writing import csv_text
from bcsolver.strictjson import strict_json

FORMAT, VERSION = "bcsolver-front", 1
FRONT_SUFFIXES = (".csv", ".json")


def front_document(front: Front) -> dict[str, Any]:
    """It is strict JSON. Each point has the fields that `verify_solution` reads."""
    names = ("name", "maximize", "complete", "sampled", "limit", "reason", "seconds")
    fields = {name: getattr(front, name) for name in names}
    points = [
        {"cost": point.cost, "amount": point.amount, "proven": point.proven, "edges": point.edges}
        for point in front.points
    ]
    return strict_json({"format": FORMAT, "version": VERSION} | fields) | {"points": points}


def write_front(front: Front, path: PathLike) -> None:
    """Write `.json`, or `.csv` with a row per point and its edges' positions in one cell."""
    if suffix_of(path, FRONT_SUFFIXES) == ".json":
        write_text(path, json.dumps(front_document(front)) + "\n")
        return
    rows = [[point.cost, point.amount, point.proven, " ".join(map(str, point.edges))] for point in front.points]
    write_text(path, csv_text([["cost", "amount", "proven", "edges"], *rows]))
