"""`write_solution`: a result in whichever format a file's name asks for."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from bcsolver.errors import InputError
from bcsolver.files import PathLike, Writable, name_of, write_bytes, write_text
from bcsolver.instance import Instance
from bcsolver.io import solutions
from bcsolver.io.extra import require_maps
from bcsolver.io.graphs.layers import require_geometry, system_of, tree_features
from bcsolver.io.suffixes import suffix_of
from bcsolver.result import Result

if TYPE_CHECKING:
    from bcsolver.analysis.sensitivity import BudgetUse

LAYER_FORMATS, PLAN_FORMATS = ("gpkg", "shp", "fgb"), ("html", "htm", "xlsx")
SUFFIXES = (*solutions.SUFFIXES, *(f".{format}" for format in (*LAYER_FORMATS, *PLAN_FORMATS)))
PRICE_SECONDS = 10.0


def output_format(instance: Instance, path: PathLike | Writable, format: str | None = None) -> str:
    """What a file's name asks for, or else "json". It can be asked, and fail, before a solve."""
    format = suffix_of(path, SUFFIXES, default=".json", format=format)[1:]
    if format in (*LAYER_FORMATS, "xlsx") and name_of(path).lower().endswith(".gz"):
        raise InputError(f"cannot write {name_of(path)}: only text can be gzipped")
    if format in ("geojson", *LAYER_FORMATS):
        require_geometry(instance)
    if format in LAYER_FORMATS:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"a layer in the format {format} needs a path; only GeoJSON goes to an open file")
        require_maps(f"{path} is a map layer for GDAL to write")
        from bcsolver.io.maps.writing import require_replaceable

        require_replaceable(path, format)
    return format


def write_solution(
    instance: Instance,
    result: Result,
    path: PathLike | Writable,
    *,
    format: str | None = None,
    uses: Sequence[BudgetUse] | None = None,
) -> None:
    """Write the result as JSON, or as the name asks: a table (.csv), a layer, a workbook (.xlsx) or a page (.html).

    A layer (.geojson, .gpkg, .shp or .fgb) holds the lines that the tree follows, in their own coordinate system.
    `path` may be an open file, and `format` overrides the name. A workbook and a page show the `uses` of the limits,
    which by default come from `budget_report`.
    """
    instance, format = instance.priced, output_format(instance, path, format)
    if format not in (*LAYER_FORMATS, *PLAN_FORMATS):
        solutions.write_solution(instance, result, path, format=format)
    elif result.cost is None:
        raise InputError(f"there is no tree to write as a plan; the status is {result.status}")
    elif format in LAYER_FORMATS:
        from bcsolver.io.maps.writing import write_layer

        write_layer(tree_features(instance, result.edges), system_of(instance), name_of(path), format)
    else:
        from bcsolver.analysis.plans import page, plan, workbook
        from bcsolver.analysis.sensitivity import budget_report

        shown = plan.Plan(instance, result, budget_report(instance, result, PRICE_SECONDS) if uses is None else uses)
        if format == "xlsx":
            write_bytes(path, workbook.workbook_bytes(shown))
        else:
            name = Path(name_of(path).removesuffix(".gz")).stem if isinstance(path, str | os.PathLike) else "plan"
            write_text(path, page.page_text(shown, name[:1].upper() + name[1:]))
