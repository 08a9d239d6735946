"""Match the names that come with limits to the labels or nodes that they mean."""

from __future__ import annotations

import math
import numbers
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence, Sized
from typing import Any

import numpy as np

from bcsolver.errors import InputError, brief, warn

Aliases = Sequence[Mapping[Hashable, Hashable]]
Limits = Mapping[Any, Any] | int | None
LARGEST_LIMIT = 2**31 - 1  # more than any tree can use
_PART_END = re.compile(r"[|;,\n]| # ")
SPLIT_ADVICE = '; give several labels as a list, or join them with "|"'


class ListedName(str):
    """A name from a limits file. Only the graph can show it to be wrong, so it keeps its `place` for that error."""

    place = ""


def placed(name: Hashable, message: str) -> str:
    return f"{name.place}: {message}" if isinstance(name, ListedName) else message


class PossibleComment(str):
    """The name in a line such as "# revised,2024" of a limits file. If nothing has this name, it was a comment."""


class ColumnNames(tuple[Hashable, ...]):
    """Labels that are named by the columns of a matrix. A budget may also give a column's position."""


def loose(name: Hashable) -> str:
    """A name without what people vary by accident: type, case, spacing, a full stop, and 1.0 for 1."""
    text = " ".join(unicodedata.normalize("NFKC", str(name)).split()).casefold()
    text = text if text.isprintable() else "".join(filter(str.isprintable, text))
    if text.startswith("("):  # a position
        text = re.sub(r"(?<=\d)\.0+(?=[,)])", "", text).replace(", ", ",")
    return re.sub(r"^(-?\d+)\.0+$", r"\1", text).removesuffix(".")


def report_look_alikes(nodes: Iterable[Hashable], report: Callable[[str], None] = warn) -> None:
    """Of the first two of these distinct nodes that differ only by accident, if any."""
    seen: dict[str, Hashable] = {}
    for node in nodes:
        if (twin := seen.setdefault(loose(node), node)) is not node:
            report(f"the nodes {brief(twin)} and {brief(node)} look alike, but are kept apart")
            return


def sets_limits(limits: Any) -> bool:
    """Unlike `bool`, this holds for a count of 0, and can be asked of a pandas Series."""
    return len(limits) > 0 if isinstance(limits, Sized) and hasattr(limits, "items") else limits is not None


def whole_limit(value: Any, place: str) -> int | None:
    """A count >= 0, or None for no limit."""
    if value is None or (isinstance(value, float) and value == math.inf):
        return None
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool | np.timedelta64)
    if not is_number or value != value or value % 1:
        raise InputError(f"{place} must be a whole number, not {brief(value)}")
    if value < 0:
        raise InputError(f"{place} is negative: {value}")
    return min(int(value), LARGEST_LIMIT)


