"""A layer from a file that GDAL reads, from a table, or from a data frame."""

from __future__ import annotations

import io
import os
import re
import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS

from bcsolver.errors import InputError, brief, muted
from bcsolver.io.columns import is_geometry_header
from bcsolver.io.detection import detect_format, layer_members
from bcsolver.io.graphs.features import features_of
from bcsolver.io.graphs.nodelink import load_json
from bcsolver.io.maps.layer import MapLayer
from bcsolver.io.maps.options import MapOptions, names_layer, split_layer
from bcsolver.io.maps.tables import frame_table, table_layer
from bcsolver.io.source import HEAD_BYTES, Source, open_source
from bcsolver.io.tabular import TABLE_FORMATS, has_geometry_header, table_under

# GDAL would follow these to other files or to a server.
_REFERENCE = re.compile(rb'<OGR(VRT|WFS)DataSource|WFS_Capabilities|gdal_streamed_alg|"crs"\s*:\s*\{[^}]*"(href|url)"')
LARGEST_COORDINATE = 1e12
TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
_SCHEMA = re.compile(rb'\w+:schemaLocation\s*=\s*"[^"]*"')  # GDAL would download that of a server's GML
_CUT_SHORT = re.compile(rb'"exceededTransferLimit"\s*:\s*true')


class Role(NamedTuple):
    """What a layer is for. Of a file with several, the first kind of geometry that any has decides."""

    name: str
    kinds: tuple[str, ...]
    edges_per_line: int = 1
    edges_per_point: int = 1
    may_be_empty: bool = False

    def require_size(self, source: Source, count: int, has_lines: bool) -> None:
        source.require_edge_count(count * (self.edges_per_line if has_lines else self.edges_per_point), "implies")


def open_layer(given: Any, role: Role, options: MapOptions, decimal: str | None) -> MapLayer:
    """`given` may be a `Source` that is open already."""
    with np.errstate(all="ignore"):  # what is no number is named below
        layer = _opened(given, role, options, decimal)
    role.require_size(layer.source, len(layer.shapes), layer.has_lines)
    points, rows = shapely.get_coordinates(layer.shapes, return_index=True)
    if len(broken := rows[~(np.abs(points) < LARGEST_COORDINATE).all(axis=1)]):
        raise layer.source.error(
            f"{layer.place(broken[0])}: a coordinate is not a finite number of a size that a map has"
        )
    if not (len(points) or role.may_be_empty):
        raise layer.source.error("none of its features has a geometry" if len(layer.shapes) else "it has no features")
    return layer


def _opened(given: Any, role: Role, options: MapOptions, decimal: str | None) -> MapLayer:
    if hasattr(given, "crs"):
        return _from_frame(given, Source(f"the frame of {role.name}", b""))
    if hasattr(given, "columns"):
        return table_layer(frame_table(given, Source(f"the frame of {role.name}", b"")), decimal)
    file, name = split_layer(given) if isinstance(given, str | os.PathLike) else (None, None)
    if file is not None and (file.is_dir() or (names_layer(file) and file.is_file() and not zipfile.is_zipfile(file))):
        return _from_gdal(file.resolve(), name, Source(str(given), b"", options.encoding), role)
    source = given if isinstance(given, Source) else open_source(file if file and name else given, options.encoding)
    if members := layer_members(source):
        return _from_archive(source, members, name, role)
    if detect_format(source) in TABLE_FORMATS and (
        source.is_zip or source.suffix in TABLE_SUFFIXES or _has_header(source)
    ):
        return table_layer(table_under(source, is_geometry_header), decimal)
    if not source.head().lstrip().startswith(("{", "[")):
        is_mapinfo = source.suffix == ".tab" and os.path.isfile(source.name)  # which has files beside it
        data = _SCHEMA.sub(b"", source.data, count=1) if source.data.lstrip().startswith(b"<") else source.data
        return _from_gdal(Path(source.name).resolve() if is_mapinfo else data, name, source, role)
    return _from_json(source, role)


def _from_json(source: Source, role: Role) -> MapLayer:
    if _CUT_SHORT.search(data := source.text().encode()):
        source.warn("the server cut this answer short (exceededTransferLimit), so some features are missing")
        data = _CUT_SHORT.sub(b'"exceededTransferLimit": false', data)  # or GDAL would ask for the next page
    if data.lstrip().startswith(b"["):
        data = b'{"type": "FeatureCollection", "features": ' + data + b"}"
    layer = _from_gdal(data, None, source, role)
    # GDAL skips a malformed feature in silence. The first count is far quicker, and nearly always settles it.
    if data.count(b'"geometry"') > (count := len(layer.shapes)) and len(features_of(load_json(source)) or ()) > count:
        raise source.error(f'only {count:,} of its features can be read; each needs exactly "type": "Feature"')
    return layer


