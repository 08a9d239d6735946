"""GraphML. networkx's reader will not do: it drops nested edges, merges parallel ones and misses defaults."""

from __future__ import annotations

import json
import re
from collections import defaultdict
from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, ParseError, TreeBuilder
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from bcsolver.errors import InputError, brief
from bcsolver.io.columns import Columns, column_key
from bcsolver.io.graphs.attributed import (
    MAX_DEFAULTS,
    AttributedEdge,
    AttributedGraph,
    Attributes,
    budgets_only,
    is_true,
    number_or_text,
    without_frames,
)
from bcsolver.io.source import Source

SCOPES = ("graph", "node", "edge")
UNREADABLE = {"hyperedge": "which no spanning tree can use", "locator": "which points to content in another file"}
BOOLEANS = {"true": True, "false": False, "1": True, "0": False}
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!utf-?(?:16|32))([\w.-]+)""", re.IGNORECASE)


class _Builder(TreeBuilder):
    """Builds a tree of bounded depth, without namespaces, since writers disagree on them."""

    def __init__(self, source: Source) -> None:
        super().__init__()
        self._source, self._depth = source, 0

    def start(self, tag: str, attributes: dict[str, str], /) -> Element:
        self._depth += 1
        self._source.require_depth(self._depth)
        return super().start(tag.rpartition("}")[2], attributes)

    def end(self, tag: str, /) -> Element:
        self._depth -= 1
        return super().end(tag.rpartition("}")[2])


def _xml_text(source: Source) -> str:
    """The file's own word on its encoding comes first, if its bytes bear that out."""
    declared = None if source.is_decoded else _DECLARED_ENCODING.match(source.data)
    encoding = declared[1].decode() if declared else json.detect_encoding(source.data)
    with suppress(InputError):
        if (text := source._replace(encoding=encoding).text()).lstrip().startswith("<"):
            return text
    return source.text()


def _root(source: Source) -> Element:
    parser = DefusedXMLParser(target=_Builder(source))  # refuses entities, which can expand without limit
    parser.parser.specified_attributes = True  # and so can a DTD's default values
    text = re.sub(r"\A(\s*)<\?xml\s[^>]*>", r"\1", _xml_text(source))  # expat allows no blank line above it
    try:
        parser.feed(text.encode(errors="replace"))
        return parser.close()
    except ParseError as error:
        line, column = error.position
        raise source.error(
            f"this is not valid graphml: {ErrorString(error.code)}, at column {column + 1}", line
        ) from None
    except DefusedXmlException:
        raise source.error(
            "this is not valid graphml: it declares an entity, which could expand without limit"
        ) from None


class Key(NamedTuple):
    name: str
    type: str

    def value(self, text: str) -> Any:
        if self.type == "boolean":
            return BOOLEANS.get(text.strip().lower(), text)
        if self.type in ("int", "integer", "long"):
            return number_or_text(text)
        if self.type in ("float", "double"):
            return text if isinstance(number_or_text(text), str) else float(text)
        if self.type.startswith("vector_") and self.type != "vector_string":  # graph-tool's
            return [number_or_text(part) for part in text.split(",") if part.strip()]
        return text


class Keys:
    """The declared attributes. rustworkx gives one id to different keys, so a key's scope counts too."""

    def __init__(self, source: Source, root: Element) -> None:
        self._by_id: dict[str, Key] = {}
        self.by_scope: dict[str, dict[str, Key]] = {scope: {} for scope in SCOPES}
        self._defaults: dict[str, Attributes] = {scope: {} for scope in SCOPES}
        for element in root.iterfind("key"):
            identity, scope = element.get("id", ""), element.get("for", "all")
            kind = "yfiles" if "yfiles.type" in element.attrib else element.get("attr.type", "string").lower()
            key = self._by_id[identity] = Key(element.get("attr.name", identity), kind)
            default = element.findtext("default", "")
            for owner in SCOPES if scope == "all" else {scope}.intersection(SCOPES):
                if self.by_scope[owner].setdefault(identity, key).name != key.name:
                    raise source.error(f"two keys for {owner}s have the id {brief(identity)}")
                if default.strip():
                    self._defaults[owner][key.name] = key.value(default)
        if max(map(len, self._defaults.values())) > MAX_DEFAULTS:
            raise source.error(f"more than {MAX_DEFAULTS} keys have a default")

    def attributes(self, element: Element) -> Attributes:
        """An attribute that an element gives several values is a list."""
        values: dict[str, dict[Any, Any]] = defaultdict(dict)
        drawn: Attributes = {}
        for data in element.iterfind("data"):
            identity = data.get("key", "")
            key = self.by_scope[element.tag].get(identity) or self._by_id.get(identity) or Key(identity, "string")
            drawn |= (drawing := _drawing(data))
            if key.type != "yfiles" and not drawing:
                texts = [text for text in data.itertext() if text.strip()] if len(data) else [data.text or ""]
                for text in texts:
                    values[key.name][text] = key.value(text)
        given = {name: list(own.values()) if len(own) > 1 else own.popitem()[1] for name, own in values.items()}
        if given.get("label", "") != "":
            drawn.pop("label", None)
        return self._defaults[element.tag] | given | drawn


