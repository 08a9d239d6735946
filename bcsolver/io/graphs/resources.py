"""The list of resources in our JSON. Each names the edges' attribute with its amounts, or else lists them itself."""

from __future__ import annotations

import re
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from bcsolver.errors import InputError, brief
from bcsolver.instance import Instance, plain_number
from bcsolver.instance.inputs.resources import as_resource
from bcsolver.io.amountcolumns import amount_columns
from bcsolver.io.graphs.attributed import AttributedGraph, hashable, is_name

_FRACTION = re.compile(r"-?[0-9]{1,400}(/[1-9][0-9]{0,400})?")


def resource_records(instance: Instance) -> list[dict[str, Any]]:
    """A limit that no float stands for is written as text, such as "1/3"."""
    records: list[dict[str, Any]] = []
    attributes = amount_columns(instance)
    for name, resource in instance.resources.items():
        limit = resource.limit
        written = str(limit) if isinstance(limit, Fraction) else limit and plain_number(limit)
        if name in attributes:
            records.append({"name": name, "attribute": attributes[name], "limit": written})
        else:
            amounts = [*map(plain_number, resource.values.tolist())]
            records.append({"name": name, "limit": written, "edges": resource.edges.tolist(), "amounts": amounts})
    return records


def with_listed_resources(instance: Instance, graph: AttributedGraph, mark: str | None) -> Instance:
    records, resources, count = graph.limits.get("resources") or [], {}, instance.edge_count
    for record in records if isinstance(records, list) else [None]:
        if not (isinstance(record, dict) and is_name(record.get("name")) and "limit" in record):
            raise InputError(
                f'"resources" must be a list of records such as {{"name": "km", "limit": 12}}, not {brief(records)}'
            )
        name, limit = hashable(record["name"]), record["limit"]
        if name in resources:
            raise InputError(f"the resource {brief(name)} is listed twice")
        if "amounts" in record and "attribute" not in record:
            edges, amounts = record.get("edges"), record["amounts"]
        else:
            edges, amounts = None, graph.amounts(str(record.get("attribute", name)), np.arange(count), mark)
        limit = Fraction(limit) if isinstance(limit, str) and _FRACTION.fullmatch(limit) else limit
        resources[name] = as_resource(name, amounts, limit, edges, count, instance.describe_edge)
    return replace(instance, resources=resources)
