"""Which files are rasters, alone or in folders and archives."""

import gzip
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from siting.inputs import limits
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
# Text may end so too, and a grid is told from it by the header that lies beside it.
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
    """Tell, without unpacking it, whether a file is an archive of rasters or of more archives."""
    suffix = path.suffix.lower()
    if suffix not in PACKED or not path.is_file():
        return False
    try:
        heads = list(_packed_heads(path))
    except DAMAGED:
        return True  # It may be a tile whose download broke off, so it must not be passed over.
    endings = (*PACKED, *_HEADERS.values())
    return any(
        _is_named(name) or name.suffix.lower() in endings or _SIGNATURE.match(start)
        for name, start in heads
    )


def _packed_heads(path: Path) -> Iterator[tuple[Path, bytes]]:
    if path.suffix.lower() == ".gz":
        with gzip.open(path) as packed:
            yield Path(path.stem), packed.read(_HEAD_BYTES)
        return
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist()[: limits.ZIP_MEMBERS]:
            if member.flag_bits & 1:  # It has a password.
                yield Path(member.filename), b""
                continue
            with archive.open(member) as file:
                yield Path(member.filename), file.read(_HEAD_BYTES)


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
            f"{which} cannot be read ({cause}). Download it again, or export it as a GeoTIFF.",
            code="file_damaged",
        ) from error


def _is_named(path: Path) -> bool:
    # An Esri grid is a folder, for which its header stands.
    return path.suffix.lower() in _ENDINGS or path.name.lower() == "hdr.adf"
