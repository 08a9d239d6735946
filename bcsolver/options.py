"""The options of a solve, checked once."""

from __future__ import annotations

import math
import numbers
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from typing import Any, Literal, Protocol, TypedDict, get_args

from numpy.typing import ArrayLike

from bcsolver.callbacks import Brancher, Heuristic, Lazy, Rule
from bcsolver.errors import InputError, brief
from bcsolver.result import Progress

PACKAGES = {"native": "numba", "scip": "pyscipopt", "gurobi": "gurobipy", "highs": "highspy"}  # by backend
BACKENDS = ("auto", *PACKAGES)
BackendName = Literal["auto", "native", "scip", "gurobi", "highs"]
Formulation = Literal["packing", "penalization", "flow"]
FORMULATIONS = get_args(Formulation)


class Flag(Protocol):
    """Such as a `threading.Event`."""

    def is_set(self) -> bool: ...


class SearchOptions(TypedDict, total=False):
    """For a type checker: the options that every function that solves can pass on."""

    backend: BackendName
    formulation: Formulation
    cuts: Any
    time_limit: float | None
    gap: float
    threads: int | None
    seed: int
    core: bool | None
    starts: bool | None
    presolve: bool | None
    cancel: Flag | None
    solver_params: Mapping[str, Any] | None
    executor: Any
    maximize: bool
    disable: Iterable[str]
    solver_log: bool
    lazy: Rule | Lazy | Iterable[Rule | Lazy] | None
    heuristic: Heuristic | None
    branch: Brancher | None
    priorities: ArrayLike | None


class SolveOptions(SearchOptions, total=False):
    """All of those of `solve`."""

    warm_start: Iterable[int] | None
    forced: Iterable[int]
    forbidden: Iterable[int]
    on_progress: Callable[[Progress], object] | None
    on_tree: Callable[[tuple[int, ...], float], object] | None
    certificate: str | os.PathLike[str] | None
    debug_tree: Iterable[int] | None
    verbose: bool
    cutoff: float | None


@dataclass(frozen=True)
class Options:
    """The arguments of `solve`, which documents them."""

    backend: str = "auto"
    formulation: str = "packing"
    cuts: Any = None
    time_limit: float | None = None
    gap: float = 0.0
    threads: int | None = None
    seed: int = 0
    core: bool = True
    starts: bool = True
    presolve: bool = True
    on_progress: Callable[[Progress], object] | None = None
    on_tree: Callable[[tuple[int, ...], float], object] | None = None
    cancel: Flag | None = None
    solver_params: Mapping[str, Any] = field(default_factory=dict)
    certificate: str | os.PathLike[str] | None = None
    executor: Any = None  # `checked_options` wraps it in `Workers`, as it turns `cuts` into a `Combination`
    debug_tree: Any = None
    maximize: bool = False
    disable: frozenset[str] = frozenset()
    verbose: bool = False
    solver_log: bool = False
    lazy: tuple[Lazy, ...] = ()
    heuristic: Heuristic | None = None
    branch: Brancher | None = None
    priorities: Any = None
    cutoff: float | None = None

    def __post_init__(self) -> None:
        require_choice("backend", self.backend, BACKENDS)
        require_choice("formulation", self.formulation, FORMULATIONS)
        _require_number("the time limit", math.inf if self.time_limit is None else self.time_limit, numbers.Real, 0)
        _require_number("the gap", self.gap, numbers.Real, 0)
        require_count("the thread count", 1 if self.threads is None else self.threads, 1)
        require_count("the seed", self.seed, 0)
        if self.cutoff is not None and (isinstance(self.cutoff, bool) or not _is_number(self.cutoff)):
            raise InputError(f"the cutoff must be a number, not {brief(self.cutoff)}")
        if self.cancel is not None and not hasattr(self.cancel, "is_set"):
            raise InputError(f"cancel must be a threading.Event, not {brief(self.cancel)}")
        for name in ("heuristic", "branch"):
            if not (getattr(self, name) is None or callable(getattr(self, name))):
                raise InputError(f"{name} must be a function of a point, not {brief(getattr(self, name))}")
        # NumPy's narrow numbers would overflow in our arithmetic, and the solvers refuse them.
        for name, kind in (("seed", int), ("threads", int), ("time_limit", float), ("gap", float), ("cutoff", _plain)):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, kind(value))

    @property
    def is_on_mip(self) -> bool:
        return self.backend not in ("native", "auto")

    @property
    def has_callbacks(self) -> bool:
        """Whether the user has a say in the search."""
        return bool(self.lazy) or any(given is not None for given in (self.heuristic, self.branch, self.priorities))

    @property
    def sees_edges(self) -> bool:
        """Whether a callback or a separator of the user's is shown the values of the edges."""
        return self.has_callbacks or (self.cuts is not None and self.cuts.has_general_rows)

    def on_native(self) -> Options:
        """For a part of the work that is always left to the native search."""
        native: dict[str, Any] = {"backend": "native", "formulation": "packing", "cuts": None, "solver_params": {}}
        return replace(self, **native, disable=self.disable - {"search"})

    def without_callbacks(self) -> Options:
        return replace(self, lazy=(), heuristic=None, branch=None, priorities=None)

    @cached_property
    def thread_count(self) -> int:
        available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return self.threads or available or 1


def _plain(value: Any) -> float:
    return int(value) if isinstance(value, numbers.Integral) else float(value)


def _is_number(value: Any) -> bool:
    return isinstance(value, int) or (isinstance(value, numbers.Real | Decimal) and not math.isnan(value))


def require_choice(what: str, value: object, choices: Iterable[str]) -> None:
    if value not in tuple(choices):
        raise InputError(f"unknown {what} {brief(value)}; choose from {', '.join(choices)}")


def require_count(what: str, value: object, least: int) -> None:
    _require_number(what, value, numbers.Integral, least)


def _require_number(what: str, value: Any, kind: type, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, kind) or not value >= least:  # type: ignore[operator]
        noun = "a whole number" if kind is numbers.Integral else "a number"
        raise InputError(f"{what} must be {noun} of at least {least}, not {brief(value)}")
