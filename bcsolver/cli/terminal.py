"""Talking to the terminal: results on standard output, and all else on standard error."""

from __future__ import annotations

import functools
import json
import logging
import os
import sys
import textwrap
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TextIO

import typer

from bcsolver.errors import InputError, InputWarning, SolverError
from bcsolver.result import Progress, Result, number, percent
from bcsolver.strictjson import strict_json

OK, NEGATIVE, BAD_INPUT, NO_TREE, CRASHED, INTERRUPTED, PIPE_CLOSED = 0, 1, 2, 3, 4, 130, 141
MAX_WARNINGS, MAX_CAUSE = 10, 300
STOPS = {"time": "the time limit", "gap": "the gap limit", "interrupt": "Ctrl-C", "licence": "the licence"}


def printable(text: object) -> str:
    """Text from a file must not be able to steer the terminal."""
    return "".join(character if character.isprintable() else repr(character)[1:-1] for character in str(text))


def _encodable(text: object, stream: TextIO) -> str:
    encoding = stream.encoding or "utf-8"
    return printable(text).encode(encoding, "backslashreplace").decode(encoding)


def say(text: str = "", *, aside: bool = False, colour: str | None = None) -> None:
    stream = sys.stderr if aside else sys.stdout
    typer.secho(_encodable(text, stream), file=stream, fg=colour, bold=bool(colour))


def say_json(document: Any, *, is_strict: bool = False) -> None:
    """A document that is strict JSON already is spared a slow pass over its entries."""
    typer.echo(json.dumps(document if is_strict else strict_json(document)))


def say_stop(limit: str | None, reason: str | None = None) -> None:
    say(f"stopped by {STOPS.get(limit or '', limit)}" + (f": {reason}" if reason else ""))


def say_table(header: Sequence[str], rows: Iterable[Sequence[object]], numeric: slice = slice(1, None)) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False, header_style="bold")
    for index, name in enumerate(header):
        side: Any = "right" if index in range(len(header))[numeric] else "left"
        table.add_column(Text(_encodable(name, sys.stdout)), justify=side, overflow="fold")
    for row in rows:
        table.add_row(*(Text(_encodable(cell, sys.stdout)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 500, force_terminal=sys.stdout.isatty()).print(table)


def exit_code(result: Result) -> int:
    if result.limit == "interrupt":
        return INTERRUPTED
    return {"infeasible": NEGATIVE, "unknown": NO_TREE}.get(result.status, OK)


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.name == "bcsolver.compile" or record.levelno >= logging.WARNING:
            say(record.getMessage(), aside=True)


def reporting(command: Callable[..., int]) -> Callable[..., None]:
    """Turn a command's warnings and errors into plain lines, and its return value into the exit code."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        logger, notices, shown = logging.getLogger("bcsolver"), _Notices(), []

        def show_warning(message: Warning | str, *_: Any) -> None:
            shown.append(message)
            if len(shown) <= MAX_WARNINGS + 1:
                say(f"warning: {message if len(shown) <= MAX_WARNINGS else 'and more'}", aside=True, colour="yellow")

        logger.addHandler(notices)
        logging.getLogger("bcsolver.compile").setLevel(logging.INFO)
        try:
            with warnings.catch_warnings(action="default", category=InputWarning):  # noqa: TID251  (our own process)
                warnings.showwarning = show_warning  # type: ignore[assignment]
                code = command(**arguments)
        except (InputError, SolverError) as error:
            say(f"error: {error}", aside=True, colour="red")
            code = BAD_INPUT if isinstance(error, InputError) else NO_TREE
        except KeyboardInterrupt:
            say("interrupted", aside=True)
            code = INTERRUPTED
        except (Exception, SystemExit) as error:  # left alone, these exit with 1, which means a proven "no"
            code = report_crash(error)
        finally:
            logger.removeHandler(notices)
        raise typer.Exit(code)

    return run


def report_crash(error: BaseException) -> int:
    if isinstance(error, BrokenPipeError) or isinstance(error.__context__, BrokenPipeError):
        _drop_pending_output()
        return PIPE_CLOSED
    origin = traceback.extract_tb(error.__traceback__)[-1]
    cause = "out of memory" if isinstance(error, MemoryError) else f"{type(error).__name__}: {error}"
    place = f"{os.path.basename(origin.filename)}, line {origin.lineno}"
    with suppress(Exception):  # standard error may be closed or full too
        say(f"error: bcsolver crashed: {textwrap.shorten(cause, MAX_CAUSE)} ({place})", aside=True, colour="red")
    _drop_pending_output()
    return CRASHED


def _drop_pending_output() -> None:
    """If a stream takes no more, Python would complain of that at exit, and change the exit code."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _is_animated() -> bool:
    return sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


class _ProgressLine:
    """Drawn by Rich's own thread, so that it changes while the solve is held up by the compiler."""

    def __init__(self) -> None:
        from bcsolver.engine.runtime.clock import is_compiling

        self._is_compiling, self._text = is_compiling, "starting"

    def update(self, now: Progress) -> None:
        self._text = (
            f"{now.seconds:6.1f} s   nodes {now.nodes:,}   best {number(now.cost)}   bound {number(now.bound)}   "
            f"gap {percent(now.gap)}"
        )

    def __rich__(self) -> str:
        return "compiling kernels; the clock is stopped" if self._is_compiling() else self._text


@contextmanager
def live_progress(is_wanted: bool = True) -> Iterator[Callable[[Progress], None] | None]:
    """A line that shows a solve's state, in a terminal only."""
    if not (is_wanted and _is_animated()):
        yield None
        return
    from rich.console import Console

    line = _ProgressLine()
    with Console(stderr=True).status(line):
        yield line.update


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int | None], None]]:
    """Takes a description, the number done and the total. In a pipe it shows nothing."""
    from rich import progress
    from rich.console import Console

    columns = (
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
    )
    with progress.Progress(
        *columns, console=Console(stderr=True), transient=True, disable=not _is_animated(), redirect_stdout=False
    ) as bar:
        task = bar.add_task("starting", total=None)
        yield lambda text, done, total: bar.update(task, description=printable(text), completed=done, total=total)
