"""What the name of a file that is to be written asks for."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from bcsolver.errors import InputError
from bcsolver.files import PathLike, Writable, name_of
from bcsolver.options import require_choice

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


def suffix_of(
    file: PathLike | Writable, choices: Sequence[str], default: str | None = None, format: str | None = None
) -> str:
    """The `format` if there is one, else what the name asks for, else `default`. All but pictures may be gzipped.

    A stream seldom has a name, so its default is the first choice.
    """
    if format is not None:
        require_choice("format", str(format).lower(), [suffix[1:] for suffix in choices])
        return f".{format.lower()}"
    if not isinstance(file, str | os.PathLike):
        default = choices[0]
    path = name_of(file)
    name = path.lower()
    for suffix in choices:
        if name.endswith(suffix) or (name.endswith(f"{suffix}.gz") and suffix not in PICTURE_SUFFIXES):
            return suffix
    asked, advice = Path(name.removesuffix(".gz")).suffix, f"end its name in {' or '.join(choices)}"
    if asked in WELL_KNOWN_SUFFIXES:
        raise InputError(f"cannot write {path} in the format that its name asks for; {advice}")
    if default is None:
        raise InputError(f"cannot tell what to write to {path}; {advice}")
    return default
