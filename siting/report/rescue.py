"""Keeping a result that cannot be saved where it was meant to go."""

import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path
from tempfile import gettempdir
from textwrap import shorten

from siting.model.errors import InputError, SitingError
from siting.model.messages import joined

_LONGEST_CAUSE = 300


class SaveError(SitingError, OSError):
    """The system refused a save."""

    code = "cannot_write"


def rescue(folder: Path, write: Callable[[Path], None]) -> Path | None:
    """Write to a new folder beside this one, else to a temporary one; None if both fail."""
    place = Path(os.path.normpath(folder.absolute()))
    beside = folder.parent if folder.name == place.name else place.parent
    for home in (beside, Path(gettempdir())):
        with suppress(Exception):  # The caller reports the first failure, whatever this one is.
            spare = _new_folder(home, f"{place.name}-rescued")
            try:
                write(spare)
            except BaseException:
                shutil.rmtree(spare, ignore_errors=True)
                raise
            return spare
    return None


def failure(error: Exception, folder: Path, what: str, spare: Path | None) -> SitingError:
    """Make the error that says why a plan or sweep is not in `folder`, and where it is."""
    outcome = f"The {what} is saved in {spare} instead."
    if spare is None:
        outcome = f"Nor could the {what} be saved beside it, or in {gettempdir()}."
    if isinstance(error, InputError):
        return InputError(joined([error.message, outcome], " "), code=error.code)
    cause = brief(str(error)) or type(error).__name__
    return SaveError(f"{folder} could not be written ({cause}). {outcome}")


def brief(cause: str) -> str:
    """Cut a library's message down to a line or two."""
    return cause if len(cause) <= _LONGEST_CAUSE else shorten(cause, _LONGEST_CAUSE - 50)


def _new_folder(home: Path, name: str) -> Path:
    paths = (home / (f"{name}-{number}" if number > 1 else name) for number in count(1))
    path = next(path for path in paths if not os.path.lexists(path))
    path.mkdir()
    return path
