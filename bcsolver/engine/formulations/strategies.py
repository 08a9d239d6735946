"""Cut strategies: which rows to seek and where, and how their names combine."""

from __future__ import annotations

import importlib
import inspect
import os
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from bcsolver.engine.formulations.families import FAMILIES, Family
from bcsolver.engine.formulations.optional import CutRule
from bcsolver.errors import InputError, brief
from bcsolver.options import require_choice
from separation import component_subtours, cutsets, directed_cuts, mincut_subtours
from separation.arrays import Ints

Separator = Callable[..., Any]
ARGUMENTS = {  # of a separator, by its kind of row
    "subtour": ("node_count", "u", "v", "x"),
    "cutset": ("node_count", "u", "v", "x"),
    "directed": ("node_count", "u", "v", "forward", "backward"),
    "general": ("point",),
}


@dataclass(frozen=True)
class Strategy:
    """How branch and cut separates. Integer points are always enforced, so every strategy is exact.

    Attributes
    ----------
    separator
        `(node_count, u, v, x) -> node sets`, or for directed rows `(node_count, u, v, forward, backward)`.
        The row of any node set is valid, so a separator can be slow or weak but never wrong.
        For general rows it is `Point -> Cuts`, and the bound is only as valid as those.
    rows
        "subtour": x(E(S)) <= |S| - 1. "cutset": x(delta(S)) >= 1. "directed": 1 enters S, on an arc model.
        "general": any inequality over the instance's edges, beside the default subtour rows.
    fractional
        Where fractional points are separated: "everywhere", at the "root", or "never".
    seeded
        Start with the rows of the node sets that Kruskal builds under the Lagrangian prices.
    """

    name: str
    separator: Separator
    rows: str = "subtour"
    fractional: str = "everywhere"
    seeded: bool = False

    def __post_init__(self) -> None:
        require_choice("kind of row", self.rows, ARGUMENTS)
        require_choice("value of fractional", self.fractional, ("everywhere", "root", "never"))
        if not callable(self.separator):
            raise InputError(f"the separator of {brief(self.name)} must be a function, not {brief(self.separator)}")

    def runs_at(self, is_integer: bool, at_root: bool) -> bool:
        return is_integer or self.fractional == "everywhere" or (self.fractional == "root" and at_root)


@dataclass(frozen=True)
class Combination:
    """The separators of one solve. At least one of them seeks node sets."""

    name: str
    members: tuple[Strategy | Family, ...]

    @property
    def _strategies(self) -> list[Strategy]:
        return [member for member in self.members if isinstance(member, Strategy)]

    @property
    def foreign(self) -> list[Strategy]:
        """The user's own strategies."""
        return [strategy for strategy in self._strategies if not _is_ours(strategy)]

    @property
    def seeded(self) -> bool:
        return any(strategy.seeded for strategy in self._strategies)

    @property
    def is_directed(self) -> bool:
        return any(strategy.rows == "directed" for strategy in self._strategies)

    @property
    def has_general_rows(self) -> bool:
        return any(strategy.rows == "general" for strategy in self._strategies)


def most_violated_subtour(*point: Any) -> list[Ints]:
    return mincut_subtours(*point)[:1]


NODE_SET_STRATEGIES = {
    strategy.name: strategy
    for strategy in (
        Strategy("components", component_subtours, fractional="never"),
        Strategy("mincut-root", mincut_subtours, fractional="root"),
        Strategy("mincut", mincut_subtours),
        Strategy("most-violated", most_violated_subtour),
        Strategy("cutset", cutsets, rows="cutset"),
        Strategy("directed", directed_cuts, rows="directed"),
        Strategy("seeded", mincut_subtours, seeded=True),
    )
}
STRATEGIES: dict[str, Strategy | Family] = {**NODE_SET_STRATEGIES, **{family.name: family for family in FAMILIES}}
DEFAULT_STRATEGY = "mincut"
# Where nodes are optional, these take the place of our separators.
_CUT_RULES: dict[Separator, CutRule] = {
    mincut_subtours: CutRule(),
    most_violated_subtour: CutRule(only_the_most_violated=True),
    cutsets: CutRule(is_undirected=True),
    directed_cuts: CutRule(most_nested=1, creep=0),
}