def match_limits(
    limits: Limits,
    names: Sequence[Hashable],
    what: str,
    owner: str,
    earlier: Mapping[Hashable, Any] | None = None,
    checked: Callable[[Any, str], Any] = whole_limit,
) -> dict[Hashable, Any]:
    """Give each limit to its name, such as each "budget" (`what`) to its "label" (`owner`), once it is `checked`.

    An exact match wins. Otherwise a single loose match is taken, and anything less is reported.
    The `earlier` limits stand for the names that get no new one.
    """
    earlier = dict(earlier or {})
    if limits is None:
        return earlier
    alike = defaultdict(list)
    for name in names:
        alike[loose(name)].append(name)
    if isinstance(limits, int) or not hasattr(limits, "items"):
        if isinstance(limits, Iterable) and not isinstance(limits, str):
            one, each = ("whole number", "count") if checked is whole_limit else ("number", "number")
            raise InputError(f"the {what}s must be one {one} or a mapping from {owner} to {each}, not {brief(limits)}")
        limit = checked(limits, f"the {what}")
        if not names:
            warn(f"the {what} has no effect, since no edge has a {owner}")
        for twins in alike.values():
            if len(twins) > 1 and owner == "label":
                warn(f"the labels {brief(twins[0])} and {brief(twins[1])} look alike, but are counted apart")
        for part, whole in _wholes_by_part(names if owner == "label" else ()).items():
            if part in alike:
                warn(f"the label {brief(whole)} is counted whole, apart from {brief(alike[part][0])}{SPLIT_ADVICE}")
                break
        return {} if limit is None else dict.fromkeys(names, limit)
    if hasattr(limits, "columns"):
        raise InputError(f"the {what}s must be one column of the frame, such as frame.set_index({owner!r})['limit']")

    matched: dict[Hashable, Any] = {}
    exact: dict[Hashable, Hashable] = {name: name for name in names}
    if isinstance(names, ColumnNames) and not any(key.isdecimal() for key in alike):
        exact |= dict(enumerate(names))
    named = {loose(key) for key, _ in limits.items()}
    unlimited = (name for name in names if owner == "label" and name not in earlier and loose(name) not in named)
    wholes = _wholes_by_part(unlimited)
    for key, value in limits.items():
        limit = checked(value, f"the {what} of {owner} {brief(key)}")
        candidates = [exact[key]] if key in exact else alike.get(loose(key), [])
        if loose(key) in wholes:
            whole = brief(wholes[loose(key)])
            warn(f"the {what} for {brief(key)} does not cover the label {whole}, which is kept whole{SPLIT_ADVICE}")
        if not candidates:
            if loose(key) not in wholes and not isinstance(key, PossibleComment):
                is_split = owner == "label" and len(parts := _parts(key)) > 1 and all(part in alike for part in parts)
                advice = "; to keep it whole in a file's cells, give the budgets to read" if is_split else ""
                warn(f"there is a {what} for {owner} {brief(key)}, which no edge has{advice}")
        elif len(candidates) > 1:
            raise InputError(f"the {what} for {brief(key)} could mean {brief(candidates[0])} or {brief(candidates[1])}")
        elif matched.setdefault(candidates[0], limit) != limit:
            raise InputError(f"{owner} {brief(candidates[0])} has two {what}s: {matched[candidates[0]]} and {limit}")
    for name in matched:
        for twin in alike[loose(name)]:
            if twin not in matched and twin not in earlier:
                warn(f"the {what} for {owner} {brief(name)} does not cover {brief(twin)}, which looks alike")
    return {name: limit for name, limit in (earlier | matched).items() if limit is not None}


def _parts(name: Hashable) -> list[str]:
    """The loose names within this one, if it is text that holds a list, a separator or a comment."""
    if not isinstance(name, str) or not (_PART_END.search(name) or name.startswith("[")):
        return []
    return [loose(bare) for part in _PART_END.split(name) if (bare := part.strip(" []{}()'\""))]


def _wholes_by_part(labels: Iterable[Hashable]) -> dict[str, Hashable]:
    return {part: label for label in labels for part in _parts(label)}


def matching_label(names: Sequence[Hashable], label: Hashable) -> Hashable:
    matches = [name for name in names if name == label] or [name for name in names if loose(name) == loose(label)]
    if len(matches) != 1:
        raise InputError(f"{brief(label)} is not exactly one of the labels {brief(list(names), 200)}")
    return matches[0]


def name_finder(spellings: Aliases) -> Callable[[Hashable], list[Hashable]]:
    """The nodes that a name means, exactly or else loosely, by the first of the spellings that knows it."""
    owners: dict[str, list[tuple[Hashable, Hashable]]] = {}
    for names in reversed(spellings):
        alike = defaultdict(list)
        for node, name in names.items():
            alike[loose(name)].append((node, name))
        owners |= alike

    def find(name: Hashable) -> list[Hashable]:
        near = owners.get(loose(name), [])
        return [node for node, spelling in near if spelling == name] or [node for node, _ in near]

    return find


def by_node(limits: Mapping[Any, Any], all_nodes: Sequence[Hashable], aliases: Aliases) -> dict[Hashable, int | None]:
    """Degree limits under the ids of the nodes that their names mean: as an id or, failing that, as an alias."""
    ids, find = {loose(node) for node in all_nodes}, name_finder(aliases)
    matched: dict[Hashable, int | None] = {}
    for key, value in limits.items():
        nodes = [key] if loose(key) in ids else find(key) or [key]
        if len(nodes) > 1:
            raise InputError(
                f"the degree limit for {brief(key)} could mean the node {brief(nodes[0])} or {brief(nodes[1])}, "
                "which share that name; use one of these ids"
            )
        limit = whole_limit(value, f"the degree limit of node {brief(key)}")
        if matched.setdefault(nodes[0], limit) != limit:
            raise InputError(f"node {brief(nodes[0])} has two degree limits: {matched[nodes[0]]} and {limit}")
    return matched
