"""The ways to build along each line and its drops, each with its labels and its cost per metre."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from bcsolver.errors import brief
from bcsolver.instance.inputs.conversion import as_costs
from bcsolver.io.cells import cell_labels
from bcsolver.io.columns import LABEL_NAMES, Columns, pick_name
from bcsolver.io.maps.layer import MapLayer
from bcsolver.io.notation import Notation
from bcsolver.sparse import Csr, Ints
from separation.arrays import Floats


class Tariff(NamedTuple):
    """The rates have a row for each line, and a column for each technology or else just one. NaN forbids it.

    A *way* is a technology together with a line's own labels. `is_prorated` says that each line has a cost of its own.
    """

    line_rates: Floats
    drop_rates: Floats
    technologies: tuple[str, ...]
    label_set: Ints  # of each line
    label_sets: list[tuple[str, ...]]
    is_prorated: bool = False

    def ways(self, lines: Ints, technology: Ints) -> Ints:
        return self.label_set[lines] * self.line_rates.shape[1] + technology

    def labels(self, ways: Ints) -> tuple[tuple[Hashable, ...], Csr]:
        """The names, with the technologies first, and the numbers of each way's."""
        names = dict.fromkeys((*self.technologies, *(name for own in self.label_sets for name in own)))
        number = {name: index for index, name in enumerate(names)}
        firsts: list[tuple[str, ...]] = [(name,) for name in self.technologies] or [()]
        lists = [sorted({number[name] for name in (*first, *own)}) for own in self.label_sets for first in firsts]
        return tuple(names), Csr.of(lists).take(ways)


def label_sets(lines: MapLayer, columns: Columns, has_technologies: bool) -> tuple[Ints, list[tuple[str, ...]]]:
    """Beside technologies, a column counts only if it was asked for: raw layers have their own "label" and "colour"."""
    names = list(lines.properties)
    column = pick_name(names, columns.labels, () if has_technologies else LABEL_NAMES, "labels")
    if column is None:
        return np.zeros(len(lines.shapes), np.int64), [()]
    values, numbers = lines.distinct(names[column])
    sets: dict[tuple[str, ...], int] = {}
    own = [tuple(cell_labels("" if value is None else value, columns.whole_labels)) for value in values]
    return np.array([sets.setdefault(labels, len(sets)) for labels in own], np.int64)[numbers], list(sets)


def column_numbers(lines: MapLayer, name: str, rows: Ints, decimal: str | None, are_costs: bool = False) -> Floats:
    """Those of these rows. Only a cost may be inf."""
    cells: list[Any] = np.fromiter(lines.values(name), object)[rows].tolist()
    notation = Notation.of(cells, decimal, lines.delimiter)

    def place(index: int) -> str:
        return f"{lines.place(rows[index])}, {brief(name)}"

    return as_costs(cells, place, notation.cost if are_costs else notation.amount)
