"""A temporary folder, whose running out of room is not blamed on the file being read."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir

from siting.model.errors import SitingError

# osmium gives the system's words but not its number.
_NO_ROOM = [os.strerror(code) for code in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)]


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Give a folder that is removed afterwards."""
    try:
        with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            yield Path(folder)
    except (OSError, RuntimeError) as error:
        if cause := next((words for words in _NO_ROOM if words in str(error)), None):
            raise unwritable(cause) from error
        raise


def unwritable(cause: object) -> SitingError:
    """Make the error for a temporary file that could not be written."""
    return SitingError(
        f"A temporary file could not be written in {gettempdir()} ({cause}). Make room there, or "
        "set the environment variable TMPDIR to another folder."
    )
