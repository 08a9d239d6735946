"""Modules under the names that a release gave them, for the programs and pickles that use those."""

from __future__ import annotations

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_ENGINE = "backends formulations heuristics local model pipeline presolve relaxation runtime simplex solving"
# Within `bcsolver`. They apply in this order, each to a module and to all below it.
MOVES = {
    "analysis.conflict": "analysis.diagnosis",
    "check": "checking.trees",
    "names": "inputs.matching",
    "sources": "inputs",
    "values": "inputs.conversion",
    **{name: f"runtime.{name}" for name in ("clock", "executors", "tracker")},
    **{f"io.{name}": f"io.graphs.{name}" for name in ("attributed", "graphfiles", "nodelink")},
    **{f"io.{name}": f"io.literature.{name}" for name in ("conflicts", "matrices", "tsplib")},
    **{f"io.{name}": f"io.tables.{name}" for name in ("delimited", "edgelist", "table", "xlsx")},
    **{name: f"engine.{name}" for name in _ENGINE.split()},
    "certificate": "checking.certificate",
    "checking.certificate.derivation": "engine.proofs.derivation",
    "checking.certificate.writer": "engine.proofs.writer",
    "engine.backends.native.endgame": "engine.backends.native.pruning",
    "engine.local.closing": "engine.local.decomposition",
    "engine.local.regions": "engine.local.lns",
    "engine.model.boxes": "engine.model.trust_regions",
    "engine.model.greedy": "engine.heuristics.greedy",
    "engine.model.spots": "engine.model.blocks",
    "engine.relaxation.boxsteps": "engine.relaxation.blockwise",
    "engine.simplex.lanes": "engine.simplex.simd",
    "exactness": "checking",
    "fronts": "analysis.fronts",
    "inputs": "instance.inputs",
    "io.atomic": "files",
    "nx": "analysis.nx",
    "checking.certificate.rows": "checking.rows",
    "instance.inputs.nodes": "instance.inputs.matching",
    "engine.heuristics.feasibility": "engine.heuristics.clauses",
    "engine.heuristics.portfolio": "engine.scheduling.scheduler",
    "engine.pipeline.refinement": "engine.pipeline.grids",
    "engine.pipeline.stages": "engine.pipeline.methods",
    "engine.runtime.tracker": "engine.runtime.bounds",
}


def present_name(name: str) -> str:
    for old, new in MOVES.items():
        if f"{name}.".startswith(f"bcsolver.{old}."):
            name = name.replace(f"bcsolver.{old}", f"bcsolver.{new}", 1)
    return name


class MovedModules:
    """A finder and loader for the front of `sys.meta_path`. An old name gives the very module that the new one does."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        has_moved = name.startswith("bcsolver.") and present_name(name) != name
        return ModuleSpec(name, self) if has_moved else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(present_name(module.__name__))
