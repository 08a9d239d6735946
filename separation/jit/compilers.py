"""Numba's compiler without the work that our kernels have no use for, which would lengthen every first run.

This module is built on Numba's internals, and the kernels work without it.
"""

from __future__ import annotations

from typing import Any, ClassVar

from numba.core import codegen, typed_passes, untyped_passes

from separation.jit.indexing import ForwardIndexCompiler

# They serve closures, comprehensions and array expressions, and analyse each function even if it has none.
_IDLE_PASSES = (untyped_passes.InlineClosureLikes, typed_passes.InlineOverloads, typed_passes.NopythonRewrites)


class _LeanCompiler(ForwardIndexCompiler):
    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [(step, purpose) for step, purpose in pipeline.passes if step not in _IDLE_PASSES]
        pipeline.finalize()
        return [pipeline]


class _KernelLibrary(codegen.JITCodeLibrary):
    def add_ir_module(self, ir_module: Any) -> None:
        """The wrapper that unpacks Python's arguments is often the largest function, and not worth optimizing."""
        if ir_module.name == "wrapper":
            for function in ir_module.functions:
                if not function.is_declaration:
                    function.attributes.add("noinline")  # which "optnone" requires
                    function.attributes.add("optnone")
        super().add_ir_module(ir_module)


class KernelCompiler(_LeanCompiler):
    def __init__(self, typing_context: Any, target_context: Any, _library: Any, *others: Any) -> None:
        library = _KernelLibrary(target_context.codegen(), "kernel")
        library.enable_object_caching()
        super().__init__(typing_context, target_context, library, *others)


class _NoMachineCode:
    def set_env(self, *_: Any) -> None:
        """There is no symbol to set: a kernel that needs the helper's environment has its own."""


class _HelperLibrary(codegen.JITCodeLibrary):
    """Only a helper's copies inside kernels ever run, so it needs no machine code of its own."""

    @property
    def codegen(self) -> _NoMachineCode:
        return _NoMachineCode()

    def _optimize_final_module(self) -> None:
        """The kernel's own passes do that."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class HelperCompiler(_LeanCompiler):
    _compiled: ClassVar[dict[Any, Any]] = {}

    def __init__(self, typing_context: Any, target_context: Any, _library: Any, *others: Any) -> None:
        super().__init__(typing_context, target_context, _HelperLibrary(target_context.codegen(), "helper"), *others)

    def compile_extra(self, func: Any) -> Any:
        """Numba would compile a helper once for the kernels that call it, and again for the helpers."""
        key = func, tuple(self.state.args)
        if key not in self._compiled:
            self._compiled[key] = super().compile_extra(func)
        return self._compiled[key]._replace(metadata={})  # Numba adds its timings to that, and refuses to do so twice
