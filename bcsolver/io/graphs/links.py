"""The two lists of node-link JSON. Writers differ in how a link points to a node: by id, name or position."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any

from bcsolver.errors import brief
from bcsolver.instance.inputs.matching import loose
from bcsolver.io.columns import column_key, end_columns
from bcsolver.io.graphs.attributed import (
    AttributedEdge,
    Attributes,
    entry,
    hashable,
    is_name,
    node_aliases,
    report_missing_end,
)
from bcsolver.io.source import Source

Meaning = dict[Hashable, Hashable]  # from an end, as a link gives it, to its node


def end_keys(keys: Sequence[str], asked: tuple[str, str] | None) -> tuple[str, str] | None:
    """The two of these keys that hold an edge's ends: those that were asked for, or else a usual pair."""
    first, second = asked or ("source", "target")
    if first in keys and second in keys:
        return first, second
    if asked is None:
        ends = end_columns(list(keys))
        return None if ends is None else (keys[ends[0]], keys[ends[1]])
    found = [
        [key for key in keys if key == name] or [key for key in keys if column_key(key) == column_key(name)]
        for name in asked
    ]
    return (found[0][0], found[1][0]) if len(found[0]) == len(found[1]) == 1 and found[0] != found[1] else None


def _unwrapped(record: Attributes) -> Attributes:
    """rustworkx keeps all attributes under "data"."""
    if "data" not in record or not record.keys() <= {"id", "source", "target", "data"}:
        return record
    if not isinstance(record["data"], dict | None):
        return record
    return (record["data"] or {}) | {key: value for key, value in record.items() if key != "data"}


def _identity(record: Attributes) -> Any:
    return record["id"] if "id" in record else entry(record, "id", "name")


def _links(source: Source, records: list[Any], asked: tuple[str, str] | None) -> list[AttributedEdge]:
    """The edges, with their ends as the file gives them."""
    edges: list[AttributedEdge] = []
    ends_by_keys: dict[tuple[str, ...], tuple[str, str] | None] = {}
    for position, record in enumerate(records):
        data = dict(_unwrapped(record)) if isinstance(record, dict) else {}
        if (keys := tuple(data)) not in ends_by_keys:
            ends_by_keys[keys] = end_keys(keys, asked)
        ends = [data.pop(key) for key in ends_by_keys[keys] or ()]
        # Once d3 has run its simulation, an end is the node's whole record.
        ends = [end.get("id", end.get("index", _identity(end))) if isinstance(end, dict) else end for end in ends]
        if not ends or not all(map(is_name, ends)):
            needs = f"{asked[0]!r} and {asked[1]!r}" if asked else "a source and a target, or --ends to name them"
            raise source.error(f"edge {position} needs {needs}: {brief(record, 100)}")
        edges.append((hashable(ends[0]), hashable(ends[1]), data))
    return edges


def _node_records(source: Source, listing: Any) -> tuple[list[Hashable], list[Attributes]]:
    """Each node's id or else its name, which may be None, and its attributes."""
    if not isinstance(listing, list):
        raise source.error('"nodes" must be a list')
    records = [_unwrapped(record) if isinstance(record, dict) else {"id": record} for record in listing]
    names = [_identity(record) for record in records]
    for position, name in enumerate(names):
        if not is_name(name) and (name is not None or "id" in records[position]):
            raise source.error(f"node {position} has no usable id: {brief(listing[position])}")
    return [hashable(name) for name in names], records


def _by_name(ends: set[Hashable], names: list[Hashable]) -> Meaning | None:
    """The name that each end means, if all mean one: exactly, or else in all but type, case and spacing."""
    distinct = set(names)
    if None in distinct:
        return None
    if ends <= distinct:
        return {end: end for end in ends}
    spelled = {loose(name): name for name in distinct}
    if len(spelled) == len(distinct) and all(loose(end) in spelled for end in ends):
        return {end: spelled[loose(end)] for end in ends}
    return None


def _positions(ends: set[Hashable], names: list[Hashable], records: list[Attributes]) -> dict[Hashable, int] | None:
    """The position that each end means, if all can count the nodes from 0, as in d3 and networkx 1.

    Where some ends are also ids, or texts that name nodes, the rest are more likely slips.
    """
    taken = {name for name, record in zip(names, records, strict=True) if "id" in record or isinstance(name, str)}
    positions = {str(position): position for position in range(len(names))}
    if not ends.isdisjoint(taken) or not all(loose(end) in positions for end in ends):
        return None
    return {end: positions[loose(end)] for end in ends}


def _require_one_meaning(source: Source, names: list[Hashable], records: list[Attributes]) -> None:
    """Records that repeat an id are one node. Records that only share a name may not be."""
    first: dict[Hashable, int] = {}
    for position, (name, record) in enumerate(zip(names, records, strict=True)):
        if first.setdefault(name, position) == position:
            continue
        is_repeat, has_id = records[first[name]] == record, entry(record, "id") is not None
        twins = f"the nodes {first[name]} and {position} both have the {'id' if has_id else 'name'} {brief(name)}"
        if not (is_repeat or has_id):
            raise source.error(f"{twins}, so a link could mean either; give them ids")
        if not (is_repeat and has_id):
            source.warn(f"{twins}, and are read as one")


def _by_alias(source: Source, edges: list[AttributedEdge], nodes: dict[Hashable, Attributes]) -> Meaning:
    """The node that each end means, if the links use another of the nodes' names. Otherwise, blame an end."""
    ends = [end for edge in edges for end in edge[:2]]
    meanings = [{node: node for node, record in nodes.items() if hashable(_identity(record)) == node}]
    for aliases in node_aliases(nodes):
        counts = Counter(aliases.values())
        meanings.append({alias: node for node, alias in aliases.items() if counts[alias] == 1})
    meaning = max(meanings, key=lambda meaning: sum(end in meaning for end in ends))
    for index, end in enumerate(ends):
        if end not in meaning:
            fault = "several of" if any(_identity(record) == end for record in nodes.values()) else "not among"
            raise source.error(f'edge {index // 2} names the node {brief(end)}, which is {fault} the "nodes"')
    return meaning


def nodes_and_edges(
    source: Source, listing: Any, links: list[Any], asked: tuple[str, str] | None
) -> tuple[dict[Hashable, Attributes], list[AttributedEdge]]:
    """Nodes go by their ids or names. Where those do not tell them apart and links do, they go by position."""
    names, records = _node_records(source, listing)
    edges = _links(source, links, asked)
    ends = {end for edge in edges for end in edge[:2]}
    if not names:
        report_missing_end(source, ends)
        return {}, edges
    are_distinct = None not in names and len(set(names)) == len(names)
    nodes: list[Hashable] = names if are_distinct else list(range(len(names)))
    by_name = _by_name(ends, names)
    positions = _positions(ends, names, records)
    by_position = None if positions is None else {end: nodes[position] for end, position in positions.items()}
    if by_position is not None and (by_name is None or not (are_distinct or any("id" in one for one in records))):
        meaning = by_position
    elif by_name is not None:
        _require_one_meaning(source, names, records)
        if are_distinct and by_position not in (None, by_name):
            source.warn("the links' ends could be the nodes' names or their positions, and are read as names")
        nodes, meaning = names, by_name
    else:
        meaning = _by_alias(source, edges, dict(zip(nodes, records, strict=True)))
    return dict(zip(nodes, records, strict=True)), [(meaning[u], meaning[v], data) for u, v, data in edges]
