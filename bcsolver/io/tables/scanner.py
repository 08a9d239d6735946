"""The compiled scanner of delimited text. It splits the cells and merges equal ones, so no row becomes an object.

No library will do: `csv` and `numpy.loadtxt` take five times as long, pyarrow and polars refuse rows of uneven
length, and none of them tells which cells were quoted.
"""

from __future__ import annotations

from typing import NamedTuple

from separation.arrays import Ints, Records
from separation.jit import helper, kernel

QUOTE, NEWLINE, SPACE, TAB, HASH = b'"\n \t#'
UNCLOSED_QUOTE, TEXT_AFTER_QUOTE, NEEDS_ROOM = -1, -2, -3
QUOTE_FAULTS = {UNCLOSED_QUOTE: "a quote is never closed", TEXT_AFTER_QUOTE: "there is text after a closing quote"}


class Scan(NamedTuple):
    """Distinct cell k is `data[spans[k, 0]:spans[k, 1]]`, and `slots` is a hash table of those numbers.

    Its size is a power of two, since a mask is far quicker than a division.
    """

    data: Records
    cells: Records
    lines: Ints
    spans: Ints
    slots: Records
    counts: Ints  # of distinct cells, and of lines read


@helper
def intern(scan: Scan, start: int, stop: int) -> int:
    """The number of the cell with this text, or NEEDS_ROOM."""
    data, digest = scan.data, 0
    if start == stop:
        return 0
    for position in range(start, stop):
        digest = (digest * 1_000_003 + data[position]) & (2**40 - 1)
    digest, mask = digest * 4_000_037, len(scan.slots) - 1
    slot = (digest >> 8 ^ digest >> 32) & mask
    while scan.slots[slot]:
        other, end = scan.spans[scan.slots[slot], 0], scan.spans[scan.slots[slot], 1]
        position = start
        while position < stop and other < end and data[position] == data[other]:
            position, other = position + 1, other + 1
        if position == stop and other == end:
            return scan.slots[slot]
        slot = (slot + 1) & mask
    number = scan.counts[0]
    if number == len(scan.spans):
        return NEEDS_ROOM
    scan.slots[slot], scan.spans[number, 0], scan.spans[number, 1] = number, start, stop
    scan.counts[0] += 1
    return number


@helper
def skip_blanks(scan: Scan, position: int, delimiter: int) -> int:
    while scan.data[position] == SPACE or (scan.data[position] == TAB and delimiter != TAB):
        position += 1
    return position


@helper
def ends_cell(byte: int, delimiter: int) -> bool:
    if byte == delimiter:
        return True
    return byte == NEWLINE or (byte == TAB and delimiter == SPACE)


@helper
def end_of_quoted(scan: Scan, position: int, delimiter: int, in_comment: bool) -> int:
    """Just past the quote that closes the one at `position`, or a fault. None runs from one comment into another."""
    data, lines = scan.data, 0
    while data[position] == QUOTE:  # a doubled quote closes and opens again
        position += 1
        while data[position] != QUOTE:
            if data[position] == NEWLINE:
                lines += 1
                if position + 1 == len(data) or (in_comment and data[skip_blanks(scan, position + 1, SPACE)] == HASH):
                    return UNCLOSED_QUOTE
            position += 1
        position += 1
    if not ends_cell(data[position if delimiter == SPACE else skip_blanks(scan, position, delimiter)], delimiter):
        return TEXT_AFTER_QUOTE
    scan.counts[1] += lines
    return position


@kernel
def scan_cells(scan: Scan, delimiter: int, has_comments: bool) -> int:
    """Split data that ends in a newline. Returns the row count, or a fault. Surplus cells share the last column.

    A line that starts with "#" is split too, since it may be a row, but a quote that is faulty there is plain text.
    """
    data, position, row, column, in_comment = scan.data, 0, 0, 0, False
    while position < len(data):
        start = position = skip_blanks(scan, position, delimiter)
        if column == 0:
            scan.lines[row] = scan.counts[1]
            in_comment = has_comments and data[skip_blanks(scan, start, SPACE)] == HASH
        stop = end_of_quoted(scan, start, delimiter, in_comment) if data[start] == QUOTE else 0
        if stop < 0 and not in_comment:
            return stop
        if stop > 0:
            position = stop if delimiter == SPACE else skip_blanks(scan, stop, delimiter)
        else:
            while not ends_cell(data[position], delimiter):
                position += 1
            stop = position
        number = intern(scan, start, stop)
        if number < 0:
            return number
        if number > 0:
            scan.cells[row, min(column, scan.cells.shape[1] - 1)] = number
        column += 1
        if data[position] == NEWLINE:
            scan.counts[1] += 1
            row, column = row + 1, 0
        position += 1
    return row
