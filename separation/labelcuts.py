"""Cuts on labels: some label across every cut must be open, and enough of them between the parts of a partition.

Of p parts that each hold a required node, all but one have an edge of the tree to their parent. So the sum over the
open labels, of the required parts that each touches or of its edges if those are fewer, is at least p - 1. An edge with
several labels counts for the least open one. The partitions are those that the most open labels leave, one by one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from separation.arrays import Flags, Floats, Ints
from separation.components import components
from separation.tolerances import SUPPORT

MIN_VIOLATION = 0.02
MOST_CUTS = 20


class LabelCut(NamedTuple):
    """The open ones among these labels have coefficients that add up to `lower` at least."""

    labels: Ints
    coefficients: Ints
    lower: int


def label_cuts(is_required: Flags, u: Ints, v: Ints, start: Ints, labels: Ints, z: Floats) -> list[LabelCut]:
    """The most violated rows. Edge e needs `labels[start[e]:start[e + 1]]`, and z says how open each label is."""
    order, is_labeled = np.argsort(-z, kind="stable"), start[1:] > start[:-1]
    rank = np.full(len(u), -1)
    rank[is_labeled] = np.maximum.reduceat(np.argsort(order)[labels], start[:-1][is_labeled])
    found: dict[tuple[bytes, bytes], tuple[float, LabelCut]] = {}
    for taken in range(np.count_nonzero(z > 1 - SUPPORT), np.count_nonzero(z > SUPPORT) + 1):
        count, part = components(len(is_required), u[rank < taken], v[rank < taken])
        is_wanted = np.bincount(part[is_required], minlength=count) > 0
        if np.count_nonzero(is_wanted) < 2:
            break
        crosses = part[u] != part[v]
        for cut in _of_partition(is_wanted, part[u[crosses]], part[v[crosses]], order[rank[crosses]], z):
            if (violation := 1 - float(cut.coefficients @ z[cut.labels]) / cut.lower) > MIN_VIOLATION:
                found[cut.labels.tobytes(), cut.coefficients.tobytes()] = violation, cut
    return [cut for _, cut in sorted(found.values(), key=lambda entry: -entry[0])[:MOST_CUTS]]


def _of_partition(is_wanted: Flags, u: Ints, v: Ints, label: Ints, z: Floats) -> list[LabelCut]:
    """The row of the whole partition, and those of the parts with the least across their cuts."""
    parts, labels = np.divmod(np.unique(np.append(u, v) * len(z) + np.tile(label, 2)), len(z))
    lower, touched = int(np.count_nonzero(is_wanted)) - 1, np.bincount(labels[is_wanted[parts]], minlength=len(z))
    gain = np.minimum(np.minimum(touched, np.bincount(label, minlength=len(z))), lower)
    across = np.where(is_wanted, np.bincount(parts, z[labels], len(is_wanted)), np.inf)
    thinnest = (labels[parts == part] for part in np.argsort(across)[: min(MOST_CUTS, np.count_nonzero(across < 1))])
    return [
        LabelCut(np.flatnonzero(gain), gain[gain > 0], lower),
        *(LabelCut(own, np.ones_like(own), 1) for own in thinnest),
    ]
