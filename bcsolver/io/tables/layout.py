"""Where the table in a text starts and what separates its cells, as told by the first lines."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any, NamedTuple

from bcsolver.io.cells import looks_numeric
from bcsolver.io.tables.head import LONGEST_LINE, Head
from bcsolver.io.tables.table import IsHeader, has_numeric_cost

DELIMITERS = ",;\t| "
BARE_DELIMITERS = "\t;,|= "  # without a header, those that are rare within a value come first
MATRIX_ROWS = 3  # below its names, that tell a matrix from another table
IsMatrix = Callable[[list[Any], list[list[Any]]], bool]


class Layout(NamedTuple):
    """The table starts at the character `start`. `names`, if given, stand for a header that is behind a "#" there.

    `has_short_header` says that the first row has one cell more than the header, even if that is empty.
    """

    start: int
    delimiter: str
    width: int
    has_short_header: bool = False
    names: list[str] | None = None


def find_layout(text: str, is_header: IsHeader, is_row: IsHeader, is_matrix: IsMatrix | None = None) -> Layout:
    """From the header on, under the delimiter that makes one. Without a header, `is_row` finds the delimiter."""
    head, titles = Head(text), []
    for index, start in enumerate(head.starts):
        marked = _behind_mark(head, index, is_header)
        if marked and len(head.record(start, marked.delimiter)[0]) == marked.width:
            return marked  # even if this line is an edge between the nodes u and v
        if is_matrix and (matrix := _matrix_at(head, index, is_matrix)):
            return matrix
        for delimiter in DELIMITERS:
            cells, end = head.record(start, delimiter)
            if not is_header(cells):
                continue
            below = next(iter(head.rows(end, delimiter, 1)), [])
            layout = Layout(start, delimiter, len(cells), len(below) == len(cells) + 1)
            if delimiter != " " or (has_number(below) and abs(len(below) - len(cells)) <= 1):
                return layout
            titles.append(layout)  # "cost from A to B" splits into a header too
        if marked:
            return marked
    return titles[0] if titles else _behind_mark(head, len(head.starts), is_header) or bare_layout(head, is_row)


def bare_layout(head: Head, is_row: IsHeader) -> Layout:
    """From the top, under the delimiter that makes the most rows, or else the most cells."""

    def merit(delimiter: str) -> tuple[int, bool]:
        rows = head.rows(0, delimiter)
        return sum(map(is_row, rows)), 2 * sum(len(row) > 1 for row in rows) >= len(rows)

    delimiter = max(BARE_DELIMITERS, key=merit)
    return Layout(0, delimiter, max(map(len, head.rows(0, delimiter)), default=1))


def has_number(cells: list[str]) -> bool:
    return len(cells) > 1 and any(map(looks_numeric, cells))


def _matrix_at(head: Head, index: int, is_matrix: IsMatrix) -> Layout | None:
    """The matrix with its names on this line, or on the one above if that has a "#" in the corner."""
    start = head.starts[index]
    for delimiter in DELIMITERS:
        cells, end = head.record(start, delimiter)
        if len(cells) < 2:
            continue
        if is_matrix(cells, head.rows(end, delimiter, MATRIX_ROWS)):
            return Layout(start, delimiter, len(cells))
        for line in head.comments_above(index)[:1]:
            names = head.split(line[0], delimiter)[0]
            if names[1:2] == cells[:1] and is_matrix(names, head.rows(start, delimiter, MATRIX_ROWS)):
                return Layout(line.start(), delimiter, len(names), names=names)
    return None


def _behind_mark(head: Head, index: int, is_header: IsHeader) -> Layout | None:
    """The comment just above the first row of data that has a name for each of its columns, as NumPy writes it."""
    if index < len(head.starts):
        splits = (head.record(head.starts[index], delimiter)[0] for delimiter in DELIMITERS)
        if not any(map(has_number, splits)):
            return None
    # A line with a number in it may be an edge, so it comes last.
    for line in sorted(head.comments_above(index), key=lambda line: re.search(r"\b\d", line[0]) is not None):
        for names, delimiter, is_exact in _readings(head, line[0][:LONGEST_LINE], is_header):
            rows = head.rows(line.end(), delimiter)
            if not rows or not has_number(rows[0]):
                continue
            above = head.record(head.starts[index - 1], delimiter)[0] if index else []
            if len(above) == len(rows[0]) and has_number(above):
                return None  # the data has begun already
            width = max(map(len, rows))
            if width == len(names) or (not is_exact and _may_differ(names, width, delimiter)):
                return Layout(line.start(), delimiter, len(names), width == len(names) + 1, names)
    return None


def _readings(head: Head, comment: str, is_header: IsHeader) -> Iterator[tuple[list[str], str, bool]]:
    """A comment's names, a delimiter for the rows, and whether their widths must be equal. The likeliest come first."""
    headers = [
        (names, delimiter)
        for delimiter, spelling in product(DELIMITERS, _spellings(comment))
        if is_header(names := head.split(spelling, delimiter)[0]) and not has_numeric_cost(names)
        if delimiter != " " or names[0].strip("#")
    ]
    yield from ((names, delimiter, True) for names, delimiter in headers)
    yield from ((names, delimiter, True) for names, _ in headers for delimiter in DELIMITERS)
    yield from ((names, delimiter, False) for names, delimiter in headers)


def _spellings(comment: str) -> Iterator[str]:
    """What of a comment may be a header: its text, also the "#" as a column's name, or what follows "columns:"."""
    text = comment.lstrip("# \t")
    yield from dict.fromkeys(
        (text, comment, text.partition(":")[2], text.replace(" (", "(").replace(" [", "["))  # a unit is no column
    )


def _may_differ(names: list[str], width: int, delimiter: str) -> bool:
    """Between spaces a stray word would shift the columns, so only row names or absent labels may make a difference."""
    has_empty_labels = (width, len(names)) == (3, 4) and "label" in names[-1].lower()
    return delimiter != " " or width == len(names) + 1 or has_empty_labels
