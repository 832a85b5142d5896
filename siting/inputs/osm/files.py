"""Checks on an OpenStreetMap or GraphML file before it is parsed."""

import bz2
import gzip
import locale
import re
import sys
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import osmium

from siting.inputs import limits
from siting.inputs.source import Source
from siting.model.errors import InputError

PBF_BYTES = 6_000_000_000
# Map data packs about 15 to 1. Far beyond that, a file is refused without unpacking all of it.
PACKING_RATIO = 200
_CHUNK = 1 << 20
_OVERLAP = 64
_PACKINGS: dict[bytes, tuple[str, Any]] = {
    b"\x1f\x8b": (".gz", gzip.open),
    b"BZ": (".bz2", bz2.open),
}
_CUT = "Cut it to your area with `osmium extract`."
_CONVERT = "Convert it to .osm.pbf with `osmium cat`, or cut it with `osmium extract`."
_REFUSED = {
    rb"<!ENTITY": "it declares XML entities, whose size has no bound. Export it again.",
    rb"action=.delete": "it has objects that JOSM marks as deleted. Purge them and save it again.",
    rb"<remark>\s*runtime": "Overpass gave up on it, so it is incomplete. Fetch it again.",
}
_LOCALE = threading.RLock()  # The locale is the whole process's.


@contextmanager
def reading(path: Path, kind: str) -> Iterator[Source]:
    """Turn any failure to read `path` into an error that names it."""
    source = Source(path.name, {})
    if not path.is_file():
        raise source.error(f"there is no such file: {path.absolute()}", code="file_not_found")
    try:
        yield source
    except InputError:
        raise
    except PermissionError as error:
        raise source.error(
            f"the system does not let siting read it ({error}). Close any program that has it "
            "open, and check its permissions.",
            code="file_unreadable",
        ) from error
    except (
        *(OSError, EOFError, RuntimeError, ValueError, SyntaxError, LookupError),
        *(zlib.error, osmium.InvalidLocationError),
    ) as error:
        raise source.error(
            f"it cannot be read as {kind} ({error}). Download or export it again.",
            code="file_damaged",
        ) from error


@contextmanager
def unicode_paths() -> Iterator[None]:
    """Let osmium open any path.

    It hands bytes to the C library, which on Windows takes them to be in the locale's code page.
    """
    if sys.platform != "win32":
        yield
        return
    with _LOCALE:
        before = locale.setlocale(locale.LC_CTYPE)
        with suppress(locale.Error):  # Before Windows 10 of 2018, there is no such locale.
            locale.setlocale(locale.LC_CTYPE, ".UTF8")
        try:
            yield
        finally:
            locale.setlocale(locale.LC_CTYPE, before)


def osm_file(path: Path, source: Source) -> osmium.io.File:
    """Tell the format by the content, whatever the name says, and apply its limits."""
    with path.open("rb") as file:
        head = file.read(32)
    if b"OSMHeader" in head:
        limits.check(source, path.stat().st_size, PBF_BYTES, "bytes", _CUT)
        opened = osmium.io.File(path.absolute(), "pbf")
    else:
        opened = osmium.io.File(path.absolute(), "osm" + check_xml(path, source, _CONVERT))
    with osmium.io.Reader(opened, osmium.osm.NOTHING) as reader:
        if reader.header().has_multiple_object_versions:
            raise source.error(
                "it holds history or changes. Use an ordinary extract.", code="wrong_format"
            )
    return opened


def check_xml(path: Path, source: Source, fix: str) -> str:
    """Refuse XML that is too large or unsafe to parse; return the suffix of its packing."""
    size = path.stat().st_size
    limits.check(source, size, limits.XML_BYTES, "bytes", fix)
    most = min(limits.XML_BYTES, max(size * PACKING_RATIO, _CHUNK))
    seen, last = 0, b""
    with open_xml(path) as file:
        while chunk := file.read(_CHUNK):
            seen += len(chunk)
            limits.check(source, seen, most, "or more unpacked bytes", fix)
            text = last + chunk.replace(b"\0", b"")  # So that UTF-16 is searched as well.
            for pattern, problem in _REFUSED.items():
                if re.search(pattern, text):
                    raise source.error(problem, code="unsafe_file")
            last = text[-_OVERLAP:]
    if not seen:
        raise source.error("the file is empty.", code="no_data")
    return _packing(path)[0]


def open_xml(path: Path) -> IO[bytes]:
    """Open a file that may be packed with gzip or bzip2."""
    file: IO[bytes] = _packing(path)[1](path, "rb")
    return file


def _packing(path: Path) -> tuple[str, Any]:
    with path.open("rb") as file:
        return _PACKINGS.get(file.read(2), ("", open))
