"""Indices count from the front only, which makes the search a quarter faster.

Numba would test every signed index for being negative. So in compiled code only a constant may count from the end,
and `NUMBA_BOUNDSCHECK=1` finds any other that does. This module is built on Numba's internals, and the kernels work
without it.
"""

from __future__ import annotations

from typing import Any

from numba.core import compiler, compiler_machinery, ir, typed_passes, types


def _unsigned(index: Any) -> types.Type:
    if isinstance(index, (types.Tuple, types.UniTuple)):
        return types.BaseTuple.from_types([_unsigned(part) for part in index.types])
    return types.uintp if isinstance(index, types.Integer) else index


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class _UnsignedIndices(compiler_machinery.FunctionPass):
    _name = "bcsolver_unsigned_indices"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for step, signature in list(state.calltypes.items()):
            is_access = isinstance(step, ir.SetItem) or (isinstance(step, ir.Expr) and step.op == "getitem")
            if is_access and isinstance(signature.args[0], types.Array):
                array, index, *value = signature.args
                del state.calltypes[step]  # the map refuses to overwrite
                state.calltypes[step] = signature.replace(args=(array, _unsigned(index), *value))
        return True


class ForwardIndexCompiler(compiler.Compiler):
    def define_pipelines(self) -> list[Any]:
        (passes,) = super().define_pipelines()
        passes.add_pass_after(_UnsignedIndices, typed_passes.InlineOverloads)
        passes.finalize()
        return [passes]
