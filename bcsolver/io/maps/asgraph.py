"""A layer that is a graph as it stands: each line is an edge, as in GeoJSON, or one for each technology."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from bcsolver.instance import Instance
from bcsolver.instance.routes import LENGTH
from bcsolver.io.columns import Columns, column_key, wants_length
from bcsolver.io.graphs.ends import stated_ends
from bcsolver.io.graphs.features import checked_features
from bcsolver.io.graphs.geojson import parse_layer
from bcsolver.io.graphs.graphfiles import graph_instance
from bcsolver.io.graphs.layers import named_crs
from bcsolver.io.graphs.links import end_keys
from bcsolver.io.maps.layer import LINES, MapLayer
from bcsolver.io.maps.links import LENGTH_DECIMALS, without_noise
from bcsolver.io.maps.systems import crs_text, ruler_of, with_system
from bcsolver.io.maps.tariff import label_sets
from bcsolver.io.maps.technologies import PriceTable
from bcsolver.sparse import flags


def named_ends(layer: MapLayer, columns: Columns) -> tuple[str, str] | None:
    """The properties that hold the lines' ends, if the geometry bears them out."""
    if columns.by_geometry or not (columns.ends or end_keys(list(layer.properties), None)):
        return None
    lines = [feature for feature in checked_features(layer.source, layer.document()) if feature.is_edge]
    stated = stated_ends(layer.source, lines, columns.ends)
    return stated and stated.keys


def as_graph(layer: MapLayer, table: PriceTable | None, columns: Columns, crs: Any, has_budgets: bool) -> Instance:
    """Without a `table`, `columns.cost` is one of its properties, or else the length."""
    lacks_cost = table is not None or columns.cost not in layer.properties
    if lacks_cost or wants_length(list(layer.properties), columns):
        layer = _measured(with_system(layer, crs, None, layer.source.warn))
    elif layer.crs is None or crs is not None:
        layer = with_system(layer, crs, None, lambda _: None)  # only for the plan, since nothing is measured
    if table is not None:
        layer, columns = _priced(layer, table, columns), replace(columns, cost="cost", labels="labels")
    assert layer.crs is not None
    graph = parse_layer(layer.source, layer.document() | {"crs": named_crs(crs_text(layer.crs))}, columns)
    with layer.source.naming_errors():
        instance = graph_instance(graph, columns, has_budgets)
    return instance if layer.delimiter is None else instance.with_costs(instance.costs)  # which a table has as text


def _measured(layer: MapLayer) -> MapLayer:
    lengths = ruler_of(layer, layer.source.warn).of_rows(layer).round(LENGTH_DECIMALS)
    lengths[shapely.is_missing(layer.shapes)] = np.nan
    others = {name: values for name, values in layer.properties.items() if column_key(name) != LENGTH}
    return replace(layer, properties=others | {LENGTH: lengths})


def _priced(layer: MapLayer, table: PriceTable, columns: Columns) -> MapLayer:
    """Each line once for each technology that it allows, and each other feature once."""
    with layer.source.naming_errors():
        label_set, sets = label_sets(layer, columns, has_technologies=True)
    prices, is_line = (
        table.prices(layer)[:-1],
        flags(np.append(layer.parts(LINES)[1], layer.blank_rows), len(label_set)),
    )
    rows, technology = np.nonzero(np.where(is_line[:, None], np.isfinite(prices), np.arange(prices.shape[1]) == 0))
    names = np.array(table.names, object)[technology]
    added = {
        "technology": names,
        "cost": without_noise(prices[rows, technology] * layer.properties[LENGTH][rows]),
        "labels": np.fromiter(([name, *sets[own]] for name, own in zip(names, label_set[rows], strict=True)), object),
    }
    properties = {name: values[rows] for name, values in layer.properties.items()} | added
    return replace(layer, shapes=layer.shapes[rows], properties=properties, numbers=layer.numbers[rows])
