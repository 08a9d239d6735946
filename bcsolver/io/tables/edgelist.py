"""From a table with a row per edge to an instance."""

from __future__ import annotations

import re
from collections.abc import Hashable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bcsolver.errors import InputError, brief
from bcsolver.instance import Instance
from bcsolver.instance.inputs.conversion import COST_NAMES
from bcsolver.instance.inputs.matching import loose, report_look_alikes
from bcsolver.instance.inputs.resources import Resource
from bcsolver.io.amountcolumns import SHARED_COLUMN, shared_amounts, shared_resources
from bcsolver.io.amounts import find_column, with_amounts
from bcsolver.io.cells import MISSING_WORDS, cell_labels, cell_name, looks_numeric, missing_among_numbers, node_names
from bcsolver.io.columns import LABEL_NAMES, Columns, column_key, end_columns, pick_name
from bcsolver.io.notation import Notation
from bcsolver.io.tables.comments import without_comments
from bcsolver.io.tables.rownames import has_row_names
from bcsolver.io.tables.strays import describe_stray_row, refuse_bare_word, report_total
from bcsolver.io.tables.table import SINGLE_QUOTES, Form, Table, header_width
from bcsolver.sparse import Csr, Ints
from separation.arrays import Floats

MAX_EDGE_COLUMNS = 1000
_DECIMAL_WITH_UNIT = re.compile(r"\d++,\d++ ?[^\W\d][^,;|]*+")


class Places(NamedTuple):
    """The columns that are read, and the number of columns that a row may fill."""

    ends: tuple[int, int]
    cost: int
    labels: int | None
    width: int
    names: tuple[Any, ...] = ()  # of all columns, if there is a header

    def shifted(self) -> Places:
        labels = None if self.labels is None else self.labels + 1
        ends = self.ends[0] + 1, self.ends[1] + 1
        return Places(ends, self.cost + 1, labels, self.width + 1, ("", *self.names))


def instance_from_table(table: Table, columns: Columns, has_budgets: bool) -> Instance:
    top = table.header_index(columns.is_header)
    if top is None:
        raise _without_header(table, columns)
    if top + 1 < len(table.cells) and table.rows_from(slice(top + 1, top + 2)).has_form(0, Form.MERGED)[0]:
        top += columns.is_header(table.row(top + 1))  # the lower of two tiers
    if columns.does_without_costs(table.row(top)):
        table = table.with_column(top, "cost", "0")
    header, body = table.row(top), table.rows_from(slice(top + 1, None))
    if header_width(header) > MAX_EDGE_COLUMNS:
        raise table.error(top, f"more than {MAX_EDGE_COLUMNS} columns")
    try:
        places = find_places(header, _find_ends(header, columns), columns, has_budgets)
    except InputError as error:
        raise table.error(top, str(error)) from None
    body = _without_repeats(body, table.cells[top])
    if has_row_names(body, places.width, places.cost):
        places = places.shifted()
    body = without_comments(body, places.ends, places.cost, places.width)
    if not len(body.cells):
        raise table.error(top, "there are no edges below the header")
    require_no_surplus(body, places.width, "the header has columns")
    return instance_from_rows(body, places, columns, has_budgets)


def _without_header(table: Table, columns: Columns) -> InputError:
    rows = table.first_plain_rows(5)
    if not rows:
        return table.source.error("it holds only comments" if len(table.cells) else "the file is empty")
    if all(cell == "" or looks_numeric(cell) for row in rows for cell in table.row(row)):
        return table.source.error(
            "it holds only numbers; say what they are with --format edgelist, coordinates, triangle, "
            "label-triangle or cms, or add a header"
        )
    row = next((row for row in rows if np.count_nonzero(table.cells[row]) > 2), rows[0])  # a title has fewer cells
    found = brief([cell for cell in table.row(row) if cell != ""], 200)
    if columns.ends is not None:
        first, second = map(brief, columns.ends)
        return table.error(row, f"expected a header with the --ends {first} and {second} and a cost, but found {found}")
    return table.error(
        row,
        f"expected a header such as source,target,cost,labels, but found {found}; "
        "name the columns of the ends with --ends A,B, or use --format edgelist (no header) or matrix",
    )


def _find_ends(header: list[Any], columns: Columns) -> tuple[int, int]:
    if columns.ends is not None:
        first, second = (pick_name(header, name, (), "ends") for name in columns.ends)
        if first is None or second is None or first == second:
            raise InputError(f"the ends must be two different columns, not {brief(columns.ends)}")
        return first, second
    ends, keys = end_columns(header), [column_key(name) for name in header]
    assert ends is not None
    for end in ends:
        if keys.count(keys[end]) > 1:
            raise InputError(f"there are two columns named {brief(header[end])}; choose the ends with --ends")
    return ends


def find_places(header: list[Any], ends: tuple[int, int], columns: Columns, has_budgets: bool) -> Places:
    names = ["" if index in ends and columns.ends else name for index, name in enumerate(header)]
    cost = pick_name(names, columns.cost, COST_NAMES, "cost")
    labels = pick_name(names, columns.labels, LABEL_NAMES, "labels")
    assert cost is not None
    unused = [name for index, name in enumerate(header) if name != "" and index not in (*ends, cost)]
    if labels is None and unused and has_budgets:
        raise InputError(
            f"labels are limited, but there is no column named labels; choose one of {brief(unused, 200)} with --labels"
        )
    return Places(ends, cost, labels, header_width(header), tuple(header))


def _without_repeats(body: Table, header: Ints) -> Table:
    """Drop repeats of the header, as in joined files."""
    column = int(header.argmax())
    is_repeat = body.cells[:, column] == header[column]
    is_repeat[is_repeat] = (body.cells[is_repeat] == header).all(axis=1)
    return body.rows_from(~is_repeat) if is_repeat.any() else body


