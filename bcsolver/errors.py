"""What bcsolver raises and warns."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any


class InputError(ValueError):
    """The instance, a file or an option is at fault. The message names the cause and the place."""


class ProofNotWrittenError(InputError):
    """The solve ended, but its certificate could not be written. `result` is its answer."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


class InputWarning(UserWarning):
    """The input can be used, but is probably not what was meant."""


class SolverError(RuntimeError):
    """A backend is missing or failed."""


class InvalidCutError(SolverError):
    """A separator's row cuts off a tree that is within the limits. The message names the separator."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)


@contextmanager
def muted(modules: str) -> Iterator[None]:
    """Ignore the warnings of the modules that match this pattern.

    `warnings.catch_warnings` swaps the whole process's filters, and two threads in it can leave them swapped.
    """
    filters: Any = warnings.filters
    entry = ("ignore", None, Warning, re.compile(modules), 0)
    filters.insert(0, entry)
    try:
        yield
    finally:
        with suppress(ValueError):  # the program may have reset its filters meanwhile
            filters.remove(entry)


def brief(value: object, width: int = 60) -> str:
    """A value as it appears in a message: quoted, with control characters escaped, and not too long."""
    is_numpy_scalar = hasattr(value, "dtype") and not hasattr(value, "__len__")
    text = repr(value.item() if is_numpy_scalar and hasattr(value, "item") else value)
    return text if len(text) <= width else text[: width - 3] + "..."
