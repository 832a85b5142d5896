"""Which files are rasters, alone or in folders and archives."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from siting.inputs.files import archives
from siting.inputs.files.formats import DAMAGED
from siting.inputs.scratch import scratch_folder
from siting.inputs.source import Source, quoted
from siting.model.errors import InputError

PACKED = (".zip", ".gz")
_ENDINGS = (
    *(".tif", ".tiff", ".geotiff", ".geotif", ".gtiff", ".gtif", ".cog", ".vrt", ".img", ".bil"),
    *(".bip", ".bsq", ".flt", ".hgt", ".dem", ".dt0", ".dt1", ".dt2", ".nc", ".nc4", ".jp2"),
    *(".sdat", ".grd", ".bt", ".hf2"),
)
# Text may end so too. A grid is told from it by its first word, or by the header beside it.
_MAYBE = (".asc", ".txt", ".dat", ".rst")
_HEADERS = {".dat": ".hdr", ".rst": ".rdc"}
# Overviews and masks are rasters too, but belong to the file that they lie beside.
_SIDECARS = (".ovr", ".msk", ".aux", ".rrd")
_SIGNATURE = re.compile(
    rb"II[*+]\0|MM\0[*+]|EHFA_HEADER_TAG|\s*(?:<VRTDataset|(?i:ncols|north:)[ \t]+-?\d)"
)
_HEAD_BYTES = 1024


def head(path: Path) -> bytes:
    """Give the first bytes of a file, by which GDAL tells its format."""
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def is_raster(path: Path) -> bool:
    """Tell a raster by its ending, or else by its first bytes."""
    suffix = path.suffix.lower()
    if not path.is_file() or suffix in _SIDECARS:
        return False
    if suffix in _HEADERS and path.with_suffix(_HEADERS[suffix]).exists():
        return True
    return _is_named(path) or bool(_SIGNATURE.match(head(path)))


def rasters_in(folder: Path) -> list[Path]:
    """List the rasters in a folder and those below it, and the archives that may hold some."""
    # macOS adds a hidden twin of each file.
    files = [file for file in sorted(folder.rglob("*")) if not file.name.startswith(".")]
    return [file for file in files if is_raster(file) or may_hold_rasters(file)]


def may_hold_rasters(path: Path) -> bool:
    """Tell by the names in it whether a file is an archive of rasters."""
    suffix = path.suffix.lower()
    if suffix not in PACKED or not path.is_file():
        return False
    if suffix == ".gz":
        names = [path.stem]
    elif not zipfile.is_zipfile(path):
        return True  # It may be a tile whose download broke off, so it must not be passed over.
    else:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    return any(_is_named(Path(name)) or name.lower().endswith((*_MAYBE, ".zip")) for name in names)


@contextmanager
def unpacked(path: Path, source: Source) -> Iterator[Path]:
    """Give a temporary folder with what an archive holds."""
    unpack = archives.gunzip if path.suffix.lower() == ".gz" else archives.unzip
    with readable(path, source), scratch_folder() as folder:
        unpack(path, folder, source)
        yield folder


@contextmanager
def readable(path: Path, source: Source) -> Iterator[None]:
    """Turn a failure to read a file into an error that names it."""
    try:
        yield
    except InputError:
        raise
    except DAMAGED as error:
        which = "it" if path.name == source.label else quoted(path.name)
        cause = str(error.__cause__ or error).rstrip(".")
        raise source.error(
            f"{which} cannot be read ({cause}). Download it again, or export it as a GeoTIFF."
        ) from error


def _is_named(path: Path) -> bool:
    # An Esri grid is a folder, for which its header stands.
    return path.suffix.lower() in _ENDINGS or path.name.lower() == "hdr.adf"
