"""The format edgelist: `u v cost [labels]` without a header, or networkx's `u v {attributes}`."""

from __future__ import annotations

import ast
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from bcsolver.errors import InputError, brief, muted
from bcsolver.instance import Instance
from bcsolver.instance.inputs.conversion import PARSED_TEXT
from bcsolver.io.cells import looks_numeric
from bcsolver.io.columns import Columns
from bcsolver.io.source import Source
from bcsolver.io.tables.comments import without_comments
from bcsolver.io.tables.delimited import quote, scan_table
from bcsolver.io.tables.edgelist import Places, find_places, instance_from_rows, instance_from_table, require_no_surplus
from bcsolver.io.tables.head import Head
from bcsolver.io.tables.layout import bare_layout
from bcsolver.io.tables.rownames import counts_rows
from bcsolver.io.tables.table import Form, Table

PLACES = Places(ends=(0, 1), cost=2, labels=3, width=4)
_ATTRIBUTED_LINE = re.compile(r"([^{\n]*?)([,;|] ?|[ \t])(\{(?:['\"].*)?\})[ \t]*+(?:#.*+)?$", re.MULTILINE)
_TRAILING_COMMENT = re.compile(r'^([ \t]*+[^#\s"](?:[^#"\n]++|"[^"\n]*+"|(?<=\S)#|#(?=\S))*+)#.*', re.MULTILINE)


def read_edge_list(source: Source, columns: Columns, has_budgets: bool) -> Instance:
    text = source.text()
    head = Head(text)
    first = _ATTRIBUTED_LINE.match(text, head.starts[0]) if head.starts else None
    if first and len(_split_ends(first[1], first[2])) == 2 and (":" in first[3] or first[3] == "{}"):
        return _read_attributed(source, text, first[2], columns, has_budgets)
    if "#" in text:
        head = Head(text := _TRAILING_COMMENT.sub(r"\1", text))
    layout = bare_layout(head, _is_edge)
    table = scan_table(source, _with_quoted_lists(text, layout.delimiter), layout._replace(width=PLACES.width))
    return instance_from_bare_rows(table, columns, has_budgets)


def instance_from_bare_rows(table: Table, columns: Columns, has_budgets: bool) -> Instance:
    table = table.widened(PLACES.width + 1)
    plain = table.rows_from(~table.marked())
    if len(plain.cells) and columns.is_header(plain.row(0)) and not any(map(looks_numeric, plain.row(0))):
        return instance_from_table(table, columns, has_budgets)
    for option in ("ends", "cost", "labels"):
        if getattr(columns, option) is not None:
            raise table.source.error(f"--{option} takes the name of a column, and an edge list has no header")
    places = PLACES.shifted() if _has_row_names(plain) else PLACES
    body = without_comments(table, places.ends, places.cost, places.width)
    if not len(body.cells):
        raise table.source.error("there are no edges in it")
    require_no_surplus(body, places.width, "u, v, cost and labels")
    return instance_from_rows(body, places, columns, has_budgets)


def _is_edge(cells: list[str]) -> bool:
    words = cells[0].split() if cells else []
    hides_edge = len(words) > 3 and looks_numeric(words[2])  # "1 2 3 a,b,5" at its commas
    return any(map(looks_numeric, cells[2:4])) and not hides_edge


def _has_row_names(rows: Table) -> bool:
    """R quotes a row's name, and no number. Without quotes, a count in the first column could as well be an end."""
    if not len(rows.cells) or not rows.cells[:, 3].all() or not rows.holds(3, looks_numeric).all():
        return False
    first, second, third, fourth = (rows.has_form(column, Form.QUOTED).all() for column in range(4))
    if first and not fourth and (third or not second):
        return True
    if not counts_rows(rows):
        return False
    if rows.cells[:, 4].any() or not rows.holds(2, looks_numeric).any():
        return True
    if len(rows.cells) > 2:
        rows.warn(0, "the first column is read as an end, but counts the rows; if it is an index, remove it")
    return False


def _with_quoted_lists(text: str, delimiter: str) -> str:
    """networkx writes a list of labels as ['a', 'b'], whatever the delimiter."""
    if not any(bracket in text for bracket in "[({"):
        return text
    listed = rf'(?m)^((?:[ ]*+[^{delimiter}"\n]++[{delimiter}]){{3}} *+)([\[({{].*[\])}}]) *+$'
    return re.sub(listed, lambda line: line[1] + quote(line[2]), text)


def _split_ends(text: str, delimiter: str) -> list[str]:
    return text.split(None if delimiter == " " else delimiter)


def _read_attributed(source: Source, text: str, delimiter: str, columns: Columns, has_budgets: bool) -> Instance:
    source.require_edge_count(text.count("\n"))
    columns = replace(columns, decimal=columns.decimal or ".")
    column_of: dict[str, int] = {}

    def rows() -> Iterator[tuple[int, dict[int, Any]]]:
        for number, line in enumerate(text.split("\n"), 1):
            parts = _ATTRIBUTED_LINE.match(line)
            ends = _split_ends(parts[1], delimiter) if parts else []
            attributes = _attributes(parts[3]) if parts and len(ends) == 2 else None
            if attributes is not None:
                cells = {column_of.setdefault(name, 2 + len(column_of)): cell for name, cell in attributes.items()}
                yield number, {0: ends[0], 1: ends[1]} | cells
            elif line.strip() and not line.lstrip().startswith("#"):
                raise source.error(f"expected two ends and their attributes, but found {brief(line, 100)}", number)

    table = replace(Table.from_rows(source, rows()), delimiter=delimiter).widened(2 + len(column_of))
    try:
        places = find_places(["", "", *column_of], (0, 1), columns, has_budgets)
    except InputError as error:
        raise source.error(str(error)) from None
    body = without_comments(table, places.ends, places.cost, places.width)
    return instance_from_rows(body, places, columns, has_budgets)


def _attributes(text: str) -> dict[str, Any] | None:
    """Each value as a cell would hold it. None if the text is no dictionary."""
    try:
        with muted(PARSED_TEXT):
            entries = ast.parse(text, mode="eval").body
        if not isinstance(entries, ast.Dict):
            return None
        return {str(_cell(key)): _cell(value) for key, value in zip(entries.keys, entries.values, strict=True) if key}
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None


def _cell(value: ast.expr) -> Any:
    if isinstance(value, ast.Call) and len(value.args) == 1:  # np.float64(2.5), or frozenset({'a'})
        return _cell(value.args[0])
    if isinstance(value, ast.List | ast.Tuple | ast.Set):
        return repr([name for item in value.elts if (name := _cell(item)) is not None])
    if isinstance(value, ast.Constant) and (value.value is None or isinstance(value.value, str | int | float)):
        return value.value
    text = ast.unparse(value)
    return None if text == "nan" else text
