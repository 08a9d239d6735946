"""The families of cuts, a file each: arrays in, and node sets or rows out. They know no solver."""

import sys

import separation.jit.states  # noqa: F401
from separation.components import component_subtours
from separation.cutsets import cutsets, directed_cuts
from separation.mincut import mincut_subtours

__all__ = ["component_subtours", "cutsets", "directed_cuts", "mincut_subtours"]

for _name in ("cache", "compilers", "indexing", "states"):  # a release had them here
    if f"separation.jit.{_name}" in sys.modules:
        sys.modules[f"separation.{_name}"] = sys.modules[f"separation.jit.{_name}"]
