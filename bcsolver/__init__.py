"""An exact solver for the Budgeted Labeled Minimum Spanning Tree problem.

Names are imported on first use, so that importing the package, or asking for `--help`, loads no solver.
"""

from __future__ import annotations

import importlib
import logging
import sys
from typing import TYPE_CHECKING, Any

from bcsolver._moved import MovedModules
from bcsolver.errors import InputError, InputWarning, InvalidCutError, SolverError

if TYPE_CHECKING:
    from bcsolver.analysis.bounds import bounds
    from bcsolver.analysis.diagnosis import diagnose
    from bcsolver.analysis.export import export_model
    from bcsolver.analysis.fronts.front import Front
    from bcsolver.analysis.fronts.tracing import tradeoff
    from bcsolver.analysis.nx import NoTreeError, budgeted_spanning_tree
    from bcsolver.analysis.ranking import best_trees
    from bcsolver.analysis.sensitivity import budget_report, sweep
    from bcsolver.checking.certificate.checker import verify_certificate
    from bcsolver.compiling import compile_kernels
    from bcsolver.engine.formulations.general import Cut, Point
    from bcsolver.engine.formulations.strategies import Strategy
    from bcsolver.engine.solving import solve
    from bcsolver.experiments.compare import compare
    from bcsolver.experiments.generator import generate
    from bcsolver.instance import Instance
    from bcsolver.io.reading import read
    from bcsolver.io.solutions import verify_solution, write_solution
    from bcsolver.io.writing import write
    from bcsolver.result import Progress, Result

__version__ = "0.2.0"
__all__ = [
    "Cut",
    "Front",
    "InputError",
    "InputWarning",
    "Instance",
    "InvalidCutError",
    "NoTreeError",
    "Point",
    "Progress",
    "Result",
    "SolverError",
    "Strategy",
    "best_trees",
    "bounds",
    "budget_report",
    "budgeted_spanning_tree",
    "compare",
    "compile_kernels",
    "diagnose",
    "export_model",
    "generate",
    "read",
    "solve",
    "sweep",
    "tradeoff",
    "verify_certificate",
    "verify_solution",
    "write",
    "write_solution",
]
_NAMES_BY_MODULE = {
    "analysis.bounds": ["bounds"],
    "analysis.diagnosis": ["diagnose"],
    "analysis.export": ["export_model"],
    "analysis.ranking": ["best_trees"],
    "analysis.sensitivity": ["budget_report", "sweep"],
    "checking.certificate.checker": ["verify_certificate"],
    "compiling": ["compile_kernels"],
    "experiments.compare": ["compare"],
    "experiments.generator": ["generate"],
    "engine.formulations.general": ["Cut", "Point"],
    "engine.formulations.strategies": ["Strategy"],
    "analysis.fronts.front": ["Front"],
    "analysis.fronts.tracing": ["tradeoff"],
    "instance": ["Instance"],
    "io.reading": ["read"],
    "io.solutions": ["verify_solution", "write_solution"],
    "io.writing": ["write"],
    "analysis.nx": ["NoTreeError", "budgeted_spanning_tree"],
    "result": ["Progress", "Result"],
    "engine.solving": ["solve"],
}

logging.getLogger("bcsolver").addHandler(logging.NullHandler())
sys.meta_path.insert(0, MovedModules())


def __getattr__(name: str) -> Any:
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(importlib.import_module(f"bcsolver.{module}"), name)
    raise AttributeError(f"module 'bcsolver' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
