"""A tree's features as a GIS layer."""

from __future__ import annotations

import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from bcsolver.errors import InputError, brief, muted, warn
from bcsolver.files import PathLike, replacing
from bcsolver.io.graphs.attributed import attribute_names
from bcsolver.io.maps.systems import known_crs
from bcsolver.strictjson import strict_json

DRIVERS = {"gpkg": "GPKG", "shp": "ESRI Shapefile", "fgb": "FlatGeobuf"}
RESERVED = ("fid", "geom", "geometry")
SHAPEFILE_TEXT = 254  # bytes
BESIDE_SHAPEFILE = (".prj", ".qix", ".sbn", ".sbx", ".qpj")  # an earlier one's would be taken for ours


def require_replaceable(path: PathLike, format: str) -> None:
    """A GeoPackage may be a whole project."""
    try:
        with muted("pyogrio"):
            layers = pyogrio.list_layers(Path(path).resolve()) if format == "gpkg" and Path(path).is_file() else []
    except DataSourceError:
        return
    if len(layers) > 1:
        raise InputError(f"writing {path} would lose its layers {brief([name for name, _ in layers], 200)}")


def write_layer(features: list[dict[str, Any]], crs: str | None, path: PathLike, format: str) -> None:
    path, records = Path(path), [strict_json(feature.get("properties") or {}) for feature in features]
    names = attribute_names(records)
    columns, masks = [], []
    for name in names:
        values = [record.get(name) for record in records]
        columns.append(_column(values))
        masks.append(np.array([value is None for value in values]))
        if format == "shp" and any(len(str(value).encode()) > SHAPEFILE_TEXT for value in columns[-1]):
            warn(f"a shapefile holds only {SHAPEFILE_TEXT} bytes of each {brief(name)}; a GeoPackage holds all")
    shapes = shapely.from_geojson([json.dumps(feature.get("geometry")) for feature in features], on_invalid="ignore")
    is_single = (shapely.get_type_id(shapes) <= shapely.GeometryType.LINESTRING).all()
    kind = ("LineString" if is_single else "MultiLineString") + (" Z" if shapely.has_z(shapes).any() else "")
    with replacing(path) as temporary, tempfile.TemporaryDirectory(dir=temporary.parent) as folder:
        written = Path(folder, f"plan.{format}")
        try:
            with muted("pyogrio"):
                pyogrio.raw.write(
                    *(written, shapely.to_wkb(shapes), columns, _field_names(names), masks),
                    layer="plan",
                    driver=DRIVERS[format],
                    geometry_type=kind,
                    promote_to_multi=not is_single,
                    crs=crs and known_crs(crs).to_wkt(),
                    encoding="UTF-8",
                )
        except (DataSourceError, DataLayerError) as error:
            raise InputError(f"cannot write {path}: {error}") from None
        written.replace(temporary)
        for suffix in BESIDE_SHAPEFILE if format == "shp" else ():
            path.with_suffix(suffix).unlink(missing_ok=True)
        for beside in Path(folder).iterdir():
            beside.replace(path.with_suffix(beside.suffix))


def _column(values: list[Any]) -> np.ndarray:
    """Numbers only if all are, so that a name such as 007 stays text."""
    kinds = {type(value) for value in values if value is not None}
    if kinds and kinds <= {int, float} and all(abs(value or 0) < 2**63 for value in values):
        return np.array([value or 0 for value in values], np.int64 if kinds == {int} else float)
    return np.array([_text(value) for value in values], object)


def _text(value: Any) -> str | None:
    if isinstance(value, list):
        return ", ".join(map(str, value))
    text = json.dumps(value, ensure_ascii=False) if isinstance(value, dict) else str(value)
    return None if value is None else text.encode(errors="backslashreplace").decode()


def _field_names(names: list[str]) -> list[str]:
    """Case does not tell fields apart."""
    taken, fields = {"", *RESERVED}, []
    for name in names:
        while name.casefold() in taken:
            name += "_"
        taken.add(name.casefold())
        fields.append(name)
    return fields
