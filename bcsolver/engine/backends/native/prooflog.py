"""The search's side of a proof: steps appended to a buffer that Python empties between slices."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bcsolver.checking.certificate.format import PRICES
from bcsolver.engine.model.problem import Problem
from bcsolver.engine.simplex.state import LONGEST_CUT, Scratch
from separation.arrays import Ints, Records, layout, records
from separation.jit import helper
from separation.jit.states import by_address

CURSOR = layout(position=np.int64, enabled=np.bool_)
BUFFER_BYTES = 2**20
VARINT_BYTES = 10


@by_address
class ProofLog(NamedTuple):
    """Steps are written in the instance's numbering. One node needs at most `reserve` bytes."""

    cursor: Records
    buffer: Records
    reserve: int
    edge_ids: Ints
    row_ids: Ints


def new_log(problem: Problem, enabled: bool, cut_slots: int = 0) -> ProofLog:
    cursor = records(1, CURSOR)[0]
    cursor.enabled = enabled
    numbers_per_edge = 4 + (LONGEST_CUT + 3 if cut_slots else 0)
    reserve = VARINT_BYTES * (3 * (problem.row_count + cut_slots) + numbers_per_edge * problem.edge_count + 16)
    buffer = np.empty(BUFFER_BYTES + reserve if enabled else 0, np.uint8)
    cut_ids = problem.row_ids.max(initial=0) + 1 + np.arange(cut_slots)
    return ProofLog(cursor, buffer, reserve * enabled, problem.edge_ids, np.append(problem.row_ids, cut_ids))


@helper
def write(log: ProofLog, number: int) -> None:
    if log.cursor.enabled:
        while number >= 128:
            log.buffer[log.cursor.position] = 128 | (number & 127)
            log.cursor.position += 1
            number >>= 7
        log.buffer[log.cursor.position] = number
        log.cursor.position += 1


@helper
def write_shifted(log: ProofLog, number: int, shift: int) -> None:
    """Write number << shift, which may not fit in 64 bits."""
    while shift > 0:
        kept = max(7 - shift, 0)  # bits of the number in this byte
        log.buffer[log.cursor.position] = 128 | (number & ((1 << kept) - 1)) << (7 - kept)
        log.cursor.position += 1
        number, shift = number >> kept, shift - 7
    write(log, number)


@helper
def write_prices(log: ProofLog, scratch: Scratch, shift: int) -> None:
    """The exact prices are for a resolution that is `shift` bits coarser than the proof's."""
    if log.cursor.enabled:
        count = 0
        for price in scratch.exact_price:
            count += price > 0
        write(log, PRICES)
        write(log, count)
        for row in range(len(scratch.exact_price)):
            if scratch.exact_price[row] > 0:
                write(log, log.row_ids[row])
                write_shifted(log, 2 * scratch.exact_price[row], shift)
