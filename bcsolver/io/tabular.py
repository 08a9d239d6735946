"""The formats that are tables: delimited text and workbooks."""

from __future__ import annotations

from typing import Any

from bcsolver.errors import InputError
from bcsolver.instance import Instance
from bcsolver.io.columns import Columns, geometry_columns, is_geometry_header, own_cost, wants_length
from bcsolver.io.extra import NeedsGeometry
from bcsolver.io.limits import is_budget_header, limits_from_table, sheet_of
from bcsolver.io.source import Source
from bcsolver.io.tables.costmatrix import instance_from_matrix, matrix_row, starts_matrix
from bcsolver.io.tables.delimited import read_delimited
from bcsolver.io.tables.edgelist import instance_from_table
from bcsolver.io.tables.headerless import instance_from_bare_rows, read_edge_list
from bcsolver.io.tables.table import IsHeader, Table
from bcsolver.io.tables.xlsx import read_workbook

TABLE_FORMATS = ("csv", "tsv", "xlsx", "edgelist", "matrix")


def read_table_file(
    source: Source, format: str, columns: Columns, has_budgets: bool
) -> tuple[Instance, dict[str, Any]]:
    """The graph, and the limits that the file holds."""
    try:
        return _read(source, format, columns, has_budgets)
    except InputError as error:
        if format in ("edgelist", "matrix") or not _is_layer(source, columns):
            raise
        raise NeedsGeometry(f"{error}. It has a geometry, so it can be read as a layer of points or lines") from None


def table_under(source: Source, is_header: IsHeader, what: str = "shape") -> Table:
    """From text or from a workbook."""
    return sheet_of(source, is_header, what) if source.is_zip else read_delimited(source, is_header)


def has_geometry_header(source: Source) -> bool:
    return table_under(source, is_geometry_header).header_index(is_geometry_header) is not None


def _is_layer(source: Source, columns: Columns) -> bool:
    """Whether it has a geometry, and lacks what a list of edges needs. Otherwise its own error stands."""

    def is_header(cells: list[Any]) -> bool:
        return columns.is_header(cells) or is_geometry_header(cells)

    try:
        table = table_under(source, is_header)
        if (top := table.header_index(is_header)) is None or not is_geometry_header(header := table.row(top)):
            return False
        has_points = len(geometry_columns(header)) == 2
        is_graph = columns.is_header(header) and (
            has_points or (own_cost(header, columns) and not wants_length(header, columns))
        )
    except InputError:
        return False
    return not is_graph


def _read(source: Source, format: str, columns: Columns, has_budgets: bool) -> tuple[Instance, dict[str, Any]]:
    if format == "xlsx" or (format in ("edgelist", "matrix") and source.is_zip):
        return _read_from_workbook(source, format, columns, has_budgets)
    if format == "edgelist":
        return read_edge_list(source, columns, has_budgets), {}
    table = read_delimited(source, columns.is_header, is_matrix=starts_matrix)
    return _instance(table, format, columns, has_budgets), {}


def _read_from_workbook(
    source: Source, format: str, columns: Columns, has_budgets: bool
) -> tuple[Instance, dict[str, Any]]:
    def lists_edges(sheet: Table) -> bool:
        return format != "matrix" and sheet.header_index(columns.is_header) is not None

    def holds_budgets(sheet: Table) -> bool:
        return sheet.header_index(is_budget_header) is not None

    book = read_workbook(source)
    edges = (
        book.sheet_that(lambda sheet: lists_edges(sheet) and matrix_row(sheet) is None, "edges")
        or book.sheet_that(lambda sheet: matrix_row(sheet) is not None, "a matrix")
        or book.first_sheet()
    )
    limits = book.sheet_that(lambda sheet: sheet is not edges and holds_budgets(sheet), "budgets")
    if limits is None:
        book.report_hidden(lambda sheet: holds_budgets(sheet) and not lists_edges(sheet), "budgets")
        return _instance(edges, format, columns, has_budgets), {}
    budgets = limits_from_table(limits, "budget")
    return _instance(edges, format, columns.knowing(budgets), True), {"budgets": budgets}


def _instance(table: Table, format: str, columns: Columns, has_budgets: bool) -> Instance:
    if format == "edgelist":
        return instance_from_bare_rows(table, columns, has_budgets)
    if format == "matrix" or (columns.ends is None and matrix_row(table) is not None):
        return instance_from_matrix(table, columns)
    return instance_from_table(table, columns, has_budgets)