def cut_rule(strategy: Strategy) -> CutRule | None:
    return next((rule for separator, rule in _CUT_RULES.items() if separator is strategy.separator), None)


def _is_ours(strategy: Strategy) -> bool:
    return any(strategy.separator is ours.separator for ours in NODE_SET_STRATEGIES.values())


def compile_separator(strategy: Strategy) -> None:
    """Run a separator of ours once on a triangle, so that it does not compile on a solver's clock."""
    if _is_ours(strategy):
        values = [np.ones(3), np.zeros(3)] if strategy.rows == "directed" else [np.ones(3)]
        strategy.separator(4, np.array([0, 1, 2], np.int64), np.array([1, 2, 0], np.int64), *values)


def resolve_strategy(cuts: Any) -> Combination:
    """The combination for None, a name, "module:function", a separator, a strategy, or several: "a+b" or a list."""
    if isinstance(cuts, Combination):
        return cuts
    members = list(_members(DEFAULT_STRATEGY if cuts is None else cuts))
    if not members:
        raise InputError("the list of cut strategies is empty")
    for member in members:
        if isinstance(member, Strategy):
            _require_arguments(member)
    name = "+".join(member.name for member in members)
    if not any(isinstance(member, Strategy) and member.rows != "general" for member in members):
        members.insert(0, STRATEGIES[DEFAULT_STRATEGY])
    names = [member.name for member in members]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"two of the cut strategies in {brief(name)} are called {brief(repeated[0])}")
    return Combination(name, tuple(members))


def _require_arguments(strategy: Strategy) -> None:
    arguments = ARGUMENTS[strategy.rows]
    try:
        signature = inspect.signature(strategy.separator, follow_wrapped=False)
    except (TypeError, ValueError):  # a built-in may not tell
        return
    try:
        signature.bind(*arguments)
    except TypeError:
        raise InputError(
            f"the separator {brief(strategy.name)} is for {strategy.rows} rows, "
            f"so it must take ({', '.join(arguments)}); one that takes a point and returns Cuts "
            'is a bcsolver.Strategy(name, separator, rows="general")'
        ) from None


def _members(cuts: Any) -> Iterator[Strategy | Family]:
    if isinstance(cuts, Strategy | Family):
        yield cuts
    elif callable(cuts):
        yield Strategy(getattr(cuts, "__name__", type(cuts).__name__), cuts)
    elif isinstance(cuts, list | tuple):
        for part in cuts:
            yield from _members(part)
    elif isinstance(cuts, str) and "+" in cuts:
        yield from _members([part.strip() for part in cuts.split("+")])
    elif isinstance(cuts, str) and ":" in cuts:
        found = _load(cuts)
        yield found if isinstance(found, Strategy) else Strategy(cuts, found)
    else:
        name = next((name for name in STRATEGIES if name.replace("-", "") == cuts), cuts)
        require_choice("cut strategy", name, [*STRATEGIES, "module:function"])
        yield STRATEGIES[name]


def load_reference(reference: str, what: str) -> Any:
    """The object that "module:name" names."""
    module, _, name = reference.partition(":")
    top, is_package, _ = module.partition(".")
    if os.getcwd() not in sys.path and os.path.exists(top if is_package else f"{top}.py"):
        sys.path.append(os.getcwd())  # a console script does not look there by itself
    try:
        return getattr(importlib.import_module(module), name)
    except (ImportError, AttributeError, ValueError, TypeError, SyntaxError) as error:
        raise InputError(f"cannot load {what} {brief(reference)}: {error}") from error


def _load(reference: str) -> Any:
    found = load_reference(reference, "the separator")
    if not (callable(found) or isinstance(found, Strategy)):
        raise InputError(f"the separator {brief(reference)} is not a function")
    return found
