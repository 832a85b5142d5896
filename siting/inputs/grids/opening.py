"""Opening a raster with GDAL, in a way that reads only files on the user's disk."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from siting.inputs.grids.finding import head, readable
from siting.inputs.source import Source, quoted

# GDAL's drivers for formats that hold their own cells. Others describe a server or another file.
_DRIVERS = [
    *("GTiff", "HFA", "AAIGrid", "GRASSASCIIGrid", "AIG", "EHdr", "ENVI", "SRTMHGT", "DTED"),
    *("USGSDEM", "netCDF", "JP2OpenJPEG", "RST", "SAGA", "GSAG", "GSBG", "GS7BG", "RRASTER"),
    *("BT", "HF2", "GPKG", "PNG", "PCRaster", "ZMap", "XYZ"),
]
# A second guard: /vsicurl/ and its kin may open only this name, which is no address.
_OFFLINE = {"CPL_VSIL_CURL_ALLOWED_FILENAME": "none", "GDAL_VRT_ENABLE_PYTHON": "NO"}
# GDAL looks for a format's XML anywhere in the text before the first zero byte.
_MARKUP = re.compile(rb"[^\0]*<[A-Za-z_]{7}")
_SOURCES = ("sourcefilename", "sourcedataset")
_PLAIN_CLASSES = ("vrtsourcedrasterband", "vrtwarpeddataset", "vrtwarpedrasterband")
# Parts of a VRT that can name files in other ways than `_SOURCES`.
_UNCHECKED = ("rpctransformer", "geoloctransformer", "ooi", "verticalshiftgrids", "arraysource")
_DEEPEST = 4


@contextmanager
def open_raster(path: Path, source: Source, depth: int = 0) -> Iterator[Any]:
    """Give a rasterio dataset, and turn a failure to read it into an error.

    `depth` counts the VRTs that have led to this file.
    """
    try:
        import rasterio
    except ImportError:
        raise source.error(
            "rasters need rasterio, from siting's 'raster' extra: pip install rasterio",
            code="missing_package",
        ) from None
    with readable(path, source), rasterio.Env(**_OFFLINE):
        _check_sidecars(path, source)
        is_vrt = bool(_MARKUP.match(head(path)))
        for member in vrt_members(path, source, depth) if is_vrt else ():
            with open_raster(member, source, depth + 1):
                pass  # GDAL will try every driver on it, so it must be one that ours accept.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            # Unlike `rasterio.open`, this takes a list of drivers.
            raster = rasterio.DatasetReader(path.absolute(), driver=["VRT"] if is_vrt else _DRIVERS)
        with raster:
            yield raster


def vrt_members(path: Path, source: Source, depth: int = 0) -> list[Path]:
    """List the files that a VRT is made of, and refuse one that names anything else."""
    fix = "Export it as a GeoTIFF, with gdal_translate or a GIS program."
    data = path.read_bytes()
    try:
        # Comments and the like are refused, as GDAL's parser and ours might read them differently.
        root = None if b"<!" in data else ElementTree.fromstring(data)
    except ElementTree.ParseError:
        root = None
    if root is None or root.tag != "VRTDataset" or depth > _DEEPEST:
        raise source.error(
            f"{quoted(path.name)} is neither a raster nor a plain VRT. {fix}", code="wrong_format"
        )
    members = []
    for element in root.iter():
        # GDAL ignores case, and takes an attribute and a child element for the same thing.
        tag = element.tag.rpartition("}")[2].lower()
        attributes = {name.lower(): value.lower() for name, value in element.attrib.items()}
        is_plain = attributes.get("subclass", _PLAIN_CLASSES[0]) in _PLAIN_CLASSES
        hides_names = tag in (*_UNCHECKED, "subclass") or attributes.keys() & set(_SOURCES)
        if hides_names or not is_plain:
            raise source.error(
                f"{quoted(path.name)} does more than join or warp files. {fix}", code="unsafe_file"
            )
        if tag in _SOURCES:
            folder = path.resolve().parent if attributes.get("relativetovrt") == "1" else Path()
            members.append(_local_file(element.text or "", folder, source))
    return list(dict.fromkeys(members))


def _local_file(name: str, folder: Path, source: Source) -> Path:
    # A colon after the drive is that of an address or a driver; two slashes start a host's name.
    is_foreign = re.search(r"^[/\\](?:vsi|[/\\])|^\s|..:|<", name)
    if is_foreign or not (folder / name).is_file():
        raise source.error(
            f"it is made of {quoted(name)}, which is not a file on this computer. Nothing is "
            "fetched from a network: give the rasters themselves.",
            code="unsafe_file",
        )
    return folder / name


def _check_sidecars(path: Path, source: Source) -> None:
    """Refuse a mask or overview that is no TIFF, as GDAL opens these with any driver."""
    for ending in (".msk", ".MSK", ".ovr", ".OVR"):
        sidecar = path.with_name(path.name + ending)
        if sidecar.is_file() and not head(sidecar).startswith((b"II*\0", b"II+\0", b"MM\0")):
            raise source.error(
                f"{quoted(sidecar.name)} beside it is no TIFF. Remove that file.",
                code="unsafe_file",
            )
