"""What a plan says: its headline, its links, and its totals by technology, by root and by limit."""

from __future__ import annotations

import json
import math
import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bcsolver.analysis.layout import node_points
from bcsolver.analysis.sensitivity import BudgetUse
from bcsolver.analysis.shapes import ruler_for, strokes_of
from bcsolver.checking.trees import exact_cost
from bcsolver.instance import Instance, plain_number
from bcsolver.instance.exact import as_number, exact_sum
from bcsolver.instance.routes import LENGTH
from bcsolver.instance.spanned import feeding_roots, is_among, site_flags
from bcsolver.io.graphs.layers import tree_properties
from bcsolver.io.noderows import fees_paid, prizes_left_out
from bcsolver.result import Result, counted, gap_at_most, readable
from bcsolver.sparse import sums_by
from separation.arrays import Flags, Floats

METRES = "length (m)"
PRICE_NOTE = "A price is an estimate of what one more unit of the limit would save."


class Table(NamedTuple):
    """Cells are numbers, text, or None. `total` is a last row."""

    title: str
    header: list[str]
    rows: list[list[Any]]
    total: list[Any] | None = None
    note: str | None = None


class Plan:
    def __init__(self, instance: Instance, result: Result, uses: Sequence[BudgetUse]) -> None:
        self.instance, self.result, self._uses = instance, result, uses
        self.edges, self.points = np.array(result.edges, np.int64), node_points(instance, result.edges)
        self.ruler, self.strokes = ruler_for(instance, self.points), strokes_of(instance, self.edges, self.points)
        self.is_held = is_among(instance, instance.nodes_of(result.edges, result.maximize))

    @cached_property
    def lengths(self) -> Floats | None:
        """Of the links, in metres, if the map tells."""
        if (routes := self.instance.routes) is not None:
            return routes.lengths[routes.link[self.edges]]
        if self.ruler is None or self.instance.layer is None:
            return None
        owner, ends = self.strokes
        return sums_by(owner, self.ruler.lengths(ends[:, 0], ends[:, 1]), len(self.edges)).round(3)

    @cached_property
    def is_site(self) -> Flags:
        return site_flags(self.instance)

    @cached_property
    def group_noun(self) -> str:
        return "technology" if self.instance.routes and self.instance.routes.technologies else "labels"

    @cached_property
    def groups(self) -> list[str]:
        """Each link's technology, or else all its labels, so that the groups add up."""
        most = 1 if self.group_noun == "technology" else None
        return [", ".join(map(str, self.instance.edge(edge)[3][:most])) or "none" for edge in self.result.edges]

    @cached_property
    def _cost(self) -> float:
        """Also where the result counts labels."""
        return as_number(exact_cost(self.instance, self.edges, self.result.maximize))

    @property
    def verdict(self) -> str:
        result = self.result
        scope = "" if result.reason is None else ", subject to the notes"
        if result.counts_labels:
            best = (
                f"no plan within the limits uses {'more' if result.maximize else 'fewer'} than {readable(result.bound)}"
            )
            return f"It uses {result.cost_in_words()}, and it is proven that {best}{scope}."
        if result.status == "optimal":
            return f"Proven to be the {'dearest' if result.maximize else 'cheapest'} plan within the limits{scope}."
        best = f"whose cost is {readable(result.bound)} or {'less' if result.maximize else 'more'}"
        return f"Proven to be within {gap_at_most(result)} of the best plan, {best}{scope}."

    @property
    def remarks(self) -> list[str]:
        routes = self.instance.routes
        texts = [*filter(None, [self.result.reason]), *(routes.notes + routes.warnings if routes else ())]
        texts = [re.sub(r"; [^;]*--[^;]*$", "", text) for text in texts]  # advice on flags is not for its readers
        return [f"{text[0].upper()}{text[1:]}." for text in texts]

    @property
    def facts(self) -> dict[str, float]:
        facts = {"cost": self._cost, "links": len(self.edges)}
        if self.lengths is not None:
            facts[METRES] = as_number(exact_sum(self.lengths))
        sites = {"sites connected": self.is_site & self.is_held, "sites left out": self.is_site & ~self.is_held}
        return facts | {name: int(own.sum()) for name, own in sites.items() if own.any()}

    @property
    def links(self) -> Table:
        records = tree_properties(self.instance, self.result.edges)
        if self.lengths is not None:
            measured = LENGTH if self.instance.routes else None
            records = [
                {METRES if name == measured else name: value for name, value in record.items()} | {METRES: length}
                for record, length in zip(records, self.lengths.tolist(), strict=True)
            ]
        header = list(dict.fromkeys(name for record in records for name in record))
        if all(record["labels"] == (record.get("technology"),) for record in records):
            header = [name for name in header if name != "labels"]
        return Table("Links", list(map(str, header)), [[_cell(own.get(name)) for name in header] for own in records])

    @property
    def tables(self) -> list[Table]:
        tables = [self._by_group(), self._by_root(), self._limits()]
        return [table for table in tables if table.rows]

    def _sums(self, links: Sequence[int]) -> list[Any]:
        chosen = np.array(links, np.int64)
        columns = [*([] if self.lengths is None else [self.lengths]), self.instance.costs[self.edges]]
        return [len(chosen), *(as_number(exact_sum(column[chosen])) for column in columns)]

    def _totals(self, title: str, header: list[str], keys: list[list[Any]], links: list[list[int]]) -> Table:
        """With the fees and the prizes left out, so that the total is the plan's cost."""
        rows = [[*key, *self._sums(own)] for key, own in zip(keys, links, strict=True)]
        total = ["Total", *(sum(key[1] for key in keys) for _ in header[1:]), *self._sums(range(len(self.edges)))]
        blanks = [None] * (len(total) - 2)
        rows += [
            [f"fee for {label}", *blanks, fee] for label, fee in fees_paid(self.instance, self.result.edges).items()
        ]
        if prizes := prizes_left_out(self.instance, self.result.edges, self.result.maximize):
            rows.append([f"{counted(len(prizes), 'prize')} left out", *blanks, math.fsum(prizes.values())])
        header = [*header, "links", *([] if self.lengths is None else [METRES]), "cost"]
        return Table(title, header, rows if keys else [], [*total[:-1], self._cost])

    def _by_group(self) -> Table:
        members = _members(self.groups)
        names = sorted(members, key=lambda name: -len(members[name]))
        noun = self.group_noun
        return self._totals(f"By {noun}", [noun], [[name] for name in names], [members[name] for name in names])

    def _by_root(self) -> Table:
        feeding = feeding_roots(self.instance, self.edges)
        members = _members(feeding[self.instance.u[self.edges]].tolist())
        sites = Counter(feeding[self.is_site & self.is_held].tolist())
        roots = [*range(len(self.instance.roots)), *([-1] if self.instance.roots and members[-1] else [])]
        keys = [[str(self.instance.roots[root]) if root >= 0 else "no root", sites[root]] for root in roots]
        width = 2 if self.is_site.any() else 1
        return self._totals(
            "By root", ["root", "sites"][:width], [key[:width] for key in keys], [members[root] for root in roots]
        )

    def _limits(self) -> Table:
        rows = []
        for use in (use for use in self._uses if use.budget is not None):
            is_in_metres = self.instance.routes and str(use.label).partition("@")[0] == LENGTH
            name = (
                f"links with {use.label}" if use.kind != "resource" else f"{use.label}{' (m)' if is_in_metres else ''}"
            )
            price = None if use.price is None else float(f"{use.price:.4g}")
            sense = "at least" if use.kind == "quota" else "at most"
            rows.append([name, use.used, sense, use.budget, price, "yes" if use.binds else "no"])
        if (cap := self.instance.max_labels) is not None:
            used = len(self.instance.labels_of(self.edges))
            rows.append(["different labels", used, "at most", cap, None, "yes" if used == cap else "no"])
        return Table("Limits", ["limit on", "used", "", "limit", "price", "binds"], rows, note=PRICE_NOTE)


def _members(keys: Sequence[Hashable]) -> defaultdict[Any, list[int]]:
    members = defaultdict(list)
    for position, key in enumerate(keys):
        members[key].append(position)
    return members


def _cell(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return ", ".join(map(str, value)) or None
    if isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, float):
        return plain_number(value) if math.isfinite(value) else None
    return value if value is None or type(value) is int else str(value)
