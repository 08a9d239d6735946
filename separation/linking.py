"""Helpers are compiled only as far as the kernels need them, which saves over a quarter of a first run.

Numba would also optimize each one and turn it into machine code, although only its copies inside kernels ever run.
This module is built on Numba's internals, and the kernels work without it.
"""

from __future__ import annotations

from typing import Any

from numba.core import codegen

from separation.indexing import ForwardIndexCompiler


class _NoMachineCode:
    def set_env(self, *_: Any) -> None:
        """There is no symbol to set: a kernel that needs the helper's environment has its own."""


class _LinkOnlyLibrary(codegen.JITCodeLibrary):
    @property
    def codegen(self) -> _NoMachineCode:
        return _NoMachineCode()

    def _optimize_final_module(self) -> None:
        """The kernel's own passes do that."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class LinkOnlyCompiler(ForwardIndexCompiler):
    def __init__(self, typing_context: Any, target_context: Any, _library: Any, *others: Any) -> None:
        super().__init__(typing_context, target_context, _LinkOnlyLibrary(target_context.codegen(), "helper"), *others)
