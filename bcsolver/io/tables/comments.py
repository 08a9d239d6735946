"""Which rows that start with "#" are comments, and which are edges, such as those of a node named #3."""

from __future__ import annotations

import re
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from bcsolver.errors import brief
from bcsolver.io.notation import Notation
from bcsolver.io.tables.table import Table


class Verdict(IntEnum):
    COMMENT = 0
    LIKELY_COMMENT = 1
    LIKELY_EDGE = 2
    EDGE = 3


DOUBTS = {
    Verdict.LIKELY_COMMENT: 'is passed over as a comment; if it is an edge, put its first cell in "quotes"',
    Verdict.LIKELY_EDGE: 'is read as an edge; remove it if it is a comment, or else put its first cell in "quotes"',
}


def is_spaced(text: str) -> bool:
    """Whether the "#" stands apart, as in prose and unlike in a name."""
    return re.match(r"#++(\s|$)", text) is not None


@dataclass(frozen=True)
class Evidence:
    """What the rest of a table says about its first column."""

    names: set[str]  # that certainly belong there
    uses_marks: bool  # some of those start with "#"
    keeps_all: bool  # there is no reason to think that the file has comments at all

    def judge(self, first: str, is_whole: bool, touches: bool) -> Verdict:
        """`is_whole` says that the row has both ends and a cost, and `touches` that an end is a known node."""
        spaced = is_spaced(first)
        hides_name = not self.names.isdisjoint((first[1:], first.lstrip("# \t")))
        if first in self.names or (self.uses_marks and not spaced and not hides_name):
            return Verdict.EDGE if is_whole or touches else Verdict.COMMENT
        if not is_whole:
            return Verdict.LIKELY_COMMENT if touches and not spaced else Verdict.COMMENT
        if self.keeps_all:
            return Verdict.LIKELY_EDGE
        if spaced:
            return Verdict.LIKELY_COMMENT if touches and not hides_name else Verdict.COMMENT
        is_commented_out = hides_name and (first.startswith("##") or not self.uses_marks)
        return Verdict.LIKELY_COMMENT if is_commented_out else Verdict.LIKELY_EDGE


def without_comments(body: Table, ends: tuple[int, int], cost: int, width: int) -> Table:
    """The rows that are edges. A row that could be either is reported."""
    is_marked = body.marked()
    if not is_marked.any():
        return body
    marked = body.rows_from(is_marked)
    notation = Notation.of(body.rows_from(~is_marked | is_marked.all()).distinct([cost])[0], ".", None)
    is_whole = marked.cells[:, ends].all(axis=1) & marked.holds(cost, notation.holds_number)
    is_whole &= ~marked.cells[:, width:].any(axis=1)
    if body.delimiter == " ":
        is_whole &= marked.holds(0, lambda first: first.strip("#") != "")
    keeps_all = body.may_be_ours or bool(is_marked.all())
    others = [end for end in ends if end != 0]
    vouching = is_whole if keeps_all else is_whole & ~marked.holds(0, is_spaced)
    codes = [body.cells[:, end][~is_marked] for end in ends] + [marked.cells[vouching, end] for end in others]
    nodes = _texts(body, np.concatenate(codes))
    touches = np.any([marked.holds(end, lambda cell: str(cell) in nodes) for end in others], axis=0)
    if 0 in ends:
        evidence = Evidence(nodes, any(name.startswith("#") for name in nodes), keeps_all)
    else:
        evidence = Evidence(_texts(body, body.cells[~is_marked, 0]), bool(is_marked.all()), keeps_all)

    # Rows that agree in all three respects share a verdict.
    cases, case_of_row = np.unique(
        4 * marked.cells[:, 0].astype(np.int64) + 2 * is_whole + touches, return_inverse=True
    )
    judged = [evidence.judge(body.values[case // 4], bool(case & 2), bool(case & 1)) for case in cases.tolist()]
    verdicts = np.array(judged)[case_of_row]
    for verdict, doubt in DOUBTS.items():
        rows = np.flatnonzero(verdicts == verdict)
        if len(rows):
            more = f" (and {len(rows) - 1:,} more like it)" if len(rows) > 1 else ""
            marked.warn(rows[0], f"the row that starts with {brief(marked.row(rows[0])[0])}{more} {doubt}")
    is_kept = ~is_marked
    is_kept[is_marked] = verdicts >= Verdict.LIKELY_EDGE
    return body.rows_from(is_kept)


def _texts(table: Table, codes: np.ndarray) -> set[str]:
    is_present = np.zeros(len(table.values), bool)
    is_present[codes] = True
    return {str(table.values[code]) for code in np.flatnonzero(is_present).tolist() if code}
