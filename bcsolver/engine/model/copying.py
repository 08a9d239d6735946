"""A quick copy of a frozen object, for the thousands of steps along a trade-off."""

from typing import Any, TypeVar

Frozen = TypeVar("Frozen")


def altered(original: Frozen, **changes: Any) -> Frozen:
    """Unlike `dataclasses.replace`, it keeps the cached properties. So none of those may depend on the changes."""
    changed = object.__new__(type(original))
    vars(changed).update(vars(original), **changes)
    return changed
