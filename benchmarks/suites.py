"""The instances of each suite: a generated draw, which every clone has, and the optional files."""

import itertools
from collections.abc import Sequence
from fnmatch import fnmatch
from functools import partial
from typing import NamedTuple

from bcsolver.experiments.generator import Recipe
from bcsolver.experiments.suites import SUITES
from benchmarks.common import SHARED
from benchmarks.extras import Entry, file_entries

DEFAULT_DRAW = 1
RECIPES = {name: recipes() for name, recipes in SUITES.items()} | {
    "large": [
        Recipe(3, 10, 1000, 0.1),
        Recipe(2, 20, 1000, 0.1),
        Recipe(3, 20, 1000, 0.1),
        Recipe(3, 20, 3000, 0.03),
        Recipe(3, 10, 10_000, 0.005),
    ],
    "hard": [Recipe(*point, 0.3) for point in itertools.product((2, 3), (25, 30), (100, 200, 300))],
}


class Suite(NamedTuple):
    name: str
    draw: int | None  # None for the files
    entries: list[Entry]

    @property
    def title(self) -> str:
        return f"{self.name}/" if self.draw is None else f"{self.name} (draw {self.draw})"


def is_selected(name: str, only: str) -> bool:
    """`only` holds shell patterns or parts of names, between commas. If it is empty, it selects all."""
    return any(part in name or fnmatch(name, part) for part in only.split(","))


def suites(
    names: Sequence[str], draw: int | None = None, only: str = "", *, files_and_draw: bool = False
) -> list[Suite]:
    """Each suite as its files, or as a draw if they are absent or one is asked for; or else as both."""
    found, absent = [], []
    for name in names:
        files = []
        if draw is None or files_and_draw:
            files = file_entries(name)
            found.append(Suite(name, None, files))
            if not files:
                absent.append(f"{name}/")
        if files_and_draw or not files:
            found.append(_drawn(name, DEFAULT_DRAW if draw is None else draw))
    if absent:
        print(
            f"skipped: the optional files of {', '.join(absent)}, which are not in {SHARED / 'instances'}", flush=True
        )
    selected = [
        suite._replace(entries=[entry for entry in suite.entries if is_selected(entry.name, only)]) for suite in found
    ]
    if not any(suite.entries for suite in selected):
        raise SystemExit(f"no instance of {' or '.join(names)} matches {only!r}")
    return [suite for suite in selected if suite.entries]


def entries(names: Sequence[str], draw: int | None = None, only: str = "") -> list[Entry]:
    return [entry for suite in suites(names, draw, only) for entry in suite.entries]


def drawn_entry(recipe: Recipe, draw: int) -> Entry:
    """One instance outside any suite, so its name has the draw."""
    return Entry(f"{recipe.name}, draw {draw}", partial(recipe.build, draw), has_tree=True)


def _drawn(name: str, draw: int) -> Suite:
    recipes = RECIPES.get(name, [])
    return Suite(name, draw, [Entry(recipe.name, partial(recipe.build, draw), has_tree=True) for recipe in recipes])
