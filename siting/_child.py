"""A second Python, for work that would hold the GIL. Its callers manage without one."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


def can_start_python() -> bool:
    """Whether `sys.executable` is Python. Inside QGIS or ArcGIS, it is that program."""
    return Path(sys.executable or "").name.lower().startswith("python")


@contextmanager
def second_python(*arguments: str) -> Iterator["subprocess.Popen[bytes] | None"]:
    """Run Python with these arguments until the block ends; None where that cannot help."""
    child = None
    if (os.cpu_count() or 1) > 1 and can_start_python():
        with suppress(OSError):
            child = subprocess.Popen(
                [sys.executable, "-P", *arguments],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            )
    if child is None:
        yield None
        return
    with child:
        try:
            yield child
        finally:
            child.kill()
