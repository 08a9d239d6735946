"""The extra `maps`: whether it is installed, and what to say if it is not."""

from __future__ import annotations

from importlib.util import find_spec

from bcsolver.errors import InputError

PACKAGES = ("pyogrio", "pyproj", "scipy", "shapely")


class NeedsGeometry(InputError):
    """A file is no graph as it stands, but its geometry may make one. The message says what it lacks."""


def has_maps() -> bool:
    return all(map(find_spec, PACKAGES))


def require_maps(need: str) -> None:
    if not has_maps():
        raise InputError(f'{need}, which needs the extra maps; install it with: pip install "bcsolver[maps]"')
