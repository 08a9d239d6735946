"""The format matrix: a square table of costs, with the nodes' names along both sides."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from bcsolver.errors import InputError, brief
from bcsolver.instance import Instance, plain_number
from bcsolver.instance.inputs.matching import loose
from bcsolver.io.cells import cell_name, looks_numeric, node_names
from bcsolver.io.columns import Columns, is_edge_header
from bcsolver.io.notation import Notation, split_unit
from bcsolver.io.numbers import unlabeled
from bcsolver.io.tables.edgelist import require_no_surplus
from bcsolver.io.tables.layout import MATRIX_ROWS
from bcsolver.io.tables.table import HEADER_ROWS, Flags, Table, header_width
from separation.arrays import Floats

NO_EDGE = ("", "-", "–", "—", "x", "na", "nan", "n/a", "<na>", "none", "null")
DIAGONAL_NOISE = 1e-6  # relative; a correlation in single precision is 1 only to that
ROUNDING = 1e-12  # the two directions of a computed distance may differ by this, relatively


def starts_matrix(header: list[Any], below: list[list[Any]]) -> bool:
    """Whether the rows below are named by the header's cells, and hold costs.

    A number in the corner is no matrix with names: the first row and column of any symmetric matrix are equal too.
    """
    if len(header) < 2 or len(below) < min(2, len(header) - 1) or not all(below):
        return False
    sides, names = [loose(row[0]) for row in below], [loose(cell) for cell in header]
    known = set(sides) & set(names) - {""}
    if header[0] == "" and len(known) > 1 and not is_edge_header(header):
        return True  # whatever else is wrong with it is best said of a matrix
    if len(known) < len({row[0] for row in below}) or len(known) < min(2, len(below)):
        return False
    has_no_corner = names[: len(sides)] == sides and any(len(row) > len(header) for row in below)
    is_in_order = names[1 : len(sides) + 1] == sides
    could_be_edges = header[0] != "" and is_edge_header(header) and not is_in_order
    if not has_no_corner and (looks_numeric(header[0]) or could_be_edges):
        return False
    return all(looks_numeric(split_unit(cell)[0]) or _is_no_edge(cell) for cell in below[0][1:])


def _is_no_edge(cell: Any) -> bool:
    return isinstance(cell, str) and cell.lower() in NO_EDGE


def matrix_row(table: Table) -> int | None:
    """The row with the names of a matrix, if the table is one."""
    plain = table.first_plain_rows(HEADER_ROWS + MATRIX_ROWS)
    for top in plain[: HEADER_ROWS if table.delimiter is None else 1]:
        below = [row for row in plain if row > top] or range(top + 1, len(table.cells))
        header, *rows = (cells[: header_width(cells)] for cells in map(table.row, [top, *below[:MATRIX_ROWS]]))
        if starts_matrix(header, rows):
            return top
        if is_edge_header(header):
            break
    return None


def instance_from_matrix(table: Table, columns: Columns) -> Instance:
    """The edges come by rows, and one that stands twice counts where it first stands."""
    top = matrix_row(table)
    if top is None:
        top = int(table.marked().argmin()) if len(table.cells) else 0
    if top + 1 >= len(table.cells):
        raise table.source.error("expected a row of names, and below it a row for each name")
    nodes, body, order = _read_sides(table, top)
    values, rows, numbers = body.distinct(order)
    notation = Notation.of(values, columns.decimal, table.delimiter)
    costs = np.array(body.convert(values, rows, lambda cell: math.nan if _is_no_edge(cell) else notation.cost(cell)))
    matrix = Matrix(body, nodes, costs[numbers])
    u, v = np.nonzero(matrix.edges(columns.undirected))
    table.source.require_edge_count(len(u))
    return unlabeled(nodes, u.astype(np.int64), v.astype(np.int64), matrix.costs[u, v])


def _read_sides(table: Table, top: int) -> tuple[list[Hashable], Table, list[int]]:
    """The nodes, their rows, and the column of each."""
    header = table.row(top)[: header_width(table.row(top))]
    body = table.rows_from(slice(top + 1, None))
    body = body.rows_from(~body.marked() | body.holds(0, set(header).__contains__))
    has_corner = (
        header[0] == ""
        or len(header) != len(body.cells)
        or not body.holds(0, lambda cell: loose(cell) == loose(header[0])).any()
    )
    if has_corner and looks_numeric(header[0]):
        raise table.error(top, "a matrix needs the nodes' names along both sides, and no number in the corner")
    across = header[1:] if has_corner else header
    body = body.widened(len(across) + 1)
    down = [body.values[code] for code in body.cells[:, 0].tolist()]
    names = node_names(
        table.convert(across, np.full(len(across), top), _name) + body.convert(down, np.arange(len(down)), _name)
    )
    column_of: dict[Hashable, int] = {}
    for column, name in enumerate(names[: len(across)], 1):
        if column_of.setdefault(name, column) != column:
            raise table.error(top, f"there are two columns named {brief(name)}")
    nodes, order = names[len(across) :], []
    respelled = {loose(name): name for name in column_of.keys() - set(nodes)}
    for row, name in enumerate(nodes):
        if name not in column_of and loose(name) in respelled:
            column_of[name] = column_of.pop(respelled.pop(loose(name)))
        if name not in column_of:
            fault = "has a second row" if name in nodes[:row] else "has a row but no column"
            raise body.error(row, f"{brief(name)} {fault}; a matrix has the same names along both sides")
        order.append(column_of.pop(name))
    if column_of or not nodes:
        raise table.error(top, f"{brief(next(iter(column_of), header[0]))} has a column but no row")
    require_no_surplus(body, len(across) + 1, "the matrix has names")
    return nodes, body, order


def _name(cell: Any) -> str:
    if name := cell_name(cell):
        return name
    raise InputError("a node's name is missing")


class Matrix:
    """The costs between nodes, with NaN for an empty cell."""

    def __init__(self, body: Table, nodes: list[Hashable], costs: Floats) -> None:
        self.body, self.nodes, self.costs = body, nodes, costs
        self.above = np.triu(np.ones(costs.shape, bool), 1)

    def edges(self, undirected: bool) -> Flags:
        """The cells that each stand for an edge."""
        self._report_diagonal()
        halves = (self.above, self.above.T)
        used = [half for half in halves if (np.isfinite(self.costs) & (self.costs != 0) & half).any()]
        is_triangle = len(used) == 1  # the other half is empty, or filled with zeros as by np.triu
        region = used[0] if is_triangle else self.above | self.above.T
        given = self._without_doubtful_zeros(np.isfinite(self.costs) & region, region)
        self._report_minus_ones(given)
        if is_triangle:
            return given
        is_mirrored = given & given.T & np.isclose(self.costs, self.costs.T, rtol=ROUNDING, atol=0)
        if not undirected and (given & ~is_mirrored).any():
            row, column = _first(given & ~is_mirrored)
            raise self.body.error(
                row,
                f"the matrix is not symmetric: {self._describe(row, column)}, but {self._describe(column, row)}; "
                "make them equal, or read each as an edge with --undirected",
            )
        return given & ~(is_mirrored & self.above.T)

    def _without_doubtful_zeros(self, given: Flags, region: Flags) -> Flags:
        """An adjacency matrix has 0 for no edge, and a table of distances has it for a free one."""
        zeros = given & (self.costs == 0)
        if not zeros.any() or (region & ~given & ~given.T).any():  # the file has another way to say "no edge"
            return given
        row, column = _first(zeros)
        found = self._describe(row, column)
        if not np.isfinite(self.costs.diagonal()).any():
            self.body.warn(row, f"{found}, which is read as a free edge; leave a cell empty where there is no edge")
            return given
        self.body.warn(
            row,
            f"{found}, and each such 0 is read as no edge; "
            "leave those cells empty to confirm it, or empty the diagonal to make 0 a cost",
        )
        return given & ~zeros

    def _report_minus_ones(self, given: Flags) -> None:
        negative = given & (self.costs < 0)
        if negative.any() and (self.costs[negative] == -1).all():
            row, column = _first(negative)
            self.body.warn(row, f"{self._describe(row, column)}, which is read as a cost; an empty cell means no edge")

    def _report_diagonal(self) -> None:
        """No tree has a loop, but costs that vary along the diagonal may be a sign of shifted rows."""
        diagonal = self.costs.diagonal()
        given = diagonal[np.isfinite(diagonal)]
        if len(np.unique(given)) < 2:
            return
        sizes = np.abs(self.costs[np.isfinite(self.costs) & (self.costs != 0)])
        noise = DIAGONAL_NOISE * max(np.median(sizes), np.abs(given).max())
        if np.ptp(given) > noise:
            row = int((np.isfinite(diagonal) & (np.abs(diagonal) > noise / 2)).argmax())
            self.body.warn(row, f"{self._describe(row, row)}, but the diagonal is passed over; is the row shifted?")

    def _describe(self, row: int, column: int) -> str:
        cost = float(self.costs[row, column])
        shown = "empty" if math.isnan(cost) else plain_number(cost)
        return f"{brief(self.nodes[row])} to {brief(self.nodes[column])} is {shown}"


def _first(cells: Flags) -> tuple[int, int]:
    return divmod(int(cells.argmax()), len(cells))
