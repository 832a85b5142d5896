"""Which reader a file gets."""

import json
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pyogrio.errors import DataLayerError, DataSourceError

from siting.inputs import limits
from siting.inputs.files import archives, layers, xls
from siting.inputs.files.decoding import decode, marked_encoding
from siting.inputs.files.delimited import read_delimited
from siting.inputs.files.gdal_paths import plainly_named
from siting.inputs.files.records import is_map, read_records
from siting.inputs.files.table import Table
from siting.inputs.files.workbooks import read_sheet
from siting.inputs.scratch import scratch_folder, without_scratch_paths
from siting.inputs.source import Source, quoted
from siting.model.errors import InputError

RASTERS = (".tif", ".tiff")
_DELIMITED = (".csv", ".tsv", ".txt")
_WORKBOOKS = (".xlsx", ".xlsm", ".ods")
_PARQUET = (".parquet", ".geoparquet", ".pq")
_JSON = (".geojson", ".json", ".geojsonl", ".geojsons", ".topojson", ".jsonl", ".ndjson")
_XML = (".kml", ".gpx")
# How each starts. GDAL goes by content, and has drivers that would open other files and addresses.
_LAYERS: dict[str, bytes | tuple[bytes, ...]] = {
    ".gpkg": b"SQLite",
    ".sqlite": b"SQLite",
    ".shp": b"\0\0'\n",
    ".fgb": b"fgb",
    ".gdb": b"",
    ".dbf": tuple(bytes([version]) for version in b"\x03\x04\x05\x30\x31\x32\x83\x8b\xf5"),
}
_DATA = (*RASTERS, *_DELIMITED, *_WORKBOOKS, *_PARQUET, *_JSON, *_XML, *_LAYERS, ".xls")
# Beside other data these are its attributes or its description.
_COMPANIONS = (".dbf", ".xls")
DAMAGED = (
    *(DataSourceError, DataLayerError, zipfile.BadZipFile, zlib.error),
    *(OSError, EOFError, ValueError, NotImplementedError),
)
_XML_ROOT = re.compile(
    r"(?s)(?:\s|<\?.*?\?>|<!--.*?-->|<!D[^>]*>)*+<(?:\w+:)?(?:kml|gpx|Document)\b"
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""")


@contextmanager
def opened(path: Path, source: Source) -> Iterator[Path]:
    """Give the file to read, unpacked if need be, and turn a failure to read it into an error."""
    try:
        if not path.exists():
            raise source.error(f"there is no such file: {path.absolute()}", code="file_not_found")
        limits.check(source, path.stat().st_size, limits.FILE_BYTES, "bytes")
        with scratch_folder() as folder:
            yield _unpacked(path, folder, source)
    except InputError:
        raise
    except PermissionError:
        raise source.error(
            "permission to read it is denied. Is it open in a program?", code="file_unreadable"
        ) from None
    except DAMAGED as error:
        cause = without_scratch_paths(str(error), path.name).split("; It might help")[0].rstrip(".")
        raise source.error(
            f"it cannot be read as a {path.suffix} file ({cause}). Export it again.",
            code="file_damaged",
        ) from error


def read_file(path: Path, source: Source, wanted: Callable[[Table], bool]) -> Table:
    """Read a file from `opened`; `wanted` tells which sheet of a workbook is meant."""
    suffix = path.suffix.lower()
    if suffix in _WORKBOOKS:
        return read_sheet(path, source, wanted)
    if suffix in _PARQUET:
        return layers.read_parquet(path, source)
    if suffix in _JSON:
        return _read_json(path, source, wanted)
    if suffix in _XML:
        return _read_xml(path, source)
    if suffix in _LAYERS:
        _check_layers(path, source)
        with plainly_named(path) as plain:
            return layers.read_layer(plain, source)
    data = path.read_bytes()
    # Told by content, since many a file called .xls is a text table.
    if data.startswith(xls.SIGNATURE):
        return read_sheet(path, source, wanted)
    if data.startswith(b"PK\x03\x04"):
        raise source.error(
            "this is a workbook or an archive. End its name in .xlsx or .zip.", code="wrong_format"
        )
    return read_delimited(data, source)


def _check_layers(path: Path, source: Source) -> None:
    suffix = path.suffix.lower()
    if path.is_file():
        with path.open("rb") as file:
            if not file.read(8).startswith(_LAYERS[suffix]):
                raise source.error(
                    f"it is named {suffix}, but holds something else.", code="wrong_format"
                )
    if suffix == ".shp" and not any(path.with_suffix(end).exists() for end in (".shx", ".SHX")):
        raise source.error(
            "a Shapefile needs its .shx, .dbf and .prj files beside it.", code="file_damaged"
        )


def _unpacked(path: Path, folder: Path, source: Source) -> Path:
    suffix = path.suffix.lower()
    if suffix == ".gz":
        return archives.gunzip(path, folder, source)
    if suffix in (".zip", ".kmz"):
        archives.unzip(path, folder, source)
        return _member(folder, sorted(folder.rglob("*")), source)
    if path.is_dir() and suffix != ".gdb":
        return _member(path, sorted(path.iterdir()), source)
    return path


def _member(folder: Path, files: list[Path], source: Source) -> Path:
    # macOS adds a hidden twin of each file.
    files = [f for f in files if f.suffix.lower() in _DATA and not f.name.startswith(".")]
    layer = source.options.get("layer")
    files = _without_companions(files, layer)
    data = {file.relative_to(folder).as_posix(): file for file in files}
    if len(data) == 1:
        return data.popitem()[1]
    named = [name for name, file in data.items() if layer in (file.name, file.stem)]
    if len(named) != 1:
        named = [layers.pick(list(data), "file", source, lambda name: not name.endswith(".txt"))]
    source.options["layer"] = None  # It has named the file, so it names no layer in it.
    return data[named[0]]


def _without_companions(files: list[Path], layer: str | None) -> list[Path]:
    main = [file for file in files if file.suffix.lower() not in _COMPANIONS]
    if all(file.suffix.lower() == ".txt" for file in main):
        return files
    stems = {file.stem for file in main}
    asked = [file for file in files if layer in (file.name, file.stem) and layer not in stems]
    return sorted({*main, *asked})


def _read_json(path: Path, source: Source, wanted: Callable[[Table], bool]) -> Table:
    text = decode(path.read_bytes(), source).strip().removesuffix("\x1a")
    if not text.startswith(("{", "[")):
        raise source.error(
            f"this is not JSON: it starts with {quoted(text[:30])}.", code="wrong_format"
        )
    if is_map(text):
        # If GDAL cannot open it, the features may be wrapped in something else.
        with suppress(DataSourceError):
            table = _read_text(text, path.suffix, source)
            if '"FeatureCollection"' in text and text.count('"geometry"') > len(table.cells):
                _check_all_read(json.loads(text, strict=False).get("features", []), table, source)
            return table
    return read_records(text, source, wanted)


def _read_xml(path: Path, source: Source) -> Table:
    limits.check(source, path.stat().st_size, limits.XML_BYTES, "bytes of XML")
    data = path.read_bytes()
    declared = _DECLARED.match(data)
    if declared and not marked_encoding(data) and not source.options.get("encoding"):
        source.options["encoding"] = declared[1].decode()
    text = decode(data, source).strip().removesuffix("\x1a")
    if "<!ENTITY" in text:
        raise source.error(
            "it declares XML entities, whose size has no bound. Export it again.",
            code="unsafe_file",
        )
    if not _XML_ROOT.match(text):
        raise source.error(
            f"this is not a {path.suffix} map: it starts with {quoted(text[:30])}.",
            code="wrong_format",
        )
    text = re.sub(r"\A<\?xml[^>]*>", '<?xml version="1.0" encoding="UTF-8"?>', text)
    return _read_text(text, path.suffix, source)


def _read_text(text: str, suffix: str, source: Source) -> Table:
    """Hand JSON or XML to GDAL as UTF-8, the only encoding that all of its drivers read."""
    with scratch_folder() as folder:
        copy = folder / f"input{suffix.lower()}"
        copy.write_bytes(text.encode())
        return layers.read_layer(copy, source)


def _check_all_read(features: list[object], table: Table, source: Source) -> None:
    # GDAL skips, without a word, a feature whose type is misspelt.
    if len(features) > len(table.cells):
        raise source.error(
            f"only {len(table.cells):,} of its {len(features):,} features are valid GeoJSON. "
            'Each needs "type": "Feature".',
            code="file_damaged",
        )