def _has_header(source: Source) -> bool:
    head = Source(source.name, source.head().rpartition("\n")[0].encode(), "ascii")
    with suppress(InputError):
        return has_geometry_header(head)
    return False


def _from_frame(frame: Any, source: Source) -> MapLayer:
    names = [name for name in getattr(frame, "columns", ()) if name != frame.geometry.name]
    properties = {str(name): frame[name].to_numpy(object, na_value=None) for name in names}
    return MapLayer(source, np.array(frame.geometry.array, object), properties, frame.crs, np.arange(len(frame)), "row")


def _from_archive(source: Source, members: list[str], name: str | None, role: Role) -> MapLayer:
    """Unpacked, since GDAL does not look into an archive's folders."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
                source.require_unpacked_size(sum(member.file_size for member in archive.infolist()))
                archive.extractall(folder)
        except (zipfile.BadZipFile, OSError, RuntimeError, EOFError) as error:
            raise source.error(f"this zip archive cannot be unpacked ({error})") from None
        files = [file for file in sorted(Path(folder).rglob("[!.]*")) if names_layer(file)]
        files = [file for file in files if file.stem == name] or files
        # GDAL takes a folder of shapefiles for one file with several layers.
        targets = {file.parent if file.suffix.lower() == ".shp" else file for file in files}
        if len(targets) != 1:
            raise source.error(f"this zip archive holds {brief(members, 200)}; unpack it, and name one of them")
        return _from_gdal(targets.pop(), None if len(files) == 1 and files[0].stem == name else name, source, role)


def _from_gdal(target: Path | bytes, name: str | None, source: Source, role: Role) -> MapLayer:
    content = target if isinstance(target, bytes) else b""
    if isinstance(target, Path) and target.is_file():
        source.require_unpacked_size(target.stat().st_size)
        with target.open("rb") as file:
            content = file.read(HEAD_BYTES)
    if _REFERENCE.search(content):
        raise source.error("it refers to other files or to a server, which bcsolver does not follow; export its data")
    is_json = content.lstrip().startswith(b"{")  # one layer, which GDAL parses anew for each question
    try:
        with muted("pyogrio"):
            name = name if is_json else _choose_layer(target, name, source, role)
            encoding = None if is_json else source.encoding
            meta, ids, shapes, columns = pyogrio.raw.read(
                target, layer=name, encoding=encoding, return_fids=True, datetime_as_string=True
            )
    except InputError:
        raise
    except (DataSourceError, DataLayerError, ValueError, NotImplementedError) as error:
        if is_json:
            load_json(source)  # which names the line
        cause = re.sub(r"'?/vsimem/\S+|; It might help.*", "", str(error)).strip()
        raise source.error(f"GDAL cannot read this layer: {cause}") from None
    if shapes is None:
        raise source.error("this layer has no geometry")
    properties = dict(zip(meta["fields"], map(_as_stored, columns, meta["dtypes"]), strict=True))
    crs = meta["crs"] and CRS(meta["crs"])
    numbers = np.arange(len(ids)) if is_json else ids  # GDAL numbers JSON's features by any property "id"
    return MapLayer(source, shapely.from_wkb(shapes, on_invalid="ignore"), properties, crs, numbers)


def _as_stored(column: np.ndarray, kind: str) -> np.ndarray:
    """Whole numbers come as floats if one is missing."""
    if column.dtype.kind != "f" or not kind.startswith("int"):
        return column
    return np.array([None if value != value else int(value) for value in column.tolist()], object)


def _choose_layer(target: Path | bytes, name: str | None, source: Source, role: Role) -> str:
    kinds = {own: kind for own, kind in pyogrio.list_layers(target) if kind is not None}
    if name is None:
        groups = ([own for own in kinds if re.search(wanted, kinds[own])] for wanted in (*role.kinds, ""))
        fitting = next(filter(None, groups), [])
        filled = [
            own for own in fitting if pyogrio.read_info(target, layer=own, force_feature_count=True)["features"]
        ] or fitting[:1]
        if len(filled) != 1:
            example = f"choose one, as in {source.name}:{filled[0]}" if filled else "none has a geometry"
            raise source.error(f"its layers {brief(filled, 200)} could hold the {role.name}; {example}")
        name = filled[0]
    elif name not in kinds:
        raise source.error(f"there is no layer {brief(name)} with a geometry, only {brief(list(kinds), 200)}")
    role.require_size(source, pyogrio.read_info(target, layer=name)["features"], "Point" not in kinds[name])
    return name
