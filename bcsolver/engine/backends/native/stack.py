"""Save and restore nodes in one block of bytes, so that the search allocates nothing."""

from __future__ import annotations

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from bcsolver.engine.simplex.inverse import is_sparse, strip_count
from bcsolver.engine.simplex.simd import VECTOR_WIDTH
from bcsolver.engine.simplex.state import Node
from separation.arrays import Records
from separation.jit import kernel

STACK_BYTES = 2**27  # beyond this, open branches are set aside in their compact form


def new_stack(node: Node, room: int) -> Records:
    """Within `room`, even the largest node still fits. Untouched pages cost nothing."""
    return np.empty(room + sum(part.nbytes for part in node), np.uint8)


def _transfer(stack: Records, offset: int, part: Records, count: int, saving: bool) -> int:
    """Copy a record, or `count` items of an array, to or from the stack. Returns the next offset."""
    here = np.asarray(part).reshape(-1)[:count].view(np.uint8)
    there = stack[offset : offset + len(here)]
    np.copyto(*((there, here) if saving else (here, there)))
    return offset + len(here)


def _define_transfer(typing: Any, stack: Any, offset: Any, part: Any, count: Any, saving: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        stack_value, offset_value, part_value, count_value, saving_value = arguments
        item = part.dtype if isinstance(part, types.Array) else part
        if isinstance(part, types.Array):
            part_value = context.make_array(part)(context, builder, part_value).data
        here = builder.bitcast(part_value, cgutils.voidptr_t)
        there = builder.gep(context.make_array(stack)(context, builder, stack_value).data, [offset_value])
        length = builder.mul(count_value, count_value.type(context.get_abi_sizeof(context.get_data_type(item))))
        target, source = builder.select(saving_value, there, here), builder.select(saving_value, here, there)
        cgutils.raw_memcpy(builder, target, source, length, 1)
        return builder.add(offset_value, length)

    return types.int64(stack, types.int64, part, types.int64, types.boolean), generate


_memcpy: Any = intrinsic(_define_transfer)
overload(_transfer)(
    lambda stack, offset, part, count, saving: (
        lambda stack, offset, part, count, saving: _memcpy(stack, offset, part, count, saving)
    )
)


@kernel
def transfer(stack: Records, offset: int, node: Node, saving: bool) -> int:
    """Save a node at `offset`, or restore the one there. Returns the offset just past it."""
    size = node.size
    offset = _transfer(stack, offset, size, 1, saving)
    offset = _transfer(stack, offset, node.edges, size.edges, saving)
    offset = _transfer(stack, offset, node.pairs, size.pairs, saving)
    offset = _transfer(stack, offset, node.uses, size.uses, saving)
    offset = _transfer(stack, offset, node.rows, len(node.rows), saving)
    offset = _transfer(stack, offset, node.ties, size.ties, saving)
    offset = _transfer(stack, offset, node.norm, size.ties, saving)
    offset = _transfer(stack, offset, node.active, size.active, saving)
    offset = _transfer(stack, offset, node.group_size, size.groups, saving)
    offset = _transfer(stack, offset, node.cuts, node.cuts.size, saving)
    for strip in range(strip_count(node)):
        offset = _transfer(stack, offset, node.inverse[strip], size.active * VECTOR_WIDTH, saving)
    if is_sparse(node):
        offset = _transfer(stack, offset, node.lengths, size.active, saving)
        for slot in range(size.active):
            offset = _transfer(stack, offset, node.inverse[slot], node.lengths[slot], saving)
            offset = _transfer(stack, offset, node.columns[slot], node.lengths[slot], saving)
    return offset
