"""The properties that name the ends of a layer's lines.

Some only have such names: `start` and `end` may be years, `from` and `to` distances along a road, and OpenStreetMap's
`source` is where the mapper looked. So unless the user chose them, they are held against the geometry.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

from bcsolver.errors import InputError, brief
from bcsolver.instance.inputs.matching import report_look_alikes
from bcsolver.io.cells import cell_name, node_names
from bcsolver.io.graphs.attributed import attribute_names, hashable, is_name, report_missing_end
from bcsolver.io.graphs.features import Feature
from bcsolver.io.graphs.geometry import Point
from bcsolver.io.graphs.links import end_keys
from bcsolver.io.source import Source

Ends = tuple[Hashable, Hashable]
# How far from its node a line may end, as a share of its length. Lines that do not join up by themselves may stop well
# short of it, as at a substation's fence.
LEEWAY, LEEWAY_IF_UNJOINED = 0.05, 0.5
SLIPS = 0.1  # the share of the lines that may be misdrawn or misnamed, if the properties are still to count


class StatedEnds(NamedTuple):
    keys: tuple[str, str]
    ends: list[Ends]


class _Line(NamedTuple):
    number: int
    names: Ends
    tips: tuple[Point, Point]
    heights: dict[Point, float]


def stated_ends(source: Source, lines: list[Feature], asked: tuple[str, str] | None) -> StatedEnds | None:
    """None if no properties hold the ends. One that is empty on every line, as pgRouting's are at first, holds none."""
    filled = attribute_names(
        {key: value for key, value in line.properties.items() if value not in (None, "")} for line in lines
    )
    while (keys := end_keys(filled, asked)) is not None:
        ends = _names(source, lines, keys)
        if asked is not None or _agree_with_geometry(source, lines, ends, keys):
            _check_names(source, lines, ends, keys)
            return StatedEnds(keys, ends)
        filled.remove(keys[1])
    if asked is not None:
        raise source.error(
            f"there are no {asked[0]!r} and {asked[1]!r} to take the ends from, only {brief(filled, 200)}"
        )
    return None


def _names(source: Source, lines: list[Feature], keys: tuple[str, str]) -> list[Ends]:
    """As a table of the same properties would name the nodes, with None for an end that is missing."""
    stated: list[Any] = []
    for line in lines:
        for value in map(line.properties.get, keys):
            value = value.get("id") if isinstance(value, dict) else value
            try:
                if not is_name(value) or value != value or not str(value).strip():
                    stated.append(None)
                else:
                    stated.append(hashable(value) if isinstance(value, list) else cell_name(value).strip())
            except InputError as error:
                raise source.error(f"feature {line.number}: {error}") from None
    given = [name for name in dict.fromkeys(stated) if name is not None]
    if all(isinstance(name, str) for name in given):
        stated = list(map(dict(zip(given, node_names(given), strict=True)).get, stated))
    return list(zip(stated[::2], stated[1::2], strict=True))


def _check_names(source: Source, lines: list[Feature], ends: list[Ends], keys: tuple[str, str]) -> None:
    for line, pair in zip(lines, ends, strict=True):
        if None in pair:
            raise source.error(
                f"feature {line.number}: the end {brief(keys[pair.index(None)])} is missing; "
                "fill it in, or join the lines where they meet with --ends geometry"
            )
    nodes = dict.fromkeys(node for pair in ends for node in pair)
    report_missing_end(source, nodes)
    report_look_alikes(nodes, source.warn)


