"""The best tree known for each instance of a comparison, in a file each, so that it outlives the call."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from bcsolver.checking.trees import exact_cost, tree_fault
from bcsolver.experiments.runs import fingerprint
from bcsolver.files import write_text
from bcsolver.instance import Instance


class BestTree(NamedTuple):
    """`is_searched` once a default solve has offered its tree too."""

    edges: Sequence[int] | None = None
    is_searched: bool = False


class BestTrees:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def get(self, instance: Instance) -> BestTree:
        """A file that holds no tree of this instance counts as absent, lest it blame a valid separator."""
        try:
            best = BestTree(**json.loads(self._path(instance).read_bytes()))
            is_list = isinstance(best.edges, list) and all(type(edge) is int for edge in best.edges)
        except (OSError, ValueError, TypeError):
            return BestTree()
        return best if is_list and tree_fault(instance, best.edges or ()) is None else BestTree()

    def offer(self, instance: Instance, edges: Sequence[int] | None, is_searched: bool = False) -> None:
        if edges is None:
            return
        known = self.get(instance)
        if known.edges is not None and exact_cost(instance, known.edges) <= exact_cost(instance, edges):
            edges = known.edges
        if (best := BestTree(edges, is_searched or known.is_searched)) != known:
            self._folder.mkdir(exist_ok=True)
            write_text(self._path(instance), json.dumps(best._asdict()) + "\n")

    def _path(self, instance: Instance) -> Path:
        return self._folder / f"{fingerprint(instance)}.json"
