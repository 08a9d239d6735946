"""A plan as one HTML page that needs no network. Users' text reaches it only escaped, or as JSON for its script."""

from __future__ import annotations

import base64
import hashlib
import json
from collections import Counter
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np
from matplotlib.colors import to_hex

from bcsolver.analysis.drawing import PALETTE, PLAIN
from bcsolver.analysis.plans.plan import METRES, Plan, Table
from bcsolver.analysis.shapes import Strokes, drop_flags, links_to_show, nodes_to_name, strokes_of
from bcsolver.instance.spanned import is_among
from bcsolver.result import metres, readable
from separation.arrays import Flags, Floats

SIDE = 1_000_000  # of the map, in whole units, which browsers hold exactly
MOST_UNUSED, MOST_NAMED, MOST_ROWS = 200_000, 40, 500


class _Canvas:
    """From positions to the SVG's units, with north up."""

    def __init__(self, plan: Plan) -> None:
        self._scale = np.array((1, -1)) * (1 if plan.ruler is None else plan.ruler.scale)
        shown = np.concatenate((plan.points[plan.is_held], plan.strokes.ends.reshape(-1, 2))) * self._scale
        self._corner, self.unit = shown.min(axis=0), (np.ptp(shown, axis=0).max() or 1) / SIDE
        self.size = np.ptp(shown, axis=0) / self.unit

    def at(self, points: Floats) -> Any:
        return np.rint((points * self._scale - self._corner) / self.unit).astype(np.int64)

    def paths(self, strokes: Strokes, count: int) -> list[str]:
        """Of each edge."""
        ends, paths = self.at(strokes.ends), [""] * count
        goes_on = np.append(False, (np.diff(strokes.owner) == 0) & (ends[1:, 0] == ends[:-1, 1]).all(axis=1))
        for owner, is_joined, (a, b, x, y) in zip(
            strokes.owner.tolist(), goes_on.tolist(), ends.reshape(-1, 4).tolist(), strict=False
        ):
            paths[owner] += f" {x} {y}" if is_joined else f"M{a} {b} {x} {y}"
        return paths


def page_text(plan: Plan, title: str) -> str:
    parts = {name: files(__package__).joinpath(f"page.{name}").read_text("utf-8") for name in ("html", "css", "js")}
    canvas, links, tables = _Canvas(plan), plan.links, plan.tables
    names = sorted(dict.fromkeys(plan.groups), key=Counter(plan.groups).__getitem__, reverse=True)
    colours = {name: to_hex(shade) for name, shade in zip(names, PALETTE, strict=False)} | {"none": to_hex(PLAIN)}
    is_amount = [name in (METRES, "cost") or name in map(str, plan.instance.resources) for name in links.header]
    data = {
        "size": canvas.size.tolist(),
        "metres": None if plan.ruler is None else canvas.unit,
        "header": links.header,
        "links": [[_text(cell, own) for cell, own in zip(row, is_amount, strict=True)] for row in links.rows],
    }
    return Template(parts["html"]).substitute(
        title=escape(title),
        style=parts["css"],
        script=parts["js"],
        script_hash=base64.b64encode(hashlib.sha256(parts["js"].encode()).digest()).decode(),
        verdict=escape(plan.verdict),
        facts="".join(map(_fact, plan.facts.items())),
        map=_map(plan, canvas, colours),
        legend=_legend(plan, {name: colours[name] for name in names if name in colours}, len(names)),
        tables="\n".join(map(_table, tables)),
        remarks=_remarks(plan.remarks),
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
    )


def _text(cell: Any, is_amount: bool = True) -> str:
    return "" if cell is None else readable(cell) if is_amount and not isinstance(cell, str) else str(cell)


def _fact(fact: tuple[str, float]) -> str:
    name, value = fact
    name, text = ("length", metres(value)) if name == METRES else (name, readable(value))
    return f"<div><dt>{name}</dt><dd>{text}</dd></div>"


