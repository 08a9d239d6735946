"""`read`: find a file's format, read its graph, and apply the limits."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, Literal

from bcsolver.errors import InputError, brief
from bcsolver.files import PathLike, Readable, name_of
from bcsolver.instance import Instance
from bcsolver.instance.inputs.fees import match_fees
from bcsolver.instance.inputs.matching import Limits, match_limits, sets_limits
from bcsolver.instance.inputs.resources import as_limit, named_limits
from bcsolver.instance.reformulations import with_labels_as_costs
from bcsolver.io.amounts import find_resources, with_amounts
from bcsolver.io.columns import Columns
from bcsolver.io.detection import detect_format
from bcsolver.io.extra import NeedsGeometry, require_maps
from bcsolver.io.foreign import naming_foreign_formats
from bcsolver.io.graphs.graphfiles import GRAPH_FORMATS, JSON_FORMATS, ONLY_LAYERS, read_graph_file
from bcsolver.io.limits import read_limits
from bcsolver.io.literature.conflicts import read_conflicts
from bcsolver.io.literature.matrices import read_coordinates, read_label_triangle, read_triangle
from bcsolver.io.literature.stp import read_stp
from bcsolver.io.literature.tsplib import read_tsplib
from bcsolver.io.maps.options import MapOptions, names_layer
from bcsolver.io.source import Input, Source, is_file, open_source
from bcsolver.io.tabular import TABLE_FORMATS, has_geometry_header, read_table_file
from bcsolver.io.terminals import read_terminals
from bcsolver.options import require_choice

FORMATS = (
    *TABLE_FORMATS,
    *GRAPH_FORMATS,
    "coordinates",
    "triangle",
    "label-triangle",
    "gcc",
    "cms",
    "tsplib",
    "stp",
    "layer",
)


def read(
    path: Input,
    budgets: Limits | PathLike | Readable = None,
    max_degree: Limits | PathLike | Readable = None,
    format: str | None = None,
    cost: str | None = None,
    labels: str | None = None,
    *,
    default_budget: int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    ends: tuple[str, str] | Literal["geometry"] | None = None,
    undirected: bool = False,
    resources: Any = None,
    quotas: Limits | PathLike | Readable = None,
    roots: Iterable[Hashable] | None = None,
    terminals: Iterable[Hashable] | PathLike | Readable | None = None,
    prizes: Mapping[Any, float] | PathLike | Readable | None = None,
    forest: bool | None = None,
    sites: Any = None,
    root_sites: Any = None,
    technologies: Any = None,
    snap: float | None = None,
    crs: Any = None,
    fees: Mapping[Any, float] | float | PathLike | Readable | None = None,
    default_fee: float | None = None,
    max_labels: float | None = None,
    fewest_labels: bool = False,
) -> Instance:
    """Read an instance from a file, which may be gzipped, or from standard input for "-".

    Parameters
    ----------
    path
        It may also be an open file of text or bytes, which stays open, or a dict of node-link data or GeoJSON.
        A file of limits may be open too.
    budgets, max_degree
        One count for all, a mapping from label or node to count, or the path of a file of those.
        Each overrides what the file itself says of the same label or node.
        In a graph file, a limit finds a node by its id or else by its name.
    format
        One of `FORMATS`. By default it follows from the name or the content.
    cost, labels
        The columns or attributes to use, if they do not have the usual names.
    default_budget
        For the labels that get no budget otherwise.
    encoding, decimal
        The text encoding and the decimal mark, for a file that leaves them in doubt.
    ends
        The two columns or attributes that hold an edge's ends, if they do not have the usual names.
        For GeoJSON also "geometry", which joins the lines where they meet, whatever their properties say.
    undirected
        Read each arc of a directed graph as an edge.
    resources
        A mapping from a column or attribute to the limit on its sum, or the path of a file of those. "length@aerial"
        sums only the edges with that label, and "length@aerial@north" those with both. A list of names, or a limit of
        None, only tracks the sum. The file's own resources are found by name, and keep their limit unless they get
        another; inf lifts it.
    quotas, roots
        As for `Instance.with_limits`, and quotas may be the path of a file. They override the instance file's for the
        same label, and roots all of the file's.
    terminals, prizes, forest
        As for `Instance.with_limits` and `with_prizes`. The first two may be the path of a file, and a `pathlib.Path`
        in a list of terminals adds that file's. Terminals override all of the instance file's, and a prize that of the
        same node.
    sites, root_sites, technologies, snap, crs
        For a layer, as for `from_map`. A site with a prize may be left out.
    fees, default_fee, max_labels
        As for `Instance.with_fees` and `with_limits`, and otherwise as budgets are.
    fewest_labels
        Let each label cost 1 and nothing else cost anything, so that every function speaks of the number of labels.
        The file then needs no costs.
    """
    by_geometry = isinstance(ends, str) and ends == "geometry"
    pair = None if by_geometry else ends
    if pair is not None and not (isinstance(pair, tuple | list) and len(pair) == 2 and pair[0] != pair[1]):
        raise InputError(
            f"the ends must be two different columns, such as --ends from,to, or else geometry, not {brief(ends)}"
        )
    if decimal is not None:
        require_choice("decimal mark", decimal, (".", ","))
    if format is not None:
        format = {"tsp": "tsplib"}.get(format.lower(), format.lower())
        require_choice("format", format, FORMATS)
    if is_file(budgets):
        budgets = read_limits(budgets, "budget", encoding)
    if is_file(max_degree):
        max_degree = read_limits(max_degree, "degree limit", encoding)
    if is_file(quotas):
        quotas = read_limits(quotas, "quota", encoding)
    if is_file(resources):
        resources = read_limits(resources, "limit", encoding, decimal)
    if is_file(prizes):
        prizes = read_limits(prizes, "prize", encoding, decimal)
    if is_file(fees):
        fees = read_limits(fees, "fee", encoding, decimal)
    has_budgets = fewest_labels or any(map(sets_limits, (budgets, default_budget, fees, default_fee, max_labels)))
    limits = named_limits(resources)
    end_names = None if pair is None else (pair[0], pair[1])
    columns = Columns(cost, labels, decimal, end_names, undirected, resources=tuple(limits), by_geometry=by_geometry)
    columns = replace(columns, needs_costs=not fewest_labels).knowing(budgets).knowing(quotas).knowing(fees)
    roots = list(roots) if isinstance(roots, Iterator) else roots
    on_map = MapOptions(sites, root_sites, technologies, snap, crs, encoding, roots, bool(forest))
    source, instance, held = _read_any(path, format, columns, has_budgets, on_map)
    with source.naming_errors():
        instance = _with_resource_limits(instance.with_limits(**held), limits)
    prizes = instance.prizes if prizes is None else {**instance.prizes, **instance.with_prizes(prizes).prizes}
    if instance.routes is not None:
        instance = replace(instance, terminals=tuple(site for site in instance.terminals if site not in prizes))
        roots = None if roots is None else (*instance.roots, *instance.with_limits(roots=roots).roots)
    names = instance.label_names
    kept = match_limits(default_budget, names, "budget", "label") | dict(instance.budgets)
    terminals = _terminals(terminals, instance, encoding)
    instance = replace(
        instance.with_limits(roots=roots, terminals=terminals, forest=forest, max_labels=max_labels),
        fees=match_fees(fees, names, match_fees(default_fee, names) | dict(instance.fees)),
        prizes=prizes,
        quotas=instance.match_quotas(quotas, instance.quotas),
        budgets=match_limits(budgets, names, "budget", "label", kept),
        degree_limits=instance.match_degree_limits(max_degree, instance.degree_limits),
    )
    return with_labels_as_costs(instance) if fewest_labels else instance


def from_map(
    lines: Any = None,
    sites: Any = None,
    *,
    roots: Any = None,
    technologies: Any = None,
    snap: float | None = None,
    crs: Any = None,
    **options: Any,
) -> Instance:
    """Build a network from map layers. It needs the extra `maps`.

    A layer is a GeoDataFrame, a table with WKT or coordinates, or a file that GDAL reads, also as "FILE:LAYER".
    The resource "length" is in metres, and is the cost if nothing else is. `instance.routes.notes` say what was done.

    Parameters
    ----------
    lines
        Where one may build. Without them, straight links are made between the sites.
    sites
        Points or outlines, which become the terminals. Each gets a drop to the nearest line that is connected.
    roots
        A layer of points or outlines, or a list of sites' names and of positions (x, y) in the lines' system.
    technologies
        A table with the columns technology, cost_per_metre and perhaps where, or a mapping from name to price.
    snap
        A line is joined to another that lies within so many metres of its end. By default that is 0.5, but lines with
        costs of their own then meet only at equal ends.
    crs
        The coordinate system of any layer that states none, or one that cannot be right.
    options
        For `read`, such as `resources={"length@aerial": 8000}`.
    """
    if lines is None and sites is None:
        raise InputError("from_map needs lines, sites or both")
    is_layer = is_file(roots) or isinstance(roots, Mapping) or hasattr(roots, "crs") or hasattr(roots, "columns")
    options["root_sites" if is_layer else "roots"] = roots
    first, sites = (sites, None) if lines is None else (lines, sites)
    return read(first, format="layer", sites=sites, technologies=technologies, snap=snap, crs=crs, **options)


def _read_any(
    path: Any, format: str | None, columns: Columns, has_budgets: bool, on_map: MapOptions
) -> tuple[Source, Instance, dict[str, Any]]:
    """The source, the graph, and the limits that the file holds."""
    if on_map.is_given or format == "layer" or (format is None and names_layer(path)):
        source = Source("the frame" if hasattr(path, "columns") else name_of(path), b"")
        return source, _read_map(path, f"{source.name} is to be read as a map layer", on_map, columns, has_budgets), {}
    source = open_source(path, on_map.encoding)
    format, need = format or detect_format(source), f"{source.name} is a map layer for GDAL to read"
    try:
        if format != "layer":
            with naming_foreign_formats(source, format):
                return source, *_read_graph(source, format, columns, has_budgets)
    except NeedsGeometry as error:
        need = str(error)
    return source, _read_map(source, need, on_map, columns, has_budgets), {}


def _read_map(layer: Any, need: str, on_map: MapOptions, columns: Columns, has_budgets: bool) -> Instance:
    require_maps(need)
    from bcsolver.io.maps.reading import read_map

    return read_map(layer, on_map, columns, has_budgets)


def _terminals(given: Any, instance: Instance, encoding: str | None) -> Any:
    """With each file's names in its place."""
    if is_file(given):
        return read_terminals(given, instance, encoding)
    if not isinstance(given, list):
        return given
    lists = (read_terminals(own, instance, encoding) if isinstance(own, os.PathLike) else [own] for own in given)
    return [name for names in lists for name in names]


