"""A table whose equal cells are stored once, so that Python's work follows the distinct values."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from bcsolver.errors import InputError, warn
from bcsolver.io.cells import looks_numeric
from bcsolver.io.source import Source
from bcsolver.sparse import Ints

Value = TypeVar("Value")
Flags = NDArray[np.bool_]
IsHeader = Callable[[list[Any]], bool]
SINGLE_QUOTES = "single quotes are read as text, and hold no cell together; save the file with double quotes"
MAX_COLUMNS = 6400  # a little more than the matrix of a complete graph within the limit on edges
HEADER_ROWS = 50  # a header must be among the first this many rows that are no comments


class Form(IntEnum):
    """How a value was written, where that bears on what it means."""

    PLAIN = 0
    QUOTED = 1
    MARKED = 2  # starts with "#", outside quotes, so that as a row's first cell it may open a comment
    MERGED = 3  # shown by a merged range, but stored in another cell


@dataclass(frozen=True)
class Table:
    """The cell of a row and column is `values[cells[row, column]]`. Value 0 is the empty text.

    Text is stripped, and rows that are wholly empty are left out. `forms` has an entry per value.
    `may_be_ours` says that `write` could have written the file, and so that each row may be an edge.
    """

    source: Source
    values: list[Any]
    forms: NDArray[np.int8]
    cells: Ints
    lines: Ints
    delimiter: str | None = None
    may_be_ours: bool = False
    has_short_header: bool = False

    @classmethod
    def from_rows(cls, source: Source, rows: Iterable[tuple[int, Mapping[int, Any]]]) -> Table:
        """From each row's number and its cells by column."""
        numbering: dict[tuple[type, Any], int] = {(str, ""): 0}
        lines: list[int] = []
        sizes, columns, codes = [], [], []
        for line, row in rows:
            stripped = ((column, cell.strip() if isinstance(cell, str) else cell) for column, cell in row.items())
            if filled := {column: cell for column, cell in stripped if cell not in (None, "")}:
                lines.append(line)
                sizes.append(len(filled))
                columns += list(filled)
                codes += [numbering.setdefault((type(cell), cell), len(numbering)) for cell in filled.values()]
        cells = empty_cells(source, len(lines), max(columns, default=0) + 1, len(codes))
        cells[np.repeat(np.arange(len(lines)), np.array(sizes, np.int64)), np.array(columns, np.int64)] = codes
        values = [value for _, value in numbering]
        forms = [Form.MARKED if isinstance(value, str) and value.startswith("#") else Form.PLAIN for value in values]
        return cls(source, values, np.array(forms, np.int8), cells, np.array(lines, np.int64))

    def row(self, index: int) -> list[Any]:
        return [self.values[code] for code in self.cells[index].tolist()]

    def rows_from(self, rows: slice | Flags) -> Table:
        cells = self.cells[rows] if isinstance(rows, slice) else self.cells.compress(rows, axis=0)  # the quicker way
        return replace(self, cells=cells, lines=self.lines[rows])

    def widened(self, width: int) -> Table:
        """With at least this many columns."""
        missing = width - self.cells.shape[1]
        return replace(self, cells=np.pad(self.cells, ((0, 0), (0, missing)))) if missing > 0 else self

    def with_column(self, top: int, name: str, cell: str) -> Table:
        """After the last of the header in row `top`, and with this cell in all other rows."""
        codes = len(self.values) + (np.arange(len(self.cells)) != top)
        cells = np.insert(self.cells, header_width(self.row(top)), codes, axis=1)
        return replace(self, values=[*self.values, name, cell], forms=np.pad(self.forms, (0, 2)), cells=cells)

    def has_form(self, column: int, form: Form) -> Flags:
        return (self.forms == form).take(self.cells[:, column])

    def marked(self) -> Flags:
        """The rows that may be comments."""
        return self.has_form(0, Form.MARKED)

    def first_plain_rows(self, count: int) -> list[int]:
        """The first rows that cannot be comments."""
        top = self.rows_from(slice(count))
        return np.flatnonzero(~(self if top.marked().any() else top).marked())[:count].tolist()

    def holds(self, column: int, test: Callable[[Any], bool]) -> Flags:
        """The rows whose cell in this column passes the test."""
        values, _, numbers = self.distinct([column])
        return np.array([test(value) for value in values], bool)[numbers[:, 0]]

    def header_index(self, is_header: IsHeader) -> int | None:
        """The first row that is a header. In a sheet it may start with "#", unless a plain header follows."""
        top = next((row for row in self.first_plain_rows(HEADER_ROWS) if is_header(self.row(row))), None)
        if self.delimiter is not None or (top is not None and not has_numeric_cost(self.row(top))):
            return top
        behind_marks = np.flatnonzero(self.marked()[:top])[:HEADER_ROWS].tolist()
        return next((row for row in behind_marks if is_header(self.row(row))), top)

    def first_with_single_quotes(self, columns: list[int] | slice = slice(None)) -> int | None:
        """The first row of a text in which single quotes span several cells, or enclose one in these columns."""
        if self.delimiter is None or b"'" not in self.source.data:
            return None
        texts = [value if isinstance(value, str) else "" for value in self.values]
        opens = np.array([text.startswith("'") for text in texts]) & (self.forms != Form.QUOTED)
        closes = np.array([text.endswith("'") for text in texts]) & (self.forms != Form.QUOTED)
        is_quoting = (np.logical_or.accumulate((opens & ~closes)[self.cells], axis=1) & closes[self.cells]).any(axis=1)
        is_quoting |= (opens & closes)[self.cells[:, columns]].any(axis=1)
        return int(is_quoting.argmax()) if is_quoting.any() else None

    def place(self, row: int) -> str:
        return f"{self.source.name}, {'row' if self.delimiter is None else 'line'} {self.lines[row]}"

    def error(self, row: int, message: str) -> InputError:
        has_single_quotes = self.rows_from(slice(row, row + 1)).first_with_single_quotes() is not None
        return InputError(f"{self.place(row)}: {message}{f'. Its {SINGLE_QUOTES}' if has_single_quotes else ''}")

    def warn(self, row: int, message: str) -> None:
        warn(f"{self.place(row)}: {message}")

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

    def convert(
        self, values: list[Any], rows: Ints, convert: Callable[[Any], Value], advise: Callable[[int], str] | None = None
    ) -> list[Value]:
        """Convert distinct values. An error gets the place where its value first stands.

        `advise` adds to the error of a value that has no digit, given its row.
        """
        converted: list[Value] = []
        try:
            for value in values:
                converted.append(convert(value))
        except InputError as error:
            row, value = rows[len(converted)], values[len(converted)]
            is_wordy = isinstance(value, str) and not any(map(str.isdigit, value))
            raise self.error(row, f"{error}{advise(row) if advise and is_wordy else ''}") from None
        return converted


def empty_cells(source: Source, rows: int, width: int, content: int) -> Any:
    """Room for a table, if that is in proportion to its `content`, in bytes or cells."""
    if width > MAX_COLUMNS:
        raise source.error(f"more than {MAX_COLUMNS:,} columns")
    source.require_edge_count(max(rows - HEADER_ROWS, rows * width // 50))
    if rows * width > 2**24 + 16 * content:
        raise source.error(f"its {rows:,} rows of {width:,} columns are nearly all empty; remove the unused ones")
    return np.zeros((rows, width), np.int32)


def has_numeric_cost(cells: list[Any]) -> bool:
    """What tells an edge between the nodes u and v from a header."""
    return len(cells) > 2 and looks_numeric(cells[2])


def header_width(header: list[Any]) -> int:
    """The number of columns up to the last that has a name."""
    return max((index + 1 for index, name in enumerate(header) if name != ""), default=0)
