"""Which reader a file gets."""

import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from pyogrio.errors import DataLayerError, DataSourceError

from siting.inputs import limits
from siting.inputs.files import archives, layers
from siting.inputs.files.decoding import decode, marked_encoding
from siting.inputs.files.delimited import read_delimited
from siting.inputs.files.table import Table
from siting.inputs.source import Source, quoted
from siting.model.errors import InputError

RASTERS = (".tif", ".tiff")
_DELIMITED = (".csv", ".tsv", ".txt")
_WORKBOOKS = (".xlsx", ".xlsm", ".ods")
_PARQUET = (".parquet", ".geoparquet", ".pq")
_JSON = (".geojson", ".json", ".geojsonl", ".geojsons", ".topojson")
_XML = (".kml", ".gml", ".gpx")
_LAYERS = (".gpkg", ".shp", ".fgb", ".gdb", ".sqlite")
_DATA = (*RASTERS, *_DELIMITED, *_WORKBOOKS, *_PARQUET, *_JSON, *_XML, *_LAYERS)
_DAMAGED = (
    *(DataSourceError, DataLayerError, zipfile.BadZipFile, zlib.error),
    *(OSError, EOFError, ValueError, NotImplementedError),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""")


@contextmanager
def opened(path: Path, source: Source) -> Iterator[Path]:
    """Give the file to read, unpacked if need be, and turn a failure to read it into an error."""
    try:
        if not path.exists():
            raise source.error(f"there is no such file: {path.absolute()}")
        limits.check(source, path.stat().st_size, limits.FILE_BYTES, "bytes")
        with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            yield _unpacked(path, Path(folder), source)
    except InputError:
        raise
    except PermissionError:
        raise source.error("permission to read it is denied. Is it open in a program?") from None
    except _DAMAGED as error:
        cause = str(error).split("; It might help")[0].rstrip(".")
        raise source.error(
            f"it cannot be read as a {path.suffix} file ({cause}). Export it again."
        ) from error


def read_file(path: Path, source: Source, wanted: Callable[[Table], bool]) -> Table:
    """Read a file from `opened`; `wanted` tells which sheet of a workbook is meant."""
    suffix = path.suffix.lower()
    if suffix in _WORKBOOKS:
        archives.check_zip(path, source, limits.XML_BYTES)
        return layers.read_sheet(path, source, wanted)
    if suffix in _PARQUET:
        return layers.read_parquet(path, source)
    if suffix in _JSON + _XML:
        return _read_markup(path, source)
    if suffix in _LAYERS:
        return layers.read_layer(path, source)
    data = path.read_bytes()
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise source.error("this is an old or locked Excel file. Save it as .xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        raise source.error("this is a workbook or an archive. End its name in .xlsx or .zip.")
    return read_delimited(data, source)


def _unpacked(path: Path, folder: Path, source: Source) -> Path:
    suffix = path.suffix.lower()
    if suffix == ".gz":
        return archives.gunzip(path, folder, source)
    if suffix in (".zip", ".kmz"):
        return _member(folder, archives.unzip(path, folder, source), source)
    if path.is_dir() and suffix != ".gdb":
        return _member(path, sorted(path.iterdir()), source)
    return path


def _member(folder: Path, files: list[Path], source: Source) -> Path:
    data = {
        file.relative_to(folder).as_posix(): file for file in files if file.suffix.lower() in _DATA
    }
    if len(data) == 1:
        return data.popitem()[1]
    layer = source.options.get("layer")
    named = [name for name, file in data.items() if layer in (file.name, file.stem)]
    if len(named) != 1:
        named = [layers.pick(list(data), "file", source, lambda name: not name.endswith(".txt"))]
    source.options["layer"] = None  # It has named the file, so it names no layer in it.
    return data[named[0]]


def _read_markup(path: Path, source: Source) -> Table:
    """Hand JSON or XML to GDAL as UTF-8, the only encoding that all of its drivers read."""
    is_xml = path.suffix.lower() in _XML
    if is_xml:
        limits.check(source, path.stat().st_size, limits.XML_BYTES, "bytes of XML")
    data = path.read_bytes()
    declared = _DECLARED.match(data)
    if declared and not marked_encoding(data) and not source.options.get("encoding"):
        source.options["encoding"] = declared[1].decode()
    text = decode(data, source).strip().removesuffix("\x1a")
    if not text.startswith("<" if is_xml else ("{", "\x1e")):
        raise source.error(
            f"this is not {'XML' if is_xml else 'GeoJSON'}: it starts with {quoted(text[:30])}."
        )
    if is_xml and "<!ENTITY" in text:
        raise source.error("it declares XML entities, whose size has no bound. Export it again.")
    text = re.sub(r"\A<\?xml[^>]*>", '<?xml version="1.0" encoding="UTF-8"?>', text)
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        copy = Path(folder, f"input{path.suffix.lower()}")
        copy.write_bytes(text.encode())
        return layers.read_layer(copy, source)
