"""A table as a layer: its shapes stand in one column, as WKT or WKB, or in columns of coordinates."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from bcsolver.errors import InputError, brief
from bcsolver.io.cells import Unusable, cell_number, decimal_mark
from bcsolver.io.columns import geometry_columns, is_geometry_header, names_degrees
from bcsolver.io.maps.layer import MapLayer
from bcsolver.io.maps.systems import known_crs
from bcsolver.io.source import Source
from bcsolver.io.tables.edgelist import require_no_surplus
from bcsolver.io.tables.rownames import has_row_names
from bcsolver.io.tables.strays import refuse_last_total
from bcsolver.io.tables.table import IsHeader, Table, header_width
from separation.arrays import Floats

EXPECTED = "a header with a column WKT or geometry, or with coordinates such as x,y or lon,lat"


def frame_table(frame: Any, source: Source) -> Table:
    """As a spreadsheet would hold it."""
    rows = [list(frame.columns), *zip(*(frame[name].to_list() for name in frame.columns), strict=True)]
    cells = ({column: _as_cell(value) for column, value in enumerate(row)} for row in rows)
    return Table.from_rows(source, enumerate(cells, -1))


def _as_cell(value: Any) -> Any:
    text = str(value)
    return None if text in ("None", "nan", "<NA>") else value if isinstance(value, int | float) else text


def header_and_body(table: Table, is_header: IsHeader, expected: str) -> tuple[list[Any], Table]:
    """The body has no comments, and a cell for each name."""
    if (top := table.header_index(is_header)) is None:
        found = [cell for row in table.first_plain_rows(1) for cell in table.row(row) if cell != ""]
        raise table.source.error(f"expected {expected}, but found {brief(found, 200)}")
    header, body = table.row(top), table.rows_from(slice(top + 1, None))
    header = header[: header_width(header)]
    if has_row_names(body, len(header), len(header) - 1):
        header = ["", *header]
    body = body.rows_from(~body.holds(0, lambda cell: str(cell).startswith("# ")) | ~body.marked())
    require_no_surplus(body, len(header), "the header has columns")
    refuse_last_total(body)
    return header, body


def table_layer(table: Table, decimal: str | None) -> MapLayer:
    header, body = header_and_body(table, is_geometry_header, EXPECTED)
    used = geometry_columns(header)
    values = np.array([None if value == "" or isinstance(value, Unusable) else value for value in body.values], object)
    if len(used) == 1:
        shapes, crs = _written_shapes(body, values[body.cells[:, used[0]]])
    else:
        points = _coordinates(body, used, decimal)
        shapes = shapely.points(points) if len(used) == 2 else shapely.linestrings(points.reshape(-1, 2, 2))
        crs = CRS(4326) if names_degrees(header[used[0]]) else None
    others = [column for column, name in enumerate(header) if name != "" and column not in used]
    properties = {str(header[column]): values[body.cells[:, column]] for column in others}
    noun = "row" if body.delimiter is None else "line"
    return MapLayer(body.source, shapes, properties, crs, body.lines, noun, body.delimiter or "")


def _coordinates(body: Table, columns: tuple[int, ...], decimal: str | None) -> Floats:
    """No coordinate has its thousands marked but no decimals, so 8.541 is a decimal even between semicolons."""
    values, rows, numbers = body.distinct(columns)
    has_comma = any(isinstance(value, str) and "," in value for value in values)
    mark = decimal or decimal_mark(values, ";") or ("," if has_comma and body.delimiter == ";" else None)
    mark = mark or (None if has_comma else ".")

    def coordinate(cell: Any) -> float:
        if not isinstance(number := cell_number(cell, mark, "coordinate"), int | float):
            raise InputError(f"the coordinate {brief(cell)} is not a number")
        return float(number)

    return np.array(body.convert(values, rows, coordinate), float)[numbers]


def _written_shapes(body: Table, cells: np.ndarray) -> tuple[np.ndarray, CRS | None]:
    """PostGIS writes hexadecimal WKB, or WKT behind "SRID=4326;"."""
    prefixes, _, texts = np.array([str(cell or "").rpartition(";") for cell in cells], object).reshape(-1, 3).T
    is_binary = np.array([text[:2] in ("00", "01") for text in texts], bool)
    try:
        shapes = shapely.from_wkt(np.where(is_binary, None, texts), on_invalid="ignore")
        shapes[is_binary] = shapely.from_wkb(texts[is_binary], on_invalid="ignore")
    except NotImplementedError:
        raise body.source.error("it has curves; export them as straight segments, or as a GeoPackage") from None
    if len(faulty := np.flatnonzero(shapely.is_missing(shapes) & (texts != ""))):
        raise body.error(faulty[0], f"{brief(texts[faulty[0]])} is no geometry such as LINESTRING (0 0, 3 4)")
    stated = {text.upper().removeprefix("SRID=") for text in prefixes} | set(map(str, shapely.get_srid(shapes)))
    codes = sorted(stated - {"", "0", "-1"})
    if len(codes) > 1:
        raise body.source.error(f"its rows are in several coordinate systems: {brief(codes)}")
    return shapes, known_crs(f"EPSG:{codes[0]}") if codes else None