def _drawing(data: Element) -> Attributes:
    """The position and the caption in yEd's graphics."""
    drawn: Attributes = {}
    for part in data.iterfind("*/*") if len(data) else ():
        if part.tag == "Geometry":
            drawn |= {"x": part.get("x"), "y": part.get("y")}
        elif part.tag in ("NodeLabel", "EdgeLabel") and (part.text or "").strip():
            drawn.setdefault("label", part.text)
    return drawn


def _parts(graph: Element, are_arcs: bool) -> Iterator[tuple[Element, bool]]:
    """What a graph holds at any depth, in the file's order, each with whether edges are arcs by default there."""
    are_arcs = graph.get("edgedefault", "directed" if are_arcs else "").strip().lower() == "directed"
    for part in graph:
        yield part, are_arcs
        if part.tag in SCOPES:
            yield from _parts(part, are_arcs)


def _only_graph(source: Source, root: Element) -> Element:
    graphs = root.findall("graph")
    if not graphs:
        raise source.error(f"this is XML, but not GraphML: its root {brief(root.tag)} holds no graph")
    filled = [graph for graph in graphs if len(graph)] or graphs[:1]
    if len(filled) > 1:
        raise source.error(f"it holds {len(filled)} graphs side by side; save the one to solve in a file of its own")
    if root.find("edge") is not None or root.find("node") is not None:
        raise source.error("a node or an edge stands outside the graph")
    return filled[0]


def parse_graphml(source: Source, columns: Columns) -> AttributedGraph:
    root = _root(source)
    graph, keys = _only_graph(source, root), Keys(source, root)
    nodes: dict[Hashable, Attributes] = {}
    edges: list[AttributedEdge] = []
    groups: set[Hashable] = set()
    has_arcs = False
    for part, are_arcs in _parts(graph, False):
        if part.tag == "node":
            if (node := part.get("id")) is None:
                raise source.error(f"node {len(nodes)} has no id")
            if node in nodes:
                source.warn(f"two nodes have the id {brief(node)}, and are read as one")
            nodes[node] = nodes.get(node, {}) | keys.attributes(part)
            if part.find("graph/node") is not None or "yfiles.foldertype" in part.attrib:
                groups.add(node)
        elif part.tag == "edge":
            if "source" not in part.attrib or "target" not in part.attrib:
                raise source.error(f"edge {len(edges)} needs a source and a target")
            edges.append((part.get("source"), part.get("target"), keys.attributes(part)))
            source.require_edge_count(len(edges))
            has_arcs = has_arcs or is_true(part.get("directed", are_arcs))
        elif part.tag in UNREADABLE:
            name = f" {brief(part.get('id'))}" if "id" in part.attrib else ""
            raise source.error(f"after {len(edges)} edges there is a {part.tag}{name}, {UNREADABLE[part.tag]}")
    _warn_of_unlisted_ends(source, nodes, edges)
    declared = {column_key(key.name): key.name for key in keys.by_scope["edge"].values()}
    if columns.labels is None and "label" not in declared and any(declared.get("labels") in data for *_, data in edges):
        columns = replace(columns, labels=declared["labels"])  # rather than a caption in the drawing
    header = keys.attributes(graph)
    return AttributedGraph(
        nodes=without_frames(nodes, edges, groups),
        edges=edges,
        columns=columns,
        limits=budgets_only(source, header),
        crs=header.get("crs"),
        is_directed=has_arcs if edges else graph.get("edgedefault") == "directed",
        is_from_igraph="<!-- Created by igraph" in source.head(),
    )


def _warn_of_unlisted_ends(source: Source, nodes: dict[Hashable, Attributes], edges: list[AttributedEdge]) -> None:
    for position, edge in enumerate(edges if nodes else ()):
        for end in edge[:2]:
            if end not in nodes:
                source.warn(f"edge {position} names {brief(end)}, which is not among the nodes, and is added to them")
                return
