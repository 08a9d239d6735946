"""Which format a file is in, from its name or else from how it opens."""

from __future__ import annotations

import re

from bcsolver.io.source import Source

NAMED_BY_SUFFIX = ("csv", "tsv", "json", "geojson", "graphml", "gml", "gcc", "cms")
SUFFIXES = {f".{name}": name for name in NAMED_BY_SUFFIX} | {".tsp": "tsplib"}
OPENINGS = (
    ("json", r"\s*[\[{]"),
    ("graphml", r"\s*<"),
    ("gml", r'(\s+|#.*|[A-Za-z]\w*\s+("[^"]*"|[\d.]+))*+graph(\s+|#.*)*+\['),
    ("gml", r"(?ms).{,2000}^[ \t]*graph\s*\["),
    ("tsplib", r"(?ms).{,2000}^[ \t]*DIMENSION\s*:"),
    ("stp", r"(?is)\s*33D32945\s+STP|.*?\bSECTION[ \t]+Graph\s+(Nodes|Edges)\s+\d"),
)
STP_SUFFIXES = (".stp", ".gr")  # other formats use them too, so they count only with a section

# GDAL opens these by their paths, since some have files beside them.
LAYER_SUFFIXES = (
    *(".gpkg", ".shp", ".gdb", ".fgb", ".sqlite", ".mif", ".dgn", ".dxf", ".kml", ".kmz", ".gpx", ".osm", ".pbf"),
    *(".topojson", ".geojsonl", ".geojsons", ".jml"),
)
LAYER_MAGIC = (b"SQLite format 3\0", b"\0\0\x27\x0a\0\0\0\0", b"fgb\x03fgb", b"!table")
LAYER_OPENINGS = (
    r"\s*(<\?[^>]*>\s*)?<(kml|gpx|osm|OGR\w+)\b",
    r"\s*(<\?[^>]*>\s*)?<(?!graphml)[^>]*opengis\.net/gml",
    r'\s*\x1e?\{.*"Feature".*\}\s*\n\s*\{',  # a sequence of GeoJSON features
)


def layer_members(source: Source) -> list[str]:
    """Those of a zip archive."""
    names = dict.fromkeys(re.sub(r"(?i)(?<=\.gdb)/.*", "", name) for name in source.members())
    return [name for name in names if name.lower().endswith(LAYER_SUFFIXES)]


def is_layer(source: Source) -> bool:
    """In a format that only GDAL reads."""
    if source.suffix in LAYER_SUFFIXES or source.data.startswith(LAYER_MAGIC) or layer_members(source):
        return True
    head = source.head()
    return any(re.match(opening, head) for opening in LAYER_OPENINGS)


def detect_format(source: Source) -> str:
    if is_layer(source):
        return "layer"
    if source.is_zip:
        return "xlsx"
    if source.suffix in SUFFIXES:
        return SUFFIXES[source.suffix]
    head = source.head()
    is_stp = source.suffix in STP_SUFFIXES and re.search(r"(?im)^[ \t]*SECTION[ \t]+[a-z]+[ \t]*$", head)
    return next((format for format, opening in OPENINGS if re.match(opening, head)), "stp" if is_stp else "csv")
