"""GML, the Graph Modelling Language. networkx's reader will not do: it takes 2e-05 for 2, and reorders edges."""

from __future__ import annotations

import re
import sys
from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace
from html.entities import html5
from typing import Any, NamedTuple

from bcsolver.errors import brief
from bcsolver.instance.inputs.matching import loose
from bcsolver.io.columns import COST_NAMES, Columns, column_key
from bcsolver.io.graphs.attributed import (
    MAX_DEFAULTS,
    AttributedEdge,
    AttributedGraph,
    Attributes,
    attribute_names,
    budgets_only,
    hashable,
    is_name,
    is_true,
    number_or_text,
    without_frames,
)
from bcsolver.io.source import Source

STRUCTURE = ("graph", "node", "edge")
LIST_START = "_networkx_list_start"  # stands before the only item of a list
_TOKEN = re.compile(r'#.*|"[^"]*"?|[\[\]]|[^\s\[\]"#]+')
_ENTITY = re.compile(r"&(?:#([0-9]{1,7})|#[xX]([0-9a-fA-F]{1,6})|(\w+));")


class Block(NamedTuple):
    """What stands between two brackets. `parts` are the graphs, nodes and edges in it, in the file's order."""

    key: str
    line: int
    values: dict[str, list[Any]]
    parts: list[Block]

    def attributes(self) -> Attributes:
        """A key that is repeated holds a list."""
        return {
            key: own[0] if len(own) == 1 else own[1:] if own[0] == LIST_START else own
            for key, own in self.values.items()
        }


def _tokens(text: str) -> Iterator[tuple[str, int]]:
    """Each token but comments, with its line."""
    line, position = 1, 0
    for token in _TOKEN.finditer(text):
        line += text.count("\n", position, token.start())
        position = token.start()
        if not token[0].startswith("#"):
            yield token[0], line


def _character(entity: re.Match[str]) -> str:
    decimal, hexadecimal, name = entity.groups()
    if name:
        return html5.get(f"{name};", entity[0])
    code = int(decimal) if decimal else int(hexadecimal, 16)
    return chr(code) if code <= sys.maxunicode else entity[0]


def _string(token: str) -> str:
    """A line break in a string only wraps it."""
    return _ENTITY.sub(_character, " ".join(line.strip() for line in token.split("\n"))[1:-1])


def _document(source: Source) -> Block:
    stack = [Block("", 1, defaultdict(list), [])]
    tokens = _tokens(source.text())
    for key, line in tokens:
        if key == "]" and len(stack) > 1:
            block = stack.pop()
            if block.key.lower() in STRUCTURE:
                stack[-1].parts.append(block._replace(key=block.key.lower()))
            else:
                stack[-1].values[block.key].append(block.attributes())
            continue
        if not (key[0].isalpha() or key[0] == "_"):
            raise source.error(f"this is not valid GML: expected a key, but found {brief(key)}", line)
        value, _ = next(tokens, ("]", line))
        if value == "]":
            raise source.error(f"this is not valid GML: the key {brief(key)} has no value", line)
        if value == "[":
            source.require_depth(len(stack), line)
            stack.append(Block(key, line, defaultdict(list), []))
        elif not value.startswith('"'):
            stack[-1].values[key].append(number_or_text(value))
        elif value.count('"') == 2:
            stack[-1].values[key].append(_string(value))
        else:
            raise source.error("this is not valid GML: a quote is never closed", line)
    if len(stack) > 1:
        raise source.error(
            f"this is not valid GML: the bracket after {brief(stack[-1].key)} is never closed", stack[-1].line
        )
    return stack[0]


def _only_graph(source: Source, document: Block) -> Block:
    if not document.parts:
        raise source.error("this is not valid GML: there is no graph [ ... ] in it")
    for number, part in enumerate(document.parts):
        if part.key != "graph":
            raise source.error(f"this {part.key} stands outside the graph", part.line)
        if number > 0:
            raise source.error("a second graph starts here; save the one to solve in a file of its own", part.line)
    return document.parts[0]


