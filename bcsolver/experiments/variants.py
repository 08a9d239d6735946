"""Variants: named options of `solve`, checked and made into methods."""

from __future__ import annotations

import inspect
import pickle
from collections.abc import Mapping, Sized
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

from bcsolver.engine.solving import options_from, reusable, solve
from bcsolver.errors import InputError, brief
from bcsolver.experiments.describing import describe
from bcsolver.experiments.runs import Method
from bcsolver.options import Options, require_choice

PROBLEM_OPTIONS = ("lazy", "forced", "forbidden", "maximize", "cutoff")  # with these, the answer is another one


def vary(bases: list[Mapping[str, Any]], variants: Any, executor: Any) -> list[Method]:
    """Each variant's options laid over each of the bases."""
    if not isinstance(variants, Mapping) or not variants:
        raise InputError(f'variants takes names with options, such as {{"plain": {{}}}}, not {brief(variants)}')
    methods = {}
    for name, given in variants.items():
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"a variant's name must be text that is not blank, not {brief(name)}")
        try:
            own = _checked(given)
            _require_portable(own, executor)
            for base in bases:
                method = _method(name, base, own)
                methods[tuple(method.columns().values())] = method  # a variant may overrule what tells bases apart
        except InputError as error:
            raise InputError(f"the variant {brief(name)}: {error}") from error
    return list(methods.values())


def _checked(given: Any) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"it must be a dict of options of solve, not {brief(given)}")
    _, *parameters = inspect.signature(solve).parameters.values()
    known = {parameter.name: parameter for parameter in parameters}
    for name, value in given.items():
        require_choice("option", name, known)
        if name == "seed":
            raise InputError("runs are paired by their seed, so give seeds to the whole comparison")
        if str(known[name].annotation).startswith("bool") and not isinstance(value, int | np.bool_ | None):
            raise InputError(f"{name} must be true or false, not {brief(value)}")  # "no" would count as true
    return reusable(dict(given))


def _is_set(name: str, value: Any) -> bool:
    if name == "maximize":
        return bool(value)
    return len(value) > 0 if isinstance(value, Sized) else value is not None


def _method(name: str, base: Mapping[str, Any], own: dict[str, Any]) -> Method:
    options = {**base, **own}
    chosen = options_from(**{key: value for key, value in options.items() if key in Options.__dataclass_fields__})
    cuts = "" if chosen.cuts is None else chosen.cuts.name
    problem = describe({key: value for key, value in own.items() if key in PROBLEM_OPTIONS and _is_set(key, value)})
    aids = bool(chosen.core), bool(chosen.starts)
    return Method(chosen.backend, chosen.formulation, cuts, *aids, options, name, describe(own), problem)


def _require_portable(options: Mapping[str, Any], executor: Any) -> None:
    """Else every run would fall back to this machine, and its times would not compare with the workers'."""
    if hasattr(executor, "get_executor"):
        from cloudpickle import dumps  # as Dask does
    elif isinstance(executor, ProcessPoolExecutor):
        dumps = pickle.dumps
    else:
        return
    for name, value in options.items():
        try:
            dumps(value)
        except Exception as error:
            raise InputError(
                f"{name} cannot be pickled for the executor's workers ({brief(error, 200)}); "
                "use a function at the top level of a module, or no executor"
            ) from error