def _map(plan: Plan, canvas: _Canvas, colours: dict[str, str]) -> str:
    instance, unused = plan.instance, links_to_show(plan.instance)[:MOST_UNUSED]
    background = "".join(canvas.paths(strokes_of(instance, unused, plan.points), len(unused)))
    is_drop = drop_flags(instance, plan.edges)
    links = "".join(
        f'<path class="link{" drop" if own else ""}" stroke="{colours.get(group, to_hex(PLAIN))}" d="{path}"/>'
        for group, path, own in zip(plan.groups, canvas.paths(plan.strokes, len(plan.edges)), is_drop, strict=True)
    )

    def dots(kind: str, is_marked: Flags) -> str:
        path = "".join(f"M{x} {y}h0" for x, y in canvas.at(plan.points[is_marked]).tolist())
        return f'<path class="{kind}" d="{path}"/>'

    is_root, is_site = is_among(instance, instance.roots), _marked_sites(plan)
    named = nodes_to_name(instance, MOST_NAMED)
    labels = "".join(
        f'<g transform="translate({x} {y})"><text x="9" y="-7">{escape(str(instance.nodes[node]))}</text></g>'
        for node, (x, y) in zip(named, canvas.at(plan.points[named]).tolist(), strict=True)
    )
    marks = dots("site", is_site & plan.is_held) + dots("left-out", is_site & ~plan.is_held) + dots("root", is_root)
    return f'<path class="unused" d="{background}"/><g id="links">{links}</g>{marks}{labels}'


def _marked_sites(plan: Plan) -> Flags:
    """In a graph that is no map, each node of a spanning tree is one."""
    return plan.is_site if plan.is_site.any() or plan.instance.routes else ~is_among(plan.instance, plan.instance.roots)


def _legend(plan: Plan, colours: dict[str, str], count: int) -> str:
    entries = [
        (f'class="key" style="background:{colour}"', "plan" if count == 1 and name == "none" else name)
        for name, colour in colours.items()
    ]
    if count > len(colours):
        entries.append((f'class="key" style="background:{to_hex(PLAIN)}"', "other"))
    is_site = _marked_sites(plan)
    marks = {
        "unused": ("not built", True),
        "site": ("site", (is_site & plan.is_held).any()),
        "left-out": ("site left out", (is_site & ~plan.is_held).any()),
        "root": ("root", plan.instance.roots),
    }
    entries += [(f'class="key {kind}"', name) for kind, (name, is_shown) in marks.items() if is_shown]
    return "".join(f"<li><span {key}></span>{escape(name)}</li>" for key, name in entries)


def _table(table: Table) -> str:
    is_numeric = [not any(isinstance(cell, str) for cell in column) for column in zip(*table.rows, strict=True)]

    def row(cells: list[Any], tag: str = "td") -> str:
        starts = (f'<{tag} class="number">' if own else f"<{tag}>" for own in is_numeric)
        texts = (f"{start}{escape(_text(cell))}</{tag}>" for start, cell in zip(starts, cells, strict=True))
        return f"<tr>{''.join(texts)}</tr>"

    more = f"{len(table.rows) - MOST_ROWS:,} more rows are in the workbook." if len(table.rows) > MOST_ROWS else None
    return (
        f"<section><h2>{table.title}</h2><table><thead>{row(table.header, 'th')}</thead>"
        f"<tbody>{''.join(map(row, table.rows[:MOST_ROWS]))}</tbody>"
        f"<tfoot>{row(table.total) if table.total else ''}</tfoot></table>"
        f"{''.join(f'<p>{note}</p>' for note in (more, table.note) if note)}</section>"
    )


def _remarks(remarks: list[str]) -> str:
    entries = "".join(f"<li>{escape(remark)}</li>" for remark in remarks)
    return entries and f"<section><h2>Notes</h2><ul>{entries}</ul></section>"