def _parts(graph: Block, are_arcs: bool) -> Iterator[tuple[Block, bool]]:
    """What a graph holds at any depth, in the file's order, each with whether it is directed."""
    for part in graph.parts:
        is_directed = any(map(is_true, part.values.get("directed", [are_arcs])))
        yield part, is_directed
        yield from _parts(part, is_directed)


def _identity(source: Source, block: Block, key: str) -> Hashable:
    values = block.values.get(key, [])
    if len(values) != 1 or not is_name(values[0]):
        raise source.error(f"this {block.key} needs one {key}, a number or a text", block.line)
    return values[0]


def _dictionary(value: Any) -> Attributes:
    return value if isinstance(value, dict) else {}


def _nodes(source: Source, blocks: list[Block]) -> tuple[dict[Hashable, Hashable], dict[Hashable, Attributes]]:
    """The node for each id, and the nodes' attributes. Nodes go by their labels, unless two share one."""
    by_id: dict[Hashable, Attributes] = {}
    for block in blocks:
        if (identity := _identity(source, block, "id")) in by_id:
            raise source.error(f"two nodes have the id {brief(identity)}", block.line)
        by_id[identity] = block.attributes()
    names = {node: hashable(data["label"]) if is_name(data.get("label")) else node for node, data in by_id.items()}
    if len(set(names.values())) < len(names):
        names = {node: node for node in by_id}
    # With the labels 1, 2, 3 on the ids 0, 1, 2, a limit that counted by ids would find the wrong nodes.
    owners = {loose(name): node for node, name in names.items()}
    if any(owners.get(loose(node), node) != node for node in by_id):
        for data in by_id.values():
            del data["id"]
    return names, {names[node]: data | _dictionary(data.get("graphics")) for node, data in by_id.items()}


def parse_gml(source: Source, columns: Columns) -> AttributedGraph:
    document = _document(source)
    header = _only_graph(source, document).attributes()
    parts = list(_parts(document, False))
    node_blocks = [part for part, _ in parts if part.key == "node"]
    names, nodes = _nodes(source, node_blocks)
    spelled = {str(identity): node for identity, node in names.items()}

    def end(block: Block, key: str) -> Hashable:
        identity = _identity(source, block, key)
        if identity not in names and str(identity) not in spelled:
            raise source.error(f"the {key} {brief(identity)} of this edge is not the id of a node", block.line)
        return names[identity] if identity in names else spelled[str(identity)]

    defaults = _dictionary(header.get("edge_default"))  # networkx's, for a graph that came from GraphML
    if len(defaults) > MAX_DEFAULTS:
        raise source.error(f"more than {MAX_DEFAULTS} keys have a default")
    edges: list[AttributedEdge] = []
    for block in (part for part, _ in parts if part.key == "edge"):
        data = {key: value for key, value in block.attributes().items() if key not in ("source", "target", "directed")}
        edges.append((end(block, "source"), end(block, "target"), defaults | data))
        source.require_edge_count(len(edges))
    keys = {column_key(name) for name in attribute_names(data for *_, data in edges)}
    if columns.cost is None and "value" in keys and all(map(keys.isdisjoint, COST_NAMES)):
        columns = replace(columns, cost="value")  # Gephi's name for the weight
    groups = {
        names[block.values["id"][0]]
        for block in node_blocks
        if any(part.parts for part in block.parts) or is_true(block.attributes().get("isGroup"))
    }
    return AttributedGraph(
        nodes=without_frames(nodes, edges, groups),
        edges=edges,
        columns=columns,
        limits=budgets_only(source, header),
        crs=header.get("crs"),
        is_directed=any(is_directed for part, is_directed in parts if part.key == ("edge" if edges else "graph")),
        is_from_igraph=str(document.attributes().get("Creator")).startswith("igraph"),
    )
