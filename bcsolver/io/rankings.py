"""Several trees of one instance, best first, as JSON or as one table."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

from bcsolver.files import PathLike, write_text
from bcsolver.instance import Instance
from bcsolver.io.solutions import RANKING_FORMAT, RANKING_VERSION, solution_document, solution_format
from bcsolver.io.writing import trees_csv
from bcsolver.result import Result


def ranking_document(instance: Instance, results: Sequence[Result]) -> dict[str, Any]:
    """Each of its "trees" is a solution file of its own."""
    trees = [solution_document(instance, result) for result in results]
    return {"format": RANKING_FORMAT, "version": RANKING_VERSION, "trees": trees}


def write_ranking(instance: Instance, results: Sequence[Result], path: PathLike) -> None:
    """A table has the edges of all trees, with each tree's rank in a last column."""
    if solution_format(instance, path) == "csv":
        write_text(path, trees_csv(instance, results, ranked=True))
    else:
        write_text(path, json.dumps(ranking_document(instance, results)) + "\n")
