"""Progress and errors on standard error, results on standard output."""

import io
import json
import logging
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from math import isfinite
from time import monotonic
from typing import Any

import typer

from siting.api.progress import steps_to
from siting.model.errors import InputError, SitingError
from siting.model.infeasible import Infeasible
from siting.model.messages import as_flag, wording
from siting.study.loading.notes import notes_on_failure

FAILED, BAD_INPUT, INFEASIBLE = 1, 2, 3

_LOG_SECONDS = 2
_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def keep_every_name(stream: object) -> None:
    """Write UTF-8 to a file or a pipe, where Windows would use a code page that lacks most letters.

    PYTHONIOENCODING overrules that. A letter that cannot be written must not end a finished run.
    """
    if not isinstance(stream, io.TextIOWrapper):
        return
    is_chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
    stream.reconfigure(encoding=None if is_chosen else "utf-8", errors="backslashreplace")


def say(text: str, *, err: bool = False) -> None:
    """Print text, in which a name from a file cannot send commands to the terminal."""
    typer.echo(_CONTROLS.sub(" ", text), err=err)


def say_json(record: dict[str, Any], error: SitingError | None = None) -> None:
    """Print a result as JSON, with the error that ends the run, if there is one."""
    failure = {"error": error_record(error)} if error else {}
    say(json.dumps(record | failure, indent=2, default=_for_json))


def print_json_error(error: SitingError) -> None:
    """Print nothing but an error as JSON."""
    say_json({}, error)


def error_record(error: SitingError) -> dict[str, Any]:
    """Give an error as data."""
    return {
        "code": error.code,
        "message": str(error),
        "remedies": [_finite(remedy) for remedy in error.remedies],
        "options": list(error.options),
        "notes": list(getattr(error, "__notes__", ())),
    }


@contextmanager
def running(
    quiet: bool = False, interrupted: str = "Interrupted.", as_json: bool = False
) -> Iterator[None]:
    """Show progress, and turn an error into one message, the notes and an exit code."""
    try:
        with wording(as_flag), notes_on_failure(), _progress(quiet):
            yield
    except (SitingError, OSError, MemoryError, KeyboardInterrupt) as cause:
        error = _as_ours(cause, interrupted)
        prefix, code = "Error: ", FAILED
        if isinstance(error, InputError):
            code = BAD_INPUT
        elif isinstance(error, Infeasible):
            prefix, code = "No plan is possible. ", INFEASIBLE
        elif isinstance(cause, KeyboardInterrupt):
            prefix = ""
        say(f"{prefix}{error}", err=True)
        for note in getattr(error, "__notes__", ()):
            say(f"Note: {note}", err=True)
        if as_json:
            print_json_error(error)
        raise typer.Exit(code) from None


def _as_ours(cause: BaseException, interrupted: str) -> SitingError:
    if isinstance(cause, SitingError):
        return cause
    if isinstance(cause, KeyboardInterrupt):
        error = SitingError(interrupted, code="interrupted")
    elif isinstance(cause, MemoryError):
        advice = "out of memory. Use fewer candidates, or pool the clients."
        error = SitingError(advice, code="out_of_memory")
    else:
        error = SitingError(str(cause), code="system_error")
    error.__notes__ = getattr(cause, "__notes__", [])
    return error


def _for_json(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _finite(value: Any) -> Any:
    """Write no limit as null, since JSON has no infinity."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not isfinite(value) else value


class _Steps(logging.Handler):
    """Prints each step; a passing state goes to the bar, or into a log now and then."""

    def __init__(self, bar: Callable[[str, float | None], None] | None) -> None:
        super().__init__()
        self._bar = bar
        self._start = self._shown = monotonic()
        self._last = ""

    def emit(self, record: logging.LogRecord) -> None:
        text, now = _CONTROLS.sub(" ", record.getMessage()), monotonic()
        if self._bar:
            self._bar(text, getattr(record, "share", None))
        if getattr(record, "passing", False) and (
            self._bar or now - self._shown < _LOG_SECONDS or text == self._last
        ):
            return
        self._shown, self._last = now, text
        print(f"{now - self._start:5.1f} s  {text}", file=sys.stderr, flush=True)


@contextmanager
def _progress(quiet: bool) -> Iterator[None]:
    with ExitStack() as stack:
        if not quiet:
            bar = stack.enter_context(_bar()) if sys.stderr.isatty() else None
            stack.enter_context(steps_to(_Steps(bar)))
        yield


@contextmanager
def _bar() -> Iterator[Callable[[str, float | None], None]]:
    """Show the current step beside a bar, which pulses if the step's length is unknown."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    columns = BarColumn(20), TextColumn("{task.description}", markup=False)
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, refresh_per_second=6) as progress:
        progress.add_task("Starting", total=None)

        def show(text: str, share: float | None) -> None:
            task = progress.tasks[0]
            task.total = None if share is None else 1
            progress.update(task.id, description=text, completed=share or 0)

        yield show
