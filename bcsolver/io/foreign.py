"""Formats that people bring and bcsolver does not read: name them, and say what to do."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from bcsolver.errors import InputError, brief
from bcsolver.io.extra import NeedsGeometry
from bcsolver.io.source import Source

AS_TABLE = "copy its edges into a CSV with the header source,target,cost"
AS_GRAPHML = "save it as GraphML, with Gephi, igraph or networkx"


class Foreign(NamedTuple):
    """`opening` matches the start of such a text, and `magic` the first bytes of such a binary file."""

    name: str
    advice: str
    suffixes: tuple[str, ...] = ()
    opening: str | None = None
    magic: tuple[bytes, ...] = ()

    def __str__(self) -> str:
        return f"{self.name}, which bcsolver does not read; {self.advice}"


FOREIGN = (
    Foreign(
        "a DIMACS graph",
        AS_TABLE,
        (".gr", ".col", ".clq", ".dimacs", ".max", ".min"),
        r"(\s+|c\b.*)*+p[ \t]+(sp|edges?|col|clq|max|min|asn|mat|tw|td)[ \t]+\d+[ \t]+\d+[ \t]*(\n|\Z)",
    ),
    Foreign("a TNTP network", AS_TABLE, (".tntp",), r"(\s+|~.*)*+<(NUMBER OF [A-Z]+|FIRST THRU NODE|END OF METADATA)>"),
    Foreign("a Matrix Market file", AS_TABLE, (".mtx",), r"(?i)\s*%+MatrixMarket\b"),
    Foreign("a Pajek network", AS_GRAPHML, (".net", ".paj"), r"(?i)(\s+|%.*|\*network\b.*)*+\*vertices[ \t]+\d"),
    Foreign("a GEXF graph", AS_GRAPHML, (".gexf",), r"(?s)(\s+|<!--.*?-->|<[?!][^>]*>)*+<(\w+:)?gexf\b"),
    Foreign(
        "a Graphviz graph", AS_GRAPHML, (".dot", ".gv"), r'(\s+|//.*)*+(strict\s+)?(di)?graph(\s+(\w+|"[^"]*"))?\s*\{'
    ),
    Foreign(
        "a Parquet file",
        "convert it to CSV, or pass its data frame to Instance.from_pandas or from_map",
        (".parquet", ".pq", ".geoparquet"),
        magic=(b"PAR1\x15",),
    ),
    Foreign("an old or password-protected Excel file", "save it as xlsx or CSV", magic=(b"\xd0\xcf\x11\xe0",)),
    Foreign("an OpenDocument spreadsheet", "save it as xlsx or CSV", (".ods",)),
    Foreign(
        "a file packed with bzip2, xz, Zstandard or 7-Zip",
        "unpack it, or pack it with gzip",
        magic=(*(b"BZh%d1AY&SY" % level for level in range(1, 10)), b"\xfd7zXZ\0", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf"),
    ),
)


def _by_suffix(name: str) -> Foreign | None:
    bare = name.lower().removesuffix(".gz")
    return next((foreign for foreign in FOREIGN if bare.endswith(foreign.suffixes)), None)


def _refuse_archive(source: Source) -> None:
    """Any zip but a workbook. One that is damaged is left for the workbook reader to describe."""
    names = source.members()
    if not names or any(name.lower() == "[content_types].xml" or name.startswith("xl/") for name in names):
        return
    for name in (*names, source.name.lower().removesuffix(".zip")):
        if foreign := _by_suffix(name):
            raise source.error(f"this zip archive holds {foreign}")
    if "content.xml" in names:
        raise source.error(f"this is {_by_suffix('.ods')}")
    raise source.error(f"this is a zip archive of {brief(names, 100)}, not a workbook; unpack it first")


@contextmanager
def naming_foreign_formats(source: Source, format: str) -> Iterator[None]:
    """Around a reading. A text is refused only if that fails, since it may pass for a table, whatever its name."""
    if source.is_zip:
        _refuse_archive(source)
    if binary := next((foreign for foreign in FOREIGN if source.data.startswith(foreign.magic)), None):
        raise source.error(f"this is {binary}")
    head = source.head()
    seen = next((foreign for foreign in FOREIGN if foreign.opening and re.match(foreign.opening, head)), None)
    try:
        yield
    except NeedsGeometry:
        raise
    except InputError as error:
        if seen is not None:
            raise source.error(f"this is {seen}") from None
        if format != "stp" and (named := _by_suffix(source.name)) is not None:  # PACE, too, uses .gr
            raise source.error(f"by its name this is {named}. If it is not: {error}") from None
        raise
    if seen is not None:
        source.warn(f"this looks like {seen.name}, but was read as a plain table; check its edges")
