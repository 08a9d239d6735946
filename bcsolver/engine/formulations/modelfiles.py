"""A model as the text of an LP or a free MPS file, in the part of each format that all solvers read alike.

CBC takes LP's short section names for variables, and GLPK refuses a row or an objective without terms.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from bcsolver.engine.formulations.model import Model, Row

TERMS_PER_LINE = 6  # some readers limit a line to 255 characters


def _number(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")


def _named_rows(model: Model) -> Iterator[tuple[str, Row, str, float]]:
    """Each row with its name, its sense as MPS writes it, and its right side. No model has a ranged row."""
    for block in model.blocks:
        for index, row in enumerate(block.rows()):
            sense = "E" if row.lower == row.upper else "L" if np.isfinite(row.upper) else "G"
            yield f"{block.name}{index}", row, sense, row.lower if sense == "G" else row.upper


def _sum(names: Sequence[str], columns: Sequence[int], coefficients: Sequence[float]) -> str:
    terms = [
        f"{'-' if value < 0 else '+'} {_number(abs(value))} {names[column]}"
        for column, value in zip(columns, coefficients, strict=True)
    ]
    lines = [" ".join(terms[first : first + TERMS_PER_LINE]) for first in range(0, len(terms), TERMS_PER_LINE)]
    return "\n   ".join(lines) or f"0 {names[0]}"


def lp_lines(model: Model, names: Sequence[str], notes: Sequence[str], maximize: bool = False) -> Iterator[str]:
    """With `maximize`, the model is written as the maximum of its objective's negative."""
    yield from (f"\\ {note}" for note in notes)
    yield "Maximize" if maximize else "Minimize"
    yield f" cost: {_sum(names, range(len(names)), (-model.objective if maximize else model.objective).tolist())}"
    yield "Subject To"
    for name, row, sense, side in _named_rows(model):
        relation = {"E": "=", "L": "<=", "G": ">="}[sense]
        yield f" {name}: {_sum(names, row.columns.tolist(), row.coefficients.tolist())} {relation} {_number(side)}"
    if continuous := np.flatnonzero(~model.is_binary).tolist():
        yield from ("Bounds", *(f" 0 <= {names[column]} <= {_number(model.upper[column])}" for column in continuous))
    yield "Binaries"
    yield from (f" {names[column]}" for column in np.flatnonzero(model.is_binary).tolist())
    yield "End"


def mps_lines(model: Model, names: Sequence[str], notes: Sequence[str]) -> Iterator[str]:
    yield from (f"* {note}" for note in notes)
    yield from ("NAME bcsolver FREE", "ROWS", " N cost")  # FREE keeps CBC from counting characters
    entries, sides = [[f"cost {_number(cost)}"] for cost in model.objective.tolist()], []
    for name, row, sense, side in _named_rows(model):
        yield f" {sense} {name}"
        sides.append(f" rhs {name} {_number(side)}")
        for column, value in zip(row.columns.tolist(), row.coefficients.tolist(), strict=True):
            entries[column].append(f"{name} {_number(value)}")
    binary, continuous = (np.flatnonzero(chosen).tolist() for chosen in (model.is_binary, ~model.is_binary))
    yield from ("COLUMNS", " binaries 'MARKER' 'INTORG'")
    yield from (f" {names[column]} {entry}" for column in binary for entry in entries[column])
    yield " binaries_end 'MARKER' 'INTEND'"
    yield from (f" {names[column]} {entry}" for column in continuous for entry in entries[column])
    yield from ("RHS", *sides, "BOUNDS")
    yield from (f" UP bounds {name} {_number(upper)}" for name, upper in zip(names, model.upper.tolist(), strict=True))
    yield "ENDATA"
