"""Options as text that is the same in every process, and changes when a value or a callback does."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping
from types import CodeType, FunctionType, ModuleType
from typing import Any

from bcsolver.engine.runtime.executors import worker_count
from bcsolver.experiments.runs import fingerprint
from bcsolver.instance import Instance

LONGEST_VALUE = 200  # characters; a longer one is shown by its digest
ATOMS = (type(None), bool, int, float, str, bytes)


def describe(options: Mapping[str, Any]) -> str:
    """Such as `core=False, heuristic=rounding#5c1f09ab`."""
    return ", ".join(
        f"{name}={worker_count(value)} workers" if name == "executor" and value else f"{name}={_shown(value)}"
        for name, value in sorted(options.items())
    )


def _shown(value: Any) -> str:
    if _is_plain(value) and len(repr(value)) <= LONGEST_VALUE:
        return repr(dict(sorted(value.items())) if isinstance(value, dict) else value)
    return f"{getattr(value, '__name__', type(value).__name__)}#{_digest(value, {})[:8]}"


def _is_plain(value: Any) -> bool:
    if type(value) is dict:
        return all(type(key) is str and _is_plain(entry) for key, entry in value.items())
    return all(map(_is_plain, value)) if type(value) in (list, tuple) else type(value) in ATOMS


def _digest(value: Any, seen: dict[int, tuple[Any, str]]) -> str:
    """Not of a pickle, which names a function without its code, and orders a set anew in each process."""
    if type(value) in ATOMS:
        return hashlib.sha256(repr(value).encode()).hexdigest()
    if id(value) not in seen:
        seen[id(value)] = value, "itself"  # the value is held so that its id is not used again
        digests = [_digest(part, seen) for part in _parts(value)]
        text = repr(sorted(digests) if isinstance(value, set | frozenset) else digests)
        seen[id(value)] = value, _digest(text, seen)
    return seen[id(value)][1]


def _parts(value: Any) -> list[Any]:
    if isinstance(value, list | tuple | set | frozenset | Mapping):
        return list(value.items() if isinstance(value, Mapping) else value)
    if isinstance(value, Instance):  # its attributes grow as it is used
        return [fingerprint(value)]
    if isinstance(value, ModuleType):
        return [value.__name__]
    if isinstance(value, type):
        is_ours = value.__module__.startswith("bcsolver.")  # an upgrade must not undo a study
        methods = [
            member for base in value.__mro__ for member in vars(base).values() if isinstance(member, FunctionType)
        ]
        return [value.__qualname__, *([] if is_ours else [method.__code__ for method in methods])]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names]
    if isinstance(value, FunctionType):
        return [value.__code__, value.__defaults__, value.__kwdefaults__, *_surroundings(value)]
    if hasattr(value, "py_func"):  # compiled by Numba
        return [value.py_func]
    try:
        recipe = value.__reduce_ex__(4)  # a name, or a constructor with its arguments and the state
    except Exception:  # a lock or an open file, each with an error of its own
        return [type(value)]
    state = [recipe] if isinstance(recipe, str) else recipe[1:]
    return [type(value), *(list(part) if isinstance(part, Iterator) else part for part in state)]


def _surroundings(function: FunctionType) -> Iterator[Any]:
    """What it closes over, and the constants and functions of its module that it names."""
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:  # not yet assigned
            continue
    for name in _names(function.__code__):
        value = function.__globals__.get(name)
        is_constant = isinstance(value, (*ATOMS, tuple))
        if is_constant or (isinstance(value, FunctionType) and value.__globals__ is function.__globals__):
            yield value


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
