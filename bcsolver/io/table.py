"""A table whose equal cells are stored once, so that Python's work follows the distinct values."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from bcsolver.errors import InputError
from bcsolver.io.source import Source
from bcsolver.sparse import Ints

Value = TypeVar("Value")
MAX_COLUMNS = 1000


@dataclass(frozen=True)
class Table:
    """The cell of a row and column is `values[cells[row, column]]`. Value 0 is the empty text.

    Text is stripped, and rows that are wholly empty are left out.
    """

    source: Source
    values: list[Any]
    cells: Ints
    lines: Ints
    delimiter: str | None = None

    @classmethod
    def from_rows(cls, source: Source, rows: Iterable[Sequence[Any]]) -> Table:
        numbering: dict[tuple[type, Any], int] = {(str, ""): 0}
        kept, lines = [], []
        for line, row in enumerate(rows, 1):
            cleaned = ("" if cell is None else cell.strip() if isinstance(cell, str) else cell for cell in row)
            codes = [numbering.setdefault((type(cell), cell), len(numbering)) for cell in cleaned]
            while codes and not codes[-1]:
                codes.pop()
            if len(codes) > MAX_COLUMNS:
                raise source.error(f"more than {MAX_COLUMNS} columns", line)
            if codes:
                kept.append(codes)
                lines.append(line)
        cells = np.zeros((len(kept), max(map(len, kept), default=0)), np.int64)
        for index, codes in enumerate(kept):
            cells[index, : len(codes)] = codes
        return cls(source, [value for _, value in numbering], cells, np.array(lines, np.int64))

    def row(self, index: int) -> list[Any]:
        return [self.values[code] for code in self.cells[index]]

    def rows_from(self, rows: slice | np.ndarray) -> Table:
        return Table(self.source, self.values, self.cells[rows], self.lines[rows], self.delimiter)

    def error(self, row: int, message: str) -> InputError:
        word = "row" if self.delimiter is None else "line"
        return InputError(f"{self.source.name}, {word} {self.lines[row]}: {message}")

    def distinct(self, columns: Sequence[int]) -> tuple[list[Any], Ints, Ints]:
        """These columns' values in order of appearance, the first row of each, and each cell's value number."""
        codes = self.cells[:, columns].ravel()
        first = np.full(len(self.values), len(codes))
        np.minimum.at(first, codes, np.arange(len(codes)))
        present = np.flatnonzero(first < len(codes))
        present = present[np.argsort(first[present])]
        number = np.zeros(len(self.values), np.int64)
        number[present] = np.arange(len(present))
        values = [self.values[code] for code in present.tolist()]
        return values, first[present] // len(columns), number[codes].reshape(-1, len(columns))

    def convert(self, values: list[Any], rows: Ints, convert: Callable[[Any], Value]) -> list[Value]:
        """Convert distinct values. An error gets the place where its value first stands."""
        converted: list[Value] = []
        try:
            for value in values:
                converted.append(convert(value))
        except InputError as error:
            raise self.error(rows[len(converted)], str(error)) from None
        return converted
