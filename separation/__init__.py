"""The families of cuts, a file each: arrays in, and node sets or rows out. They know no solver."""

import sys

import separation.jit.states
from separation.components import component_subtours
from separation.cutsets import cutsets, directed_cuts
from separation.mincut import mincut_subtours

__all__ = ["component_subtours", "cutsets", "directed_cuts", "mincut_subtours"]

# A release had these modules here. Where this Numba cannot load one, its name leads to `jit`.
for _old, _new in {"cache": "cache", "compilers": "shortcuts", "indexing": "shortcuts", "states": "states"}.items():
    sys.modules[f"separation.{_old}"] = sys.modules.get(f"separation.jit.{_new}", separation.jit)