def _agree_with_geometry(source: Source, lines: list[Feature], ends: list[Ends], keys: tuple[str, str]) -> bool:
    if 2 * sum(None not in pair for pair in ends) < len(lines):
        return False
    drawn = [
        _Line(line.number, pair, line.shape.tips(), dict(line.shape.heights))
        for line, pair in zip(lines, ends, strict=True)
        if line.shape.lines and None not in pair
    ]
    places = {place for line in drawn for place in zip(line.names, line.tips, strict=True)}
    if len(places) == len(dict(places)) == len({tip for _, tip in places}):
        return True  # each node has a point of its own, which spares a large layer the rest
    parts = _part_count(pair for pair in ends if None not in pair)
    drawn_parts = _part_count(line.tips for line in drawn)
    misplaced = _misplaced(drawn, LEEWAY_IF_UNJOINED if drawn_parts > parts else LEEWAY)
    if not (at_odds := misplaced | _unjoined(drawn)):
        return True
    is_network = all(line.shape.ends() for line in lines) and 2 * drawn_parts <= len(lines)
    slips = max(SLIPS * len(drawn), drawn_parts > parts)
    # Two nodes may be in one place, as at an overpass, but distances along two roads that meet look the same.
    is_possible = not misplaced and parts <= drawn_parts
    stands = is_possible or len(at_odds) <= slips or not is_network
    verdict = "but are used" if stands else "so they are not used"
    source.warn(
        f"as ends, the properties {brief(keys[0])} and {brief(keys[1])} disagree with the geometry on {len(at_odds):,} "
        f"of {len(drawn):,} lines, such as feature {min(at_odds)}, {verdict}; "
        f"choose with --ends geometry or --ends {','.join(keys)}"
    )
    return stands


def _misplaced(lines: list[_Line], leeway: float) -> set[int]:
    """The lines that end far from where the others put their nodes, whichever way each is drawn."""
    lines_at: dict[Hashable, list[_Line]] = defaultdict(list)
    for line in lines:
        for node in line.names:
            lines_at[node].append(line)

    def is_near(tip: Point, line: _Line, place: Point, node: Hashable) -> bool:
        return math.dist(tip, place) <= leeway * max(math.dist(*line.tips), math.dist(*lines_at[node][0].tips))

    places = {}  # a node lies at a tip of its first line: the one that more of its lines reach, or else either
    for node, own in lines_at.items():
        votes = [
            sum(any(is_near(tip, line, place, node) for tip in line.tips) for line in own) for place in own[0].tips
        ]
        places[node] = [place for place, count in zip(own[0].tips, votes, strict=True) if count == max(votes)]

    def fits(line: _Line, tips: Iterable[Point]) -> bool:
        ends = zip(line.names, tips, strict=True)
        return all(any(is_near(tip, line, place, node) for place in places[node]) for node, tip in ends)

    return {line.number for line in lines if not (fits(line, line.tips) or fits(line, line.tips[::-1]))}


def _unjoined(lines: list[_Line]) -> set[int]:
    """The lines that meet one, at its height, with which they share no node, not even by a line of no length."""
    in_one_place = {frozenset(line.names) for line in lines if line.tips[0] == line.tips[1]}
    first: dict[Any, _Line] = {}
    return {
        line.number
        for line in lines
        for tip in line.tips
        for other in [first.setdefault((tip, line.heights.get(tip)), line)]
        if not any(a == b or {a, b} in in_one_place for a in line.names for b in other.names)
    }


def _part_count(pairs: Iterable[Any]) -> int:
    import networkx as nx

    return nx.number_connected_components(nx.from_edgelist(pairs))


def end_positions(lines: list[Feature], ends: list[Ends]) -> dict[Hashable, Point]:
    """A line may be drawn from either end, so each takes the direction that agrees more with its neighbours."""
    drawn = [(pair, line.shape.tips()) for pair, line in zip(ends, lines, strict=True) if line.shape.lines]
    votes = Counter((node, point) for pair, points in drawn for node in pair for point in points)
    positions: dict[Hashable, Point] = {}
    for (u, v), (first, last) in drawn:
        if votes[u, last] + votes[v, first] > votes[u, first] + votes[v, last]:
            first, last = last, first
        positions.setdefault(u, first)
        positions.setdefault(v, last)
    return positions
