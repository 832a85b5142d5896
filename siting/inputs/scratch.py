"""A temporary folder, whose running out of room is not blamed on the file being read."""

import errno
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir

from siting.model.errors import SitingError

_PREFIX = "siting-"
# osmium gives the system's words but not its number.
_NO_ROOM = [os.strerror(code) for code in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)]


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Give a folder that is removed afterwards."""
    try:
        with TemporaryDirectory(prefix=_PREFIX, ignore_cleanup_errors=True) as folder:
            yield Path(folder)
    except (OSError, RuntimeError) as error:
        if cause := next((words for words in _NO_ROOM if words in str(error)), None):
            raise unwritable(cause) from error
        raise


def without_scratch_paths(message: str, name: str) -> str:
    """Put the name of the user's file where a library's message has that of a temporary copy."""
    parts = re.split(r"[\\/]", gettempdir())
    folder = r"[\\/]+".join(map(re.escape, [*parts, _PREFIX]))
    return re.sub(rf"""{folder}\w+[\\/](?:[^'"`\n]*?\.\w+\b)?""", lambda _: name, message)


def unwritable(cause: object) -> SitingError:
    """Make the error for a temporary file that could not be written."""
    return SitingError(
        f"A temporary file could not be written in {gettempdir()} ({cause}). Make room there, or "
        "set the environment variable TMPDIR to another folder.",
        code="cannot_write",
    )
