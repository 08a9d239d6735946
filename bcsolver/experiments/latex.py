"""Tables as LaTeX that fits an article's page: long text wraps, a wide table is split, and a long one runs on.

Widths are in em, estimated from above for Computer Modern.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

from bcsolver.experiments.render import Span, Table, Unproven, cell_text, spans

PAGE_WIDTH = 37.8  # of the class article at \footnotesize, in any of its font sizes, less the outer gutter
GUTTER = 1.0
LONGEST_CELL = 400  # characters; a row cannot run on to the next page
WIDEST_WORD = 9.0  # a longer one may be broken, and a longer cell may wrap
WIDTHS = {
    **dict.fromkeys(" .,:;!'-|[]ijlf", 0.34),
    **dict.fromkeys("()rstI", 0.4),
    **dict.fromkeys("0123456789*/acegoz", 0.5),
    **dict.fromkeys("bdhknpquvxy", 0.56),
    **dict.fromkeys("mw%#M", 0.92),
    "W": 1.03,
}
OTHER_WIDTH = 0.8
ESCAPES = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", '"': r"\texttt{\char34}"}
ESCAPES |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "`": r"{}`{}", "$": r"{\char36}"}
ESCAPES |= {character: f"{{{character}}}" for character in "[]*"}
ESCAPES |= {character: "\\" + character for character in "&%#_{}"}
PDFLATEX_LETTERS = "ßæÆøØœŒłŁáàâäãåçčćéèêëěíìîïñńňóòôöõőřšśúùûüůűýžźżÁÀÂÄÅÇČÉÈÊÍÑÓÖŠŚÚÜŽŻ"
DOCUMENT = r"""\documentclass{article}
\usepackage{array,graphicx,longtable}
\begin{document}
%s
\end{document}
"""


def as_latex(table: Table) -> str:
    """For the packages array and longtable."""
    lines = [r"\begingroup\footnotesize", rf"\setlength{{\tabcolsep}}{{{GUTTER / 2}em}}"]
    lines += [r"\setlength{\LTcapwidth}{\linewidth}\setlength{\LTpost}{\medskipamount}"]
    title = escaped(re.sub(r"^Table \d: (.)", lambda match: match[1].upper(), table.title))  # LaTeX numbers them
    continued = rf"\caption[]{{{title} (continued)}}\\"
    widths = [_least_width(table, column) for column in range(len(table.header))]
    for span in spans(table):
        lack = _longest_word(span.group) - _extent(widths, span.columns)
        for column in span.columns:
            widths[column] += max(lack, 0) / len(span.columns)
    for index, part in enumerate(_parts(table, widths)):
        caption = rf"\caption{{{title}}}\label{{tab:{table.name}}}\\"
        if index:
            lines.append(r"\addtocounter{table}{-1}")
        lines += _longtable(table, part, _widened(table, part, widths), continued if index else caption, continued)
    return "\n".join([*lines, rf"\noindent {escaped(table.note)}\par", r"\endgroup\bigskip", ""])


def latex_document(tables: Iterable[Table], figures: dict[str, str]) -> str:
    """An article of all tables, and of the figures, which are given as titles by name."""
    lines = [rf"\input{{tables/{table.name}}}" for table in tables]
    for name, title in figures.items():
        caption = escaped(re.sub(r"^Figure \d: (.)", lambda match: match[1].upper(), title))
        lines += [r"\begin{figure}[p]", rf"\includegraphics[width=\linewidth]{{figures/{name}}}"]
        lines += [rf"\caption{{{caption}}}\label{{fig:{name}}}", r"\end{figure}"]
    return DOCUMENT % "\n".join(lines)


def escaped(cell: Any) -> str:
    if isinstance(cell, Unproven):
        return cell_text(float(cell)) + r"\rlap{*}"  # so that the digits stay in line
    text = " ".join(map(_word, unicodedata.normalize("NFC", cell_text(cell)).split()))
    return re.sub(r"([-'])(?=\1)", r"\1{}", text)  # no ligatures


def _word(word: str) -> str:
    """A long one may break after its punctuation, and if that is not enough, anywhere."""
    if _width(word) <= WIDEST_WORD:
        return "".join(map(_character, word))
    pieces = re.split(r"(?<=[-+/:=,])(?=.)", word)
    return r"\allowbreak{}".join(map(_word, pieces if len(pieces) > 1 else word))


def _shortened(cell: Any) -> Any:
    return cell[:LONGEST_CELL] + "..." if isinstance(cell, str) and len(cell) > LONGEST_CELL else cell


def _character(character: str) -> str:
    if character.isascii() or character in PDFLATEX_LETTERS:
        return ESCAPES.get(character, character)
    # pdfLaTeX stops at a character that its fonts lack. XeLaTeX and LuaLaTeX take any.
    return rf"\ifdefined\Umathchar {character}\else(U+{ord(character):04X})\fi{{}}"


def _width(text: str) -> float:
    known = (character if character.isascii() or character in PDFLATEX_LETTERS else "(U+FFFFF)" for character in text)
    return sum(WIDTHS.get(character, OTHER_WIDTH) for character in "".join(known))


def _longest_word(text: str) -> float:
    return min(max(map(_width, cell_text(text).split()), default=0), WIDEST_WORD)


def _widest_cell(table: Table, column: int) -> float:
    return max((_width(cell_text(row[column])) for row in table.rows), default=0)


def _least_width(table: Table, column: int) -> float:
    return max(_longest_word(table.heading(column)[1]), min(_widest_cell(table, column), WIDEST_WORD))


def _extent(widths: list[float], columns: Sequence[int]) -> float:
    return sum(widths[column] + GUTTER for column in columns) - GUTTER


def _columns(part: list[Span]) -> list[int]:
    return [column for span in part for column in span.columns]


def _parts(table: Table, widths: list[float]) -> list[list[Span]]:
    """As few as fit the page, and about equally wide. Each repeats the key columns, and no group is cut."""
    every = spans(table)
    keys, others = every[: table.keys], every[table.keys :]

    def split(room: float) -> list[list[Span]]:
        parts = [[*keys, others[0]]]
        for span in others[1:]:
            if _extent(widths, _columns([*parts[-1], span])) > room:
                parts.append([*keys])
            parts[-1].append(span)
        return parts

    return min((split(PAGE_WIDTH - spare) for spare in reversed(range(int(PAGE_WIDTH)))), key=len)


def _widened(table: Table, part: list[Span], least: list[float]) -> list[float]:
    """The spare room goes to the cells that would wrap, and then to the headings."""
    widths, columns = list(least), _columns(part)
    for_cells = {column: _widest_cell(table, column) for column in columns}
    for_headings = {
        column: max(_width(table.heading(column)[1]), _width(cell_text(span.group)) / len(span.columns))
        for span in part
        for column in span.columns
    }
    for wanted in (for_cells, for_headings):
        lacks = {column: wanted[column] - widths[column] for column in columns if wanted[column] > widths[column]}
        for served, column in enumerate(sorted(lacks, key=lacks.__getitem__)):
            widths[column] += min(lacks[column], (PAGE_WIDTH - _extent(widths, columns)) / (len(lacks) - served))
    return widths


def _longtable(table: Table, part: list[Span], widths: list[float], caption: str, continued: str) -> list[str]:
    columns = _columns(part)

    def box(kind: str, alignment: str, width: float) -> str:
        return rf">{{\{alignment}\arraybackslash}}{kind}{{{width:.2f}em}}"

    def column_box(kind: str, column: int) -> str:
        return box(kind, "raggedright" if column in table.text_columns else "raggedleft", widths[column])

    def line(cells: Iterable[tuple[int, str, str]]) -> str:
        """Of headings, each with its number of columns and its box."""
        texts = [rf"\multicolumn{{{count}}}{{{form}}}{{{escaped(text)}}}" for count, form, text in cells]
        return " & ".join(texts) + r" \\"

    head = [r"\hline\noalign{\smallskip}"]
    if any(span.group for span in part):
        head.append(line((len(s.columns), box("b", "centering", _extent(widths, s.columns)), s.group) for s in part))
        rules = [
            rf"\multicolumn{{{len(span.columns)}}}{{c}}{{\hrulefill}}" if span.group else "" for span in part
        ]  # unlike \cline, these leave a gap between two groups
        head += [r"\noalign{\vskip-1.5ex}", " & ".join(rules) + r" \\"]
    head += [line((1, column_box("b", column), table.heading(column)[1]) for column in columns)]
    head += [r"\noalign{\smallskip}\hline\noalign{\smallskip}"]
    body = [" & ".join(escaped(_shortened(row[column])) for column in columns) + r" \\" for row in table.rows]
    if len(body) > 1:
        body[-2] += "*"  # the last row does not stand alone on a page
    return [
        rf"\begin{{longtable}}{{{''.join(column_box('p', column) for column in columns)}}}",
        *(caption, *head, r"\endfirsthead", continued, *head, r"\endhead", r"\hline", r"\endfoot"),
        *body,
        r"\end{longtable}",
    ]
