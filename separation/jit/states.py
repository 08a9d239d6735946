"""Named tuples that compiled code passes by address.

Numba would spell out each one's hundreds of words at every call, which is most of a large kernel's compilation.
Compiled code can read the fields of such a tuple, but cannot build or unpack one.
"""

from __future__ import annotations

from typing import Any, TypeVar

from numba import typeof, types
from numba.core import cgutils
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

State = TypeVar("State", bound=type)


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


def by_address(tuple_class: State) -> State:
    typeof_impl.register(tuple_class)(
        lambda state, _: _StateType(tuple_class.__name__, state._fields, types.Tuple([typeof(part) for part in state]))
    )
    return tuple_class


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