def _with_resource_limits(instance: Instance, limits: Mapping[Hashable, Any]) -> Instance:
    instance = with_amounts(instance, tuple(limits), [])  # for the formats that have no columns
    given: dict[Hashable, Hashable] = {}
    resources, found = dict(instance.resources), find_resources(instance, limits)
    for name in (name for name, limit in limits.items() if limit is not None):
        resource = found[name]
        if limits[earlier := given.setdefault(resource, name)] != limits[name]:
            raise InputError(f"{brief(earlier)} and {brief(name)} are one resource, but have different limits")
        resources[resource] = resources[resource].with_limit(as_limit(limits[name], name))
    return replace(instance, resources=resources)


def _read_graph(source: Source, format: str, columns: Columns, has_budgets: bool) -> tuple[Instance, dict[str, Any]]:
    if columns.by_geometry and format not in JSON_FORMATS:
        is_layer = format in TABLE_FORMATS and has_geometry_header(source)
        raise NeedsGeometry(f"{source.name}: its lines are to be joined") if is_layer else source.error(ONLY_LAYERS)
    if format in TABLE_FORMATS:
        return read_table_file(source, format, columns, has_budgets)
    if format not in JSON_FORMATS and columns.ends not in (None, ("source", "target")):
        raise source.error(f"the format {format} itself says where an edge ends, so --ends does not apply")
    if format in GRAPH_FORMATS:
        return read_graph_file(source, format, columns, has_budgets)
    if format == "tsplib":
        return read_tsplib(source, columns.undirected), {}
    if format in ("gcc", "cms"):
        return read_conflicts(source, has_name=format == "gcc"), {}
    readers = {"coordinates": read_coordinates, "triangle": read_triangle, "label-triangle": read_label_triangle}
    return (readers | {"stp": read_stp})[format](source), {}
