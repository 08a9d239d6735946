"""An instance's edges as GeoJSON features."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from bcsolver.errors import InputError, brief, warn
from bcsolver.instance import Instance
from bcsolver.instance.instance import Layer
from bcsolver.instance.routes import LENGTH, NO_LINE
from bcsolver.instance.spanned import feeding_roots
from bcsolver.io.amountcolumns import amount_cells
from bcsolver.io.graphs.attributed import Attributes
from bcsolver.io.graphs.geometry import DEGREES, system_name
from bcsolver.strictjson import strict_json


def require_geometry(instance: Instance) -> None:
    if instance.layer is None and (lacking := [node for node in instance.nodes if node not in instance.positions]):
        raise InputError(
            f"a tree on a map needs a layer of lines or a position for each node, and {brief(lacking[0])} has none; "
            "use .csv, .json, .xlsx or .html, or read a table's geometry with --format layer"
        )


def edge_features(instance: Instance, edges: Sequence[int]) -> list[dict[str, Any]]:
    """The features that these edges were read from, or else lines along their routes or between their ends."""
    if instance.layer is not None:
        return [_feature(instance, instance.layer, edge) for edge in edges]
    return _lines(instance, edges, _own_properties(instance, edges))


def tree_features(instance: Instance, edges: Sequence[int]) -> list[dict[str, Any]]:
    """On a map, they also say what only the whole tree tells."""
    return (
        _lines(instance, edges, tree_properties(instance, edges)) if instance.routes else edge_features(instance, edges)
    )


def tree_properties(instance: Instance, edges: Sequence[int]) -> list[Attributes]:
    """Each edge's own, the root that feeds it, and then those of the line that it follows."""
    records, chosen = _own_properties(instance, edges), np.array(edges, np.int64)
    for record, root in zip(records, feeding_roots(instance, chosen)[instance.u[chosen]].tolist(), strict=True):
        record |= {"root": instance.roots[root]} if root >= 0 else {}
        ours = {"root", *map(str.casefold, record)}
        for name, value in _line_properties(instance, record["edge"]).items():
            if name not in record or record[name] != value:
                record[f"line {name}" if name.casefold() in ours else name] = value
    return records


def _own_properties(instance: Instance, edges: Sequence[int]) -> list[Attributes]:
    records, routes = [], instance.routes
    for edge in edges:
        u, v, cost, labels = instance.edge(edge)
        record = {"source": u, "target": v, "cost": cost, "labels": labels, "edge": edge}
        if routes is not None:
            technology = {"technology": labels[0]} if routes.technologies else {}
            record = technology | {"kind": "drop" if routes.is_drop[routes.link[edge]] else "line"} | record
        records.append(record)
    for name, cells in amount_cells(instance, np.array(edges, np.int64)).items():
        if routes is None or not name.startswith(f"{LENGTH}@"):  # the length and the labels say as much
            for record, cell in zip(records, cells, strict=True):
                record[name] = cell
    return records


def _line_properties(instance: Instance, edge: int) -> Attributes:
    if instance.layer is not None:
        own = instance.layer.features[edge].get("properties") or {}
        return {name: value for name, value in own.items() if name not in instance.layer.read}
    if (routes := instance.routes) is None or routes.line[edge] == NO_LINE:
        return {}
    return {name: strict_json(column[routes.line[edge]], keeps_inf=True) for name, column in routes.properties.items()}


def _feature(instance: Instance, layer: Layer, edge: int) -> dict[str, Any]:
    feature = layer.features[edge]
    if not layer.has_new_costs:
        return feature
    return feature | {"properties": (feature.get("properties") or {}) | {layer.cost: instance.edge(edge)[2]}}


def _lines(instance: Instance, edges: Sequence[int], records: list[Attributes]) -> list[dict[str, Any]]:
    def course(edge: int) -> list[list[float]]:
        if (routes := instance.routes) is None:
            return [list(instance.positions[instance.nodes[ends[edge]]]) for ends in (instance.u, instance.v)]
        return routes.points[routes.start[routes.link[edge]] : routes.start[routes.link[edge] + 1]].tolist()

    return [
        {"type": "Feature", "properties": record, "geometry": {"type": "LineString", "coordinates": course(edge)}}
        for edge, record in zip(edges, records, strict=True)
    ]


def system_of(instance: Instance) -> str | None:
    """The name of its positions' coordinate system, if that is known."""
    if instance.layer is None:
        return instance.crs
    return system_name(instance.crs, np.array(list(instance.positions.values())).reshape(-1, 2))


def crs_member(instance: Instance) -> Any:
    """What tells a GIS the coordinate system. GeoJSON without one is in longitude and latitude, on WGS 84."""
    if instance.layer is not None:
        return instance.layer.crs
    if instance.crs is None and any(abs(x) > 360 or abs(y) > 90 for x, y in instance.positions.values()):
        warn(
            "the positions are no degrees, but a GIS will take them for that; "
            'name their system in the graph\'s attribute "crs", such as "EPSG:25832"'
        )
    return named_crs(instance.crs)


def named_crs(name: str | None) -> Any:
    if name is None or name == DEGREES:
        return None
    return {"type": "name", "properties": {"name": re.sub("^EPSG:", "urn:ogc:def:crs:EPSG::", name)}}
