"""Hashes by which a later run can tell that an input has changed."""

import hashlib
from functools import lru_cache
from pathlib import Path

from siting.inputs.grids.finding import rasters_in

_SHAPEFILE_PARTS = (".dbf", ".prj", ".cpg")


def file_hash(path: Path) -> str:
    """Return the SHA-256 of a file's bytes."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def input_hashes(path: Path) -> dict[Path, str]:
    """Hash the files that make up an input: itself, a shapefile's parts, or those in a folder."""
    files = [path]
    if path.is_dir():
        files = rasters_in(path) or sorted(path.iterdir())
    elif path.suffix.lower() == ".shp":
        files += [path.with_suffix(suffix) for suffix in _SHAPEFILE_PARTS]
    return {file: _hash_of_input(file) for file in files if file.is_file()}


def _hash_of_input(path: Path) -> str:
    stat = path.stat()
    is_large = stat.st_size > 1_000_000
    return _remembered(path, stat.st_size, stat.st_mtime_ns) if is_large else file_hash(path)


@lru_cache(maxsize=256)
def _remembered(path: Path, *stamp: int) -> str:
    """Spare each question on one `Network` the reading of its whole extract."""
    return file_hash(path)
