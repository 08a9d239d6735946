"""The shortcuts through Numba's internals. The kernels give the same results without them.

docs/contributing.md lists what each one gains.
"""

from __future__ import annotations

from typing import Any, ClassVar

from numba import typeof, types
from numba.core import cgutils, codegen, compiler, compiler_machinery, cpu, ir, typed_passes
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

# Kernels never allocate, so they need no reference counts, and nothing calls them from C.
OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True}
if not all(hasattr(cpu.CPUTargetOptions, name) for name in OPTIONS):
    raise ImportError(f"Numba lacks one of the options {list(OPTIONS)}")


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


class KernelCompiler(compiler.Compiler):
    """Numba would test every signed index for being negative. Here only a constant may count from the end."""

    def define_pipelines(self) -> list[Any]:
        (passes,) = super().define_pipelines()
        passes.add_pass_after(_UnsignedIndices, typed_passes.InlineOverloads)
        passes.finalize()
        return [passes]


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


class HelperCompiler(KernelCompiler):
    _compiled: ClassVar[dict[Any, Any]] = {}

    def __init__(self, typing_context: Any, target_context: Any, _library: Any, *others: Any) -> None:
        super().__init__(typing_context, target_context, _HelperLibrary(target_context.codegen(), "helper"), *others)

    def compile_extra(self, func: Any) -> Any:
        """Numba would compile a helper once for the kernels that call it, and again for the helpers."""
        key = func, tuple(self.state.args)
        if key not in self._compiled:
            self._compiled[key] = super().compile_extra(func)
        return self._compiled[key]._replace(metadata={})  # Numba adds its timings to that, and refuses to do so twice


class _StateType(types.Type):
    def __init__(self, name: str, fields: tuple[str, ...], contents: types.Type) -> None:
        self.fields, self.contents = fields, contents
        super().__init__(name)

    @property
    def key(self) -> Any:
        return self.name, self.fields, self.contents

    @property
    def mangling_args(self) -> tuple[str, list[types.Type]]:  # type: ignore[override]
        return self.name, [self.contents]


def pass_by_address(tuple_class: type) -> None:
    typeof_impl.register(tuple_class)(
        lambda state, _: _StateType(tuple_class.__name__, state._fields, types.Tuple([typeof(part) for part in state]))
    )


@register_model(_StateType)
class _StateModel(models.PrimitiveModel):
    def __init__(self, manager: Any, state: Any) -> None:
        super().__init__(manager, state, manager.lookup(state.contents).get_value_type().as_pointer())


@infer_getattr
class _StateFields(AttributeTemplate):
    key = _StateType

    def generic_resolve(self, state: Any, field: str) -> Any:  # type: ignore[override]
        return state.contents[state.fields.index(field)] if field in state.fields else None


@lower_getattr_generic(_StateType)
def _read_field(context: Any, builder: Any, state: Any, address: Any, field: str) -> Any:
    index = state.fields.index(field)
    value = builder.load(cgutils.gep_inbounds(builder, address, 0, index))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))  # so that it can move out of loops
    if context.enable_nrt:
        context.nrt.incref(builder, state.contents[index], value)
    return value


@unbox(_StateType)
def _unbox_state(state: Any, given: Any, call: Any) -> NativeValue:
    contents = call.unbox(state.contents, given)

    def clean_up() -> None:
        if contents.cleanup is not None:
            contents.cleanup()
        if call.context.enable_nrt:
            call.context.nrt.decref(call.builder, state.contents, contents.value)

    return NativeValue(cgutils.alloca_once_value(call.builder, contents.value), contents.is_error, clean_up)