def require_no_surplus(body: Table, width: int, expected: str) -> None:
    surplus = body.cells[:, width:]
    if surplus.any():
        hint = f'; a value that holds {body.delimiter!r} needs "quotes"' if body.delimiter else ""
        raise body.error(int(surplus.any(axis=1).argmax()), f"there are more cells than {expected}{hint}")


def instance_from_rows(body: Table, places: Places, columns: Columns, has_budgets: bool) -> Instance:
    """From rows that are all edges."""
    body.source.require_edge_count(len(body.cells))
    if (body.forms == Form.MERGED).any():
        is_sequel = np.all([body.has_form(column, Form.MERGED) for column in (*places.ends, places.cost)], axis=0)
        if is_sequel.any():
            raise body.error(
                int(is_sequel.argmax()),
                "the ends and the cost are merged with the row above, so this could be the same edge or another; "
                "give each edge one row",
            )
    nodes, u, v = _read_ends(body, places.ends)
    values, rows, numbers = body.distinct([places.cost])
    notation = Notation.of(values, columns.decimal, body.delimiter)
    costs = np.array(body.convert(values, rows, notation.cost, partial(describe_stray_row, body)))[numbers[:, 0]]
    report_total(body, places.ends, costs)
    names = [column for column in (*places.ends, places.labels) if column is not None]
    if not body.may_be_ours and (row := body.first_with_single_quotes(names)) is not None:
        body.warn(row, SINGLE_QUOTES)
    instance = Instance(nodes, u, v, costs, *_read_labels(body, places.labels, columns, has_budgets))
    read = partial(_read_amounts, body, instance, places, columns.decimal)
    shared = _read_shared(body, places) if columns.resources else None
    return with_amounts(instance, columns.resources, list(places.names), read, shared)


def _read_shared(body: Table, places: Places) -> dict[Hashable, Resource] | None:
    """A column of that name without any JSON is the user's own."""
    column = find_column(list(places.names), SHARED_COLUMN)
    if column is None or not body.holds(column, lambda cell: str(cell).startswith("{")).any():
        return None
    values, rows, numbers = body.distinct([column])
    cells = body.convert(values, rows, shared_amounts)
    return shared_resources([cells[number] for number in numbers[:, 0].tolist()])


def _read_amounts(
    body: Table, instance: Instance, places: Places, mark: str | None, column: int, edges: Ints
) -> Floats:
    values, rows, numbers = body.rows_from(np.isin(np.arange(len(body.cells)), edges)).distinct([column])
    notation = Notation.of(values, mark, body.delimiter, beside=body.distinct([places.cost])[0])
    amounts = []
    for value, edge in zip(values, edges[rows].tolist(), strict=True):
        try:
            amounts.append(notation.amount(value))
        except InputError as error:
            place = f"{instance.describe_edge(edge)}, column {brief(places.names[column])}"
            raise body.error(edge, f"{place}: {error}") from None
    return np.array(amounts, float)[numbers[:, 0]]


def _read_ends(body: Table, ends: tuple[int, int]) -> tuple[tuple[Hashable, ...], Ints, Ints]:
    def name_of(cell: Any) -> str:
        if name := cell_name(cell):
            return name
        raise InputError("an end of the edge is missing")

    values, rows, numbers = body.distinct(ends)
    names = node_names(body.convert(values, rows, name_of, partial(describe_stray_row, body)))
    if isinstance(names[0], str) and (word := missing_among_numbers(names)):
        refuse_bare_word(body, ends, rows[names.index(word)], word)
    numbering = {name: number for number, name in enumerate(dict.fromkeys(names))}
    if isinstance(names[0], str):
        report_look_alikes(numbering, body.source.warn)
    node_of = np.array([numbering[name] for name in names])
    return tuple(numbering), node_of[numbers[:, 0]], node_of[numbers[:, 1]]


def _read_labels(
    body: Table, column: int | None, columns: Columns, has_budgets: bool
) -> tuple[tuple[Hashable, ...], Csr]:
    if column is None:
        return (), Csr.from_sizes(np.zeros(len(body.cells), np.int64), np.zeros(0, np.int64))
    numbering: dict[Hashable, int] = {}
    items: list[int] = []

    def add(cell: Any) -> int:
        own = sorted({numbering.setdefault(name, len(numbering)) for name in cell_labels(cell, columns.whole_labels)})
        items.extend(own)
        return len(own)

    values, rows, numbers = body.distinct([column])
    sizes = np.array(body.convert(values, rows, add))
    if has_budgets:
        _report_doubtful_labels(body, column, values, rows, columns.budgeted)
    return tuple(numbering), Csr.from_sizes(sizes, np.array(items, np.int64)).take(numbers[:, 0])


def _report_doubtful_labels(body: Table, column: int, values: list[Any], rows: Ints, budgeted: frozenset[str]) -> None:
    """A budget that names the cell's text settles what it means."""
    if "" not in values:  # a program that writes a word for "no value" leaves no cell empty
        for word in MISSING_WORDS:
            if word in values and loose(word) not in budgeted:
                row = rows[values.index(word)]
                if body.forms[body.cells[row, column]] != Form.QUOTED:
                    body.warn(row, f"{word} is read as a label; if it stands for no label, leave such cells empty")
    for index, cell in enumerate(values):
        if isinstance(cell, str) and "," in cell and _DECIMAL_WITH_UNIT.fullmatch(cell) and loose(cell) not in budgeted:
            body.warn(rows[index], f"{brief(cell)} is read as two labels; if it is one, name it whole in a budget")
            break
