import numba
import pytest

from separation.jit import NEWEST_TESTED_NUMBA

with_shortcuts = pytest.mark.skipif(
    numba.version_info.short > NEWEST_TESTED_NUMBA, reason="a newer Numba compiles without the shortcuts"
)
