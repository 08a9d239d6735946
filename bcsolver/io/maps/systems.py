"""Coordinate systems: which one a layer is in, whether that can be right, and how long things are in it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import ProjError

from bcsolver.errors import InputError, brief
from bcsolver.io.maps.layer import LINES, MapLayer
from bcsolver.sparse import sums_by
from separation.arrays import Floats

DEGREES, METRES = CRS(4326), CRS('LOCAL_CS["metres",UNIT["metre",1],AXIS["x",EAST],AXIS["y",NORTH]]')
ELLIPSOID = Geod(ellps="WGS84")
DISTORTION = 0.005  # a system with more keeps no lengths. Web Mercator has 0.0067 or more, and UTM far less.
DEGREE_STEP = 1e-5  # about a metre
NAME_IT = "name the right one with --crs, such as --crs EPSG:25832 or --crs metres"


def known_crs(given: Any) -> CRS:
    try:
        return METRES if str(given).lower() in ("metres", "meters") else CRS.from_user_input(given)
    except ProjError:
        raise InputError(f"{brief(given)} is no coordinate system that PROJ knows, such as EPSG:25832") from None


def crs_text(crs: CRS) -> str:
    code = 4326 if crs.equals(DEGREES, ignore_axis_order=True) else crs.to_epsg()
    return crs.to_wkt("WKT1_GDAL") or crs.to_wkt() if code is None else f"EPSG:{code}"


def _doubt(crs: CRS, bounds: Floats) -> str | None:
    """Why these coordinates cannot be in that system."""
    fits_degrees, corner = (np.abs(bounds) <= (360, 90, 360, 90)).all(), f"({bounds[2]:.10g}, {bounds[3]:.10g})"
    if crs.is_geographic and not fits_degrees:
        may_be_swapped = (np.abs(bounds) <= (90, 180, 90, 180)).all()
        return f"positions such as {corner} {'seem to have their latitude first' if may_be_swapped else 'are none'}"
    if crs.is_projected and fits_degrees and 0 < np.hypot(*(bounds[2:] - bounds[:2])) < 1:
        return f"positions such as {corner} look like degrees"
    return None


def with_system(layer: MapLayer, given: Any, beside: CRS | None, report: Callable[[str], None]) -> MapLayer:
    """`given` is for a layer that states no system, or one that cannot be right. `beside` is another layer's."""
    bounds, crs = shapely.total_bounds(layer.shapes), layer.crs
    if crs is not None and crs.name.lower().startswith("undefined"):  # a GeoPackage's way to state none
        crs = None
    if given is not None and (_doubt(crs, bounds) if crs else not _doubt(known_crs(given), bounds)):
        crs = known_crs(given)
    elif crs is None:
        looks_like_degrees = not _doubt(DEGREES, bounds) and (shapely.get_coordinates(layer.shapes) % 1).any()
        crs = DEGREES if looks_like_degrees else METRES
        if beside is not None and (beside.is_geographic == looks_like_degrees or beside == METRES):
            crs = beside
        taken = "longitude and latitude" if crs.is_geographic else "metres" if crs == METRES else f"in {crs.name}"
        report(f"it states no coordinate system, so its positions are taken to be {taken}; if they are not, {NAME_IT}")
    if (doubt := _doubt(crs, bounds)) is not None:
        unit = "degrees" if crs.is_geographic else crs.axis_info[0].unit_name
        raise layer.source.error(f"its coordinate system, {crs.name}, is in {unit}, but {doubt}; {NAME_IT}")
    return replace(layer, crs=crs)


def reprojected(layer: MapLayer, crs: CRS) -> MapLayer:
    assert layer.crs is not None
    if layer.crs.equals(crs, ignore_axis_order=True):
        return layer
    fault = f"its positions cannot be moved from its coordinate system, {layer.crs.name}, to the lines', {crs.name}"
    try:
        move = Transformer.from_crs(layer.crs, crs, always_xy=True).transform
    except ProjError:
        raise layer.source.error(f"{fault}; if a layer states none, {NAME_IT}") from None
    shapes = shapely.transform(layer.shapes, lambda points: np.column_stack(move(*points.T)))
    if not np.isfinite(shapely.get_coordinates(shapes)).all():
        raise layer.source.error(f"{fault}; check both")
    return replace(layer, shapes=shapes, crs=crs)


class Ruler:
    """Lengths in metres near these points: planar in a system that keeps them there, and geodesic in any other.

    `scale` has the metres in a unit of x and of y, in the middle of the points. It serves to find what is near.
    """

    def __init__(self, crs: CRS, points: Floats) -> None:
        self.scale, self._to_degrees = np.full(2, crs.axis_info[0].unit_conversion_factor), None
        if not (crs.is_geographic or crs.is_projected):
            return
        self._to_degrees = Transformer.from_crs(crs, DEGREES, always_xy=True)
        probes, step = np.quantile(points, (0.5, 0, 1), axis=0), DEGREE_STEP if crs.is_geographic else 1
        scales = np.column_stack([self.lengths(probes, probes - step * axis) / step for axis in np.eye(2)])
        if not (np.isfinite(scales[0]).all() and scales[0].all()):
            raise InputError(f"its positions lie outside its coordinate system, {crs.name}; {NAME_IT}")
        if crs.is_projected and (np.abs(scales / self.scale - 1) < DISTORTION).all():
            self._to_degrees = None
        else:
            self.scale = scales[0]
        self._middle = probes[0]
        self._area = crs.area_of_use

    @property
    def is_astray(self) -> bool:
        """Whether the points lie where the system distorts, and was not meant to be used."""
        if self._to_degrees is None or self._area is None:
            return False
        (west, south, east, north), (x, y) = self._area.bounds, self._to_degrees.transform(*self._middle)
        return not (south <= y <= north and (x - west) % 360 <= ((east - west) % 360 or 360))

    def lengths(self, first: Floats, second: Floats) -> Floats:
        if self._to_degrees is None:
            return np.hypot(*((second - first) * self.scale).T)
        return ELLIPSOID.inv(*self._to_degrees.transform(*first.T), *self._to_degrees.transform(*second.T))[2]

    def of_rows(self, layer: MapLayer) -> Floats:
        """The length of each feature's lines."""
        parts, rows = layer.parts(LINES)
        points, part = shapely.get_coordinates(parts, return_index=True)
        first = np.flatnonzero(part[1:] == part[:-1])
        return sums_by(rows[part[first]], self.lengths(points[first], points[first + 1]), len(layer.shapes))


def ruler_of(layer: MapLayer, report: Callable[[str], None]) -> Ruler:
    assert layer.crs is not None
    try:
        ruler = Ruler(layer.crs, shapely.get_coordinates(layer.shapes))
    except (InputError, ProjError) as error:
        raise layer.source.error(str(error)) from None
    if ruler.is_astray:
        report(f"it lies outside the area of its coordinate system, {layer.crs.name}, so check that this is its own")
    return ruler
