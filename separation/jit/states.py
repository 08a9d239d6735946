"""Named tuples that compiled code passes by address.

Numba would spell out each one's hundreds of words at every call, which is most of a large kernel's compilation.
Compiled code can read the fields of such a tuple, but cannot build or unpack one.
"""

from typing import TypeVar

from separation.jit import SHORTCUTS

State = TypeVar("State", bound=type)


def by_address(tuple_class: State) -> State:
    if SHORTCUTS:
        SHORTCUTS.pass_by_address(tuple_class)
    return tuple_class
