"""GIS formats and Parquet, read through GDAL and Arrow."""

import re
import warnings
from collections.abc import Callable
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio
import shapely

from siting.inputs import columns, limits
from siting.inputs.files.decoding import guess_encoding
from siting.inputs.files.table import Table
from siting.inputs.source import Source, listing, quoted

_ALL = "all"
_BINARY = (bytes, bytearray, memoryview)
# What GDAL adds to every KML placemark, with the value that means "not set".
_KML_UNSET = {"tessellate": -1, "extrude": 0, "visibility": -1}


def read_layer(path: Path, source: Source) -> Table:
    """Read the layer that was asked for, all of them, or the only one with geometries."""
    kinds = dict(pyogrio.list_layers(path).tolist())

    def has_shapes(name: str) -> bool:
        return (
            kinds[name] is not None and len(pyogrio.read_dataframe(path, name, max_features=1)) > 0
        )

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # GDAL remarks on heights, mixed types and repeated ids.
        if source.options.get("layer") != _ALL or _ALL in kinds:
            name = pick(list(kinds), "layer", source, has_shapes)
            return of_frame(_layer(path, name, source))
        frames = [_layer(path, name, source) for name in kinds if has_shapes(name)]
    if len({frame.crs for frame in frames}) != 1:
        raise source.refusal(
            "crs_mismatch", "its layers have no one CRS.", fix="Choose one with {--layer}."
        )
    return of_frame(pd.concat(frames, ignore_index=True))


def _layer(path: Path, name: str, source: Source) -> pd.DataFrame:
    about = pyogrio.read_info(path, layer=name)
    limits.check_table(source, about["features"], len(about["fields"]))
    driver = about["driver"]
    frame = pyogrio.read_dataframe(
        path,
        name,
        _dbf_encoding(path, source) if driver == "ESRI Shapefile" else None,
        fid_as_index=True,
        force_2d=True,
        on_invalid="fix",
        **({"DATE_AS_STRING": "YES"} if driver == "GeoJSON" else {}),
    )
    # GDAL takes a primary key, and GeoJSON's whole-number ids, out of the columns.
    key = about["fid_column"]
    if driver == "GeoJSON" and re.search(rb'"id"\s*:\s*\d', path.read_bytes()):
        key = "id"
    if key and key not in frame and not columns.known(frame, ("id",)):
        frame[key] = frame.index
    if "KML" in driver:
        unset = [name for name in frame if _is_unset(frame[name], _KML_UNSET.get(name))]
        frame = frame.drop(columns=[name for name in unset if name != "geometry"])
    return frame.reset_index(drop=True)


def _dbf_encoding(path: Path, source: Source) -> str | None:
    """Without a .cpg file GDAL takes UTF-8 for Latin-1, so look at the records themselves."""
    # On Windows, a path may be typed in another letter case than the file has.
    parts = [file for file in path.parent.iterdir() if file.stem.casefold() == path.stem.casefold()]
    endings = {file.suffix.lower(): file for file in parts}
    if source.options.get("encoding") or ".cpg" in endings or ".dbf" not in endings:
        return source.options.get("encoding")
    data = endings[".dbf"].read_bytes()
    records = data[int.from_bytes(data[8:10], "little") :]
    if records.isascii():
        return None
    # Byte 29 names a code page, except that 0 is none and 87 whatever Windows was set to.
    return None if data[29] not in (0, 87) else guess_encoding(records, source)


def read_parquet(path: Path, source: Source) -> Table:
    """Read Parquet or GeoParquet."""
    try:
        import pyarrow.parquet
    except ImportError:
        raise source.error(
            "Parquet needs pyarrow, from siting's 'parquet' extra: pip install pyarrow",
            code="missing_package",
        ) from None
    about = pyarrow.parquet.read_metadata(path)
    limits.check_table(source, about.num_rows, about.num_columns)
    unpacked = sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups))
    limits.check(source, unpacked, limits.FILE_BYTES, "unpacked bytes")
    if b"geo" in (about.metadata or {}):
        return of_frame(gpd.read_parquet(path))
    return of_frame(pd.read_parquet(path))


def of_frame(frame: pd.DataFrame) -> Table:
    """Make a table of a DataFrame or GeoDataFrame. An index that holds labels becomes a column."""
    labelled = any(frame.index.names) or not pd.api.types.is_numeric_dtype(frame.index)
    if labelled and not set(frame.index.names) & set(frame):
        frame = frame.reset_index()
    active = getattr(frame, "active_geometry_name", None)
    if active is None:
        return Table.of_frame(_with_hex_wkb(frame))
    return Table.of_frame(frame.drop(columns=active), frame.geometry)


def _with_hex_wkb(frame: pd.DataFrame) -> pd.DataFrame:
    """Write the columns of binary geometries in hex, as a database's text export has them."""
    frame = frame.copy(deep=False)
    for place in [place for place, kind in enumerate(frame.dtypes) if kind.kind in "OS"]:
        cells = frame.iloc[:, place]
        binary = [bytes(cell) for cell in cells.dropna().head() if isinstance(cell, _BINARY)]
        if any(shapely.from_wkb(cell, on_invalid="ignore") is not None for cell in binary):
            frame.isetitem(place, [c.hex() if isinstance(c, _BINARY) else c for c in cells])
    return frame


def pick(names: list[str], noun: str, source: Source, suits: Callable[[str], bool]) -> str:
    """Choose among the parts of a file. If several suit, the user must choose."""
    if not names:
        raise source.error(f"it has no {noun} with data.", code="no_data")
    fix = "Choose with {--layer}" + (f", or take {_ALL!r}." if noun == "layer" else ".")
    shown = {"noun": noun, "names": listing(names, 30)}
    if (given := source.options.get("layer")) is not None:
        if (name := columns.find(names, given)) is None:
            problem = "there is no {noun} {given}, only {names}."
            raise source.refusal("layer_unclear", problem, fix, given=quoted(given), **shown)
        return name
    if len(names) == 1:
        return names[0]
    suitable = [name for name in names if suits(name)]
    if len(suitable) != 1:
        problem = "it has {count} {noun}s: {names}."
        raise source.refusal("layer_unclear", problem, fix, count=len(names), **shown)
    source.guesses.append(f"{noun} {quoted(suitable[0])}")
    return suitable[0]


def _is_unset(column: pd.Series, unset: int | None) -> bool:
    return bool(column.isna().all() or (unset is not None and (column == unset).all()))
