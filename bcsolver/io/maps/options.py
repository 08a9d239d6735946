"""What a user says about a map, and which inputs are layers. This needs no extra."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bcsolver.errors import InputError, brief
from bcsolver.instance.inputs.resources import as_amount
from bcsolver.io.detection import LAYER_SUFFIXES


@dataclass(frozen=True)
class MapOptions:
    """As for `from_map`. `roots` may hold positions."""

    sites: Any = None
    root_sites: Any = None
    technologies: Any = None
    snap: float | None = None
    crs: Any = None
    encoding: str | None = None
    roots: Any = None
    is_forest: bool = False

    def __post_init__(self) -> None:
        if self.snap is not None and as_amount(self.snap, "snapping distance") < 0:
            raise InputError(f"the snapping distance must be at least 0 metres, not {brief(self.snap)}")

    @property
    def builds_network(self) -> bool:
        """Whether even lines that are a graph as they stand must be cut or joined."""
        return any(given is not None for given in (self.sites, self.root_sites, self.snap))

    @property
    def is_given(self) -> bool:
        return self.builds_network or self.technologies is not None or self.crs is not None


def split_layer(given: str | os.PathLike[str]) -> tuple[Path, str | None]:
    """The file and the layer's name in FILE:LAYER."""
    file, _, layer = os.fspath(given).rpartition(":")
    has_layer = not os.path.exists(given) and os.path.exists(file)
    return (Path(file), layer) if has_layer else (Path(given), None)


def names_layer(given: Any) -> bool:
    if not isinstance(given, str | os.PathLike):
        return False
    file, layer = split_layer(given)
    return layer is not None or file.suffix.lower() in LAYER_SUFFIXES
