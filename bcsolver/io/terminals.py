"""Files of terminals: a name on each line, a table with a column of them, or a JSON list."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any

from bcsolver.errors import InputError, brief
from bcsolver.files import PathLike, Readable
from bcsolver.instance import Instance
from bcsolver.instance.inputs.matching import loose
from bcsolver.io.cells import cell_name, from_text, looks_numeric
from bcsolver.io.columns import column_key
from bcsolver.io.graphs.attributed import hashable
from bcsolver.io.graphs.nodelink import load_json
from bcsolver.io.limits import NODE_NAMES, is_json, listed_name, sheet_of
from bcsolver.io.source import Source, open_source
from bcsolver.io.tables.comments import is_spaced
from bcsolver.io.tables.delimited import scan_table
from bcsolver.io.tables.head import Head
from bcsolver.io.tables.layout import Layout, find_layout, has_number
from bcsolver.io.tables.table import Form, IsHeader, Table, header_width

IsNode = Callable[[Any], bool]
DELIMITERS = "\t;,|"  # without a header; a space is then part of a name


def read_terminals(path: PathLike | Readable, instance: Instance, encoding: str | None = None) -> list[Hashable]:
    """Only the graph can tell a header or a comment from a name, and a delimiter from a name's own comma."""
    source = open_source(path, encoding)
    known = {loose(name) for names in (instance.nodes, *(own.values() for own in instance.aliases)) for name in names}

    def is_node(cell: Any) -> bool:
        return loose(from_text(str(cell))) in known

    def is_header(cells: list[Any]) -> bool:
        return (column := _name_column(cells)) is not None and not is_node(cells[0]) and not is_node(cells[column])

    if source.is_zip:
        names = _from_table(sheet_of(source, is_header, "terminal"), is_header, is_node)
    elif is_json(source):
        names = _from_json(source, instance)
    else:
        names = _from_table(_delimited(source, is_header, is_node), is_header, is_node)
    if not names:
        raise source.error("there are no terminals in it")
    return names


def _name_column(cells: list[Any]) -> int | None:
    keys = [column_key(cell) for cell in cells]
    return next((keys.index(name) for name in NODE_NAMES if name in keys), None)


def _from_json(source: Source, instance: Instance) -> list[Hashable]:
    document = load_json(source)
    names = document.get("terminals") if isinstance(document, dict) else document
    try:
        return list(instance.with_limits(terminals=hashable(names if isinstance(names, list) else document)).terminals)
    except InputError as error:
        raise source.error(str(error)) from None


def _delimited(source: Source, is_header: IsHeader, is_node: IsNode) -> Table:
    text = source.text()
    head, layout = Head(text), find_layout(text, is_header, has_number)
    header = layout.names or head.record(layout.start, layout.delimiter)[0]
    below = head.rows(layout.start + 1, layout.delimiter, 1)
    is_title = layout.delimiter == " " and not any(is_node(cell) for cells in below for cell in cells)
    if is_title or not is_header(header):
        rows = {delimiter: head.rows(0, delimiter) for delimiter in DELIMITERS}
        delimiter = max(rows, key=lambda delimiter: sum(is_node(cell) for row in rows[delimiter] for cell in row[:1]))
        layout = Layout(0, delimiter, max(map(len, rows[delimiter]), default=1))
    return scan_table(source, text, layout if layout.names else layout._replace(start=0))


def _from_table(table: Table, is_header: IsHeader, is_node: IsNode) -> list[Hashable]:
    body, column, width = table.widened(2), 0, None
    if (top := table.header_index(is_header)) is not None:
        if (is_name := table.rows_from(slice(top)).holds(0, is_node)).any():
            raise table.error(int(is_name.argmax()), f"this node stands above the header {brief(table.row(top)[0])}")
        if top + 1 < len(table.cells) and is_header(table.row(top + 1)):  # the first was a title, such as "Terminals"
            top += 1
        header = table.row(top)
        body, column, width = body.rows_from(slice(top + 1, None)), _name_column(header) or 0, header_width(header)
        if any(column_key(cell) in ("terminal", "isterminal") for cell in header[:column] + header[column + 1 :]):
            raise table.error(top, 'every row counts as a terminal, so keep only those and drop the column "terminal"')
        if table.has_short_header and body.has_form(0, Form.QUOTED).all() and body.holds(0, looks_numeric).all():
            column, width = column + 1, width + 1  # R's row names
    elif len(body.cells) and body.holds(1, is_node).all():
        if len(body.cells) == 1:
            raise body.error(0, "there are several nodes on this line; put each terminal on a line of its own")
        body.warn(0, 'only the first column is read, though the second holds nodes too; a header "node" says which')
    names: list[Hashable] = []
    for row, is_marked in enumerate(body.marked().tolist()):
        cells = body.row(row)
        if is_marked and not is_node(cells[0]):
            if not is_spaced(cells[0]):
                body.warn(row, f"this is passed over as a comment, since {brief(cells[0])} is not a node")
            continue
        try:
            if not (name := cell_name(cells[column])):
                raise InputError("the terminal's name is missing")
            if width is not None and header_width(cells) > width:
                raise InputError('expected one terminal on each line; a name with a delimiter in it needs "quotes"')
            if top is None and not names and not is_node(cells[0]):
                raise InputError(f'the terminal {brief(name)} is not a node of the graph; a header must say "node"')
        except InputError as error:
            raise body.error(row, str(error)) from None
        names.append(listed_name(name, body.place(row)))
    return names
