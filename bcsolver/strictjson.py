"""Python's values as JSON holds them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any


def strict_json(value: Any, keeps_inf: bool = False) -> Any:
    """A value that any JSON parser reads: null for inf, and text for what JSON has no type for.

    Our own parser reads inf, so `keeps_inf` is for what goes only there.
    """
    if hasattr(value, "tolist"):  # NumPy's arrays and numbers
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): strict_json(entry, keeps_inf) for key, entry in value.items()}
    if isinstance(value, list | tuple | set):
        entries = sorted(value, key=str) if isinstance(value, set) else value
        return [strict_json(entry, keeps_inf) for entry in entries]
    if isinstance(value, float):
        return value if math.isfinite(value) or (keeps_inf and math.isinf(value)) else None
    return value if value is None or isinstance(value, str | int) else str(value)
