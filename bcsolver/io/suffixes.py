"""What the name of a file that is to be written asks for."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from bcsolver.errors import InputError
from bcsolver.files import PathLike

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")
# Other programs go by these, and would fail on anything else under such a name.
WELL_KNOWN_SUFFIXES = frozenset(
    (
        *(".csv", ".tsv", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet", ".feather", ".arrow"),
        *(".json", ".xml", ".yaml", ".yml", ".toml", ".html", ".htm", ".docx", ".doc", ".odt", ".pptx", ".tex"),
        *(".geojson", ".topojson", ".gpkg", ".shp", ".dbf", ".fgb", ".gdb", ".kml", ".kmz", ".gpx", ".dxf", ".dwg"),
        *(".graphml", ".gml", ".gexf", ".dot", ".gv", ".lp", ".mps"),
        *(".sqlite", ".db", ".pkl", ".pickle", ".npy", ".npz", ".h5", ".mat", ".rds"),
        *(*PICTURE_SUFFIXES, ".jpg", ".jpeg", ".gif", ".tif", ".tiff", ".webp", ".eps"),
        *(".zip", ".tar", ".tgz", ".bz2", ".xz", ".zst", ".7z"),
    )
)


def suffix_of(path: PathLike, choices: Sequence[str], default: str | None = None) -> str:
    """The format that a name asks for, or `default` if it says nothing. All but pictures may be gzipped."""
    name = str(path).lower()
    for suffix in choices:
        if name.endswith(suffix) or (name.endswith(f"{suffix}.gz") and suffix not in PICTURE_SUFFIXES):
            return suffix
    asked, advice = Path(name.removesuffix(".gz")).suffix, f"end its name in {' or '.join(choices)}"
    if asked in WELL_KNOWN_SUFFIXES:
        raise InputError(f"cannot write {path} in the format that its name asks for; {advice}")
    if default is None:
        raise InputError(f"cannot tell what to write to {path}; {advice}")
    return default
