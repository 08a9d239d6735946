"""One layer in memory: a shape and some properties for each feature."""

from __future__ import annotations

import json
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from bcsolver.io.source import Source
from bcsolver.sparse import Ints, firsts_of
from bcsolver.strictjson import strict_json

POINTS, LINES, AREAS = 0, 1, 2  # a shape's dimension


@dataclass(frozen=True)
class MapLayer:
    """`source` only names it in messages. `numbers` are the features' own, as a GIS or a text editor shows them."""

    source: Source
    shapes: NDArray[Any]
    properties: dict[str, NDArray[Any]]
    crs: CRS | None
    numbers: Ints
    noun: str = "feature"
    delimiter: str | None = None  # of a table, whose numbers are still text

    def place(self, row: int) -> str:
        return f"{self.noun} {self.numbers[row]}"

    @cached_property
    def _singles(self) -> tuple[NDArray[Any], Ints]:
        shapes, rows = self.shapes, np.arange(len(self.shapes))
        while (shapely.get_type_id(shapes) >= shapely.GeometryType.MULTIPOINT).any():
            shapes, whole = shapely.get_parts(shapes, return_index=True)
            rows = rows[whole]
        return shapes, rows

    def parts(self, *dimensions: int) -> tuple[NDArray[Any], Ints]:
        """The single shapes of these dimensions, and the row of each."""
        shapes, rows = self._singles
        is_wanted = np.isin(shapely.get_dimensions(shapes), dimensions) & ~shapely.is_empty(shapes)
        return shapes[is_wanted], rows[is_wanted]

    @cached_property
    def has_lines(self) -> bool:
        return len(self.parts(LINES)[0]) > 0

    @property
    def blank_rows(self) -> Ints:
        return np.flatnonzero(shapely.is_missing(self.shapes) | shapely.is_empty(self.shapes))

    def values(self, name: str) -> list[Any]:
        return [strict_json(value, keeps_inf=True) for value in self.properties[name].tolist()]

    def distinct(self, name: str) -> tuple[list[Any], Ints]:
        """A column's values, and for each feature the number of its own."""
        cells, numbering = self.properties[name].tolist(), dict[str, int]()
        numbers = np.array([numbering.setdefault(str(cell), len(numbering)) for cell in cells], np.int64)
        return [strict_json(cells[row], keeps_inf=True) for row in firsts_of(numbers).tolist()], numbers

    def document(self) -> dict[str, Any]:
        """As GeoJSON, without its system."""
        geometries = json.loads(f"[{','.join(text or 'null' for text in shapely.to_geojson(self.shapes))}]")
        rows = zip(geometries, *map(self.values, self.properties), strict=True)
        features = [
            {
                "type": "Feature",
                "properties": dict(zip(self.properties, map(_unpacked, values), strict=True)),
                "geometry": geometry,
            }
            for geometry, *values in rows
        ]
        return {"type": "FeatureCollection", "features": features}


def _unpacked(value: Any) -> Any:
    """GDAL gives an object, such as a line's end with its id, as its text."""
    if isinstance(value, str) and value.startswith("{") and '"id"' in value:
        with suppress(ValueError, RecursionError):
            return json.loads(value)
    return value
