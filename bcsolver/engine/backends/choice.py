"""Which backend runs, and whether it can do what the options ask."""

from __future__ import annotations

import importlib
from contextlib import suppress
from dataclasses import replace
from types import ModuleType

from bcsolver.engine.backends.protocol import Backend, Context
from bcsolver.engine.formulations.strategies import resolve_strategy
from bcsolver.engine.runtime.executors import Workers
from bcsolver.errors import InputError, SolverError
from bcsolver.options import PACKAGES, Options

# Where there is nearly a price for each node, they all hang together, and SCIP's own cuts close gaps that the native
# search cannot. On fewer nodes that is faster all the same. On more neither gets a proof, and it finds better trees.
SCIP_NODES, SCIP_PRICES_PER_NODE = range(400, 2001), 0.8


def backend_for(requested: str, price_count: int, node_count: int = 0) -> str:
    """Decide "auto" by the instance's shape. It never picks Gurobi, whose free licence is for evaluation only."""
    if requested != "auto":
        return requested
    if node_count in SCIP_NODES and price_count >= SCIP_PRICES_PER_NODE * node_count:
        with suppress(SolverError):
            _solver("scip")
            return "scip"
    return "native"


def _solver(name: str) -> ModuleType:
    """Solvers are imported only when they are chosen, and not every platform has each."""
    try:
        return importlib.import_module(f"bcsolver.engine.backends.mip.{name}")
    except (ImportError, OSError) as error:
        raise SolverError(
            f"the {name} backend needs the package {PACKAGES[name]}, which is not installed or cannot load ({error}); "
            "install it if this platform has it, or use the native backend, which needs none"
        ) from error


def create_backend(name: str, context: Context) -> Backend:
    if name == "native":
        from bcsolver.engine.backends.native.backend import NativeBackend

        return NativeBackend(context)
    from bcsolver.engine.backends.mip.backend import MipBackend

    return MipBackend(context, _solver(name).solve_model)


def checked_options(options: Options) -> Options:
    """The options with their strategy and workers looked up, and "auto" decided if only one backend fits them."""
    needs_mip = options.formulation != "packing" or options.cuts is not None or bool(options.solver_params)
    backend = options.backend
    if backend == "auto" and (needs_mip or options.certificate is not None or options.executor is not None):
        backend = "scip" if needs_mip else "native"
    if backend == "native" and needs_mip:
        raise InputError("formulations, cut strategies and solver parameters need the scip or gurobi backend")
    if backend == "highs" and options.formulation != "flow":
        raise InputError("HiGHS has no lazy callback, so it runs only the flow formulation")
    if options.formulation == "flow" and options.cuts is not None:
        raise InputError("the flow formulation is complete without cuts, so it takes no cut strategy")
    if backend not in ("native", "auto") and options.certificate is not None:
        raise InputError(f"only the native backend can write a certificate, and this solve would run on {backend}")
    if backend not in ("native", "auto") and options.executor is not None:
        raise InputError(
            f"only the native backend can spread a solve over workers, and this one would run on {backend}"
        )
    if backend not in ("native", "auto"):
        _solver(backend)  # fail now, and not once an instance is hard enough to need it
    workers = None if options.executor is None else Workers(options.executor)
    has_cuts = backend != "native" and options.formulation != "flow"
    return replace(
        options, backend=backend, cuts=resolve_strategy(options.cuts) if has_cuts else None, executor=workers
    )
