"""Which format a file is in, from its name or else from how it opens."""

from __future__ import annotations

import re

from bcsolver.io.source import Source

NAMED_BY_SUFFIX = ("csv", "tsv", "json", "geojson", "graphml", "gml", "gcc", "cms")
SUFFIXES = {f".{name}": name for name in NAMED_BY_SUFFIX} | {".tsp": "tsplib"}
OPENINGS = (
    ("json", r"\s*[\[{]"),
    ("graphml", r"\s*<"),
    ("gml", r'(\s+|#.*|[A-Za-z]\w*\s+("[^"]*"|[\d.]+))*+graph(\s+|#.*)*+\['),
    ("gml", r"(?ms).{,2000}^[ \t]*graph\s*\["),
    ("tsplib", r"(?ms).{,2000}^[ \t]*DIMENSION\s*:"),
    ("stp", r"(?is)\s*33D32945\s+STP|.*?\bSECTION[ \t]+Graph\s+(Nodes|Edges)\s+\d"),
)
STP_SUFFIXES = (".stp", ".gr")  # other formats use them too, so they count only with a section


def detect_format(source: Source) -> str:
    if source.is_zip:
        return "xlsx"
    if source.suffix in SUFFIXES:
        return SUFFIXES[source.suffix]
    head = source.head()
    is_stp = source.suffix in STP_SUFFIXES and re.search(r"(?im)^[ \t]*SECTION[ \t]+[a-z]+[ \t]*$", head)
    return next((format for format, opening in OPENINGS if re.match(opening, head)), "stp" if is_stp else "csv")
