"""Steiner tree instances as SteinLib, DIMACS and PACE write them: `.stp` and `.gr`."""

from __future__ import annotations

import io
from dataclasses import dataclass, field

import numpy as np

from bcsolver.errors import brief
from bcsolver.instance import Instance
from bcsolver.io.numbers import parse_numbers, require_node_count, unlabeled
from bcsolver.io.source import MAX_EDGES, Source
from bcsolver.sparse import Ints
from separation.arrays import Floats

FORMS = {
    "graph": ("Nodes count", "Edges count", "E node node cost"),
    "terminals": ("Terminals count", "T node", "TP node prize", "RootP node", "Root node"),
}
HARMLESS_SECTIONS = ("comment", "comments", "coordinates", "drawing", "tree decomposition")  # they change no tree


@dataclass
class Entries:
    """The lines that start with one keyword: where they are, and all their other words."""

    source: Source
    form: str
    lines: list[int] = field(default_factory=list)
    words: list[str] = field(default_factory=list)

    def numbers(self) -> Floats:
        """A row for each line."""
        width = self.form.count(" ")
        numbers = parse_numbers(self.source, " ".join(self.words), line_of=lambda word: self.lines[word // width])
        return numbers.reshape(-1, width)

    def nodes(self, numbers: Floats, count: int) -> Ints:
        """These columns of its numbers, as positions from 0."""
        for row, column in np.argwhere((numbers % 1 != 0) | (numbers < 1) | (numbers > count))[:1]:
            raise self.source.error(f"{numbers[row, column]:.15g} is not a node from 1 to {count}", self.lines[row])
        return numbers.astype(np.int64) - 1

    def count(self) -> int:
        name = self.form.split()[0]
        if len(self.lines) != 1:
            raise self.source.error(f"expected one line that starts with {name}", *self.lines[1:2])
        if (count := self.numbers().item()) % 1 or not 0 <= count <= MAX_EDGES:
            raise self.source.error(f"{name} takes a whole number up to the limit of {MAX_EDGES:,}", self.lines[0])
        return int(count)

    def require_count(self, found: int, *also: int) -> None:
        if (count := self.count()) not in (found, *also):
            noun = self.form.split()[0].lower()
            raise self.source.error(f"this announces {count:,} {noun}, but there are {found:,}", self.lines[0])


def read_stp(source: Source) -> Instance:
    found = _entries(source)
    count, edges = found["nodes"].count(), found["e"].numbers()
    found["edges"].require_count(len(edges))
    require_node_count(source, count, len(edges), found["nodes"].lines[0])
    u, v = found["e"].nodes(edges[:, :2], count).T.copy()
    named = {
        keyword: (found[keyword].nodes(found[keyword].numbers()[:, :1], count).ravel() + 1).tolist()
        for keyword in ("t", "tp", "rootp", "root")
    }
    terminals = named["t"] + named["rootp"]
    if listed := terminals + named["tp"]:
        found["terminals"].require_count(len(listed), len({*listed, *named["root"]}))
    else:
        if found["terminals"].lines:
            found["terminals"].require_count(0)
        source.warn("it has no terminals or prizes; unless you give some, the tree must hold every node")
    prizes: dict[int, float] = {}
    for node, prize, line in zip(named["tp"], found["tp"].numbers()[:, 1].tolist(), found["tp"].lines, strict=True):
        if prizes.setdefault(node, prize) != prize:
            raise source.error(f"node {node} has two prizes: {prizes[node]:g} and {prize:g}", line)
    instance = unlabeled(range(1, count + 1), u, v, edges[:, 2].copy())
    return instance.with_limits(terminals=terminals, roots=named["root"]).with_prizes(prizes)


def _entries(source: Source) -> dict[str, Entries]:
    """By keyword, in lower case."""
    sections = {
        name: {form.split()[0].lower(): Entries(source, form) for form in forms} for name, forms in FORMS.items()
    }
    section, known, seen, line = "", dict[str, Entries](), set[str](), 1
    for line, text in enumerate(io.StringIO(source.text()), 1):
        if not (words := text.partition("#")[0].split()):
            continue
        keyword = words[0].lower()
        if (entries := known.get(keyword)) is not None:
            if len(words) != entries.form.count(" ") + 1:
                raise source.error(f'expected "{entries.form}", not {brief(text.strip())}', line)
            entries.lines.append(line)
            entries.words += words[1:]
            if keyword in ("nodes", "edges"):
                entries.count()  # so that a graph that is too large is refused before it is read
        elif keyword in ("section", "eof") and section:
            raise source.error(f"the section {brief(section)} has no END", line)
        elif keyword == "section":
            section = " ".join(words[1:]).lower()
            known = sections.get(section, {})
            seen.add(section)
            if not known and section not in HARMLESS_SECTIONS:
                source.warn(f"the section {brief(section)} on line {line} is not read")
        elif keyword == "end":
            section, known = "", {}
        elif keyword == "eof":
            break
        elif known and keyword in ("a", "aa", "arcs"):
            raise source.error("the graph has directed arcs, and bcsolver takes only edges, as lines with E", line)
        elif known or (seen and not section):
            expected = ", ".join(entries.form.split()[0] for entries in known.values()) or "SECTION"
            raise source.error(f"expected {expected} or {'END' if known else 'EOF'}, not {brief(words[0])}", line)
    else:
        if section or (seen and "terminals" not in seen):
            raise source.error(f"the file ends without {'END' if section else 'EOF'}, so it may be truncated", line)
    if "graph" not in seen:
        raise source.error('expected a line "SECTION Graph"')
    return sections["graph"] | sections["terminals"]
