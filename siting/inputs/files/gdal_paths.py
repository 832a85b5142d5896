"""Paths that pyogrio would take for something else."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pyogrio.util import vsi_path

from siting.inputs.scratch import scratch_folder


def is_misread(path: Path) -> bool:
    """Tell whether pyogrio would read the path as a URL, in which "!" and ";" have a meaning."""
    return bool(vsi_path(str(path)) != str(path))


@contextmanager
def plainly_named(path: Path) -> Iterator[Path]:
    """Give the path itself if it is safe, else a copy with the files that belong to it."""
    path = path.absolute()  # A relative one could start like a URL or a driver's name.
    if not is_misread(path):
        yield path
        return
    stem = re.sub(r"[^\w .-]", "_", path.stem)
    with scratch_folder() as folder:
        copy = folder / (stem + path.suffix)
        if path.is_dir():
            shutil.copytree(path, copy, copy_function=shutil.copyfile)
        else:
            # A Shapefile is several files, and a GeoPackage may have a journal.
            for file in path.parent.iterdir():
                if file.stem == path.stem and file.is_file():
                    shutil.copyfile(file, folder / (stem + file.suffix))
        yield copy
