"""Keeping a second run out of a folder, and noticing files that other programs hold open."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from filelock import FileLock, Timeout

from siting.model.errors import InputError
from siting.model.messages import aside

_LOCK = ".siting-lock"
_held: ContextVar[tuple[Path, ...]] = ContextVar("held", default=())


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Have a folder to ourselves, or raise `InputError`. A run may lock its own folder again.

    The lock is the operating system's, so it ends with the process, however that ends. Folders
    that had to be made for it are removed if they stay empty.
    """
    place = Path(os.path.realpath(folder))
    if place in _held.get():
        yield
        return
    with ExitStack() as stack:
        for path in reversed((place, *place.parents)):
            if not os.path.lexists(path):
                stack.callback(_remove_if_empty, path)
        lock = FileLock(place / _LOCK, timeout=0)
        try:
            place.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError.of(
                "cannot_write",
                "{folder} cannot be made ({cause}): choose another folder{out}.",
                folder=folder,
                cause=error.strerror,
                out=aside("out"),
            ) from None
        try:
            lock.acquire()
        except Timeout:
            raise InputError.of(
                "folder_in_use",
                "Another run of siting is writing to {folder}: wait for it to end, or choose "
                "another folder{out}.",
                folder=folder,
                out=aside("out"),
            ) from None
        except OSError:
            pass  # Some network drives have no locks, which is no reason not to save there.
        stack.callback(_release, lock)
        stack.callback(_held.reset, _held.set((*_held.get(), place)))
        yield


def held_open(path: Path) -> bool:
    """Tell whether a program, such as Excel or a GIS, keeps this file from being replaced."""
    if not path.is_file():
        return False
    if path.suffix == ".gpkg" and _database_in_use(path):
        return True
    try:
        path.rename(path)  # Changes nothing, but Windows refuses it for an open file.
        if os.access(path, os.W_OK):
            path.open("rb+").close()  # A Windows share refuses this, also to other systems.
    except OSError:
        return True
    return False


def _database_in_use(path: Path) -> bool:
    try:
        with closing(sqlite3.connect(path.absolute(), timeout=0.2)) as database:
            # Only in this mode does an idle connection with a write-ahead log stand in the way.
            database.execute("PRAGMA locking_mode = EXCLUSIVE")
            database.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        return error.sqlite_errorname.startswith("SQLITE_BUSY")
    return False


def _release(lock: FileLock) -> None:
    # The file must go while it is locked, lest it be the next run's. Windows allows that only
    # afterwards, and then only if no other run has opened it.
    path = Path(lock.lock_file)
    try:
        path.unlink(missing_ok=True)
    except OSError:
        lock.release()
        with suppress(OSError):
            path.unlink()
    finally:
        lock.release()


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
