"""What a comparison is asked to run: its methods and its instances."""

from __future__ import annotations

import itertools
import os
from collections.abc import Callable, Mapping, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from bcsolver.engine.formulations.strategies import resolve_strategy
from bcsolver.errors import InputError, warn
from bcsolver.experiments.runs import Method
from bcsolver.experiments.suites import SUITES
from bcsolver.instance import Instance
from bcsolver.instance.inputs.matching import sets_limits
from bcsolver.io.reading import read
from bcsolver.options import BACKENDS, FORMULATIONS, require_choice

LIMIT_OPTIONS = (
    "budgets",
    "default_budget",
    "max_degree",
    "resources",
    "quotas",
    "roots",
    "terminals",
    "prizes",
    "forest",
    "fees",
    "default_fee",
    "max_labels",
    "fewest_labels",
)
AIDS = ("native", "packing", "all")
Sources = dict[str, Callable[[], Instance]]


def plan_methods(
    backends: Sequence[str], formulations: Sequence[str], cuts: Sequence[Any], core: str, starts: str
) -> list[Method]:
    """Every combination that makes sense: only MIP solvers take baselines, and the flow model takes no cuts."""
    for what, values, choices in (("backend", backends, BACKENDS), ("formulation", formulations, FORMULATIONS)):
        for value in values:
            require_choice(what, value, choices)
    for aid in (core, starts):
        require_choice("scope of core or starts", aid, ("none", *AIDS))
    resolved = [(resolve_strategy(entry), entry) for entry in cuts]
    strategies = {combination.name: entry for combination, entry in resolved}
    if any(one.name == other.name and one != other for (one, _), (other, _) in itertools.combinations(resolved, 2)):
        raise InputError("two cut strategies have the same name; give each a Strategy with a name of its own")
    methods = []
    for backend, formulation in itertools.product(dict.fromkeys(backends), dict.fromkeys(formulations)):
        backend = backend if backend != "auto" else "native" if formulation == "packing" else "scip"
        if {"native": "packing", "highs": "flow"}.get(backend, formulation) != formulation:
            continue
        scopes = AIDS[0 if backend == "native" else 1 if formulation == "packing" else 2 :]
        own = strategies if backend != "native" and formulation != "flow" else {"": None}
        has_core, has_starts = core in scopes, starts in scopes
        shared = {"backend": backend, "formulation": formulation}
        aids = {"core": has_core, "presolve": has_core, "starts": has_starts}
        methods += [
            Method(backend, formulation, name, has_core, has_starts, {**shared, **aids, "cuts": entry})
            for name, entry in own.items()
        ]
    if not methods:
        raise InputError("no backend given runs a formulation given: native runs only packing, and highs only flow")
    return methods


def _generated(suite: str | Sequence[str] | None) -> Sources:
    names = [name.strip() for name in suite.split(",")] if isinstance(suite, str) else list(suite or ())
    for name in names:
        require_choice("suite", name, SUITES)
    return {recipe.name: recipe.build for name in names for recipe in SUITES[name]()}


def plan_instances(
    instances: Any, suite: str | Sequence[str] | None, only: Sequence[str], read_options: dict[str, Any]
) -> Sources:
    """A way to get each instance. Files are read at once, so that a bad one is noticed before any run."""
    sources = _generated(suite)
    if not isinstance(instances, Mapping):
        entries = [instances] if isinstance(instances, str | os.PathLike | Instance) else list(instances)
        names = [
            f"instance-{index}" if isinstance(entry, Instance) else Path(entry).name
            for index, entry in enumerate(entries)
        ]
        instances = {
            name if names.count(name) == 1 else str(entry): entry for name, entry in zip(names, entries, strict=True)
        }
    has_limits = any(sets_limits(read_options.get(name)) for name in LIMIT_OPTIONS)
    if has_limits and (sources or any(isinstance(entry, Instance) for entry in instances.values())):
        warn("the limits that were given apply only to files; suites and Instance objects keep their own")
    for name, entry in instances.items():
        instance = entry if isinstance(entry, Instance) else read(entry, **read_options)
        sources[str(name)] = lambda instance=instance: instance  # type: ignore[misc]
    chosen = [name for name in sources if not only or any(fnmatchcase(name, pattern) for pattern in only)]
    if not chosen:
        matching = " that the patterns match" if only else ""
        raise InputError(f"there is no instance to run; give files or a suite{matching}")
    return {name: sources[name] for name in chosen}
