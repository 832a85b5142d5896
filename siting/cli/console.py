"""Progress and errors on standard error, results on standard output."""

import io
import logging
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from time import monotonic
from typing import NoReturn

import typer

from siting.study.loading.notes import notes_on_failure
from siting.api.progress import steps_to
from siting.model.errors import Infeasible, InputError, SitingError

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


@contextmanager
def running(quiet: bool = False, interrupted: str = "Interrupted.") -> Iterator[None]:
    """Show progress, and turn an error into one message, the notes and an exit code."""
    try:
        with notes_on_failure(), _progress(quiet):
            yield
    except InputError as error:
        _stop(error, f"Error: {error}", BAD_INPUT)
    except Infeasible as error:
        _stop(error, f"No plan is possible. {error}", INFEASIBLE)
    except (SitingError, OSError) as error:
        _stop(error, f"Error: {error}", FAILED)
    except MemoryError as error:
        _stop(error, "Error: out of memory. Use fewer candidates, or pool the clients.", FAILED)
    except KeyboardInterrupt as error:
        _stop(error, interrupted, FAILED)


def _stop(error: BaseException, message: str, code: int) -> NoReturn:
    say(message, err=True)
    for note in getattr(error, "__notes__", ()):
        say(f"Note: {note}", err=True)
    raise typer.Exit(code)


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
