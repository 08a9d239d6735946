"""An exact solver for the Budgeted Labeled Minimum Spanning Tree problem.

Names are imported on first use, so that importing the package, or asking for `--help`, loads no solver.
"""

from __future__ import annotations

import importlib
import logging
import sys
from typing import TYPE_CHECKING, Any

from bcsolver._moved import MovedModules
from bcsolver.errors import InputError as InputError
from bcsolver.errors import InputWarning as InputWarning
from bcsolver.errors import InvalidCutError as InvalidCutError
from bcsolver.errors import SolverError as SolverError

if TYPE_CHECKING:
    from bcsolver.analysis.bounds import bounds as bounds
    from bcsolver.analysis.diagnosis import diagnose as diagnose
    from bcsolver.analysis.export import export_model as export_model
    from bcsolver.analysis.fewest import fewest_labels as fewest_labels
    from bcsolver.analysis.frames import to_pandas as to_pandas
    from bcsolver.analysis.fronts.front import Front as Front
    from bcsolver.analysis.fronts.tracing import tradeoff as tradeoff
    from bcsolver.analysis.nx import NoTreeError as NoTreeError
    from bcsolver.analysis.nx import budgeted_spanning_tree as budgeted_spanning_tree
    from bcsolver.analysis.plans.writing import write_solution as write_solution
    from bcsolver.analysis.plotting import plot as plot
    from bcsolver.analysis.ranking import best_trees as best_trees
    from bcsolver.analysis.sensitivity import budget_report as budget_report
    from bcsolver.analysis.sensitivity import sweep as sweep
    from bcsolver.callbacks import Cut as Cut
    from bcsolver.callbacks import Lazy as Lazy
    from bcsolver.callbacks import Point as Point
    from bcsolver.checking.certificate.checker import verify_certificate as verify_certificate
    from bcsolver.compiling import compile_kernels as compile_kernels
    from bcsolver.engine.formulations.strategies import Strategy as Strategy
    from bcsolver.engine.solving import solve as solve
    from bcsolver.experiments.compare import compare as compare
    from bcsolver.experiments.generator import generate as generate
    from bcsolver.instance import Instance as Instance
    from bcsolver.io.reading import from_map as from_map
    from bcsolver.io.reading import read as read
    from bcsolver.io.verifying import verify_solution as verify_solution
    from bcsolver.io.writing import write as write
    from bcsolver.result import Progress as Progress
    from bcsolver.result import Result as Result

__version__ = "0.2.0"
_NAMES_BY_MODULE = {
    "analysis.bounds": ["bounds"],
    "analysis.diagnosis": ["diagnose"],
    "analysis.export": ["export_model"],
    "analysis.fewest": ["fewest_labels"],
    "analysis.frames": ["to_pandas"],
    "analysis.plotting": ["plot"],
    "analysis.ranking": ["best_trees"],
    "analysis.sensitivity": ["budget_report", "sweep"],
    "callbacks": ["Cut", "Lazy", "Point"],
    "checking.certificate.checker": ["verify_certificate"],
    "compiling": ["compile_kernels"],
    "errors": ["InputError", "InputWarning", "InvalidCutError", "SolverError"],
    "experiments.compare": ["compare"],
    "experiments.generator": ["generate"],
    "engine.formulations.strategies": ["Strategy"],
    "analysis.fronts.front": ["Front"],
    "analysis.fronts.tracing": ["tradeoff"],
    "instance": ["Instance"],
    "io.reading": ["from_map", "read"],
    "io.verifying": ["verify_solution"],
    "analysis.plans.writing": ["write_solution"],
    "io.writing": ["write"],
    "analysis.nx": ["NoTreeError", "budgeted_spanning_tree"],
    "result": ["Progress", "Result"],
    "engine.solving": ["solve"],
}
_NAMES = sorted(name for names in _NAMES_BY_MODULE.values() for name in names)

logging.getLogger("bcsolver").addHandler(logging.NullHandler())
sys.meta_path.insert(0, MovedModules())


def _load(name: str) -> Any:
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(importlib.import_module(f"bcsolver.{module}"), name)
    raise AttributeError(f"module 'bcsolver' has no attribute {name!r}")


if not TYPE_CHECKING:  # a type checker takes the imports above instead, and so knows that there are no other names
    __all__, __getattr__ = _NAMES, _load


def __dir__() -> list[str]:
    return [*_NAMES, "__version__"]
