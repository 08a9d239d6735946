"""Which backend runs, and whether it can do what the options ask."""

from __future__ import annotations

import importlib
from dataclasses import replace
from types import ModuleType

from bcsolver.engine.backends.protocol import Backend
from bcsolver.engine.formulations.strategies import resolve_strategy
from bcsolver.engine.runtime.executors import Workers
from bcsolver.engine.scheduling import Context
from bcsolver.errors import InputError, SolverError
from bcsolver.options import PACKAGES, Options

LACKS = {"gurobi": ("branch",), "highs": ("heuristic", "branch", "priorities")}


def load_solver(name: str) -> ModuleType:
    """Solvers are imported only when they are chosen, and not every platform has each."""
    try:
        return importlib.import_module(f"bcsolver.engine.backends.mip.{name}")
    except (ImportError, OSError) as error:
        raise SolverError(
            f"the {name} backend needs the package {PACKAGES[name]}, which is not installed or cannot load ({error}); "
            "install it if this platform has it, or use the native backend, which needs none"
        ) from error


def create_backend(context: Context) -> Backend:
    if not context.options.is_on_mip:
        from bcsolver.engine.backends.native.backend import NativeBackend

        return NativeBackend()
    from bcsolver.engine.backends.mip.backend import MipBackend

    return MipBackend(load_solver(context.options.backend).solve_model, context.priced.price_count)


def checked_options(options: Options) -> Options:
    """The options with their strategy and workers looked up, and "auto" decided.

    It never picks Gurobi, whose free licence is for evaluation only.
    """
    needs_mip = options.formulation != "packing" or options.cuts is not None or bool(options.solver_params)
    backend = options.backend
    if backend == "auto":
        backend = "scip" if needs_mip else "native"
    if backend == "native" and needs_mip:
        raise InputError("formulations, cut strategies and solver parameters need the scip or gurobi backend")
    if backend == "highs" and options.formulation != "flow":
        raise InputError("HiGHS has no lazy callback, so it runs only the flow formulation")
    if options.formulation == "flow" and options.cuts is not None:
        raise InputError("the flow formulation is complete without cuts, so it takes no cut strategy")
    if backend != "native":
        for given, task in ((options.certificate, "write a certificate"), (options.executor, "use workers")):
            if given is not None:
                raise InputError(f"only the native backend can {task}, and this solve would run on {backend}")
        load_solver(backend)  # fail now, and not once an instance is hard enough to need it
    _require_callbacks(options, backend)
    workers = None if options.executor is None else Workers(options.executor)
    cuts = resolve_strategy(options.cuts) if backend != "native" and options.formulation != "flow" else None
    return replace(options, backend=backend, cuts=cuts, executor=workers)


def _require_callbacks(options: Options, backend: str) -> None:
    if options.lazy and options.certificate is not None:
        raise InputError("a certificate speaks of the instance alone, so it cannot go with a lazy rule")
    if options.has_callbacks and options.executor is not None:
        raise InputError("lazy, heuristic, branch and priorities cannot go with an executor; use threads")
    for name in LACKS.get(backend, ()):
        if getattr(options, name) is not None:
            instead = "give priorities, or use" if backend == "gurobi" else "use"
            raise InputError(f"the {backend} backend has no way to take {name}; {instead} the native or scip backend")
