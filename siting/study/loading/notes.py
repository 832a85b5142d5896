"""Attaching the notes on how the inputs were read to an error, as they often explain it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_NOTES: ContextVar[list[str]] = ContextVar("notes")


@contextmanager
def notes_on_failure() -> Iterator[None]:
    """Add to any exception the notes remembered so far, here or in an enclosing block."""
    notes = _NOTES.get([])
    token = _NOTES.set(notes)
    try:
        yield
    except BaseException as error:
        own = getattr(error, "__notes__", [])
        if notes:
            error.__notes__ = list(dict.fromkeys(notes + own))
        raise
    finally:
        _NOTES.reset(token)


def remember(notes: Iterable[str]) -> None:
    """Keep notes in case the run fails."""
    _NOTES.get([]).extend(notes)
