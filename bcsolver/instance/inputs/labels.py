"""The labels of all edges at once: a 0/1 matrix in any of its Python forms, or a frame's column."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np

from bcsolver.errors import InputError, brief, warn
from bcsolver.instance.inputs.conversion import frame_columns, listed_labels
from bcsolver.instance.inputs.matching import ColumnNames
from bcsolver.sparse import Csr

NOT_BINARY = "a matrix of labels must hold only 0 and 1, with a column per label; give names as a list per edge"
TWO_READINGS = (
    "labels could be a 0/1 matrix or lists of the labels 0 and 1, and is read as {}; "
    "pass a NumPy array for a matrix, or a set per edge for labels"
)


class LabelMatrix(NamedTuple):
    names: tuple[Hashable, ...]
    lists: Csr


def label_matrix(labels: Any) -> LabelMatrix | None:
    """From an array, a sparse array, a frame or nested lists, with a row per edge. None for anything else."""
    if isinstance(labels, list | tuple):
        labels = _nested_matrix(labels)
    if len(getattr(labels, "shape", ())) != 2:
        return None
    edge_count, label_count = labels.shape
    names = ColumnNames(frame_columns(labels)) if hasattr(labels, "columns") else tuple(range(label_count))
    if len(set(names)) < label_count:
        raise InputError(f"each column of labels needs a name of its own, but they are {brief(list(names), 200)}")
    if hasattr(labels, "tocoo"):
        entries = labels.tocoo(copy=True)
        entries.sum_duplicates()
        is_set = _as_flags(entries.data)
        edges, columns = entries.row[is_set], entries.col[is_set]
        order = np.lexsort((columns, edges))
        edges, columns = edges[order], columns[order]
    else:
        edges, columns = np.nonzero(_as_flags(np.asarray(labels)))
    return LabelMatrix(names, Csr.from_sizes(np.bincount(edges, minlength=edge_count), columns))


def _as_flags(entries: np.ndarray) -> np.ndarray:
    try:
        is_set = entries == 1
        if (is_set | (entries == 0)).all():
            return is_set
    except (TypeError, ValueError):  # pandas' NA is neither true nor false
        pass
    raise InputError(NOT_BINARY)


def _nested_matrix(rows: list[Any] | tuple[Any, ...]) -> np.ndarray | None:
    """Equally long rows of 0 and 1 are a matrix if one repeats a value, as labels would not, or all are booleans.

    Other such rows make sense either way, so they come with a warning.
    """
    if not rows or not all(isinstance(row, list | tuple | np.ndarray) for row in rows):
        return None
    try:
        matrix = np.array(rows)
    except ValueError:
        return None
    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf" or not matrix.size or not np.isin(matrix, (0, 1)).all():
        return None
    width, is_boolean = matrix.shape[1], matrix.dtype == bool
    if width > 2 or (width == 2 and (is_boolean or (matrix[:, 0] == matrix[:, 1]).any())):
        return matrix
    is_matrix = is_boolean or (width == 2 and (matrix != matrix[0]).any())  # as lists, all would be equal
    warn(TWO_READINGS.format("a matrix" if is_matrix else "lists"))
    return matrix if is_matrix else None


def column_labels(cells: Iterable[Any]) -> list[Any]:
    """A frame that came from a CSV holds each list as text, such as "['track', 'path']"."""
    known: dict[str, Any] = {}

    def labels_in(text: str) -> Any:
        if text not in known:
            bare = text.strip()
            is_remark = re.fullmatch(r"[({][^\W\d][^,]*", bare)  # such as "(none)"
            listed = None if is_remark else listed_labels(bare)
            known[text] = text if listed is None else listed
        return known[text]

    return [labels_in(cell) if isinstance(cell, str) else cell for cell in cells]
