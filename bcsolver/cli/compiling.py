"""`compile`."""

import os
import time

import bcsolver
from bcsolver.cli.terminal import OK, say
from bcsolver.errors import InputError


def compile() -> int:
    """Compile all kernels now, so that no later run has to: for images, services and clusters."""
    from separation.jit import CACHE_FAULTS, KERNELS

    start = time.perf_counter()
    bcsolver.compile_kernels()
    if not KERNELS:
        raise InputError("nothing is compiled while NUMBA_DISABLE_JIT is set")
    if CACHE_FAULTS:
        raise InputError(f"the kernels were not kept, since {CACHE_FAULTS[0]}")
    folders = [kernel.stats.cache_path for kernel in KERNELS if kernel.stats.cache_misses]
    if folders:
        seconds = time.perf_counter() - start
        say(f"compiled {len(folders)} kernels into {os.path.commonpath(folders)} in {seconds:.1f} s")
    say(f"{sum(bool(kernel.signatures) for kernel in KERNELS)} of {len(KERNELS)} kernels are in the cache")
    return OK
