"""The list of resources in our JSON. Each names the attribute of the edges that holds its amounts."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import Any

import numpy as np

from bcsolver.errors import InputError, brief
from bcsolver.instance import Instance, plain_number
from bcsolver.io.amounts import amount_columns
from bcsolver.io.graphs.attributed import AttributedGraph, hashable, is_name

_FRACTION = re.compile(r"-?[0-9]{1,400}(/[1-9][0-9]{0,400})?")


def resource_records(instance: Instance) -> list[dict[str, Any]]:
    """A limit that no float stands for is written as text, such as "1/3"."""
    records = []
    for (name, (_, limit)), attribute in zip(instance.resources.items(), amount_columns(instance), strict=True):
        written = str(limit) if isinstance(limit, Fraction) else limit and plain_number(limit)
        records.append({"name": name, "attribute": attribute, "limit": written})
    return records


def with_listed_resources(instance: Instance, graph: AttributedGraph, mark: str | None) -> Instance:
    records = graph.limits.get("resources") or []
    for record in records if isinstance(records, list) else [None]:
        if not (isinstance(record, dict) and is_name(record.get("name")) and "limit" in record):
            raise InputError(
                f'"resources" must be a list of records such as {{"name": "km", "limit": 12}}, not {brief(records)}'
            )
        name, limit = hashable(record["name"]), record["limit"]
        if name in instance.resources:
            raise InputError(f"the resource {brief(name)} is listed twice")
        amounts = graph.amounts(str(record.get("attribute", name)), np.arange(instance.edge_count), mark)
        is_fraction = isinstance(limit, str) and _FRACTION.fullmatch(limit)
        instance = instance.with_resource(name, amounts, Fraction(limit) if is_fraction else limit)
    return instance
