"""Which backend runs, and whether it can do what the options ask."""

from __future__ import annotations

from dataclasses import replace

from bcsolver.errors import InputError
from bcsolver.executors import as_executor
from bcsolver.formulations.strategies import resolve_strategy
from bcsolver.instance import Instance
from bcsolver.options import Options


def with_backend_chosen(options: Options, instance: Instance) -> Options:
    """The options with "auto" decided and the cut strategy looked up."""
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
    if backend != "native" and options.certificate is not None:
        raise InputError(f"only the native backend can write a certificate, and this solve would run on {backend}")
    if backend != "native" and options.executor is not None:
        raise InputError(f"only the native backend can spread a solve over workers, and this one would run on {backend}")
    if options.executor is not None:
        as_executor(options.executor)
    has_cuts = backend != "native" and options.formulation != "flow"
    return replace(options, backend=backend, cuts=resolve_strategy(options.cuts) if has_cuts else None)
