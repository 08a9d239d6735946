"""An instance's edges as GeoJSON features."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from bcsolver.errors import InputError, brief, warn
from bcsolver.instance import Instance
from bcsolver.instance.instance import Layer
from bcsolver.io.amountcolumns import amount_cells


def require_geometry(instance: Instance) -> None:
    if instance.layer is None and (lacking := [node for node in instance.nodes if node not in instance.positions]):
        raise InputError(
            f"a GeoJSON tree needs a layer of lines or a position for each node, and {brief(lacking[0])} has none; "
            "use .csv or .json"
        )


def edge_features(instance: Instance, edges: Sequence[int]) -> list[dict[str, Any]]:
    """The features that these edges were read from, or else straight lines between their ends."""
    if instance.layer is not None:
        return [_feature(instance, instance.layer, edge) for edge in edges]
    columns = amount_cells(instance, np.array(edges, np.int64)).items()
    return [_line(instance, edge, {name: cells[row] for name, cells in columns}) for row, edge in enumerate(edges)]


def _feature(instance: Instance, layer: Layer, edge: int) -> dict[str, Any]:
    feature = layer.features[edge]
    if not layer.has_new_costs:
        return feature
    return feature | {"properties": (feature.get("properties") or {}) | {layer.cost: instance.edge(edge)[2]}}


def _line(instance: Instance, edge: int, amounts: dict[str, Any]) -> dict[str, Any]:
    u, v, cost, labels = instance.edge(edge)
    return {
        "type": "Feature",
        "properties": {"source": u, "target": v, "cost": cost, "labels": labels, "edge": edge} | amounts,
        "geometry": {"type": "LineString", "coordinates": [list(instance.positions[end]) for end in (u, v)]},
    }


def crs_member(instance: Instance) -> Any:
    """What tells a GIS the coordinate system. GeoJSON without one is in longitude and latitude, on WGS 84."""
    if instance.layer is not None:
        return instance.layer.crs
    if instance.crs is None and any(abs(x) > 360 or abs(y) > 90 for x, y in instance.positions.values()):
        warn(
            "the positions are no degrees, but a GIS will take them for that; "
            'name their system in the graph\'s attribute "crs", such as "EPSG:25832"'
        )
    if instance.crs in (None, "EPSG:4326"):
        return None
    return {"type": "name", "properties": {"name": re.sub("^EPSG:", "urn:ogc:def:crs:EPSG::", str(instance.crs))}}
